package console_test

import (
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/topology"
)

func TestAnEmptyLabIsWarnedAsAWhole(t *testing.T) {
	c := startLonelyCBC(t, topology.Empty())
	p := openPage(t, c.server.URL, 1360)
	p.see("#blank", "No eNB has connected yet")
	p.activate("#new-warning")
	p.press("#type", "Te")
	p.press("#all", " ")
	p.activate("#review")
	p.see("#dialog", "the whole network")
	p.activate("#dialog-confirm")
	p.see("#warning-title", "1")

	c.PrepareTopology(nt.Scenario(t))()
	p.see("#dead-cells", "31 cells")
	p.activate("#replace")
	p.activate("#review")
	p.see("#dialog", "the whole network", "31 cells")
}
