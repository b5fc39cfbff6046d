package cbc

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery/patience"
	"etwsd/internal/sctp/link"
	"etwsd/pws"
	"etwsd/sbcap"
)

const (
	// maxRejections bounds the answers to bad messages that wait to be sent.
	maxRejections = 16
	maxLinks      = 256
)

// moment orders the events of one link. Comparing moments tells whether a
// delivery still holds, without a visit to every message when a cell restarts.
type moment uint64

// mmeLink is one MME, whether or not it is connected.
type mmeLink struct {
	address string
	log     *slog.Logger
	work    link.Signal
	// inbound is set where the MME is the SCTP client.
	inbound bool

	up        bool
	since     time.Time
	indicates bool
	clock     moment
	connected moment
	cells     map[pws.CellID]cellView
	// backlog is fed by all that the MME says: one message's Indications may be
	// queued behind those of others.
	backlog link.Backlog
	// rejections is the answers to bad messages.
	rejections []sbcap.Message
}

// cellView is what one MME has said of one cell.
type cellView struct {
	failure faultlist.Reason
	// unproven is set where the MME was asked, and has said nothing either way.
	unproven  bool
	restarted time.Time
	lateness  patience.Record
	// reset is when the cell last failed or restarted, and so lost its messages.
	reset moment
	// replaced is when it was last sent a warning, which takes all else off the air.
	replaced moment
}

func (c *CBC) newLink(address string) *mmeLink {
	return &mmeLink{
		address: address, log: c.log.With("mme", address), work: link.NewSignal(),
		cells: make(map[pws.CellID]cellView), backlog: link.Backlog{Timeout: c.config.IndicationTimeout},
	}
}

func (l *mmeLink) now() moment {
	l.clock++
	return l.clock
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
func (c *CBC) admit(peer string) *mmeLink {
	host, _, err := net.SplitHostPort(peer)
	if err != nil {
		host = peer
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	at := slices.IndexFunc(c.links, func(l *mmeLink) bool { return l.inbound && !l.up && l.address == host })
	if at < 0 {
		if at = len(c.links); at >= maxLinks {
			return nil
		}
		c.links = append(c.links, c.newLink(host))
		c.links[at].inbound = true
	}
	c.linkUp(c.links[at])
	return c.links[at]
}

func (c *CBC) serve(ctx context.Context, l *mmeLink, conn Conn) error {
	l.log.Info("MME connected", "peer", conn.Peer())
	defer c.linkDown(l)
	return link.Run(ctx, conn,
		func(pdu []byte) { c.receive(l, pdu) },
		func(ctx context.Context, conn Conn) error { return c.write(ctx, l, conn) })
}

// linkUp starts from nothing, since the MME may have restarted and eNBs may have
// come back unheard. Everything is sent again; eNBs ignore what they have.
func (c *CBC) linkUp(l *mmeLink) {
	now := time.Now()
	l.up, l.since, l.connected, l.rejections = true, now.UTC(), l.now(), nil
	clear(l.cells)
	for _, m := range c.messages {
		if t := m.transmissions[l]; t != nil {
			t.unanswered, t.partialStopsUnanswered = nil, 0
		}
	}
	// The faults stand a moment longer, for the MME to report them again.
	for _, fault := range c.health.list.All() {
		c.health.note(fault.ENB, maxNewsAge, now)
	}
	l.work.Wake()
	c.publishLink(l)
}

// linkDown keeps what the MME said, as the best that is known.
func (c *CBC) linkDown(l *mmeLink) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	l.up, l.since, l.indicates = false, now.UTC(), false
	// What other MMEs report is no longer outweighed by this one.
	for _, other := range c.links {
		for cell, view := range other.cells {
			if other != l && view.failure != "" {
				c.noteCell(cell, now)
			}
		}
	}
	c.wakeLinks() // they take over what was left to it
	c.publishLink(l)
}

func (c *CBC) write(ctx context.Context, l *mmeLink, conn Conn) error {
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-l.work:
		}
		// The warnings leave before their companions are worked out.
		for _, due := range []func(*mmeLink, time.Time) []sbcap.Message{c.dueAlerts, c.differences} {
			if err := c.writeBatch(l, conn, due); err != nil {
				return err
			}
		}
	}
}

func (c *CBC) writeBatch(l *mmeLink, conn Conn, due func(*mmeLink, time.Time) []sbcap.Message) error {
	c.mu.Lock()
	batch := due(l, time.Now())
	concerned := make([][]uint64, len(batch))
	for i, message := range batch {
		concerned[i] = c.concerned(message)
	}
	c.mu.Unlock()
	for i, message := range batch {
		pdu, err := sbcap.Encode(message)
		if err != nil {
			l.log.Error("cannot encode a message for the MME", "message", message.Name(), "warning", concerned[i], "cause", err)
			continue
		}
		c.trace(concerned[i], l, true, pdu)
		if err := conn.Send(pdu); err != nil {
			return err
		}
	}
	return nil
}
