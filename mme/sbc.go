package mme

import (
	"context"
	"log/slog"
	"time"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/sctp/link"
	"etwsd/sbcap"
)

// cbcQueueLimit holds an answer and a failure for each eNB of a nation.
const cbcQueueLimit = 1 << 19

// cbcLink is one association with a CBC.
type cbcLink struct {
	log    *slog.Logger
	outbox *link.Outbox
	// couriers carry its requests to the eNBs.
	couriers link.Couriers
	batch    reportBatch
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
	defer cbc.couriers.Wait()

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
	switch message := verdict.Message.(type) {
	case nil:
	case *sbcap.WriteReplaceWarningRequest:
		m.writeReplace(cbc, message, verdict.Ignored)
	case *sbcap.StopWarningRequest:
		m.stopWarning(cbc, message, verdict.Ignored)
	case *sbcap.ErrorIndication:
		cbc.log.Warn("the CBC reports an error", "cause", message.Cause)
	default:
		cbc.log.Warn("refusing a message that only an MME sends", "message", message.Name())
		if header := sbcap.HeaderOf(message); header.Kind == sbcap.Initiating {
			cbc.send(&sbcap.ErrorIndication{Cause: new(sbcap.CauseNotCompatibleWithState), Diagnostics: inbound.Diagnose(header, nil)})
		}
	}
}
