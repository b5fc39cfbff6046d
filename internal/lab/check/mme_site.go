package check

import (
	"slices"

	"etwsd/pws"
	"etwsd/s1ap"
)

const (
	// playedEAI is the emergency area of all played cells.
	playedEAI pws.EAI = 0xabcdef
	// playedBroadcasts is what each cell reports when it is stopped.
	playedBroadcasts = 3
)

// manner is how a played eNB treats requests.
type manner int

const (
	answers manner = iota
	// holdsBack keeps its answers until its manner changes.
	holdsBack
	namesNoCell
)

// site is an eNB that is played to an MME. It keeps no broadcasts: it confirms
// whatever is asked of its cells. Its second cell shows only where a list names it,
// so that an MME that cannot read two fails only the cases about that.
type site struct {
	id    pws.ENBID
	tai   pws.TAI
	s1    *wire
	setUp bool

	manner manner
	held   []s1ap.Message
	// got is what the case in progress has sent it.
	got []s1ap.Message
}

func (e *site) cell() pws.CellID { return e.id.Cell(1) }

func (e *site) bothCells() []pws.CellID { return []pws.CellID{e.cell(), e.id.Cell(2)} }

func (e *site) send(message s1ap.Message) error { return send(e.s1, s1ap.Encode, message) }

func (e *site) setupRequest() *s1ap.S1SetupRequest {
	return &s1ap.S1SetupRequest{
		ENB: e.id, ENBName: "etwsd check", PagingDRX: s1ap.PagingDRX128,
		SupportedTAs: []s1ap.SupportedTA{{TAC: e.tai.TAC, PLMNs: []pws.PLMN{e.tai.PLMN}}},
	}
}

func (e *site) behave(next manner) error {
	held := e.held
	e.manner, e.held = next, nil
	for _, request := range held {
		if err := e.answer(request); err != nil {
			return err
		}
	}
	return nil
}

func (e *site) answer(request s1ap.Message) error {
	if e.manner == holdsBack {
		e.held = append(e.held, request)
		return nil
	}
	switch request := request.(type) {
	case *s1ap.WriteReplaceWarningRequest:
		return e.send(&s1ap.WriteReplaceWarningResponse{MessageID: request.MessageID, Serial: request.Serial, Completed: e.report(request.Area, 0)})
	case *s1ap.KillRequest:
		count := uint16(playedBroadcasts)
		if request.KillAll {
			count = 0 // TS 36.413 8.12.2.2
		}
		return e.send(&s1ap.KillResponse{MessageID: request.MessageID, Serial: request.Serial, Cancelled: e.report(request.Area, count)})
	case *s1ap.Reset:
		return e.send(&s1ap.ResetAcknowledge{Connections: request.Connections})
	}
	return nil
}

// report names its cells in the kind of list that the request used.
func (e *site) report(area pws.Area, broadcasts uint16) *pws.AreaReport {
	first := []pws.CellReport{{Cell: e.cell(), Broadcasts: broadcasts}}
	switch {
	case e.manner == namesNoCell:
		return nil
	case area.IsZero():
		return &pws.AreaReport{Cells: first}
	case slices.Contains(area.TAIs, e.tai):
		return &pws.AreaReport{TAIs: []pws.TAIReport{{TAI: e.tai, Cells: first}}}
	case slices.Contains(area.EAIs, playedEAI):
		return &pws.AreaReport{EAIs: []pws.EAIReport{{EAI: playedEAI, Cells: first}}}
	}
	var listed []pws.CellReport
	for _, cell := range e.bothCells() {
		if slices.Contains(area.Cells, cell) {
			listed = append(listed, pws.CellReport{Cell: cell, Broadcasts: broadcasts})
		}
	}
	if listed == nil {
		return nil
	}
	return &pws.AreaReport{Cells: listed}
}
