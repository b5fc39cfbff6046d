package check

import (
	"context"
	"errors"
	"fmt"
	"time"

	"etwsd/internal/codec/inbound"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

// MMEOptions says how to reach an MME, what to send, and how long to wait.
type MMEOptions struct {
	SBc, S1 Connect
	// Hazard is what the messages warn of. Phones discard only pws.Test.
	Hazard pws.Hazard
	// Wait is how long the first links may take, and Timeout each answer.
	Wait, Timeout time.Duration
	// TAIs is two tracking areas of one network that the MME serves.
	TAIs [2]pws.TAI
	// FirstENB is the id of the first of the PlayedENBs macro eNBs.
	FirstENB uint32
	// Progress, unless nil, is called as each case ends.
	Progress func(Result)
}

// PlayedENBs is how many eNBs surround the MME: two in the first tracking area,
// and one in the second.
const PlayedENBs = 3

// reconnectTime is how long a peer has to come back once a link is lost.
const reconnectTime = 15 * time.Second

// mmeSession plays a CBC and some eNBs around the MME under test.
type mmeSession struct {
	sbcSide
	*samples
	ctx     context.Context
	options MMEOptions
	sites   [PlayedENBs]*site
	name    string

	// halted, unless nil, is the outcome of all further cases.
	halted error
	// lacks is, for each optional procedure, how the MME showed that it lacks it.
	lacks map[string]error
	// restores is set once it has passed a Restart Indication on.
	restores bool
	// earlier is the messages of past cases, whose late answers are dropped.
	earlier map[key]bool

	// written is the requests of the case in progress.
	written []*sbcap.WriteReplaceWarningRequest
}

// MME grades an MME. The error is for one that cannot be reached. If ctx ends, the
// case in progress is still taken off the air.
func MME(ctx context.Context, options MMEOptions) (Report, error) {
	s := &mmeSession{
		sbcSide: sbcSide{harness: newHarness(options.Timeout)}, samples: newSamples(options.Hazard),
		ctx: ctx, options: options, lacks: make(map[string]error), earlier: make(map[key]bool),
	}
	defer s.close()
	for i := range s.sites {
		s.sites[i] = &site{id: pws.ENBID{PLMN: options.TAIs[0].PLMN, ID: options.FirstENB + uint32(i)}, tai: options.TAIs[i/2]}
	}
	if err := s.connect(options.Wait); err != nil {
		return Report{}, err
	}
	report := grade(ctx, s, s.harness, mmeCases, options.Progress)
	report.Node, report.Peer, report.Name = "MME", s.sbc.peer, s.name
	return report, nil
}

// connect makes the links that are not up.
func (s *mmeSession) connect(limit time.Duration) error {
	if s.sbc == nil || s.sbc.isLost() {
		conn, err := connectWithin(s.ctx, limit, s.options.SBc)
		if err != nil {
			return fmt.Errorf("no SBc-AP link within %v: %w", limit, err)
		}
		s.sbc = s.attach(conn, &wire{name: "CBC", toJSON: sbcap.ToJSON, handle: s.asCBC})
	}
	for _, e := range s.sites {
		if e.s1 != nil && !e.s1.isLost() {
			continue
		}
		conn, err := connectWithin(s.ctx, limit, s.options.S1)
		if err != nil {
			return fmt.Errorf("no S1 link within %v: %w", limit, err)
		}
		e.setUp = false
		e.s1 = s.attach(conn, &wire{name: "eNB " + e.id.String(), toJSON: s1ap.ToJSON, handle: func(pdu []byte) error { return s.asENB(e, pdu) }})
		if err := e.send(e.setupRequest()); err != nil {
			return err
		}
	}
	return nil
}

func (s *mmeSession) awaitSetups() error {
	for _, e := range s.sites {
		if err := s.until(func() bool { return e.setUp }); err != nil {
			return fmt.Errorf("S1 Setup of eNB %v: %w", e.id, err)
		}
	}
	return nil
}

// prepare mends the links, so that an MME that hangs up fails one case and not all.
func (s *mmeSession) prepare() error {
	if s.halted == nil {
		s.halted = inOrder(func() error { return s.connect(reconnectTime) }, s.awaitSetups)
	}
	return s.halted
}

func (s *mmeSession) asCBC(pdu []byte) error {
	message, err := s.readStrictly(pdu)
	if name, ok := subjectOf(message); ok && s.earlier[name] {
		return nil
	}
	s.show(s.sbc, pdu)
	if err == nil {
		s.heard = append(s.heard, message)
	}
	return err
}

// subjectOf gives the warning that an MME's message is about, if any.
func subjectOf(message sbcap.Message) (key, bool) {
	switch m := message.(type) {
	case *sbcap.WriteReplaceWarningResponse:
		return key{m.MessageID, m.Serial}, true
	case *sbcap.StopWarningResponse:
		return key{m.MessageID, m.Serial}, true
	case *sbcap.WriteReplaceWarningIndication:
		return key{m.MessageID, m.Serial}, true
	case *sbcap.StopWarningIndication:
		return key{m.MessageID, m.Serial}, true
	}
	return key{}, false
}

// asENB answers for one eNB, and keeps the requests that may be of this case.
func (s *mmeSession) asENB(e *site, pdu []byte) error {
	verdict := inbound.S1AP(pdu)
	switch message := verdict.Message.(type) {
	case nil:
		if decoded, _ := s1ap.Decode(pdu); isUnserved(decoded) {
			return nil // a whole MME has much else to say
		}
		s.show(e.s1, pdu)
		return fmt.Errorf("it sent eNB %v a malformed message: %w", e.id, verdict.Problem)
	case *s1ap.S1SetupResponse:
		e.setUp, s.name = true, message.MMEName
	case *s1ap.S1SetupFailure:
		s.show(e.s1, pdu)
		return blocked(fmt.Sprintf("the MME refused it with %v; name two of its tracking areas with --tai", message.Cause))
	}
	if !s.earlier[subjectInS1(verdict.Message)] {
		s.show(e.s1, pdu)
		e.got = append(e.got, verdict.Message)
	}
	return e.answer(verdict.Message)
}

func isUnserved(message s1ap.Message) bool {
	_, unserved := message.(*s1ap.Unserved)
	return unserved
}

// cleanUp stops the case's messages, whatever the MME made of them. Stop has cases
// of its own; here its outcome is not judged.
func (s *mmeSession) cleanUp(outcome error) {
	for _, e := range s.sites {
		_ = e.behave(answers)
	}
	answering := !errors.Is(outcome, errNoAnswer) && !s.sbc.isLost()
	for _, request := range s.written {
		if stop := stopOf(request); answering {
			_, err := s.ask(stop)
			answering = !errors.Is(err, errNoAnswer) && !s.sbc.isLost()
		} else {
			_ = s.say(stop)
		}
	}
	for _, request := range s.written {
		s.earlier[key{request.MessageID, request.Serial}] = true
	}
	s.written = nil
	s.forget()
}

// forget starts a step afresh.
func (s *mmeSession) forget() {
	s.heard = nil
	for _, e := range s.sites {
		e.got = nil
	}
}
