package delivery

import (
	"slices"
	"time"
)

const (
	// largeFanOut is the size from which a warning's request keeps an MME busy.
	largeFanOut = 256
	// A fan-out is over when no Confirm has come for firstConfirm, or for
	// fanOutPause after the last: the cells that are left are dead.
	firstConfirm = time.Second
	fanOutPause  = 250 * time.Millisecond
)

// fanOut is the large warnings that an MME is still passing on to its eNBs.
// Whatever else it were given would take its time from them.
type fanOut struct {
	// cells counts those that are expected to confirm.
	cells       int
	began, ends time.Time
}

func (r *request) isLarge() bool { return r.lane.warns() && len(r.slots) >= largeFanOut }

func (c *Core) beginFanOut(r *request) {
	if !r.isLarge() {
		return
	}
	f := &r.link.fanOut
	if !c.fanningOut(r.link) {
		*f = fanOut{began: c.now}
	}
	f.ends = c.now.Add(firstConfirm)
	for _, s := range r.slots {
		if s.cell.failure == sound {
			f.cells++
		}
	}
}

func (c *Core) advanceFanOut(r *request, s *slot) {
	if f := &r.link.fanOut; r.isLarge() && s.cell.failure == sound {
		if f.cells--; f.ends.Before(c.now.Add(fanOutPause)) {
			f.ends = c.now.Add(fanOutPause)
		}
	}
}

func (c *Core) fanningOut(l *Link) bool {
	f := &l.fanOut
	return f.cells > 0 && c.now.Before(f.ends) && c.now.Sub(f.began) < c.config.Timeout
}

// FanningOut reports whether a large warning is on its way to the eNBs, so that
// work which can wait should.
func (c *Core) FanningOut(now time.Time) bool {
	c.at(now)
	return slices.ContainsFunc(c.links, c.fanningOut)
}
