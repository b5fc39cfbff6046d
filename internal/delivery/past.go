package delivery

import (
	"slices"
	"time"

	"etwsd/pws"
)

const (
	// stopGrace is how long after its last repetition a message is still chased.
	stopGrace = 10 * time.Minute
	// A Primary Notification has no last repetition (TS 36.413 8.12.1.2), so an
	// ETWS warning is chased on after it is forgotten: slowly, and when its cell returns.
	leftoverLife  = 24 * time.Hour
	leftoverPause = 5 * time.Minute
	maxLeftovers  = 256
	maxForgotten  = 4096
)

// past is the messages that their owners have done with.
type past struct {
	// forgotten lets a write that lands very late be stopped; oldest first.
	forgotten []forgotten
	// leftovers is chased by the core alone; oldest first.
	leftovers []*Message
}

type forgotten struct {
	Key
	kind  *pws.WarningType
	alert bool
}

func (p *past) drop(key Key) {
	p.forgotten = slices.DeleteFunc(p.forgotten, func(old forgotten) bool { return old.Key == key })
	p.leftovers = slices.DeleteFunc(p.leftovers, func(old *Message) bool { return old.Key == key })
}

// Finished reports whether a message is retired, and either known to be off the
// air or long out of repetitions.
func (m *Message) Finished(now time.Time) bool {
	return m.retired && m.sweeps == 0 && (m.chased == 0 || now.After(m.Until.Add(stopGrace)) && now.After(m.retiredAt.Add(stopGrace)))
}

// Forget lets go of a retired message.
func (c *Core) Forget(m *Message, now time.Time) {
	c.at(now)
	if c.byKey[m.Key] != m {
		return
	}
	var unconfirmed []*cell
	for _, s := range m.slots {
		if s.chasing && m.isETWS() {
			unconfirmed = append(unconfirmed, s.cell)
		}
	}
	c.unregister(m)
	if len(unconfirmed) == 0 {
		c.past.forgotten = append(c.past.forgotten[max(0, len(c.past.forgotten)+1-maxForgotten):], forgotten{m.Key, m.Type, m.Alert})
		return
	}
	left := c.newLeftover(Spec{Key: m.Key, Type: m.Type, TAIs: m.TAIs})
	for _, cell := range unconfirmed {
		s := &slot{message: left, cell: cell, exposed: true, carried: true, chasing: true, askedAgain: true}
		left.slots = append(left.slots, s)
		c.link(s)
	}
	left.chased, left.widened, left.retryPause, left.retryAt = len(unconfirmed), true, leftoverPause, now.Add(leftoverPause)
}

func (c *Core) newLeftover(spec Spec) *Message {
	if len(c.past.leftovers) == maxLeftovers {
		c.dropLeftover(c.past.leftovers[0])
	}
	m := &Message{Spec: spec, retired: true, retiredAt: c.now, named: true}
	c.register(m)
	c.past.leftovers = append(c.past.leftovers, m)
	return m
}

func (c *Core) dropLeftover(m *Message) {
	c.unregister(m)
	c.past.drop(m.Key)
}

// recall gives a forgotten message as a leftover, or nil if it was not ours.
func (c *Core) recall(key Key) *Message {
	at := slices.IndexFunc(c.past.forgotten, func(old forgotten) bool { return old.Key == key })
	if at < 0 {
		return nil
	}
	return c.newLeftover(Spec{Key: key, Type: c.past.forgotten[at].kind, Alert: c.past.forgotten[at].alert})
}

func (c *Core) tidyLeftovers() {
	for _, m := range slices.Clone(c.past.leftovers) {
		switch age := c.now.Sub(m.retiredAt); {
		case m.chased == 0:
			c.Forget(m, c.now)
			c.past.leftovers = slices.DeleteFunc(c.past.leftovers, func(other *Message) bool { return other == m })
		case age > leftoverLife, age > stopGrace && !m.isETWS():
			c.dropLeftover(m)
		}
	}
}
