package monitor

import (
	"slices"
	"sync"
	"time"
)

const (
	tracedWarnings = 100
	// A warning's first messages are kept, and its last, which hold its end.
	tracedAtEachEnd = 250
	// maxTracedBytes holds the largest request that a CBC makes.
	maxTracedBytes = 8 << 10
)

// Traced is one PDU that concerned a warning.
type Traced struct {
	// Number counts the warning's messages from 1.
	Number int
	At     time.Time
	MME    string
	// Sent is set for a message from the CBC.
	Sent bool
	// PDU is nil if it was too large to keep.
	PDU []byte
}

// Traces holds the messages of the latest warnings, in memory.
type Traces struct {
	mu     sync.Mutex
	traces map[uint64][]Traced
	order  []uint64
}

// Add records a message, and keeps its PDU.
func (t *Traces) Add(warning uint64, message Traced) {
	t.mu.Lock()
	defer t.mu.Unlock()
	trace := t.traces[warning]
	if trace == nil {
		if t.traces == nil {
			t.traces = make(map[uint64][]Traced)
		}
		if t.order = append(t.order, warning); len(t.order) > tracedWarnings {
			delete(t.traces, t.order[0])
			t.order = t.order[1:]
		}
	} else {
		message.Number = trace[len(trace)-1].Number
	}
	if message.Number++; len(message.PDU) > maxTracedBytes {
		message.PDU = nil
	}
	// Dropping half of the tail at a time keeps a national warning cheap.
	if len(trace) == 3*tracedAtEachEnd {
		trace = slices.Delete(trace, tracedAtEachEnd, 2*tracedAtEachEnd)
	}
	t.traces[warning] = append(trace, message)
}

// Of gives what is kept of a warning's messages, oldest first.
func (t *Traces) Of(warning uint64) []Traced {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.traces[warning])
}
