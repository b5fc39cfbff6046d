package delivery

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

func TestAddressesReachExactlyTheCellsAndStayShort(t *testing.T) {
	kinds := make(map[string]int)
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		var all []topology.Cell
		var wanted []pws.CellID
		skip := random.Float64() * 0.2
		for i := range uint32(600) {
			cell := topology.Cell{ID: nt.ENB(i / 3).Cell(i % 3), ENB: nt.ENB(i / 3), TAI: nt.TAI(uint16(i / 14)), Area: "a", RadiusM: 1}
			if i%50 < 40 {
				cell.EAI = new(pws.EAI(i / 5))
			}
			if all = append(all, cell); random.Float64() > skip {
				wanted = append(wanted, cell.ID)
			}
		}
		network, err := topology.New(all)
		nt.Must(t, err)

		var reached []pws.CellID
		now, atlas := time.Now(), NewAtlas(network, nil)
		core := New(Config{Timeout: time.Second, RetryAfter: time.Second, Refresh: time.Minute, FirstTurn: time.Second}, atlas, now)
		link := core.AddLink()
		core.LinkUp(link, now)
		core.Start(atlas.NewMessage(Spec{Type: new(pws.WarningType), Until: now.Add(time.Hour)}, wanted), now)
		for request, more := core.Next(link, now); more; request, more = core.Next(link, now) {
			to := request.PDU.(*sbcap.WriteReplaceWarningRequest)
			cells, err := network.Select(topology.Target{Cells: to.Area.Cells, TAIs: to.Area.TAIs, EAIs: to.Area.EAIs})
			nt.Must(t, err)
			var tais []pws.TAI
			for _, id := range cells {
				cell, _ := network.Cell(id)
				tais = append(tais, cell.TAI)
			}
			nt.Equal(t, "the tracking areas", to.TAIs, slices.Compact(tais))
			if len(to.Area.TAIs) > maxAreasPerRequest || slices.ContainsFunc(to.Area.Cells, func(cell pws.CellID) bool { return !to.ENB.Owns(cell) }) {
				t.Fatalf("seed %d: %+v would be copied to many eNBs", seed, to.Area)
			}
			reached = append(reached, cells...)
			kinds["cells"], kinds["tais"], kinds["eais"] = kinds["cells"]+len(to.Area.Cells), kinds["tais"]+len(to.Area.TAIs), kinds["eais"]+len(to.Area.EAIs)
		}
		slices.SortFunc(reached, pws.CellID.Compare)
		nt.Equal(t, "reached", reached, wanted)
	}
	if min(kinds["cells"], kinds["tais"], kinds["eais"]) == 0 {
		t.Errorf("a kind of list was never used: %v", kinds)
	}
}
