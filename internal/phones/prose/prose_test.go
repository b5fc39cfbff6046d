package prose

import (
	"testing"

	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func TestLiveNeighboursOfDeadCellsSignal(t *testing.T) {
	network := nt.Scenario(t)
	// 0 is a corner, beside 1, 3 and diagonally 4; 1 also has 2 and 5.
	dead := DeadCells(network, []faultlist.Fault{{ENB: nt.ENB(1)}, {ENB: nt.ENB(0), Cells: nt.Cells(0, 0)}, {ENB: nt.ENB(99), Cells: nt.Cells(99)}})
	cell := func(enb uint32) pws.CellID { return nt.Cells(enb)[0] }
	nt.Equal(t, "at 250 m", Activate(network, dead, 250), Activation{
		Cells: []SignalRequest{{cell(2), nt.Cells(1)}, {cell(3), nt.Cells(0, 1)}, {cell(4), nt.Cells(0, 1)}, {cell(5), nt.Cells(1)}},
		Dead:  nt.Cells(0, 1), Unknown: nt.Cells(99),
	})
	nt.Equal(t, "at 100 m, short of the diagonal", Activate(network, dead, 100).Cells,
		[]SignalRequest{{cell(2), nt.Cells(1)}, {cell(3), nt.Cells(0)}, {cell(4), nt.Cells(1)}})
	nt.Equal(t, "on an ordinary day", Activate(network, nil, 250).Cells, []SignalRequest{})
}
