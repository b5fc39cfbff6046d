package check

import (
	"context"
	"slices"
	"sync"
	"testing"

	"etwsd/internal/codec/pdu"
	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

func (r Report) with(outcome Outcome) (names []string) {
	for _, result := range r.Results {
		if result.Outcome == outcome {
			names = append(names, result.Case)
		}
	}
	return names
}

func (r Report) log(t *testing.T) {
	for _, result := range r.Results {
		if result.Outcome != Pass && t.Failed() {
			t.Log(result.Outcome, result.Case, result.Detail)
		}
	}
}

// expectOnly wants one case to end so, and no other unless they are built on it.
func (r Report) expectOnly(t *testing.T, outcome Outcome, name string, basic bool) {
	t.Helper()
	defer r.log(t)
	found := r.with(outcome)
	if basic {
		found = slices.DeleteFunc(found, func(other string) bool { return other != name })
	}
	nt.Equal(t, string(outcome), found, []string{name})
}

// tamper stands between a check and one of our nodes, and makes the node break a
// rule. It sees the messages of both directions and all links, one at a time.
type tamper func(*passing)

// passing is a PDU on its way. What is left in message, or else in octets, goes on.
type passing struct {
	// link counts the node's associations from 0, in the order of their making.
	link    int
	toCheck bool
	octets  []byte
	// message is an sbcap.Message or an s1ap.Message, or nil if it does not decode.
	message any
	// back is sent to where it came from, and extra after it.
	back, extra []any
	hangUp      bool
}

func (p *passing) drop() { p.message, p.octets = nil, nil }

// reframe changes an SBc-AP message in ways that its struct cannot hold.
func (p *passing) reframe(change func(*pdu.Frame)) {
	p.octets, _ = flaw{change: change}.applyTo(p.message.(sbcap.Message))
	p.message = nil
}

func when[M any](change func(*passing, M)) tamper {
	return func(p *passing) {
		if message, ok := p.message.(M); ok {
			change(p, message)
		}
	}
}

func edit[M any](change func(M)) tamper {
	return when(func(_ *passing, message M) { change(message) })
}

func dropIf[M any](matches func(M) bool) tamper {
	return when(func(p *passing, message M) {
		if matches(message) {
			p.drop()
		}
	})
}

func dropAll[M any]() tamper { return dropIf(func(M) bool { return true }) }

func all(tampers ...tamper) tamper {
	return func(p *passing) {
		for _, next := range tampers {
			next(p)
		}
	}
}

func encoded(message any) (octets []byte) {
	switch message := message.(type) {
	case sbcap.Message:
		octets, _ = sbcap.Encode(message)
	case s1ap.Message:
		octets, _ = s1ap.Encode(message)
	}
	return octets
}

type proxy struct {
	t      *testing.T
	tamper tamper
	mu     sync.Mutex
	links  int
}

// connect gives the check a link to serve, which runs until the test ends.
func (x *proxy) connect(decode func([]byte) any, serve func(context.Context, link.Conn)) Connect {
	return func(context.Context) (link.Conn, error) {
		checks, near := nt.Pipe(1024)
		far, nodes := nt.Pipe(1024)
		x.mu.Lock()
		number := x.links
		x.links++
		x.mu.Unlock()
		nt.Go(x.t, func(ctx context.Context) { serve(ctx, nodes) })
		nt.Go(x.t, func(context.Context) { x.carry(passing{link: number}, decode, near, far) })
		nt.Go(x.t, func(context.Context) { x.carry(passing{link: number, toCheck: true}, decode, far, near) })
		return checks, nil
	}
}

func (x *proxy) carry(blank passing, decode func([]byte) any, from, to *nt.End) {
	defer func() { _, _ = from.Close(), to.Close() }()
	for {
		p, err := blank, error(nil)
		if p.octets, err = from.Receive(); err != nil {
			return
		}
		p.message = decode(p.octets)
		if x.mu.Lock(); x.tamper != nil {
			x.tamper(&p)
		}
		if x.mu.Unlock(); p.hangUp {
			return
		}
		if changed := encoded(p.message); changed != nil {
			p.octets = changed
		}
		if p.octets != nil {
			_ = to.Send(p.octets) // Receive notices a closed pipe
		}
		for _, message := range p.extra {
			_ = to.Send(encoded(message))
		}
		for _, message := range p.back {
			_ = from.Send(encoded(message))
		}
	}
}

func decodeSBc(octets []byte) any { message, _ := sbcap.Decode(octets); return message }
func decodeS1(octets []byte) any  { message, _ := s1ap.Decode(octets); return message }

func complaint() any { return &sbcap.ErrorIndication{Cause: new(sbcap.CauseUnspecifiedError)} }

func complainOf[M any](matches func(M) bool) tamper {
	return when(func(p *passing, message M) {
		if !p.toCheck && matches(message) {
			p.back = append(p.back, complaint())
		}
	})
}

func hasStrangeIE(message sbcap.Message, criticality sbcap.Criticality) bool {
	return slices.ContainsFunc(sbcap.UnknownIEs(message), func(ie sbcap.UnknownIE) bool { return ie.Criticality == criticality })
}

// treatStrangeIE makes a node take one criticality for another, in one type of message.
func treatStrangeIE[M sbcap.Message](criticality, as sbcap.Criticality) tamper {
	return when(func(p *passing, message M) {
		if hasStrangeIE(message, criticality) {
			p.reframe(func(f *pdu.Frame) { f.IEs[len(f.IEs)-1].Criticality = as })
		}
	})
}

func treatProcedure(criticality, as sbcap.Criticality) tamper {
	return edit(func(message *sbcap.Unserved) {
		if message.Criticality == criticality {
			message.Criticality = as
		}
	})
}

// sbcDefects break the rules of sbcCases. The node sends messages of type M.
func sbcDefects[M sbcap.Message]() map[string]tamper {
	return map[string]tamper{
		"ie-order":                 when(func(p *passing, _ M) { p.reframe(reversedIEs.change) }),
		"criticality":              when(func(p *passing, _ M) { p.reframe(func(f *pdu.Frame) { f.IEs[0].Criticality = sbcap.Ignore }) }),
		"unknown-procedure-ignore": treatProcedure(sbcap.Ignore, sbcap.Reject),
		"unknown-procedure-notify": treatProcedure(sbcap.Notify, sbcap.Ignore),
		"unknown-procedure-reject": treatProcedure(sbcap.Reject, sbcap.Notify),
		"flawed-error-indication":  complainOf(func(*sbcap.ErrorIndication) bool { return true }),
		"transfer-syntax":          func(p *passing) { p.hangUp = p.message == nil && p.octets != nil },
	}
}

func repeatsNoIE[M sbcap.Message]() tamper {
	return when(func(p *passing, message M) {
		if sbcap.RepeatedIEs(message) != nil {
			p.reframe(func(f *pdu.Frame) { f.IEs = f.IEs[:len(f.IEs)-1] })
		}
	})
}
