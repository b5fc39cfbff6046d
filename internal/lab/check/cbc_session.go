package check

import (
	"context"
	"fmt"
	"slices"
	"time"

	"etwsd/pws"
	"etwsd/sbcap"
)

// CBCOptions says how to reach a CBC, how to make it send, and how long to wait.
type CBCOptions struct {
	SBc      Connect
	Operator Operator
	// Hazard is what the operator is asked to post. Phones discard only pws.Test.
	Hazard pws.Hazard
	// Wait is how long the first link and each step of the operator may take, and
	// Timeout each reaction of the CBC.
	Wait, Timeout time.Duration
	// Cell, in TAI, is a cell of a macro eNB that the CBC can send to.
	Cell pws.CellID
	TAI  pws.TAI
	// Progress, unless nil, is called as each case ends.
	Progress func(Result)
}

type writeRequest = sbcap.WriteReplaceWarningRequest

// cbcSession plays the MME to the CBC under test. Its cases tell one story, since
// each warning costs a person some work.
type cbcSession struct {
	sbcSide
	ctx     context.Context
	options CBCOptions

	// halted, unless nil, is the outcome of all further cases.
	halted error
	// unattended is set once the operator has failed to act, and is asked for no more warnings.
	unattended bool
	// known is the messages that the CBC has written.
	known map[key]bool
	// live is the warning that is posted and not cancelled; first is the story's first.
	live, first *posting
	orders      int
	// reload is its answer to the first restart, or else noReload says why there is none.
	reload   *writeRequest
	noReload error

	// respond, unless nil, changes the Responses to Write-Replace in the case in progress.
	respond func(*sbcap.WriteReplaceWarningResponse)
	// refusesStops makes that case refuse each Stop.
	refusesStops bool
	// beforeAnswer, unless nil, is called with each Write-Replace.
	beforeAnswer func(*writeRequest) error
}

// posting is a warning that the operator was asked for.
type posting struct {
	order Order
	// writes is the requests that carried it, of which a CBC may send several.
	writes []*writeRequest
	stops  []*sbcap.StopWarningRequest
}

func (p *posting) key() key { return key{p.writes[0].MessageID, p.writes[0].Serial} }

// CBC grades a CBC. The error is for one that cannot be reached. If ctx ends, the
// operator is still asked to cancel what was posted.
func CBC(ctx context.Context, options CBCOptions) (Report, error) {
	s := &cbcSession{sbcSide: sbcSide{harness: newHarness(options.Timeout)}, ctx: ctx, options: options, known: make(map[key]bool)}
	defer s.close()
	if err := s.connect(options.Wait); err != nil {
		return Report{}, err
	}
	report := grade(ctx, s, s.harness, cbcCases, options.Progress)
	s.withdraw()
	report.Node, report.Peer = "CBC", s.sbc.peer
	return report, nil
}

func (s *cbcSession) connect(limit time.Duration) error {
	conn, err := connectWithin(s.ctx, limit, s.options.SBc)
	if err != nil {
		return fmt.Errorf("no SBc-AP link within %v: %w", limit, err)
	}
	s.sbc = s.attach(conn, &wire{toJSON: sbcap.ToJSON, handle: s.asMME})
	return nil
}

// prepare mends the link, so that a CBC that hangs up fails one case and not all.
func (s *cbcSession) prepare() error {
	if s.halted == nil && s.sbc.isLost() {
		if s.halted = s.connect(reconnectTime); s.halted != nil {
			s.halted = fmt.Errorf("%w, and then %w", s.sbc.lost, s.halted)
			return s.halted
		}
		// What it sends again on a new link is no answer to this case.
		defer func() { s.heard = nil }()
		return s.watch(s.timeout, never)
	}
	return s.halted
}

func (s *cbcSession) cleanUp(outcome error) {
	s.unattended = s.unattended || is[blocked](outcome)
	s.heard, s.respond, s.refusesStops, s.beforeAnswer = nil, nil, false, nil
}

// asMME accepts each request, and confirms it if asked to. A flawed one that can be
// read is answered too, so that the story goes on.
func (s *cbcSession) asMME(pdu []byte) error {
	s.show(s.sbc, pdu)
	message, flaw := s.readStrictly(pdu)
	if message == nil {
		return flaw
	}
	s.heard = append(s.heard, message)
	var err error
	switch request := message.(type) {
	case *writeRequest:
		err = s.answerWrite(request)
	case *sbcap.StopWarningRequest:
		err = s.answerStop(request)
	case *sbcap.ErrorIndication, *sbcap.Unserved:
	default:
		err = fmt.Errorf("it sent a %s, which only an MME sends", message.Name())
	}
	if flaw != nil {
		return flaw
	}
	return err
}

func (s *cbcSession) answerWrite(request *writeRequest) error {
	if len(s.known) < maxPerCase {
		s.known[key{request.MessageID, request.Serial}] = true
	}
	if s.beforeAnswer != nil {
		if err := s.beforeAnswer(request); err != nil {
			return err
		}
	}
	response := &sbcap.WriteReplaceWarningResponse{MessageID: request.MessageID, Serial: request.Serial}
	if s.respond != nil {
		s.respond(response)
	}
	if err := s.say(response); err != nil || response.Cause != sbcap.CauseAccepted || !request.SendIndication {
		return err
	}
	return s.say(&sbcap.WriteReplaceWarningIndication{MessageID: request.MessageID, Serial: request.Serial, Scheduled: s.confirmed(writeScope(request), 0)})
}

func (s *cbcSession) answerStop(request *sbcap.StopWarningRequest) error {
	response := &sbcap.StopWarningResponse{MessageID: request.MessageID, Serial: request.Serial}
	if s.refusesStops {
		response.Cause = sbcap.CauseCapacityExceeded
	}
	if err := s.say(response); err != nil || s.refusesStops || !request.SendIndication {
		return err
	}
	return s.say(&sbcap.StopWarningIndication{MessageID: request.MessageID, Serial: request.Serial, Cancelled: s.confirmed(stopScope(request), playedBroadcasts)})
}

// confirmed names the cells that a request lists, or else ours if it is covered.
func (s *cbcSession) confirmed(asked scope, broadcasts uint16) *pws.AreaReport {
	const fitsOnePacket = 128
	cells := asked.area.Cells[:min(len(asked.area.Cells), fitsOnePacket)]
	if asked.covers(s.home()) && !slices.Contains(cells, s.options.Cell) {
		cells = append(slices.Clone(cells), s.options.Cell)
	}
	if len(cells) == 0 {
		return nil
	}
	report := &pws.AreaReport{}
	for _, cell := range cells {
		report.Cells = append(report.Cells, pws.CellReport{Cell: cell, Broadcasts: broadcasts})
	}
	return report
}
