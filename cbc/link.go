package cbc

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"time"

	"etwsd/internal/codec/inbound"
	"etwsd/internal/delivery"
	"etwsd/internal/sctp/link"
	"etwsd/sbcap"
)

const (
	// maxRejections bounds the answers to bad messages that wait to be sent.
	maxRejections = 16
	maxLinks      = 256
)

// mmeLink is one MME, whether or not it is connected.
type mmeLink struct {
	*delivery.Link
	address string
	log     *slog.Logger
	work    link.Signal
	// inbound is set where the MME is the SCTP client.
	inbound bool

	up         bool
	since      time.Time
	rejections []sbcap.Message
}

// MME is the state of one link.
type MME struct {
	Address   string    `json:"mme"`
	Connected bool      `json:"connected"`
	Since     time.Time `json:"since,omitzero" required:"false" doc:"When the link last came up or went down"`
	// Indications is set once the MME has sent an Indication.
	Indications bool `json:"indications" doc:"Whether it has reported which cells broadcast; until it does, silence proves nothing"`
}

// MMEs lists the links, those of Config.MMEs first.
func (c *CBC) MMEs() []MME {
	c.mu.Lock()
	defer c.mu.Unlock()
	mmes := make([]MME, len(c.links))
	for i, l := range c.links {
		mmes[i] = l.view()
	}
	return mmes
}

func (l *mmeLink) view() MME {
	return MME{Address: l.address, Connected: l.up, Since: l.since, Indications: l.Indicates()}
}

func (c *CBC) addLink(address string) *mmeLink {
	l := &mmeLink{Link: c.core.AddLink(), address: address, log: c.log.With("mme", address), work: link.NewSignal()}
	c.links = append(c.links, l)
	return l
}

func (c *CBC) maintain(ctx context.Context, l *mmeLink) {
	link.Maintain(ctx, l.log, slog.LevelWarn,
		func(ctx context.Context) (Conn, error) { return c.config.Dial(ctx, l.address) },
		func(ctx context.Context, conn Conn) error {
			c.withCore(func(now time.Time) { c.linkUp(l, now) })
			return c.serve(ctx, l, conn)
		})
}

// ServeMME speaks SBc-AP with an MME that connected to the CBC, until the link
// or ctx ends, and closes conn.
func (c *CBC) ServeMME(ctx context.Context, conn Conn) {
	l := c.admit(conn.Peer())
	if l == nil {
		c.log.Warn("refusing an MME: too many are connected", "peer", conn.Peer(), "limit", maxLinks, "close", conn.Close())
		return
	}
	if err := c.serve(ctx, l, conn); ctx.Err() == nil {
		l.log.Warn("MME link lost", "cause", err)
	}
}

// admit gives a peer a link. A client's port changes with each association, so
// an MME is known by its host, and takes the place of one that was lost there.
func (c *CBC) admit(peer string) (l *mmeLink) {
	host, _, err := net.SplitHostPort(peer)
	if err != nil {
		host = peer
	}
	c.withCore(func(now time.Time) {
		switch at := slices.IndexFunc(c.links, func(l *mmeLink) bool { return l.inbound && !l.up && l.address == host }); {
		case at >= 0:
			l = c.links[at]
		case len(c.links) < maxLinks:
			l = c.addLink(host)
			l.inbound = true
		default:
			return
		}
		c.linkUp(l, now)
	})
	return l
}

func (c *CBC) linkUp(l *mmeLink, now time.Time) {
	l.up, l.since, l.rejections = true, now.UTC(), nil
	c.core.LinkUp(l.Link, now)
	c.publishLink(l)
}

func (c *CBC) serve(ctx context.Context, l *mmeLink, conn Conn) error {
	l.log.Info("MME connected", "peer", conn.Peer())
	defer c.withCore(func(now time.Time) {
		l.up, l.since = false, now.UTC()
		c.core.LinkDown(l.Link, now)
		c.publishLink(l)
	})
	return link.Run(ctx, conn,
		func(pdu []byte) { c.receive(l, pdu) },
		func(ctx context.Context, conn Conn) error { return c.write(ctx, l, conn) })
}

// write takes one request at a time, so that a new warning is always the next.
func (c *CBC) write(ctx context.Context, l *mmeLink, conn Conn) error {
	for gate := (&fence{leads: c.leads}); ctx.Err() == nil; {
		message, about := c.next(l)
		if message == nil {
			if err := gate.await(ctx, l.work); err != nil {
				return err
			}
			continue
		}
		pdu, err := sbcap.Encode(message)
		if err != nil {
			l.log.Error("cannot encode a message for the MME", "message", message.Name(), "cause", err)
			continue
		}
		if !gate.lets(message) {
			continue
		}
		c.trace(about, l, true, pdu)
		if err := conn.Send(pdu); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

func (c *CBC) next(l *mmeLink) (message sbcap.Message, about []*delivery.Message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch request, more := c.core.Next(l.Link, time.Now()); {
	case request.PDU != nil:
		return request.PDU, []*delivery.Message{request.Message}
	case more:
		l.work.Wake()
	}
	if len(l.rejections) > 0 {
		message, l.rejections = l.rejections[0], l.rejections[1:]
	}
	return message, nil
}

func (c *CBC) receive(l *mmeLink, pdu []byte) {
	verdict := inbound.SBcAP(pdu)
	if verdict.Problem != nil {
		l.log.Warn("bad SBc-AP message", "cause", verdict.Problem)
	}
	switch message := verdict.Message.(type) {
	case *sbcap.ErrorIndication:
		l.log.Warn("the MME reports an error", "cause", message.Cause)
	case *sbcap.WriteReplaceWarningRequest, *sbcap.StopWarningRequest:
		l.log.Warn("ignoring a message that only a CBC sends", "message", message.Name())
	}
	c.withCore(func(now time.Time) {
		if verdict.Reply != nil && len(l.rejections) < maxRejections {
			l.rejections = append(l.rejections, verdict.Reply)
			l.work.Wake()
		}
		about := c.core.Receive(l.Link, verdict.Message, len(pdu), now)
		c.trace(about, l, false, pdu) // before whatever it causes is sent
		if c.answered != nil && slices.ContainsFunc(about, (*delivery.Message).IsWarning) {
			close(c.answered)
			c.answered = nil
		}
	})
}
