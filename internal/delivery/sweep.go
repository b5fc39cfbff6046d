package delivery

import (
	"container/heap"
	"time"
)

// cellsPerCall bounds how long a call keeps a new warning from the core.
const cellsPerCall = 8192

// sweep is a visit to every slot of a message. A nation's takes many calls, and
// the message's requests wait for its end, so that whole areas still go by name.
type sweep struct {
	message *Message
	next    int
	visit   func(*slot)
}

func (c *Core) sweep(m *Message, visit func(*slot)) {
	s := &sweep{message: m, visit: visit}
	if m.sweeps > 0 || !c.advance(s) {
		m.sweeps++
		c.sweeps = append(c.sweeps, s)
	}
}

func (c *Core) advance(s *sweep) (done bool) {
	for ; s.next < len(s.message.slots) && c.budget > 0; s.next, c.budget = s.next+1, c.budget-1 {
		if slot := s.message.slots[s.next]; slot.linked {
			s.visit(slot)
		}
	}
	return s.next == len(s.message.slots)
}

// Behind reports whether an earlier call has left work for CatchUp.
func (c *Core) Behind() bool {
	return len(c.sweeps) > 0 || len(c.deadlines) > 0 && !c.lastTick.Before(c.deadlines[0].at)
}

// CatchUp does some of that work.
func (c *Core) CatchUp(now time.Time) {
	c.at(now)
	for len(c.sweeps) > 0 && c.advance(c.sweeps[0]) {
		m := c.sweeps[0].message
		m.sweeps--
		c.touch(m)
		c.sweeps[0], c.sweeps = nil, c.sweeps[1:]
	}
	c.expireSome()
}

func (c *Core) expireSome() {
	for c.budget > 0 && len(c.deadlines) > 0 && !c.lastTick.Before(c.deadlines[0].at) {
		r := heap.Pop(&c.deadlines).(deadline).request
		c.budget -= len(r.slots)
		c.expire(r)
	}
}
