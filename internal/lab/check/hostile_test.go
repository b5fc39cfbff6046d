package check

import (
	"context"
	"encoding/xml"
	"math/rand/v2"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/sbcap"
)

// noisy damages one in so many of the PDUs that a peer sends.
func noisy(seed uint64, oneIn int) tamper {
	random := rand.New(rand.NewPCG(seed, 0))
	return func(p *passing) {
		if !p.toCheck || random.IntN(oneIn) > 0 {
			return
		}
		switch random.IntN(5) {
		case 0:
			p.drop()
		case 1:
			p.hangUp = true
		case 2:
			p.extra = []any{p.message, &sbcap.ErrorIndication{}, &sbcap.StopWarningRequest{}, &sbcap.WriteReplaceWarningRequest{}}
			p.extra = p.extra[random.IntN(len(p.extra)):][:1]
		case 3:
			p.message, p.octets = nil, p.octets[:1+random.IntN(len(p.octets))]
		default:
			p.message = nil
			p.octets[random.IntN(len(p.octets))] ^= 1 << random.IntN(8)
		}
	}
}

// A hang would end the test as a deadlock.
func TestANoisyPeerGetsAWholeReport(t *testing.T) {
	failed := 0
	for seed := range uint64(12) {
		ofMME := gradeMME(t, standard, noisy(seed, 40))
		ofCBC := cbcRig{broken: noisy(seed, 4)}.grade(t)
		nt.Equal(t, "results", []int{len(ofMME.Results), len(ofCBC.Results)}, []int{len(mmeCases), len(cbcCases)})
		failed += min(ofMME.Failed, ofCBC.Failed)
	}
	if failed == 0 {
		t.Error("the noise went unnoticed")
	}
}

func TestAFloodFailsItsCaseAndIsNotKept(t *testing.T) {
	flooded := false
	report := gradeMME(t, standard, when(func(p *passing, _ sbcAccept) {
		for !flooded && len(p.extra) <= maxPerCase {
			p.drop()
			p.extra = append(p.extra, &sbcap.Unserved{ProcedureCode: unknownProcedure, Criticality: sbcap.Ignore, Value: []byte{0}})
		}
		flooded = true
	}), func(options *MMEOptions, cancel context.CancelFunc) {
		options.Progress = func(result Result) {
			if result.Case == "answer-at-once" {
				cancel()
			}
		}
	})
	report.expectOnly(t, Fail, "accept", false)
	if result := report.Results[1]; len(result.Received) != maxShown || !strings.Contains(result.Detail, "over 20000 messages") {
		t.Errorf("it kept %d, and says %q", len(result.Received), result.Detail)
	}
}

func TestAPeersTextStaysText(t *testing.T) {
	const hostile = "\x1b[2J\u009b\u202e]]><x>"
	report := cbcRig{broken: editWarning(1, func(w sbcWrite) { w.DataCodingScheme, w.Content = coded(hostile) })}.grade(t)
	document, err := report.JUnit()
	nt.Must(t, err)
	nt.Must(t, xml.Unmarshal(document, new(struct{})))
	shown := string(document) + report.Summary()
	for _, result := range report.Results {
		shown += result.Text()
	}
	if strings.ContainsAny(shown, "\x1b\u009b\u202e") || !strings.Contains(shown, `\x1b[2J\u009b\u202e`) {
		t.Errorf("the report is %+q", shown)
	}
}
