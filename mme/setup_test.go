package mme_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

var foreign = pws.PLMN{0x44, 0xf0, 0x01}

func TestOnlyServedNetworksSetUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := startWith(t, mme.Config{Store: nt.Store(t), Identity: mme.Identity{Name: "core 1", PLMNs: []pws.PLMN{foreign}, GroupID: 7, Code: 9}})
		enb, request := r.connectENB(8), setupRequest(1, 1)
		enb.Say(request)
		enb.Expect(&s1ap.S1SetupFailure{Cause: s1ap.CauseUnknownPLMN, TimeToWait: new(s1ap.TimeToWait10s)})
		nt.Equal(t, "eNBs", len(r.ENBs()), 0)

		request.SupportedTAs[0].PLMNs = []pws.PLMN{nt.PLMN, foreign}
		enb.Say(request)
		enb.Expect(&s1ap.S1SetupResponse{
			MMEName: "core 1", RelativeCapacity: 255,
			ServedGUMMEIs: []s1ap.ServedGUMMEI{{PLMNs: []pws.PLMN{foreign}, GroupIDs: []uint16{7}, Codes: []uint8{9}}},
		})
		enb.Say(&s1ap.ENBConfigurationUpdate{SupportedTAs: setupRequest(1, 5).SupportedTAs})
		enb.Expect(&s1ap.ENBConfigurationUpdateFailure{Cause: s1ap.CauseUnknownPLMN})
		nt.Equal(t, "tracking areas", r.ENBs()[0].TAIs, []pws.TAI{{PLMN: foreign, TAC: 1}})
	})
}

func TestTheTopologyNamesTheNetworksByDefault(t *testing.T) {
	for topology, want := range map[string]string{town: "S1SetupFailure", "": "S1SetupResponse"} {
		withMME(t, topology, func(r *rig) {
			enb, request := r.connectENB(8), setupRequest(1, 1)
			request.SupportedTAs[0].PLMNs = []pws.PLMN{foreign}
			enb.Say(request)
			nt.Equal(r.t, "the answer", enb.Heard()[0].Name(), want)
		})
	}
}

func TestANameThatCannotBeSentIsRefusedAtOnce(t *testing.T) {
	if _, err := mme.New(mme.Config{Store: nt.Store(t), Identity: mme.Identity{Name: "mme_1"}}); err == nil || !strings.Contains(err.Error(), "name") {
		t.Errorf("got %v", err)
	}
}

func TestEveryKindOfENB(t *testing.T) {
	withMME(t, "", func(r *rig) {
		for kind := pws.MacroENB; kind <= pws.LongMacroENB; kind++ {
			enb, setup, request := r.connectENB(8), setupRequest(5, 1), write(1, 1)
			setup.ENB.Kind = kind
			cells := []pws.CellID{setup.ENB.Cell(0)}
			request.ENB, request.Area.Cells = &setup.ENB, cells
			enb.Say(setup)
			time.Sleep(hold)
			r.cbc.Heard()
			r.write(request)
			nt.Equal(r.t, "messages", len(enb.Heard()), 2)
			time.Sleep(timeout + moment)
			r.cbc.Expect(indication(nil), &sbcap.PWSFailureIndication{ENB: setup.ENB, Cells: cells})
		}
		nt.Equal(r.t, "faults", len(r.Faults()), 4)
	})
}

func TestASecondLinkUnderOneIDHarmsNeither(t *testing.T) {
	withMME(t, town, func(r *rig) {
		first := r.setUp(3, 2)
		var others []*enbPeer
		for range 6 {
			others = append(others, r.setUp(3, 2))
		}
		r.write(write(1, 2))
		nt.Equal(r.t, "requests", []int{len(first.Heard()), len(others[5].Heard())}, []int{1, 1})
		first.Say(confirm(1, cellsOf3))
		for _, other := range others {
			nt.Must(r.t, other.Close())
		}
		time.Sleep(2 * timeout)
		r.expectFaults(listed{})
		nt.Must(r.t, first.Close())
		r.expectFaults(listed{3: faultlist.LinkLost})
	})
}

func TestIgnoredIEsAreReportedInTheResponse(t *testing.T) {
	withMME(t, "", func(r *rig) {
		enb, reset, request := r.setUp(1, 1), &s1ap.Reset{Cause: s1ap.CauseMiscUnspecified}, write(1, 1)
		unknown := s1ap.UnknownIE{ID: 9000, Criticality: s1ap.Notify, Value: []byte{0}}
		diagnostics := &s1ap.CriticalityDiagnostics{IEs: []s1ap.IEDiagnostic{{Criticality: s1ap.Notify, ID: 9000}}}
		s1ap.AddUnknownIE(reset, unknown)
		enb.Say(reset)
		enb.Expect(&s1ap.ResetAcknowledge{Diagnostics: diagnostics})
		sbcap.AddUnknownIE(request, unknown)
		r.cbc.Say(request)
		r.cbc.Expect(&sbcap.WriteReplaceWarningResponse{MessageID: tsunami, Serial: 1, Diagnostics: diagnostics})
		nt.Equal(r.t, "forwarded", len(enb.Heard()), 1)
	})
}

func TestEachCBCHearsOfItsOwnWarningsAndOfAllFaults(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enb, other := r.setUp(3, 2), r.connectCBC()
		r.write(write(1, 2))
		enb.Say(confirm(1, cellsOf3))
		nt.Must(r.t, enb.Close())
		r.cbc.Expect(indication(cellsOf3), failure(3, cellsOf3))
		other.Expect(failure(3, cellsOf3))
	})
}
