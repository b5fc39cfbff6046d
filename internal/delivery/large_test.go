package delivery

import (
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

// These are the cases that need more cells than one request or one call takes.

func rowOfENBs(t *testing.T, size, perArea uint32, now time.Time) (*Core, []pws.CellID) {
	var cells []topology.Cell
	var ids []pws.CellID
	for i := range size {
		cells = append(cells, topology.Cell{ID: nt.ENB(i).Cell(1), ENB: nt.ENB(i), TAI: nt.TAI(uint16(1 + i/perArea))})
		ids = append(ids, cells[i].ID)
	}
	network, err := topology.New(cells)
	nt.Must(t, err)
	config := Config{Timeout: time.Second, RetryAfter: time.Second, Refresh: time.Minute, FirstTurn: time.Second, Confirmed: func(time.Duration) {}}
	return New(config, NewAtlas(network, nil), now), ids
}

func TestACellThatTurnsUpElsewhereDuringAFanOutIsStillAsked(t *testing.T) {
	now := time.Now()
	core, cells := rowOfENBs(t, 2*(maxAreasPerRequest+1), 2, now)
	link, last := core.AddLink(), cells[len(cells)-1]
	core.LinkUp(link, now)
	core.Start(core.atlas.NewMessage(Spec{Type: new(pws.WarningType), Until: now.Add(time.Hour)}, cells), now)
	core.Next(link, now)
	core.Receive(link, &sbcap.WriteReplaceWarningIndication{Scheduled: &pws.AreaReport{TAIs: []pws.TAIReport{{TAI: nt.TAI(1), Cells: []pws.CellReport{{Cell: last}}}}}}, 1, now)
	var listed []pws.CellID
	for request, more := core.Next(link, now); more; request, more = core.Next(link, now) {
		listed = append(listed, request.PDU.(*sbcap.WriteReplaceWarningRequest).Area.Cells...)
	}
	nt.Equal(t, "the cells that are asked on their own", listed, []pws.CellID{last})
}

func TestAFailureCountsWhileALargeProbeIsBeingRetired(t *testing.T) {
	now := time.Now()
	core, cells := rowOfENBs(t, cellsPerCall+1, 1000, now)
	first, second, last := core.AddLink(), core.AddLink(), nt.ENB(cellsPerCall)
	core.LinkUp(first, now)
	probe := core.atlas.NewMessage(Spec{Until: now.Add(time.Minute)}, cells)
	core.Start(probe, now)
	core.Next(first, now)
	core.Receive(first, &sbcap.WriteReplaceWarningIndication{Scheduled: &pws.AreaReport{Cells: []pws.CellReport{{Cell: last.Cell(1)}}}}, 1, now)
	for core.LinkUp(second, now); core.Behind(); {
		core.CatchUp(now)
	}
	core.Retire(probe, now)
	core.Receive(first, &sbcap.PWSFailureIndication{ENB: last, Cells: []pws.CellID{last.Cell(1)}}, 1, now)
	dead, _ := core.Fault(last)
	nt.Equal(t, "dead cells", dead, []pws.CellID{last.Cell(1)})
}

func TestALongLinkCarriesMoreRefreshesAtOnce(t *testing.T) {
	for roundTrip, want := range map[time.Duration]int{0: maxInFlight, 900 * time.Millisecond: 9 * maxInFlight} {
		now := time.Now()
		core, cells := rowOfENBs(t, 1000, 1000, now)
		link := core.AddLink()
		drain := func() (sent int) {
			for request, more := core.Next(link, now); more; request, more = core.Next(link, now) {
				if request.PDU != nil {
					sent++
				}
			}
			return sent
		}
		core.LinkUp(link, now)
		core.Start(core.atlas.NewMessage(Spec{Type: new(pws.WarningType), Until: now.Add(time.Hour)}, cells[1:]), now)
		for _, cell := range cells[1 : 1+drain()] {
			core.Receive(link, &sbcap.WriteReplaceWarningResponse{}, 1, now.Add(roundTrip))
			core.Receive(link, &sbcap.WriteReplaceWarningIndication{Scheduled: &pws.AreaReport{Cells: []pws.CellReport{{Cell: cell}}}}, 1, now.Add(roundTrip))
		}
		now = now.Add(time.Minute)
		core.Tick(now)
		nt.Equal(t, "requests before any answer", drain(), want)
	}
}
