package mme_test

import (
	"cmp"
	"context"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
	"etwsd/store"
)

// eNBs 1 and 2 are in tracking area 1; eNB 3, with two cells, is in 2.
const town = `mcc,mnc,enb,cell,tac,lat,lon,area,eai
001,01,1,1,1,41.80,140.70,a,10
001,01,2,1,1,41.81,140.70,a,20
001,01,3,1,2,41.82,140.70,b,30
001,01,3,2,2,41.82,140.70,b,30
`

const (
	tsunami  pws.MessageID = 4353
	operator pws.MessageID = 0xa000
	timeout                = 2 * time.Second
	// moment is long enough for the MME's next tick.
	moment = 50 * time.Millisecond
	// hold is long enough for the Restart Indication of an eNB that has set up.
	hold = 100*time.Millisecond + moment
)

type enbPeer = nt.Peer[s1ap.Message]

// rig is an MME with a CBC played by hand.
type rig struct {
	*mme.MME
	t     *testing.T
	store *store.Store
	cbc   *nt.Peer[sbcap.Message]
}

func withMME(t *testing.T, topology string, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) { test(start(t, topology, nt.Store(t))) })
}

func start(t *testing.T, topology string, st *store.Store) *rig {
	config := mme.Config{Store: st}
	if topology != "" {
		config.Topology = nt.Network(t, topology)
	}
	return startWith(t, config)
}

func startWith(t *testing.T, config mme.Config) *rig {
	config.Log = cmp.Or(config.Log, nt.Quiet)
	m, err := mme.New(config)
	nt.Must(t, err)
	nt.Go(t, m.Run)
	r := &rig{MME: m, t: t, store: config.Store}
	r.cbc = r.connectCBC()
	return r
}

func (r *rig) connectCBC() *nt.Peer[sbcap.Message] {
	ours, theirs := nt.Pipe(1024)
	nt.Go(r.t, func(ctx context.Context) { r.ServeCBC(ctx, theirs) })
	synctest.Wait()
	return nt.SBcPeer(r.t, ours)
}

func (r *rig) connectENB(buffer int) *enbPeer {
	ours, theirs := nt.Pipe(buffer)
	nt.Go(r.t, func(ctx context.Context) { r.ServeENB(ctx, theirs) })
	return nt.S1Peer(r.t, ours)
}

func setupRequest(id uint32, tac uint16) *s1ap.S1SetupRequest {
	return &s1ap.S1SetupRequest{ENB: nt.ENB(id), ENBName: "site", SupportedTAs: []s1ap.SupportedTA{{TAC: tac, PLMNs: []pws.PLMN{nt.PLMN}}}}
}

func (r *rig) setUp(id uint32, tac uint16) *enbPeer {
	r.t.Helper()
	enb := r.connectENB(64)
	enb.Say(setupRequest(id, tac))
	nt.Equal(r.t, "S1 Setup Responses", len(nt.Only[*s1ap.S1SetupResponse](enb.Heard())), 1)
	return enb
}

func write(serial pws.Serial, tacs ...uint16) *sbcap.WriteReplaceWarningRequest {
	request := &sbcap.WriteReplaceWarningRequest{
		MessageID: tsunami, Serial: serial, RepetitionPeriod: 5, Broadcasts: 10, SendIndication: true,
		WarningType: new(pws.NewWarningType(pws.Tsunami, true, true)),
	}
	for _, tac := range tacs {
		request.TAIs = append(request.TAIs, nt.TAI(tac))
	}
	return request
}

// write sends a request, and takes the MME's acceptance off the link.
func (r *rig) write(request *sbcap.WriteReplaceWarningRequest) {
	r.t.Helper()
	r.cbc.Say(request)
	r.cbc.Expect(accepted(request))
}

func accepted(request *sbcap.WriteReplaceWarningRequest) sbcap.Message {
	return &sbcap.WriteReplaceWarningResponse{MessageID: request.MessageID, Serial: request.Serial}
}

func report(cells []pws.CellID) *pws.AreaReport {
	if len(cells) == 0 {
		return nil
	}
	areas := &pws.AreaReport{}
	for _, cell := range cells {
		areas.Cells = append(areas.Cells, pws.CellReport{Cell: cell})
	}
	return areas
}

func confirm(serial pws.Serial, cells []pws.CellID) *s1ap.WriteReplaceWarningResponse {
	return &s1ap.WriteReplaceWarningResponse{MessageID: tsunami, Serial: serial, Completed: report(cells)}
}

// indication is about serial 1.
func indication(cells []pws.CellID) sbcap.Message {
	return &sbcap.WriteReplaceWarningIndication{MessageID: tsunami, Serial: 1, Scheduled: report(cells)}
}

func failure(id uint32, cells []pws.CellID) sbcap.Message {
	return &sbcap.PWSFailureIndication{ENB: nt.ENB(id), Cells: cells}
}

func restart(id uint32, tac uint16, cells []pws.CellID) sbcap.Message {
	return &sbcap.PWSRestartIndication{ENB: nt.ENB(id), Cells: cells, TAIs: []pws.TAI{nt.TAI(tac)}}
}

type listed map[uint32]faultlist.Reason

func (r *rig) expectFaults(want listed) {
	r.t.Helper()
	synctest.Wait()
	got := listed{}
	for _, fault := range r.Faults() {
		got[fault.ENB.ID] = fault.Reason
	}
	nt.Equal(r.t, "faults", got, want)
}
