package mme

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/codec/inbound"
	"etwsd/internal/lab/airtime"
	"etwsd/internal/sctp/link"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

const (
	// cbcQueueLimit holds an answer and a failure for each eNB of a nation.
	cbcQueueLimit = 1 << 19
	// maxS1Period is one less than SBc-AP's largest repetition period.
	maxS1Period = 4095
	// Beyond maxIdleKills eNBs, a Stop that lists cells goes only to their eNBs.
	// The others could do nothing but answer.
	maxIdleKills = 256
)

// cbcLink is one association with a CBC.
type cbcLink struct {
	log    *slog.Logger
	outbox *link.Outbox
	batch  reportBatch
}

// ServeCBC speaks SBc-AP on conn until the link or ctx ends, and closes conn.
// Either end may have opened it.
func (m *MME) ServeCBC(ctx context.Context, conn Conn) {
	linkCtx, outbox := link.NewOutbox(ctx, cbcQueueLimit)
	cbc := &cbcLink{log: m.log.With("cbc", conn.Peer()), outbox: outbox}
	cbc.log.Info("CBC connected")
	m.mu.Lock()
	m.cbcs[cbc], m.cbcConnectedAt = true, time.Now()
	unheardSince := m.unheardSince
	m.mu.Unlock()

	err := link.Run(linkCtx, conn, func(pdu []byte) { m.fromCBC(cbc, pdu) }, func(ctx context.Context, conn Conn) error {
		m.recite(cbc, unheardSince) // here, so that the CBC's first warning does not wait for it
		return outbox.Write(ctx, conn)
	})
	outbox.Drop(err)

	m.mu.Lock()
	delete(m.cbcs, cbc)
	m.unheardSince = time.Now().Add(-unnoticedLoss)
	m.mu.Unlock()
	if ctx.Err() == nil {
		cbc.log.Warn("CBC link lost", "cause", err)
	}
}

func (c *cbcLink) send(message sbcap.Message) {
	pdu, err := sbcap.Encode(message)
	if err != nil {
		c.log.Error("cannot encode a message for the CBC", "message", message.Name(), "cause", err)
		return
	}
	c.outbox.Push(pdu, nil)
}

func (m *MME) fromCBC(cbc *cbcLink, pdu []byte) {
	verdict := inbound.SBcAP(pdu)
	if verdict.Problem != nil {
		cbc.log.Warn("bad SBc-AP message", "cause", verdict.Problem)
	}
	if verdict.Reply != nil {
		cbc.send(verdict.Reply)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch message := verdict.Message.(type) {
	case nil:
	case *sbcap.WriteReplaceWarningRequest:
		m.writeReplace(cbc, message, verdict.Ignored, time.Now())
	case *sbcap.StopWarningRequest:
		m.stopWarning(cbc, message, verdict.Ignored, time.Now())
	case *sbcap.ErrorIndication:
		cbc.log.Warn("the CBC reports an error", "cause", message.Cause)
	default:
		cbc.log.Warn("refusing a message that only an MME sends", "message", message.Name())
		if header := sbcap.HeaderOf(message); header.Kind == sbcap.Initiating {
			cbc.send(&sbcap.ErrorIndication{Cause: new(sbcap.CauseNotCompatibleWithState), Diagnostics: inbound.Diagnose(header, nil)})
		}
	}
}

// writeReplace answers the CBC without waiting for any eNB (TS 29.168 4.3.3.2).
func (m *MME) writeReplace(cbc *cbcLink, in *sbcap.WriteReplaceWarningRequest, ignored *sbcap.CriticalityDiagnostics, now time.Time) {
	out := &s1ap.WriteReplaceWarningRequest{
		MessageID: in.MessageID, Serial: in.Serial, Area: in.Area,
		RepetitionPeriod: min(in.RepetitionPeriod, maxS1Period), ExtendedRepetitionPeriod: in.ExtendedRepetitionPeriod,
		Broadcasts: in.Broadcasts, WarningType: in.WarningType, SecurityInfo: in.SecurityInfo,
		DataCodingScheme: in.DataCodingScheme, Content: in.Content, Concurrent: in.Concurrent, Coordinates: in.Coordinates,
	}
	response := &sbcap.WriteReplaceWarningResponse{MessageID: in.MessageID, Serial: in.Serial, Diagnostics: ignored}
	pdu, err := s1ap.Encode(out)
	if err != nil {
		cbc.log.Warn("refusing a Write-Replace that S1-AP cannot carry", "cause", err)
		response.Cause = sbcap.CauseParameterValueInvalid
		cbc.send(response)
		return
	}
	var enbs []*enb
	enbs, response.UnknownTAIs, response.Cause = m.route(in.ENB, in.TAIs)
	cbc.send(response)
	cbc.log.Debug("forwarding Write-Replace", "identifier", in.MessageID, "serial", in.Serial, "enbs", len(enbs))

	m.warned = true
	asking := request{key: requestKey{id: in.MessageID, serial: in.Serial}, concurrent: in.Concurrent}
	if in.SendIndication {
		asking.reportTo = cbc
	}
	area, airs, asked := indexArea(m.network, in.Area), airtime.Of(out).Airs(), false
	for _, e := range enbs {
		demand := area.demandOn(e)
		switch {
		case len(e.links) > 0:
			next := asking
			if airs {
				next.demand = demand
			}
			m.ask(e, &next, pdu, now)
			asked = true
		case demand.concerned:
			reason := faultlist.NoLink
			if e.outage == faultlist.LinkLost {
				reason = faultlist.LinkLost // says more
			}
			e.failWhole(reason, demand.cells)
			m.review(e, now)
		}
	}
	if !asked && response.Cause == sbcap.CauseAccepted {
		m.report(&asking, nil, nil)
	}
}

// stopWarning turns Stop Warning into Kill (TS 29.168 4.3.3A).
func (m *MME) stopWarning(cbc *cbcLink, in *sbcap.StopWarningRequest, ignored *sbcap.CriticalityDiagnostics, now time.Time) {
	response := &sbcap.StopWarningResponse{MessageID: in.MessageID, Serial: in.Serial, Diagnostics: ignored}
	pdu, err := s1ap.Encode(&s1ap.KillRequest{MessageID: in.MessageID, Serial: in.Serial, Area: in.Area, KillAll: in.StopAll})
	if err != nil {
		cbc.log.Warn("refusing a Stop that S1-AP cannot carry", "cause", err)
		response.Cause = sbcap.CauseParameterValueInvalid
		cbc.send(response)
		return
	}
	var enbs []*enb
	enbs, response.UnknownTAIs, response.Cause = m.route(nil, in.TAIs)
	if !m.standardOnly && len(enbs) > maxIdleKills && len(in.Area.Cells) > 0 {
		area := indexArea(m.network, in.Area)
		enbs = slices.DeleteFunc(enbs, func(e *enb) bool { return !area.demandOn(e).concerned })
	}
	cbc.send(response)
	cbc.log.Debug("forwarding Stop as Kill", "identifier", in.MessageID, "serial", in.Serial, "enbs", len(enbs))

	m.warned = true
	for _, e := range enbs {
		if len(e.links) == 0 {
			continue
		}
		next := &request{key: requestKey{kill: true, id: in.MessageID, serial: in.Serial}}
		if in.SendIndication {
			next.reportTo = cbc
		}
		m.ask(e, next, pdu, now)
	}
}
