package systemtest

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"etwsd/mme"
	"etwsd/pws"
	"etwsd/sbcap"
)

var errCut = errors.New("the link is cut")

// wire is an association that keeps its order and may be slow. A cut loses what
// is on its way.
type wire struct {
	delay  *atomic.Int64
	closed chan struct{}
	once   sync.Once
}

type flight struct {
	pdu []byte
	due time.Time
}

type wireEnd struct {
	*wire
	in, out chan flight
	// heard, unless nil, sees what this end receives, and may change or drop it.
	heard func([]byte) []byte
}

func newWire(delay *atomic.Int64) (*wireEnd, *wireEnd) {
	w := &wire{delay: delay, closed: make(chan struct{})}
	one := &wireEnd{wire: w, in: make(chan flight, 512), out: make(chan flight, 512)}
	return one, &wireEnd{wire: w, in: one.out, out: one.in}
}

func (e *wireEnd) Send(pdu []byte) error {
	select {
	case e.out <- flight{slices.Clone(pdu), time.Now().Add(time.Duration(e.delay.Load()))}:
		return nil
	case <-e.closed:
		return errCut
	}
}

func (e *wireEnd) Receive() ([]byte, error) {
	for {
		select {
		case next := <-e.in:
			if wait := time.Until(next.due); wait > 0 {
				select {
				case <-time.After(wait):
				case <-e.closed:
					return nil, errCut
				}
			}
			if e.heard != nil {
				next.pdu = e.heard(next.pdu)
			}
			if next.pdu != nil {
				return next.pdu, nil
			}
		case <-e.closed:
			return nil, errCut
		}
	}
}

func (w *wire) Close() error {
	w.once.Do(func() { close(w.closed) })
	return nil
}

func (w *wire) up() bool {
	select {
	case <-w.closed:
		return false
	default:
		return true
	}
}

func (w *wire) Peer() string { return "wire" }

// quirks makes our MME look like one that refuses a request while its twin is
// open, and leaves out the cells that answer under an area's name.
type quirks struct {
	mu   sync.Mutex
	open map[twin]time.Time
	enbs func() []mme.ENB
}

type twin struct {
	stop bool
	version
}

var unknownArea = []pws.TAI{{TAC: 0xfffe}}

func (q *quirks) filter(message sbcap.Message) {
	q.mu.Lock()
	defer q.mu.Unlock()
	refused := func(key twin, reported bool) bool {
		busy := reported && time.Now().Before(q.open[key])
		if reported && !busy {
			q.open[key] = time.Now().Add(2 * time.Second)
		}
		return busy
	}
	switch m := message.(type) {
	case *sbcap.WriteReplaceWarningRequest:
		if !q.routes(m.ENB, m.TAIs) || refused(twin{false, version{m.MessageID, m.Serial}}, m.SendIndication) {
			m.TAIs, m.ENB = unknownArea, nil
		}
	case *sbcap.StopWarningRequest:
		if !q.routes(nil, m.TAIs) || refused(twin{true, version{m.MessageID, m.Serial}}, m.SendIndication) {
			m.TAIs = unknownArea
		}
	case *sbcap.WriteReplaceWarningResponse:
		m.UnknownTAIs = nil
	case *sbcap.WriteReplaceWarningIndication:
		delete(q.open, twin{false, version{m.MessageID, m.Serial}})
		if m.EmptyENBs = nil; m.Scheduled != nil && len(m.Scheduled.Cells) > 0 {
			m.Scheduled = &pws.AreaReport{Cells: m.Scheduled.Cells}
		} else {
			m.Scheduled = nil
		}
	case *sbcap.StopWarningIndication:
		delete(q.open, twin{true, version{m.MessageID, m.Serial}})
	}
}

func (q *quirks) routes(named *pws.ENBID, tais []pws.TAI) bool {
	return slices.ContainsFunc(q.enbs(), func(e mme.ENB) bool {
		if named != nil {
			return e.Connected && e.ID == *named
		}
		return e.Connected && (tais == nil || slices.ContainsFunc(e.TAIs, func(tai pws.TAI) bool { return slices.Contains(tais, tai) }))
	})
}
