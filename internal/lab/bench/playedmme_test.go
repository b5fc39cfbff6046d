package bench

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

const (
	// reportItems is the cells or eNBs in one Indication, as our MME sends them.
	reportItems = 128
	// inboxSize holds all the requests that a national warning causes.
	inboxSize = 1 << 19
)

// playedMME stands in for an MME and its eNBs, at little cost. It reads each
// request at once, accepts it, and confirms it for the cells that are not dead.
type playedMME struct {
	tb  testing.TB
	end *nt.End
	// inbox keeps the reader from waiting for the CBC to take an answer.
	inbox chan sbcap.Message
	// firstReads is when each ETWS warning's first request was read.
	firstReads chan firstRead
	// changes counts what started or stopped outside the spot.
	changes    atomic.Int64
	companions atomic.Bool // whether any has been on the air outside the spot
	// spot is the tracking area of the one-cell warnings.
	spot pws.TAI
	// meter has all that crossed the link.
	meter meter

	// The cells' states belong to answer.
	cells []*playedCell // an eNB's are adjacent
	byID  map[pws.CellID]*playedCell
	byTAI map[pws.TAI][]*playedCell
	byENB map[pws.ENBID][]*playedCell
}

type playedCell struct {
	*topology.Cell
	dead  bool
	onAir []message
}

type firstRead struct {
	message
	at time.Time
}

func newPlayedMME(tb testing.TB, cells []topology.Cell, end *nt.End) *playedMME {
	m := &playedMME{
		tb: tb, end: end, inbox: make(chan sbcap.Message, inboxSize), firstReads: make(chan firstRead, 1), spot: cells[0].TAI,
		meter: meter{protocol: sbcProtocol},
		byID:  make(map[pws.CellID]*playedCell, len(cells)), byTAI: make(map[pws.TAI][]*playedCell), byENB: make(map[pws.ENBID][]*playedCell),
	}
	for i := range cells {
		cell := &playedCell{Cell: &cells[i]}
		m.cells, m.byID[cell.ID] = append(m.cells, cell), cell
		m.byTAI[cell.TAI], m.byENB[cell.ENB] = append(m.byTAI[cell.TAI], cell), append(m.byENB[cell.ENB], cell)
	}
	return m
}

func (m *playedMME) run(ctx context.Context) {
	var running sync.WaitGroup
	running.Go(func() { m.read(ctx) })
	running.Go(func() { m.answer(ctx) })
	<-ctx.Done()
	_ = m.end.Close() // a pipe's Close cannot fail
	running.Wait()
}

func (m *playedMME) read(ctx context.Context) {
	seen := make(map[message]bool)
	for {
		pdu, err := m.end.Receive()
		if err != nil {
			return
		}
		at := time.Now()
		m.meter.note(nil, false, pdu)
		if about := sbcProtocol.subjectOf(pdu); about.procedure == writeProcedure && about.id.IsETWS() && !seen[about.message] {
			seen[about.message] = true
			put(ctx, m.firstReads, firstRead{about.message, at})
		}
		request, err := sbcap.Decode(pdu)
		if err != nil {
			m.tb.Errorf("the CBC sent a bad PDU: %v", err)
			continue
		}
		put(ctx, m.inbox, request)
	}
}

func put[T any](ctx context.Context, to chan<- T, value T) {
	select {
	case to <- value:
	case <-ctx.Done():
	}
}

// fail makes an eNB dead, and reports it in turn with the answers.
func (m *playedMME) fail(enb pws.ENBID) { m.inbox <- &sbcap.PWSFailureIndication{ENB: enb} }

func (m *playedMME) answer(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case next := <-m.inbox:
			switch next := next.(type) {
			case *sbcap.WriteReplaceWarningRequest:
				m.write(next)
			case *sbcap.StopWarningRequest:
				m.stop(next)
			case *sbcap.PWSFailureIndication:
				for _, cell := range m.byENB[next.ENB] {
					cell.dead, next.Cells = true, append(next.Cells, cell.ID)
				}
				m.send(next)
			default:
				m.tb.Errorf("the CBC sent an unexpected %s", next.Name())
			}
		}
	}
}

// judge answers for the tracking areas of other MMEs (TS 29.168 4.3.4.3.6).
func (m *playedMME) judge(tais []pws.TAI) (cause sbcap.Cause, unknown []pws.TAI) {
	unknown = slices.DeleteFunc(slices.Clone(tais), func(tai pws.TAI) bool { return m.byTAI[tai] != nil })
	switch len(unknown) {
	case 0:
		return sbcap.CauseAccepted, nil
	case len(tais):
		return sbcap.CauseTrackingAreaNotValid, nil
	}
	return sbcap.CauseAccepted, unknown
}

func (m *playedMME) write(request *sbcap.WriteReplaceWarningRequest) {
	cause, unknown := m.judge(request.TAIs)
	m.send(&sbcap.WriteReplaceWarningResponse{MessageID: request.MessageID, Serial: request.Serial, Cause: cause, UnknownTAIs: unknown})
	written := message{request.MessageID, request.Serial}
	var scheduled []pws.CellReport
	for _, cell := range m.liveCells(request.ENB, request.TAIs, request.Area) {
		scheduled = append(scheduled, pws.CellReport{Cell: cell.ID})
		if slices.Contains(cell.onAir, written) {
			continue
		}
		if !request.Concurrent { // TS 36.413 8.12.1.2: it replaces what is on the air
			cell.onAir = cell.onAir[:0]
		} else if cell.TAI != m.spot {
			m.companions.Store(true)
		}
		cell.onAir = append(cell.onAir, written)
		m.noteChange(cell)
	}
	for part := range slices.Chunk(scheduled, reportItems) {
		m.send(&sbcap.WriteReplaceWarningIndication{MessageID: request.MessageID, Serial: request.Serial, Scheduled: &pws.AreaReport{Cells: part}})
	}
}

func (m *playedMME) stop(request *sbcap.StopWarningRequest) {
	cause, unknown := m.judge(request.TAIs)
	m.send(&sbcap.StopWarningResponse{MessageID: request.MessageID, Serial: request.Serial, Cause: cause, UnknownTAIs: unknown})
	var cancelled []pws.CellReport
	var asked []pws.ENBID
	had := make(map[pws.ENBID]bool)
	for _, cell := range m.liveCells(nil, request.TAIs, request.Area) {
		asked = append(asked, cell.ENB)
		if at := slices.Index(cell.onAir, message{request.MessageID, request.Serial}); at >= 0 {
			cell.onAir = slices.Delete(cell.onAir, at, at+1)
			cancelled, had[cell.ENB] = append(cancelled, pws.CellReport{Cell: cell.ID, Broadcasts: 1}), true
			m.noteChange(cell)
		}
	}
	for part := range slices.Chunk(cancelled, reportItems) {
		m.send(&sbcap.StopWarningIndication{MessageID: request.MessageID, Serial: request.Serial, Cancelled: &pws.AreaReport{Cells: part}})
	}
	empty := slices.DeleteFunc(slices.Compact(asked), func(enb pws.ENBID) bool { return had[enb] })
	for part := range slices.Chunk(empty, reportItems) {
		m.send(&sbcap.StopWarningIndication{MessageID: request.MessageID, Serial: request.Serial, EmptyENBs: part})
	}
}

func (m *playedMME) noteChange(cell *playedCell) {
	if cell.TAI != m.spot {
		m.changes.Add(1)
	}
}

// liveCells goes by the narrowest of a request's lists. The CBC has the same cell
// list, so they never disagree.
func (m *playedMME) liveCells(enb *pws.ENBID, tais []pws.TAI, area pws.Area) (cells []*playedCell) {
	if len(area.TAIs) > 0 {
		tais = area.TAIs
	}
	switch {
	case len(area.Cells) > 0:
		for _, id := range area.Cells {
			cells = append(cells, m.byID[id])
		}
	case enb != nil:
		cells = slices.Clone(m.byENB[*enb])
	case len(tais) > 0:
		for _, tai := range tais {
			cells = append(cells, m.byTAI[tai]...)
		}
	default:
		cells = slices.Clone(m.cells)
	}
	return slices.DeleteFunc(cells, func(cell *playedCell) bool { return cell == nil || cell.dead })
}

func (m *playedMME) send(answer sbcap.Message) {
	pdu, err := sbcap.Encode(answer)
	if err != nil {
		m.tb.Errorf("cannot encode a %s: %v", answer.Name(), err)
		return
	}
	m.meter.note(nil, true, pdu)
	_ = m.end.Send(pdu) // it fails only once the run is over
}
