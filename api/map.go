package api

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"math"
	"strconv"

	"github.com/danielgtaylor/huma/v2"
	"github.com/paulmach/orb"

	"etwsd/faultlist"
	"etwsd/pws"
	"etwsd/topology"
)

// mapCells is in columns, since names would be most of a national list of objects.
type mapCells struct {
	Order   string      `json:"order" doc:"Names this order of cells, which the other map routes follow"`
	ENBs    []pws.ENBID `json:"enbs"`
	Areas   []string    `json:"areas"`
	ENB     []int       `json:"enb" doc:"For each cell, an index into enbs"`
	Area    []int       `json:"area" doc:"For each cell, an index into areas, or -1"`
	ECI     []uint32    `json:"eci" doc:"The cell's PLMN is that of its eNB"`
	Lat     []float64   `json:"lat"`
	Lon     []float64   `json:"lon"`
	RadiusM []float64   `json:"radius_m"`
}

type mapBoundaries struct {
	Boundaries []mapBoundary `json:"boundaries"`
}

type mapBoundary struct {
	Area  string      `json:"area"`
	Name  string      `json:"name,omitempty"`
	Rings orb.Polygon `json:"rings" doc:"Longitude first; any ring after the first is a hole"`
}

type mapFaults struct {
	Order   string                   `json:"order"`
	Reasons map[faultlist.Reason]int `json:"reasons" doc:"The number of eNBs listed for each reason"`
	Cells   string                   `json:"cells" doc:"One character for each cell: x if it is on the fault list, else a full stop"`
}

// cellMarks is one character for each cell of a network, which may be nil.
type cellMarks struct {
	network *topology.Network
	marks   []byte
}

func newCellMarks(network *topology.Network) cellMarks {
	return cellMarks{network, bytes.Repeat([]byte{'.'}, len(cellsOf(network)))}
}

func (m cellMarks) set(mark byte, cells ...pws.CellID) {
	if m.network == nil {
		return
	}
	for _, cell := range cells {
		if index, known := m.network.Index(cell); known {
			m.marks[index] = mark
		}
	}
}

func cellsOf(network *topology.Network) []topology.Cell {
	if network == nil {
		return nil
	}
	return network.Cells()
}

// orderOf lets a reader notice a reload, after which marks would land on the wrong cells.
func orderOf(network *topology.Network) string {
	cells := cellsOf(network)
	ids := make([]byte, 0, 7*len(cells))
	for i := range cells {
		ids = binary.BigEndian.AppendUint32(append(ids, cells[i].ID.PLMN[:]...), cells[i].ID.ECI)
	}
	return strconv.FormatUint(uint64(crc32.ChecksumIEEE(ids)), 16)
}

// registerMap adds what a map of either node needs. network may give nil.
func registerMap(api huma.API, network func() *topology.Network, faults func() []faultlist.Fault) {
	get(api, "/v1/map/cells", "List every cell, in columns", func(context.Context, *struct{}) (*body[mapCells], error) {
		return &body[mapCells]{cellColumns(network())}, nil
	})
	get(api, "/v1/map/boundaries", "List the boundaries of the areas that cells stand in or cover", func(context.Context, *struct{}) (*body[mapBoundaries], error) {
		list := []mapBoundary{}
		if current := network(); current != nil {
			for _, boundary := range current.Boundaries() {
				list = append(list, mapBoundary{boundary.Area, boundary.Name, boundary.Polygon})
			}
		}
		return &body[mapBoundaries]{mapBoundaries{list}}, nil
	})
	get(api, "/v1/map/faults", "Mark the cells that are on the fault list", func(context.Context, *struct{}) (*body[mapFaults], error) {
		dead, reasons := newCellMarks(network()), map[faultlist.Reason]int{}
		for _, fault := range faults() {
			dead.set('x', fault.Cells...)
			reasons[fault.Reason]++
		}
		return &body[mapFaults]{mapFaults{orderOf(dead.network), reasons, string(dead.marks)}}, nil
	})
}

func cellColumns(network *topology.Network) mapCells {
	cells := cellsOf(network)
	n := len(cells)
	columns := mapCells{
		Order: orderOf(network), ENBs: []pws.ENBID{}, Areas: []string{}, ENB: make([]int, n), Area: make([]int, n),
		ECI: make([]uint32, n), Lat: make([]float64, n), Lon: make([]float64, n), RadiusM: make([]float64, n),
	}
	if network == nil {
		return columns
	}
	columns.ENBs, columns.Areas = append(columns.ENBs, network.ENBs()...), append(columns.Areas, network.Areas()...)
	enbs, areas := placesOf(columns.ENBs), placesOf(columns.Areas)
	areas[""] = -1
	toTheMetre := func(degrees float64) float64 { return math.Round(degrees*1e5) / 1e5 }
	for i, cell := range cells {
		columns.ENB[i], columns.Area[i], columns.ECI[i] = enbs[cell.ENB], areas[cell.Area], cell.ID.ECI
		columns.Lat[i], columns.Lon[i], columns.RadiusM[i] = toTheMetre(cell.Lat), toTheMetre(cell.Lon), math.Ceil(cell.RadiusM)
	}
	return columns
}

func placesOf[T comparable](list []T) map[T]int {
	places := make(map[T]int, len(list))
	for i, item := range list {
		places[item] = i
	}
	return places
}
