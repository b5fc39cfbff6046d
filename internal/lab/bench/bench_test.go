package bench

import (
	"fmt"
	"log"
	"math"
	"os"
	"strings"
	"testing"

	"etwsd/internal/sctp/transport"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
)

const asENBs = "serve-enbs"

func TestMain(m *testing.M) {
	if len(os.Args) != 2 || os.Args[1] != asENBs {
		os.Exit(m.Run())
	}
	if err := ServeENBs(os.Stdin, os.Stdout, nt.Quiet); err != nil {
		log.Fatal(err)
	}
}

func run(t *testing.T, options Options) Result {
	t.Helper()
	self, err := os.Executable()
	nt.Must(t, err)
	options.Rounds, options.ENBCommand, options.ENBLog, options.Log = 1, []string{self, asENBs}, os.Stderr, nt.Quiet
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

func TestARunNeedsALiveENB(t *testing.T) {
	for _, dead := range []float64{-0.1, 0.9, 1, math.NaN()} {
		_, err := Run(t.Context(), Options{Shape: Shape{ENBs: 2, CellsPerENB: 1, AreaSide: 1}, Dead: dead, Rounds: 1})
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

func TestARunEndsWithItsENBs(t *testing.T) {
	options := Options{Shape: Shape{ENBs: 1, CellsPerENB: 1, AreaSide: 1}, Rounds: 1, Transport: transport.UDP, ENBCommand: []string{"false"}, Log: nt.Quiet}
	if _, err := Run(t.Context(), options); err == nil || !strings.Contains(err.Error(), "the eNBs' process ended") {
		t.Errorf("the run ended with %v", err)
	}
}
