package bench

import (
	"fmt"
	"math"
	"slices"

	"etwsd/pws"
	"etwsd/topology"
)

const (
	// area is the code that every cell has, so that one name targets them all.
	area = "00000"

	siteSpacingM    = 500
	sectorOffsetM   = 100
	metresPerDegree = 111_195
	southEdge       = 35.0
	westEdge        = 137.0

	maxENBs = 1<<20 - 1 // macro eNB ids
	maxTACs = 65_000
)

// Shape is a made-up network: eNBs on a square grid, in square tracking areas.
type Shape struct {
	ENBs        int `json:"enbs"`
	CellsPerENB int `json:"cells_per_enb"`
	// AreaSide is the side of a tracking area, in eNBs.
	AreaSide int `json:"tracking_area_side"`
}

// Network builds the shape's cells.
func (s Shape) Network() (*topology.Network, error) {
	if s.ENBs < 1 || s.ENBs > maxENBs || s.CellsPerENB < 1 || s.CellsPerENB > 255 || s.AreaSide < 1 {
		return nil, fmt.Errorf("a network needs 1 to %d eNBs, 1 to 255 cells in each, and tracking areas of at least one eNB", maxENBs)
	}
	side := int(math.Ceil(math.Sqrt(float64(s.ENBs))))
	areasPerRow := (side-1)/s.AreaSide + 1
	if areasPerRow*areasPerRow > maxTACs {
		return nil, fmt.Errorf("there would be over %d tracking areas; make them larger", maxTACs)
	}
	plmn := pws.PLMN{0x00, 0xf1, 0x10}
	cells := make([]topology.Cell, 0, s.ENBs*s.CellsPerENB)
	for i := range s.ENBs {
		x, y := i%side, i/side
		enb := pws.ENBID{PLMN: plmn, ID: uint32(i + 1)}
		tai := pws.TAI{PLMN: plmn, TAC: uint16(1 + y/s.AreaSide*areasPerRow + x/s.AreaSide)}
		for sector := range s.CellsPerENB {
			east, north := math.Sincos(2 * math.Pi * float64(sector) / float64(s.CellsPerENB))
			cells = append(cells, topology.Cell{
				ID: enb.Cell(uint32(sector + 1)), ENB: enb, TAI: tai, Area: area,
				Lat: southEdge + (float64(y*siteSpacingM)+north*sectorOffsetM)/metresPerDegree,
				Lon: westEdge + (float64(x*siteSpacingM)+east*sectorOffsetM)/metresPerDegree/math.Cos(southEdge*math.Pi/180),
			})
		}
	}
	return topology.New(cells)
}

// divide gives each MME a run of whole tracking areas, as even in number as can be.
func divide(network *topology.Network, mmes int) ([][]topology.Cell, error) {
	var tais []pws.TAI
	for _, cell := range network.Cells() {
		tais = append(tais, cell.TAI)
	}
	slices.SortFunc(tais, pws.TAI.Compare)
	if tais = slices.Compact(tais); len(tais) < mmes {
		return nil, fmt.Errorf("%d MMEs need a tracking area each, and there are %d; make them smaller", mmes, len(tais))
	}
	shares := make([][]topology.Cell, mmes)
	for _, cell := range network.Cells() {
		at, _ := slices.BinarySearchFunc(tais, cell.TAI, pws.TAI.Compare)
		share := &shares[at*mmes/len(tais)]
		*share = append(*share, cell)
	}
	return shares, nil
}
