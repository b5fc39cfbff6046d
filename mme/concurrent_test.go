package mme_test

import (
	"testing"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

func concurrent(serial pws.Serial, tacs ...uint16) *sbcap.WriteReplaceWarningRequest {
	request := write(serial, tacs...)
	request.MessageID, request.WarningType, request.Concurrent = operator, nil, true
	request.DataCodingScheme, request.Content = new(uint8(0x44)), []byte{1}
	return request
}

func confirmConcurrent(serial pws.Serial, cells []pws.CellID) *s1ap.WriteReplaceWarningResponse {
	return &s1ap.WriteReplaceWarningResponse{MessageID: operator, Serial: serial, Completed: report(cells)}
}

func rejection(procedure uint8, ies ...s1ap.IEDiagnostic) *s1ap.ErrorIndication {
	return &s1ap.ErrorIndication{Cause: &s1ap.CauseAbstractSyntaxErrorReject, Diagnostics: &s1ap.CriticalityDiagnostics{ProcedureCode: &procedure, IEs: ies}}
}

func withAndWithoutTopology(t *testing.T, name string, test func(*rig)) {
	t.Run(name+", with a topology", func(t *testing.T) { withMME(t, town, test) })
	t.Run(name+", without one", func(t *testing.T) { withMME(t, "", test) })
}

func TestRefusingAConcurrentMessageIsNoFault(t *testing.T) {
	for name, refusal := range map[string]s1ap.Message{
		"no area list":                 confirmConcurrent(2, nil),
		"an error about the procedure": rejection(36),
		"an error about the indicator": rejection(36, s1ap.IEDiagnostic{ID: 142}),
	} {
		withAndWithoutTopology(t, name, func(r *rig) {
			enb := r.setUp(3, 2)
			r.write(write(1, 2))
			r.write(concurrent(2, 2))
			enb.Say(refusal) // ahead of the Confirm, which takes the eNB longer
			enb.Say(confirm(1, cellsOf3))
			time.Sleep(2 * timeout)
			r.expectFaults(listed{})
			nt.Equal(r.t, "Failure Indications", len(nt.Only[*sbcap.PWSFailureIndication](r.cbc.Heard())), 0)
		})
	}
}

func TestSilenceAboutAConcurrentMessageIsAFault(t *testing.T) {
	withAndWithoutTopology(t, "errors about other things", func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(concurrent(1, 2))
		enb.Say(rejection(43))
		enb.Say(&s1ap.ErrorIndication{Cause: &s1ap.CauseTransferSyntaxError})
		time.Sleep(timeout + moment)
		r.expectFaults(listed{3: faultlist.NoConfirm})
		enb.Say(confirmConcurrent(1, nil))
		r.expectFaults(listed{})
	})
}

func TestARejectedWarningIsNotBroadcast(t *testing.T) {
	withAndWithoutTopology(t, "at once", func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(write(1, 2))
		enb.Say(rejection(36))
		r.expectFaults(listed{3: faultlist.NotBroadcasting})
	})
}

func TestOnlyAWarningMakesUpForAWarningLeftOut(t *testing.T) {
	withAndWithoutTopology(t, "after concurrent messages", func(r *rig) {
		enb := r.setUp(3, 2)
		r.write(write(1, 2))
		enb.Say(confirm(1, nil))
		for serial, cells := range [][]pws.CellID{cellsOf3[:1], cellsOf3} {
			r.cbc.Say(concurrent(pws.Serial(serial), 2))
			enb.Say(confirmConcurrent(pws.Serial(serial), cells))
		}
		underETWSIdentifier := write(2, 2)
		underETWSIdentifier.Concurrent = true
		r.cbc.Say(underETWSIdentifier)
		enb.Say(confirm(2, cellsOf3))
		r.expectFaults(listed{3: faultlist.NotBroadcasting})
		nt.Equal(r.t, "cells listed", r.Faults()[0].Cells, cellsOf3)

		r.cbc.Say(write(3, 2))
		enb.Say(confirm(3, cellsOf3))
		r.expectFaults(listed{})
	})
}
