package check

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

// home is the cell that the warnings are for. It is in any emergency area that the
// first one named, since only the CBC knows those.
func (s *cbcSession) home() place {
	const maxRestartEAIs = 256
	home := place{cell: s.options.Cell, tai: s.options.TAI}
	if s.first != nil {
		eais := s.first.writes[0].Area.EAIs
		home.eais = eais[:min(len(eais), maxRestartEAIs)]
	}
	return home
}

// lingerTime is for a command whose CBC waits out our refusal or silence before it answers.
const lingerTime = 5 * time.Second

// operate has the operator act, and plays the MME until the CBC has sent what is due.
// A command's failure counts only if nothing came: it may be telling of our refusal.
func (s *cbcSession) operate(act func(context.Context, Order) (string, error), order Order, prompt, due string, sent func() bool) (output string, err error) {
	if act == nil {
		s.options.Operator.Prompt(prompt)
		if err = s.within(s.options.Wait, nil, sent); errors.Is(err, errNoAnswer) {
			err = blocked(fmt.Sprintf("no %s came within %v of the prompt", due, s.options.Wait))
		}
		return "", err
	}
	running := startErrand(s.options.Wait, act, order)
	err = s.within(s.options.Wait+s.timeout, running.done, sent)
	if err == nil {
		err = s.within(s.timeout, running.done, never)
	}
	s.finish(running, lingerTime) // it may have yet to print what Cancel needs
	if err == nil || errors.Is(err, errNoAnswer) {
		err = s.until(sent)
	}
	switch {
	case !errors.Is(err, errNoAnswer):
	case running.err != nil:
		err = blocked(fmt.Sprintf("no %s came, and the command failed: %v", due, running.err))
	default:
		err = fmt.Errorf("the command succeeded, but no %s came within %v", due, s.timeout)
	}
	return running.output, err
}

// post has a new warning sent. With an error, the posting may still have its requests.
func (s *cbcSession) post(text string) (*posting, error) {
	if s.unattended {
		return &posting{}, skipped("the CBC could not be made to send")
	}
	s.withdraw()
	s.orders++
	p := &posting{order: Order{Number: s.orders, Identifier: s.options.Hazard.MessageID(), Text: text, Cell: s.options.Cell, TAI: s.options.TAI}}
	s.live, s.heard = p, nil
	old := maps.Clone(s.known)
	// A CBC has messages of its own, and repeats old ones. One that reuses a serial is told by its text.
	isOurs := func(request *writeRequest) bool {
		return says(request, text) || !old[key{request.MessageID, request.Serial}] && !request.MessageID.IsOperators()
	}
	var err error
	p.order.Posted, err = s.operate(s.options.Operator.Post, p.order, p.order.askToPost(), "Write-Replace-Warning-Request", func() bool {
		return slices.ContainsFunc(heardOf[*writeRequest](&s.sbcSide), isOurs)
	})
	if err == nil {
		err = s.settle()
	}
	heard := heardOf[*writeRequest](&s.sbcSide)
	at := slices.IndexFunc(heard, func(request *writeRequest) bool { return says(request, text) })
	if at < 0 {
		at = slices.IndexFunc(heard, isOurs)
	}
	if at >= 0 {
		p.writes = s.writesOf(key{heard[at].MessageID, heard[at].Serial})
	}
	return p, err
}

func says(request *writeRequest, text string) bool {
	read, err := textOf(request)
	return err == nil && strings.Contains(read, text)
}

func textOf(request *writeRequest) (string, error) {
	switch {
	case request.Content == nil:
		return "", errNoText
	case request.DataCodingScheme == nil:
		return "", errors.New("the request has content but no Data Coding Scheme, so no eNB broadcasts it (TS 36.413 8.12.1.2)")
	}
	return pws.DecodeText(*request.DataCodingScheme, request.Content)
}

var errNoText = errors.New("the request has no Warning Message Content")

// writesOf gives the requests for one message that the case has heard.
func (s *cbcSession) writesOf(name key) []*writeRequest {
	return slices.DeleteFunc(heardOf[*writeRequest](&s.sbcSide), func(request *writeRequest) bool { return key{request.MessageID, request.Serial} != name })
}

func (s *cbcSession) stopsOf(name key) []*sbcap.StopWarningRequest {
	return slices.DeleteFunc(heardOf[*sbcap.StopWarningRequest](&s.sbcSide), func(request *sbcap.StopWarningRequest) bool {
		return !request.StopAll && key{request.MessageID, request.Serial} != name
	})
}

// cancel has the live warning stopped.
func (s *cbcSession) cancel() error {
	p := s.live
	s.live, s.heard = nil, nil
	// Any Stop of a warning ends the wait, so that one with a wrong serial is judged.
	_, err := s.operate(s.options.Operator.Cancel, p.order, p.order.askToCancel(), "Stop-Warning-Request", func() bool {
		return len(s.stopsOf(p.key())) > 0 ||
			slices.ContainsFunc(heardOf[*sbcap.StopWarningRequest](&s.sbcSide), func(stop *sbcap.StopWarningRequest) bool { return !stop.MessageID.IsOperators() })
	})
	if err == nil {
		err = s.settle()
	} else {
		s.live = p // the command may have been cut short, so it is withdrawn later
	}
	if p.stops = s.stopsOf(p.key()); err == nil && len(p.stops) == 0 {
		stop := heardOf[*sbcap.StopWarningRequest](&s.sbcSide)[0]
		return fmt.Errorf("the Stop names %v, and the warning had %v", key{stop.MessageID, stop.Serial}, p.key())
	}
	return err
}

// withdraw has the live warning cancelled, if any, and judges nothing. A CBC may
// have no Stop to send for one that was refused.
func (s *cbcSession) withdraw() {
	p := s.live
	if s.live = nil; p == nil {
		return
	}
	if s.options.Operator.Cancel == nil {
		s.options.Operator.Prompt(p.order.askToCancel())
		_ = s.watch(s.timeout, never)
		return
	}
	running := startErrand(reconnectTime, s.options.Operator.Cancel, p.order)
	if s.finish(running, reconnectTime); running.err != nil {
		s.options.Operator.Prompt(fmt.Sprintf("Warning %d may still be live, so cancel it yourself. The command failed: %v", p.order.Number, running.err))
	}
	defer s.ignoreInterrupts()()
	_ = s.settle()
}

// ignoreInterrupts is for cleaning up: a warning that is left live is worse than a short wait.
func (s *cbcSession) ignoreInterrupts() (restore func()) {
	interrupt := s.interrupt
	s.interrupt = nil
	return func() { s.interrupt = interrupt }
}

// finish plays the MME until a command ends, or is cut short after a limit.
func (s *cbcSession) finish(running *errand, limit time.Duration) {
	defer s.ignoreInterrupts()()
	defer running.end()
	defer time.AfterFunc(limit, running.stop).Stop()
	for !running.hasEnded() {
		_ = s.within(limit, running.done, never) // the CBC's flaws do not end it
	}
}
