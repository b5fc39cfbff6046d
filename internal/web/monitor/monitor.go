package monitor

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"etwsd/faultlist"
)

// Monitor belongs to one node.
type Monitor struct {
	Events   *Stream
	Traces   Traces
	Registry *prometheus.Registry
	// ConfirmSeconds is the time to a Confirm, as this node sees it.
	ConfirmSeconds prometheus.Histogram
	// Plans counts a CBC's plans, by cause.
	Plans *prometheus.CounterVec

	faultChanges *prometheus.CounterVec
}

// New makes a Monitor.
func New() *Monitor {
	m := &Monitor{
		Events: NewStream(), Registry: prometheus.NewRegistry(),
		ConfirmSeconds: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "etwsd_confirm_seconds", Buckets: []float64{.001, .005, .025, .05, .1, .25, .5, 1, 2, 4, 10},
			Help: "Time from a Write-Replace to its Confirm: per eNB on an MME, per cell on a CBC.",
		}),
		Plans: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "etwsd_plans_total", Help: "Plans made, by cause. Every cause but created and replaced is a replan.",
		}, []string{"cause"}),
		faultChanges: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "etwsd_fault_changes_total", Help: "Changes to the fault list.",
		}, []string{"change"}),
	}
	m.Registry.MustRegister(m.ConfirmSeconds, m.Plans, m.faultChanges, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Faults publishes and counts changes to the fault list.
func (m *Monitor) Faults(changes []faultlist.Event) {
	listed, cleared := m.faultChanges.WithLabelValues("listed"), m.faultChanges.WithLabelValues("cleared")
	events := make([]Event, len(changes))
	for i, change := range changes {
		if events[i] = (Event{"fault", change}); change.Cleared {
			cleared.Inc()
		} else {
			listed.Inc()
		}
	}
	m.Events.Publish(events...)
}

// Gauge adds a metric with one label, whose values are read at each scrape.
func (m *Monitor) Gauge(name, help, label string, read func() map[string]int) {
	description := prometheus.NewDesc(name, help, []string{label}, nil)
	m.Registry.MustRegister(prometheus.CollectorFunc(func(metrics chan<- prometheus.Metric) {
		for value, count := range read() {
			metrics <- prometheus.MustNewConstMetric(description, prometheus.GaugeValue, float64(count), value)
		}
	}))
}

// FaultGauge counts a fault list by reason; the given reasons show even at zero.
func (m *Monitor) FaultGauge(list func() []faultlist.Fault, reasons ...faultlist.Reason) {
	m.Gauge("etwsd_faults", "eNBs on the fault list.", "reason", func() map[string]int {
		counts := make(map[string]int)
		for _, reason := range reasons {
			counts[string(reason)] = 0
		}
		for _, fault := range list() {
			counts[string(fault.Reason)]++
		}
		return counts
	})
}
