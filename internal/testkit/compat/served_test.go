package compat

import (
	"net/http"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

// servedBy reads the routes, the metrics and the eNBs' lines from running nodes.
// A warning that meets a fault comes first, since an unused metric is not shown.
func servedBy(t *testing.T, v version) *surface {
	s, n := newSurface(), startNetwork(t, v, inputs(t))
	n.cbc.do("POST", "/v1/warnings", warningFor("tsunami", hokuto, "text"))
	n.awaitFaults(t, 2)
	for name, node := range map[string]*node{"cbc": n.cbc, "mme": n.mme, "enb": n.enb} {
		s.addOpenAPI(name, node.get("/openapi.json"))
		for _, path := range []string{"/", "/healthz", "/readyz", "/metrics", "/v1/backup"} { // not all are in the document
			status, body := node.ask("GET", path, "")
			if status != http.StatusOK {
				continue
			}
			s.offer(name, "answers "+path, "")
			if path == "/metrics" {
				s.addMetrics(name, body)
			}
		}
	}
	for line := range strings.Lines(nt.ReadFile(t, n.enb.out)) {
		if strings.HasSuffix(line, "\n") {
			s.addShape("", "etwsd enb --json", parse[any](t, line))
		}
	}
	return s
}
