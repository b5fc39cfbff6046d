package check

import (
	"context"
	"fmt"
	"time"

	"etwsd/pws"
)

// Order is a warning that the CBC under test is to be given.
type Order struct {
	// Number counts the check's warnings from 1.
	Number     int
	Identifier pws.MessageID
	Text       string
	Cell       pws.CellID
	TAI        pws.TAI
	// Posted is what Post gave for it.
	Posted string
}

// Operator gets the CBC to send. SBc-AP has no way to ask for a warning.
type Operator struct {
	// Post and Cancel must return when ctx ends. The check plays the MME meanwhile.
	Post, Cancel func(ctx context.Context, order Order) (output string, err error)
	// Prompt asks a person, in place of whichever of the two is nil or has failed to cancel.
	Prompt func(request string)
}

// errand is one call of Post or Cancel, in a goroutine of its own.
type errand struct {
	stop context.CancelFunc
	// output and err are set before done is closed.
	done   chan struct{}
	output string
	err    error
}

func startErrand(limit time.Duration, act func(context.Context, Order) (string, error), order Order) *errand {
	ctx, stop := context.WithTimeout(context.Background(), limit)
	e := &errand{stop: stop, done: make(chan struct{})}
	go func() {
		defer close(e.done)
		e.output, e.err = act(ctx, order)
	}()
	return e
}

func (e *errand) hasEnded() bool {
	select {
	case <-e.done:
		return true
	default:
		return false
	}
}

// end cuts it short if it is still running.
func (e *errand) end() {
	e.stop()
	<-e.done
}

func (o Order) askToPost() string {
	return fmt.Sprintf("Post warning %d now: identifier %d (%v), for cell %v in tracking area %v, lasting 5 minutes or more, with the text: %s",
		o.Number, o.Identifier, o.Identifier.Hazard(), o.Cell, o.TAI, o.Text)
}

func (o Order) askToCancel() string { return fmt.Sprintf("Cancel warning %d now.", o.Number) }
