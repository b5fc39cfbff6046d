package poll

import (
	"github.com/prometheus/client_golang/prometheus"

	"etwsd/internal/web/monitor"
)

// feedMetrics counts by feed and result, or by result alone once it is a feed's.
type feedMetrics struct{ polls, entries *prometheus.CounterVec }

func registerMetrics(watched *monitor.Monitor, health func() []Health) feedMetrics {
	gauge := func(name, help string, read func(Health) int) {
		watched.Gauge(name, help, "feed", func() map[string]int {
			values := map[string]int{}
			for _, feed := range health() {
				values[feed.Feed] = read(feed)
			}
			return values
		})
	}
	gauge("etwsd_feed_up", "1 if the feed's last poll succeeded.", func(h Health) int {
		if h.State == OK || h.State == Degraded {
			return 1
		}
		return 0
	})
	gauge("etwsd_feed_last_success_timestamp_seconds", "When a poll last succeeded, or 0.", func(h Health) int { return int(max(h.LastSuccess.Unix(), 0)) })
	gauge("etwsd_feed_troubled_entries", "Entries that are failing, refused or skipped.", func(h Health) int { return h.Failing + h.Refused + h.Skipped })
	counter := func(name, help string) *prometheus.CounterVec {
		counts := prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"feed", "result"})
		watched.Registry.MustRegister(counts)
		return counts
	}
	return feedMetrics{
		polls:   counter("etwsd_feed_polls_total", "Polls: changed, unchanged or failed."),
		entries: counter("etwsd_feed_entries_total", "Tries at entries: taken, failed or refused."),
	}
}

// of starts a feed's counters at zero, so that the first failure shows as a rise.
func (m feedMetrics) of(feed string) feedMetrics {
	own := feedMetrics{m.polls.MustCurryWith(prometheus.Labels{"feed": feed}), m.entries.MustCurryWith(prometheus.Labels{"feed": feed})}
	for _, result := range []string{"changed", "unchanged", "failed"} {
		own.polls.WithLabelValues(result)
	}
	for _, result := range []string{"taken", "failed", "refused"} {
		own.entries.WithLabelValues(result)
	}
	return own
}

func (m feedMetrics) poll(result string)  { m.polls.WithLabelValues(result).Inc() }
func (m feedMetrics) entry(result string) { m.entries.WithLabelValues(result).Inc() }
