package compat

import (
	"regexp"
	"testing"
)

var (
	metricType   = regexp.MustCompile(`(?m)^# TYPE (etwsd_\w+) (\w+)`)
	metricSample = regexp.MustCompile(`(?m)^(etwsd_\w+?)(?:_bucket)?\{(.*)\}`)
	metricLabel  = regexp.MustCompile(`(\w+)="`)
)

// addMetrics leaves out Go's and the process's metrics, which are not ours to keep.
func (s *surface) addMetrics(node, exposition string) {
	root := s.offer("", node+" metrics", "")
	for _, match := range metricType.FindAllStringSubmatch(exposition, -1) {
		s.offer(root, match[1], match[2])
	}
	for _, match := range metricSample.FindAllStringSubmatch(exposition, -1) {
		for _, label := range metricLabel.FindAllStringSubmatch(match[2], -1) {
			s.offer(root+step+match[1], "label "+label[1], "")
		}
	}
}

func TestChangesToMetrics(t *testing.T) {
	const exposition = "# TYPE etwsd_faults gauge\netwsd_faults{reason=\"no_link\"} 1\n# TYPE go_threads summary\n"
	const faults = "cbc metrics > etwsd_faults"
	testEdits(t, exposition, bySurface(func(_ *testing.T, s *surface, text string) { s.addMetrics("cbc", text) }), map[string]edit{
		"another count":   {"} 1", "} 2", nil},
		"Go's own":        {"go_threads", "etwsd_new", nil},
		"a rename":        {"etwsd_faults", "etwsd_failures", []string{faults + ": removed"}},
		"another type":    {"gauge", "counter", []string{faults + `: changed from "gauge" to "counter"`}},
		"a renamed label": {"reason", "cause", []string{faults + " > label reason: removed"}},
	})
}
