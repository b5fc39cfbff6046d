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

func TestRouting(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enbs := []*enbPeer{r.setUp(1, 1), r.setUp(2, 1), r.setUp(3, 2)}
		named := write(4, 1)
		named.ENB = new(nt.ENB(2))
		for _, test := range []struct {
			name    string
			request *sbcap.WriteReplaceWarningRequest
			want    []int
		}{
			{"one tracking area", write(1, 1), []int{1, 1, 0}},
			{"two, one twice", write(2, 2, 1, 2), []int{1, 1, 1}},
			{"none", write(3), []int{1, 1, 1}},
			{"one eNB", named, []int{0, 1, 0}},
		} {
			r.write(test.request)
			nt.Equal(r.t, test.name, []int{len(enbs[0].Heard()), len(enbs[1].Heard()), len(enbs[2].Heard())}, test.want)
		}
		r.cbc.Say(write(5, 2, 9))
		r.cbc.Expect(&sbcap.WriteReplaceWarningResponse{MessageID: tsunami, Serial: 5, UnknownTAIs: []pws.TAI{nt.TAI(9)}})
		r.cbc.Say(write(6, 8, 9))
		r.cbc.Say(&sbcap.StopWarningRequest{MessageID: tsunami, Serial: 6, TAIs: []pws.TAI{nt.TAI(9)}})
		r.cbc.Expect(&sbcap.WriteReplaceWarningResponse{MessageID: tsunami, Serial: 6, Cause: sbcap.CauseTrackingAreaNotValid},
			&sbcap.StopWarningResponse{MessageID: tsunami, Serial: 6, Cause: sbcap.CauseTrackingAreaNotValid})
	})
}

func TestEveryIEIsCarriedOver(t *testing.T) {
	withMME(t, "", func(r *rig) {
		enb, request := r.setUp(1, 1), write(1, 1)
		request.Area, request.RepetitionPeriod, request.ExtendedRepetitionPeriod = pws.Area{TAIs: request.TAIs}, 4096, 5000
		request.SecurityInfo, request.DataCodingScheme, request.Content = make([]byte, 50), new(uint8(0x48)), []byte{1, 2}
		request.Concurrent, request.Coordinates, request.OMCID = true, []byte{3}, []byte("omc")
		r.write(request)
		enb.Expect(&s1ap.WriteReplaceWarningRequest{
			MessageID: tsunami, Serial: 1, Area: request.Area, RepetitionPeriod: 4095, ExtendedRepetitionPeriod: 5000, Broadcasts: 10,
			WarningType: request.WarningType, SecurityInfo: request.SecurityInfo, DataCodingScheme: request.DataCodingScheme,
			Content: request.Content, Concurrent: true, Coordinates: request.Coordinates,
		})
	})
}

func TestConfirmsAreGatheredIfAskedFor(t *testing.T) {
	withMME(t, town, func(r *rig) {
		one, two, unasked := r.setUp(1, 1), r.setUp(2, 1), write(2, 1)
		unasked.SendIndication = false
		r.write(write(1, 1))
		r.write(unasked)
		for _, serial := range []pws.Serial{1, 2} {
			one.Say(confirm(serial, nt.Cells(1)))
			two.Say(confirm(serial, nt.Cells(2)))
		}
		time.Sleep(2 * timeout)
		r.cbc.Expect(indication(nt.Cells(1, 2)))
		r.expectFaults(listed{})
	})
}

func TestIndicationsFitASmallRead(t *testing.T) {
	withMME(t, "", func(r *rig) {
		var enbs []*enbPeer
		for id := range uint32(300) {
			enbs = append(enbs, r.setUp(id, 1))
		}
		r.write(write(1))
		for id, enb := range enbs {
			enb.Say(confirm(1, nt.Cells(uint32(id))))
		}
		time.Sleep(moment)
		named := 0
		for _, message := range nt.Only[*sbcap.WriteReplaceWarningIndication](r.cbc.Heard()) {
			named += len(message.Scheduled.Cells)
			if pdu, _ := sbcap.Encode(message); len(pdu) > 1500 {
				r.t.Errorf("an Indication has %d octets", len(pdu))
			}
		}
		nt.Equal(r.t, "cells named", named, 300)
	})
}

func TestStopBecomesKill(t *testing.T) {
	withMME(t, town, func(r *rig) {
		one, two, three := r.setUp(1, 1), r.setUp(2, 1), r.setUp(3, 2)
		area := pws.Area{Cells: nt.Cells(1)}
		r.cbc.Say(&sbcap.StopWarningRequest{MessageID: tsunami, Serial: 1, TAIs: []pws.TAI{nt.TAI(1)}, Area: area, StopAll: true, SendIndication: true})
		r.cbc.Expect(&sbcap.StopWarningResponse{MessageID: tsunami, Serial: 1})
		one.Expect(&s1ap.KillRequest{MessageID: tsunami, Serial: 1, Area: area, KillAll: true})
		three.Expect()
		cancelled := &pws.AreaReport{Cells: []pws.CellReport{{Cell: nt.Cells(1)[0], Broadcasts: 7}}}
		one.Say(&s1ap.KillResponse{MessageID: tsunami, Serial: 1, Cancelled: cancelled})
		two.Say(&s1ap.KillResponse{MessageID: tsunami, Serial: 1})
		time.Sleep(moment)
		r.cbc.Expect(&sbcap.StopWarningIndication{MessageID: tsunami, Serial: 1, Cancelled: cancelled, EmptyENBs: []pws.ENBID{nt.ENB(2)}})
	})
}

func TestAnENBThatDoesNotReadHoldsUpNobody(t *testing.T) {
	withMME(t, town, func(r *rig) {
		stuck, well := r.connectENB(2), r.setUp(2, 1)
		stuck.Say(setupRequest(1, 1))
		for serial := range pws.Serial(20) {
			r.write(write(serial, 1))
			nt.Equal(r.t, "requests", len(well.Heard()), 1)
			well.Say(confirm(serial, nt.Cells(2)))
		}
		time.Sleep(timeout + moment)
		r.expectFaults(listed{1: faultlist.NoConfirm})
	})
}

func TestBadPDUsHarmNoLink(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enb, early := r.setUp(1, 1), r.connectENB(8)
		nt.Must(r.t, enb.Send([]byte{0xff, 0x00}))
		enb.Expect(&s1ap.ErrorIndication{Cause: &s1ap.CauseTransferSyntaxError})
		nt.Must(r.t, r.cbc.Send([]byte{0x00}))
		r.cbc.Expect(&sbcap.ErrorIndication{Cause: new(sbcap.CauseTransferSyntaxError)})
		early.Say(&s1ap.Reset{})
		nt.Equal(r.t, "before setup", *early.Heard()[0].(*s1ap.ErrorIndication).Cause, s1ap.CauseNotCompatibleWithState)
		enb.Say(confirm(9, nt.Cells(1)))
		enb.Say(&s1ap.PWSFailureIndication{ENB: nt.ENB(2), Cells: nt.Cells(2)})
		nt.Equal(r.t, "speaking for another", *enb.Heard()[0].(*s1ap.ErrorIndication).Cause, s1ap.CauseSemanticError)
		r.expectFaults(listed{})

		request := write(1, 1)
		request.ENB = new(nt.ENB(1))
		r.write(request)
		nt.Equal(r.t, "requests", len(enb.Heard()), 1)
	})
}

func TestConfigurationUpdateMovesAnENB(t *testing.T) {
	withMME(t, "", func(r *rig) {
		enb := r.setUp(1, 1)
		enb.Say(&s1ap.ENBConfigurationUpdate{SupportedTAs: setupRequest(1, 5).SupportedTAs})
		enb.Say(&s1ap.Reset{Cause: s1ap.CauseMiscUnspecified})
		enb.Expect(&s1ap.ENBConfigurationUpdateAcknowledge{}, &s1ap.ResetAcknowledge{})
		view := r.ENBs()[0]
		nt.Equal(r.t, "the eNB", []any{view.Name, view.Connected, view.TAIs}, []any{"site", true, []pws.TAI{nt.TAI(5)}})
	})
}

func TestAnENBThatAnswersWithNoAreaListIsReported(t *testing.T) {
	withMME(t, town, func(r *rig) {
		one, two, request := r.setUp(1, 1), r.setUp(2, 1), write(1, 1)
		request.Area.Cells = nt.Cells(1)
		r.write(request)
		one.Say(confirm(1, nt.Cells(1)))
		two.Say(confirm(1, nil))
		time.Sleep(moment)
		r.cbc.Expect(&sbcap.WriteReplaceWarningIndication{MessageID: tsunami, Serial: 1, Scheduled: report(nt.Cells(1)), EmptyENBs: []pws.ENBID{nt.ENB(2)}})
	})
}
