// Package check plays the MME to one eNB, and grades it against the warning
// procedures of TS 36.413. It sees only S1-AP, not the radio.
package check

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/s1ap"
)

// Options says what to send, and how long to wait.
type Options struct {
	// Hazard is what the ETWS messages warn of. Phones discard only pws.Test.
	Hazard pws.Hazard
	// Timeout is how long the eNB has for each answer.
	Timeout time.Duration
	// Cells, unless empty, is all of the eNB's cells.
	Cells []pws.CellID
	// EAI, unless nil, is an emergency area that the eNB has a cell in.
	EAI *pws.EAI
	// Progress, unless nil, is called as each case ends.
	Progress func(Result)
}

// Outcome is how a case ended.
type Outcome string

// The outcomes.
const (
	Pass Outcome = "pass"
	Fail Outcome = "fail"
	Skip Outcome = "skip"
)

// Result is one case.
type Result struct {
	Case     string  `json:"case"`
	Clause   string  `json:"clause"`
	Outcome  Outcome `json:"outcome"`
	Expected string  `json:"expected"`
	// Detail says why it failed or was skipped.
	Detail   string  `json:"detail,omitempty"`
	Received []PDU   `json:"received"`
	Seconds  float64 `json:"seconds"`
}

// PDU is something that the eNB sent.
type PDU struct {
	Hex string `json:"hex"`
	// Decoded is the form that etwsd decode prints; absent if it does not decode.
	Decoded json.RawMessage `json:"decoded,omitempty"`
}

// Report is the whole check.
type Report struct {
	Peer    string     `json:"peer"`
	ENB     *pws.ENBID `json:"enb,omitempty"`
	Name    string     `json:"name,omitempty"`
	Passed  int        `json:"passed"`
	Failed  int        `json:"failed"`
	Skipped int        `json:"skipped"`
	Results []Result   `json:"results"`
}

// skipped is why a case could not be judged.
type skipped string

func (s skipped) Error() string { return string(s) }

// Run grades the eNB at the other end of conn, and closes conn. If ctx ends,
// the case in progress is still taken off the air.
func Run(ctx context.Context, conn link.Conn, options Options) Report {
	linkCtx, outbox := link.NewOutbox(context.WithoutCancel(ctx), maxUnread)
	s := &session{
		ctx: linkCtx, options: options, outbox: outbox, unread: make(chan []byte, maxUnread), earlier: make(map[key]bool),
		cells: slices.SortedFunc(slices.Values(options.Cells), pws.CellID.Compare), nextSerial: uint16(rand.N(1 << 12)),
	}
	var running sync.WaitGroup
	running.Go(func() { outbox.Drop(link.Run(linkCtx, conn, s.take, outbox.Write)) })
	defer running.Wait()
	defer outbox.Drop(nil)
	defer outbox.Flush(linkCtx, options.Timeout)

	report := Report{Peer: conn.Peer()}
	for i, test := range cases {
		began := time.Now()
		var err error
		switch {
		case ctx.Err() != nil:
			err = skipped("the check was interrupted")
		case i > 0 && s.setup == nil:
			err = skipped("the eNB did not set up")
		case i > 0 && linkCtx.Err() != nil:
			err = fmt.Errorf("the link was lost: %w", context.Cause(linkCtx))
		default:
			err = test.run(s)
		}
		result := report.add(test, err, s.received, time.Since(began))
		s.cleanUp(!errors.Is(err, errNoAnswer))
		if options.Progress != nil {
			options.Progress(result)
		}
	}
	if s.setup != nil {
		report.ENB, report.Name = &s.setup.ENB, s.setup.ENBName
	}
	return report
}

func (s *session) take(pdu []byte) {
	select {
	case s.unread <- pdu:
	default:
		s.outbox.Drop(fmt.Errorf("the eNB sent over %d messages unasked", maxUnread))
	}
}

func (r *Report) add(test testCase, err error, received [][]byte, took time.Duration) Result {
	result := Result{Case: test.name, Clause: "TS 36.413 " + test.clause, Expected: test.expected, Received: []PDU{}, Seconds: took.Round(time.Millisecond).Seconds()}
	for _, pdu := range received {
		decoded, _ := s1ap.ToJSON(pdu) // Detail says why it does not decode
		result.Received = append(result.Received, PDU{Hex: hex.EncodeToString(pdu), Decoded: decoded})
	}
	_, isSkip := errors.AsType[skipped](err)
	switch {
	case err == nil:
		result.Outcome = Pass
		r.Passed++
	case isSkip:
		result.Outcome, result.Detail = Skip, err.Error()
		r.Skipped++
	default:
		result.Outcome, result.Detail = Fail, err.Error()
		r.Failed++
	}
	r.Results = append(r.Results, result)
	return result
}

// setUp accepts any PLMN. A flawed request that can still be used fails its own
// case and no other.
func setUp(s *session) error {
	pdu, err := s.next(time.After(s.options.Timeout))
	if err != nil {
		return fmt.Errorf("the eNB connected and sent nothing: %w", err)
	}
	s.received = append(s.received, pdu)
	message, decodeErr := s1ap.Decode(pdu)
	request, ok := message.(*s1ap.S1SetupRequest)
	switch {
	case message == nil:
		return fmt.Errorf("the first message is malformed: %w", decodeErr)
	case !ok:
		return fmt.Errorf("the first message is %s", message.Name())
	case len(request.SupportedTAs) == 0:
		return errors.Join(decodeErr, s.send(inbound.S1AP(pdu).Reply))
	}
	s.setup = request
	err = s.send(&s1ap.S1SetupResponse{
		MMEName: "etwsd check", RelativeCapacity: 255,
		ServedGUMMEIs: []s1ap.ServedGUMMEI{{PLMNs: request.SupportedTAs[0].PLMNs, GroupIDs: []uint16{1}, Codes: []uint8{1}}},
	})
	if decodeErr == nil {
		decodeErr = inbound.S1AP(pdu).Problem
	}
	return errors.Join(decodeErr, err)
}
