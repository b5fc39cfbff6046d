// Package patience keeps an eNB that is always late from looping.
//
// A late Confirm makes the CBC send again. Were the new request given the usual
// timeout, such an eNB would fail and return for ever. Given twice the longest
// that it has lately taken, it confirms, and the loop ends.
package patience

import "time"

const (
	longestWait = 5 * time.Minute
	remembered  = 10 * time.Minute
)

// Record is how late one peer has been. The zero Record is a prompt peer.
type Record struct {
	worst time.Duration
	at    time.Time
}

// Note takes in how long an answer took, and reports whether that was late.
func (r *Record) Note(delay, timeout time.Duration, now time.Time) (late bool) {
	if delay > timeout {
		r.worst, r.at = max(r.recent(now), delay), now
	}
	return delay > timeout
}

// Wait is how long the peer has for its next answer.
func (r *Record) Wait(timeout time.Duration, now time.Time) time.Duration {
	return max(timeout, min(2*r.recent(now), longestWait))
}

func (r *Record) recent(now time.Time) time.Duration {
	if now.Sub(r.at) > remembered {
		return 0
	}
	return r.worst
}
