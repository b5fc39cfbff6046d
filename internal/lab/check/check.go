// Package check grades someone else's eNB, MME or CBC against the warning
// procedures of TS 36.413 and TS 29.168, by playing the nodes around it.
package check

import (
	"context"
	"errors"
	"time"
)

// A case that ends in one of these has not failed.
type (
	// skipped is why a case could not be judged.
	skipped string
	// blocked is why the check cannot be run to its end, through no fault of the peer.
	blocked string
	// unsupported is how the peer showed that it lacks something optional.
	unsupported string
	// inadvisable is how the peer did what the spec allows but does not recommend.
	inadvisable string
)

func (s skipped) Error() string     { return string(s) }
func (b blocked) Error() string     { return string(b) }
func (u unsupported) Error() string { return string(u) }
func (i inadvisable) Error() string { return string(i) }

const errInterrupted = skipped("the check was interrupted")

func is[Kind error](err error) bool {
	_, ok := errors.AsType[Kind](err)
	return ok
}

func outcomeOf(err error) Outcome {
	switch {
	case err == nil:
		return Pass
	case is[skipped](err), is[blocked](err):
		return Skip
	case is[unsupported](err):
		return Unsupported
	case is[inadvisable](err):
		return Warn
	default:
		return Fail
	}
}

// The specs, as a clause begins.
const (
	ts23041 = "TS 23.041 "
	ts29168 = "TS 29.168 "
	ts36413 = "TS 36.413 "
)

type testCase[Session any] struct {
	name, clause, expected string
	run                    func(Session) error
}

// session plays the nodes around one peer.
type session interface {
	// prepare gives the outcome of any case but the first, if it cannot be run.
	prepare() error
	// cleanUp follows each case, with its outcome.
	cleanUp(error)
}

// grade runs the cases in order. If ctx ends, the one in progress is still cleaned up.
func grade[Session session](ctx context.Context, s Session, h *harness, cases []testCase[Session], progress func(Result)) (report Report) {
	for i, test := range cases {
		began := time.Now()
		h.begin(ctx.Done())
		var err error
		if ctx.Err() != nil {
			err = errInterrupted
		} else if i > 0 {
			err = s.prepare()
		}
		if err == nil {
			err = test.run(s)
		}
		result := report.add(Result{
			Case: test.name, Clause: test.clause, Expected: test.expected,
			Received: h.received, Omitted: h.omitted, Seconds: time.Since(began).Round(time.Millisecond).Seconds(),
		}, err)
		h.begin(nil)
		s.cleanUp(err)
		if progress != nil {
			progress(result)
		}
	}
	return report
}

// inOrder runs steps until one fails.
func inOrder(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}
