package mme

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// tickEvery is how finely timeouts are checked, and how long Confirms are
// gathered into one Indication.
const tickEvery = 25 * time.Millisecond

// Run keeps the MME's timers and saves its fault list until ctx ends.
func (m *MME) Run(ctx context.Context) {
	var saver sync.WaitGroup
	saver.Go(func() {
		for ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case <-m.unsaved:
			}
			m.saveFaults()
		}
	})
	defer saver.Wait()
	for {
		select {
		case <-ctx.Done():
			return
		case <-m.resumed:
			m.tickWhileBusy(ctx)
		}
	}
}

// needTicks is called by whatever leaves work for a tick.
func (m *MME) needTicks() {
	if !m.ticking {
		m.ticking = true
		m.backlog.Resume(time.Now())
		m.resumed.Wake()
	}
}

func (m *MME) tickWhileBusy(ctx context.Context) {
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	for busy := true; busy; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			busy = m.tick()
		}
	}
}

// tick reports whether there is work for another.
func (m *MME) tick() (busy bool) {
	m.mu.Lock()
	now := time.Now()
	m.backlog.Tick(now)
	var owing []*enb
	if !now.Before(m.checkAt) {
		m.checkAt = now.Add(m.confirmTimeout) // for requests yet to be made
		owing = slices.Collect(maps.Keys(m.waiting))
	}
	holding := slices.Collect(maps.Keys(m.held))
	m.mu.Unlock()

	m.inBatches(owing, func(e *enb) { m.expireRequests(e, now) })
	m.inBatches(holding, func(e *enb) { m.releaseRestartIfDue(e, now) })

	m.mu.Lock()
	defer m.mu.Unlock()
	for cbc := range m.cbcs {
		cbc.flushReports()
	}
	m.ticking = len(m.waiting) > 0 || len(m.held) > 0
	return m.ticking
}

// saveFaults logs and writes outside the lock, so that neither a slow terminal nor
// a slow disk delays a warning.
func (m *MME) saveFaults() {
	m.mu.Lock()
	events := m.faults.TakeEvents()
	m.mu.Unlock()
	for _, event := range events {
		if event.Cleared {
			m.log.Info("eNB is off the fault list", "enb", event.ENB)
		} else {
			m.log.Warn("eNB is on the fault list", "enb", event.ENB, "reason", event.Reason)
		}
	}
	if err := m.store.SaveFaultEvents(events); err != nil {
		m.log.Error("cannot store changes to the fault list", "changes", len(events), "cause", err)
	}
	m.monitor.Faults(events) // once they are in the history
}
