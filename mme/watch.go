package mme

import (
	"etwsd/faultlist"
	"etwsd/internal/web/monitor"
)

// Monitor is the MME's events and metrics, for package api.
func (m *MME) Monitor() *monitor.Monitor { return m.monitor }

func (m *MME) registerMetrics() {
	m.monitor.FaultGauge(m.Faults, faultlist.NoConfirm, faultlist.NoLink, faultlist.LinkLost, faultlist.NotBroadcasting, faultlist.ReportedByENB)
	m.monitor.Gauge("etwsd_enb_links", "Known eNBs, by whether they are set up.", "state", func() map[string]int {
		m.mu.Lock()
		defer m.mu.Unlock()
		up := 0
		for _, e := range m.enbs {
			up += min(len(e.links), 1)
		}
		return map[string]int{"up": up, "down": len(m.enbs) - up}
	})
	m.monitor.Gauge("etwsd_cbc_links", "Links to CBCs.", "state", func() map[string]int {
		m.mu.Lock()
		defer m.mu.Unlock()
		return map[string]int{"up": len(m.cbcs)}
	})
}

func (m *MME) publishENB(e *enb) {
	m.monitor.Events.Publish(monitor.Event{Kind: "enb", Data: m.view(e)})
}
