package bench

import (
	"log"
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
	if err := ServeENBs(os.Stdin, nt.Quiet); err != nil {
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
		t.Run(name, func(t *testing.T) {
			small := run(t, Options{Shape: Shape{ENBs: 400, CellsPerENB: 3, AreaSide: areaSide}, Transport: transport.UDP})
			large := run(t, Options{Shape: Shape{ENBs: 1600, CellsPerENB: 3, AreaSide: areaSide}, Transport: transport.UDP})
			for what, size := range map[string]func(Result) int64{
				"bytes to the eNBs": func(r Result) int64 { return r.S1.SentBytes },
				"bytes to the MME":  func(r Result) int64 { return r.SBc.ReceivedBytes },
				"Kills":             func(r Result) int64 { return r.Kills },
			} {
				// Fewer cells lie on the network's edge, and the list of areas fills up.
				if growth := float64(size(large)) / float64(size(small)); growth < 3.5 || growth > 5 {
					t.Errorf("four times the eNBs took %.1f times the %s", growth, what)
				}
			}
		})
	}
}

func TestKernelTransportIsMeasuredToo(t *testing.T) {
	testenv.KernelSCTP(t)
	result := run(t, Options{Shape: Shape{ENBs: 20, CellsPerENB: 1, AreaSide: 10}, Transport: transport.Kernel})
	nt.Equal(t, "requests and replies", []int64{result.S1.Sent, result.S1.Received}, []int64{40, 40})
}

func TestARunEndsWithItsENBs(t *testing.T) {
	options := Options{Shape: Shape{ENBs: 1, CellsPerENB: 1, AreaSide: 1}, Rounds: 1, Transport: transport.UDP, ENBCommand: []string{"false"}, Log: nt.Quiet}
	if _, err := Run(t.Context(), options); err == nil || !strings.Contains(err.Error(), "the eNBs' process ended") {
		t.Errorf("the run ended with %v", err)
	}
}
