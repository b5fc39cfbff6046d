// Package monitor is what a node tells those who watch it: a stream of changes,
// metrics, and the recent messages of each warning. Nothing here makes a node
// wait for a watcher.
package monitor

import (
	"strconv"
	"strings"
	"sync"
	"time"
)

// keptEvents is how far a reader may fall behind before it must start afresh.
const keptEvents = 4096

// Event is one change.
type Event struct {
	// Kind is the event's name, and Data marshals to its JSON.
	Kind string
	Data any
}

// TopologyChanged says that the cell list was reloaded.
var TopologyChanged = Event{"topology", struct{}{}}

// Cursor is a place in the stream.
type Cursor struct {
	// run tells the stream of one process from that of the next.
	run  int64
	next uint64
}

func (c Cursor) String() string {
	return strconv.FormatInt(c.run, 36) + "-" + strconv.FormatUint(c.next, 10)
}

// ParseCursor reads what String gave. Anything else is a place that Read refuses.
func ParseCursor(text string) Cursor {
	runText, nextText, _ := strings.Cut(text, "-")
	run, runErr := strconv.ParseInt(runText, 36, 64)
	next, nextErr := strconv.ParseUint(nextText, 10, 64)
	if runErr != nil || nextErr != nil {
		return Cursor{}
	}
	return Cursor{run, next}
}

// Next is the place one event on.
func (c Cursor) Next() Cursor { return Cursor{c.run, c.next + 1} }

// Stream is a ring of recent events. Readers keep their own places in it, so
// one that has stopped costs nothing.
type Stream struct {
	mu      sync.Mutex
	ring    [keptEvents]Event
	end     Cursor
	changed chan struct{}
}

// NewStream makes an empty stream.
func NewStream() *Stream {
	return &Stream{end: Cursor{run: time.Now().UnixNano()}, changed: make(chan struct{})}
}

// Publish adds events.
func (s *Stream) Publish(events ...Event) {
	if len(events) == 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, event := range events {
		s.ring[s.end.next%keptEvents] = event
		s.end.next++
	}
	close(s.changed)
	s.changed = make(chan struct{})
}

// End is the place of the next event.
func (s *Stream) End() Cursor {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.end
}

// Read gives the events from a place on, and a channel that is closed when there
// are more. ok is false if some of them are no longer kept.
func (s *Stream) Read(from Cursor) (events []Event, more <-chan struct{}, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if from.run != s.end.run || from.next > s.end.next || s.end.next-from.next > keptEvents {
		return nil, nil, false
	}
	for at := from.next; at < s.end.next; at++ {
		events = append(events, s.ring[at%keptEvents])
	}
	return events, s.changed, true
}
