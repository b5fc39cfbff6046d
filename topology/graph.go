package topology

import (
	"slices"
	"sync"
	"sync/atomic"

	"etwsd/pws"
)

// A caller may ask for any range, so what is remembered has bounds.
const (
	maxCachedGraphs     = 4
	maxCachedNeighbours = 16 << 20 // in each graph: 64 MiB
)

// Graph is a network's neighbour relation at one range, by place in
// Network.Cells. It finds a cell's neighbours when first asked and remembers
// them. It is safe for concurrent use.
type Graph struct {
	spatial *spatialIndex
	rangeM  float64
	lists   []atomic.Pointer[[]int32]
	cached  atomic.Int64
}

type graphCache struct {
	mutex  sync.Mutex
	recent []*Graph // the last used comes first
}

// Graph gives the neighbour relation for a range in metres.
func (n *Network) Graph(rangeM float64) *Graph {
	cache := &n.graphs
	cache.mutex.Lock()
	defer cache.mutex.Unlock()
	var graph *Graph
	if at := slices.IndexFunc(cache.recent, func(known *Graph) bool { return known.rangeM == rangeM }); at >= 0 {
		graph = cache.recent[at]
		cache.recent = slices.Delete(cache.recent, at, at+1)
	} else {
		graph = &Graph{spatial: n.spatial, rangeM: rangeM, lists: make([]atomic.Pointer[[]int32], len(n.cells))}
	}
	cache.recent = slices.Insert(cache.recent[:min(len(cache.recent), maxCachedGraphs-1)], 0, graph)
	return graph
}

// Neighbours lists the places of a cell's neighbours, in order. The slice must
// not be changed.
func (g *Graph) Neighbours(index int32) []int32 {
	if list := g.lists[index].Load(); list != nil {
		return *list
	}
	list := g.spatial.neighbours(int(index), g.rangeM)
	if g.cached.Add(int64(len(list))) <= maxCachedNeighbours {
		g.lists[index].Store(&list)
	}
	return list
}

// Neighbours lists the other cells whose coverage circles are at most rangeM
// metres from this cell's. An unknown cell has none.
func (n *Network) Neighbours(id pws.CellID, rangeM float64) []pws.CellID {
	index, found := n.Index(id)
	if !found {
		return nil
	}
	var ids []pws.CellID
	for _, neighbour := range n.spatial.neighbours(index, rangeM) {
		ids = append(ids, n.cells[neighbour].ID)
	}
	return ids
}
