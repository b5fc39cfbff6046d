package bench

import (
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"

	"etwsd/internal/sctp/transport"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

const asProcess = "serve"

func TestMain(m *testing.M) {
	if len(os.Args) != 2 || os.Args[1] != asProcess {
		os.Exit(m.Run())
	}
	if err := Serve(os.Stdin, os.Stdout, nt.Quiet); err != nil {
		log.Fatal(err)
	}
}

func run(t *testing.T, options Options) Result {
	t.Helper()
	self, err := os.Executable()
	nt.Must(t, err)
	options.Rounds, options.MMEs = max(options.Rounds, 1), max(options.MMEs, 1)
	options.Command, options.CommandLog, options.Log = []string{self, asProcess}, os.Stderr, nt.Quiet
	result, err := Run(t.Context(), options)
	nt.Must(t, err)
	nt.Equal(t, "false faults", result.FalseFaults, 0)
	return result
}

func TestBytesAreLinearInENBs(t *testing.T) {
	for name, areaSide := range map[string]int{"many tracking areas": 10, "one tracking area": 1000} {
		for _, dead := range []float64{0, 0.2} {
			t.Run(fmt.Sprintf("%s, %v dead", name, dead), func(t *testing.T) {
				small := run(t, Options{Shape: Shape{ENBs: 400, CellsPerENB: 3, AreaSide: areaSide}, Dead: dead, Transport: transport.UDP})
				large := run(t, Options{Shape: Shape{ENBs: 1600, CellsPerENB: 3, AreaSide: areaSide}, Dead: dead, Transport: transport.UDP})
				for what, size := range map[string]func(Result) int64{
					"bytes to the eNBs": func(r Result) int64 { return r.S1.SentBytes + r.Companions.S1.SentBytes },
					"bytes to the MME":  func(r Result) int64 { return r.SBc.ReceivedBytes + r.Companions.SBc.ReceivedBytes },
					"Kills":             func(r Result) int64 { return r.Kills },
				} {
					// A request names up to 16 tracking areas, and only the larger network
					// fills that list: 5.8 times the bytes. The square would be 16 times.
					if growth := float64(size(large)) / float64(size(small)); size(small) == 0 || growth > 6.5 {
						t.Errorf("four times the eNBs took %.1f times the %s", growth, what)
					}
				}
			})
		}
	}
}

func TestOnlyLiveENBsAreMeasured(t *testing.T) {
	result := run(t, Options{Shape: Shape{ENBs: 50, CellsPerENB: 3, AreaSide: 5}, Dead: 0.2, Transport: transport.UDP})
	nt.Equal(t, "dead eNBs, requests and replies", []int64{int64(result.DeadENBs), result.S1.Sent, result.S1.Received}, []int64{10, 40, 40})
	if c := result.Companions; c.S1.Sent == 0 || c.S1.Received != c.S1.Sent || c.SBc.Received == 0 || c.LastConfirm.Min <= 0 {
		t.Errorf("the companions are %+v", c)
	}
}

func TestMMEsShareTheENBs(t *testing.T) {
	if runtime.GOOS == "darwin" {
		t.Skip("macOS has only one loopback address")
	}
	result := run(t, Options{Shape: Shape{ENBs: 100, CellsPerENB: 3, AreaSide: 5}, MMEs: 4, Rounds: 2, Transport: transport.UDP})
	nt.Equal(t, "requests, replies and Kills", []int64{result.S1.Sent, result.S1.Received, result.Kills}, []int64{100, 100, 100})
	// The first warning names all four areas to each MME, and the second only its own.
	if first, last := result.FirstSBc, result.SBc; first.Received != 4 || last.Received != 4 || last.ReceivedBytes >= first.ReceivedBytes {
		t.Errorf("SBc-AP carried %+v, and then %+v", first, last)
	}
	if parts := result.FirstSBc.Bytes() + result.SBc.Bytes() + result.StopSBc.Bytes(); result.StopSBc.Received != 4 || result.TotalSBc.Bytes() <= parts {
		t.Errorf("SBc-AP carried %+v for the Stops, and %+v in all", result.StopSBc, result.TotalSBc)
	}
}

func TestEachMMENeedsATrackingArea(t *testing.T) {
	for mmes, want := range map[int]string{0: "1 to 64 MMEs", maxMMEs + 1: "1 to 64 MMEs", 5: "there are 4"} {
		_, err := Run(t.Context(), Options{Shape: Shape{ENBs: 4, CellsPerENB: 1, AreaSide: 1}, MMEs: mmes, Rounds: 1})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with %d MMEs, the run ended with %v", mmes, err)
		}
	}
}

func TestARunNeedsALiveENB(t *testing.T) {
	for _, dead := range []float64{-0.1, 0.9, 1, math.NaN()} {
		_, err := Run(t.Context(), Options{Shape: Shape{ENBs: 2, CellsPerENB: 1, AreaSide: 1}, Dead: dead, MMEs: 1, Rounds: 1})
		if err == nil || !strings.Contains(err.Error(), "dead") {
			t.Errorf("with %v dead, the run ended with %v", dead, err)
		}
	}
}

func TestKernelTransportIsMeasuredToo(t *testing.T) {
	testenv.KernelSCTP(t)
	result := run(t, Options{Shape: Shape{ENBs: 20, CellsPerENB: 1, AreaSide: 10}, Transport: transport.Kernel})
	nt.Equal(t, "requests and replies", []int64{result.S1.Sent, result.S1.Received}, []int64{20, 20})
}

func TestARunEndsWithItsProcesses(t *testing.T) {
	options := Options{Shape: Shape{ENBs: 1, CellsPerENB: 1, AreaSide: 1}, MMEs: 1, Rounds: 1, Transport: transport.UDP, Command: []string{"false"}, Log: nt.Quiet}
	if _, err := Run(t.Context(), options); err == nil || !strings.Contains(err.Error(), "the process of MME 1 ended") {
		t.Errorf("the run ended with %v", err)
	}
}
