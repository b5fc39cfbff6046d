package terminal

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"etwsd/internal/sctp/link"
)

// mostQueued holds several of a nation's warnings, cell by cell.
const mostQueued = 128 << 20

// Queue is output that never keeps a node waiting for its reader, as a pager would.
// What does not fit is dropped, write by write.
type Queue struct {
	wake  link.Signal
	ended chan struct{}

	mu      sync.Mutex
	waiting []byte
	dropped int
	closed  bool
}

// NewQueue writes to out until Close.
func NewQueue(out io.Writer) *Queue {
	q := &Queue{wake: link.NewSignal(), ended: make(chan struct{})}
	go func() {
		defer close(q.ended)
		for range q.wake {
			q.mu.Lock()
			text := q.waiting
			q.waiting = nil
			q.mu.Unlock()
			_, _ = out.Write(text) // the node goes on whether or not anyone reads this
		}
	}()
	return q
}

func (q *Queue) Write(text []byte) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed || len(q.waiting)+len(text) > mostQueued {
		q.dropped++
		return len(text), nil
	}
	q.waiting = append(q.waiting, text...)
	q.wake.Wake()
	return len(text), nil
}

// Close gives the reader a few seconds for the rest, and tells of what it has missed.
func (q *Queue) Close() error {
	q.mu.Lock()
	q.closed = true
	close(q.wake)
	dropped := q.dropped
	q.mu.Unlock()
	select {
	case <-q.ended:
	case <-time.After(3 * time.Second):
		return errors.New("the end of the output was not read")
	}
	if dropped > 0 {
		return fmt.Errorf("%d lines of the output were dropped, since it was not read in time", dropped)
	}
	return nil
}
