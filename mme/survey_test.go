package mme_test

import (
	"strings"
	"testing"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
)

func TestANewTopologyKeepsLinksAndForgetsRemovedENBs(t *testing.T) {
	withMME(t, town, func(r *rig) {
		enb := r.setUp(3, 2)
		r.cbc.Say(write(1, 1))
		r.expectFaults(listed{1: faultlist.NoLink, 2: faultlist.NoLink})

		r.SetTopology(nt.Network(r.t, strings.Replace(town, "001,01,2,1,1,", "001,01,9,1,2,", 1)))
		r.expectFaults(listed{1: faultlist.NoLink})
		r.cbc.Say(write(2, 2))
		nt.Equal(r.t, "requests", len(enb.Heard()), 1)
		r.expectFaults(listed{1: faultlist.NoLink, 9: faultlist.NoLink})
	})
}
