package topology

import (
	"slices"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
)

// Graph is a network's neighbour relation at one range, by place in
// Network.Cells. It is safe for concurrent use. Where cells overlap much, each has
// thousands of neighbours, and listing them all is slow.
type Graph struct {
	land   *terrain.Terrain
	rangeM float64
}

// Graph gives the neighbour relation for a range in metres.
func (n *Network) Graph(rangeM float64) *Graph { return &Graph{terrain.Of(n), rangeM} }

// Neighbours lists the places of a cell's neighbours, in order.
func (g *Graph) Neighbours(index int32) []int32 {
	found, own := []int32{}, &g.land.Discs[index]
	g.land.Index.All().Each(&own.Spot, earth.ByGap, terrain.Reach(own, g.rangeM), func(other int32) bool {
		if other != index {
			found = append(found, other)
		}
		return true
	})
	slices.Sort(found)
	return found
}

// Neighbours lists the other cells whose coverage circles are at most rangeM
// metres from this cell's. An unknown cell has none.
func (n *Network) Neighbours(id pws.CellID, rangeM float64) []pws.CellID {
	index, found := n.Index(id)
	if !found {
		return nil
	}
	var ids []pws.CellID
	for _, neighbour := range n.Graph(rangeM).Neighbours(int32(index)) {
		ids = append(ids, n.cells[neighbour].ID)
	}
	return ids
}
