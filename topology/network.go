// Package topology knows a radio network's cells: where they are, which eNB and
// areas they belong to, and which of them are neighbours.
package topology

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/terrain"
	"etwsd/pws"
)

// defaultRadiusM is the coverage radius in the experiment of Musaka, Nakamura
// and Inamura.
const defaultRadiusM = 250

const maxCells = 2_000_000

// Cell is one cell and its coverage circle.
type Cell struct {
	ID  pws.CellID
	ENB pws.ENBID
	TAI pws.TAI
	// EAI is nil for a cell in no emergency area.
	EAI *pws.EAI
	// Area is the code of the cell's municipality, with its leading zeros.
	Area string
	// Lat and Lon are the circle's centre in degrees. A RadiusM of 0 becomes 250.
	Lat, Lon, RadiusM float64
}

// Network is an immutable set of cells, safe for concurrent use. The slices
// that its methods return are sorted by id and must not be changed.
type Network struct {
	holder
	cells  []Cell
	keys   []uint64 // sortKey of each cell
	enbs   []pws.ENBID
	areas  []string
	spelt  map[string]string // by areaKey
	byENB  map[pws.ENBID][]pws.CellID
	byArea map[string][]pws.CellID
	byTAI  map[pws.TAI][]pws.CellID
	byEAI  map[pws.EAI][]pws.CellID
	// mastless is the areas that have no cell, each with the cells that cover some of it.
	mastless map[string][]pws.CellID
	notes    []string
	drawn    []Boundary
}

// holder lets this module's planner at the geometry, which is not exported.
type holder = terrain.Holder

// New checks the cells and builds a network from a copy of them.
func New(cells []Cell) (*Network, error) { return build(slices.Clone(cells), nil) }

// Empty is a network with no cell, for one whose cells are yet to be learnt.
func Empty() *Network {
	n, _ := assemble(nil, nil) // there is nothing to be wrong
	return n
}

// With is the network with further cells, which keep their areas.
func (n *Network) With(cells []Cell) (*Network, error) {
	larger, err := assemble(slices.Concat(n.cells, cells), terrain.Of(n).Boundaries)
	if err == nil {
		larger.notes, larger.drawn = n.notes, n.drawn
	}
	return larger, err
}

func build(cells []Cell, ground *terrain.Boundaries) (*Network, error) {
	if len(cells) == 0 {
		return nil, errors.New("a network needs at least one cell")
	}
	return assemble(cells, ground)
}

// assemble keeps the slice that it is given.
func assemble(cells []Cell, ground *terrain.Boundaries) (*Network, error) {
	if len(cells) > maxCells {
		return nil, fmt.Errorf("the network has %d cells, and the limit is %d; give each CBC and MME a part of it", len(cells), maxCells)
	}
	n := &Network{
		cells:  cells,
		keys:   make([]uint64, len(cells)),
		byENB:  map[pws.ENBID][]pws.CellID{},
		byArea: map[string][]pws.CellID{},
		byTAI:  map[pws.TAI][]pws.CellID{},
		byEAI:  map[pws.EAI][]pws.CellID{},
	}
	slices.SortFunc(n.cells, func(a, b Cell) int { return cmp.Compare(sortKey(a.ID), sortKey(b.ID)) })
	for i := range n.cells {
		cell := &n.cells[i]
		if err := cell.check(); err != nil {
			return nil, fmt.Errorf("cell %s: %w", cell.ID, err)
		}
		if i > 0 && cell.ID == n.cells[i-1].ID {
			return nil, fmt.Errorf("cell %s is listed twice", cell.ID)
		}
		if cell.RadiusM == 0 {
			cell.RadiusM = defaultRadiusM
		}
		n.keys[i] = sortKey(cell.ID)
		n.byENB[cell.ENB] = append(n.byENB[cell.ENB], cell.ID)
		n.byTAI[cell.TAI] = append(n.byTAI[cell.TAI], cell.ID)
		if cell.Area != "" {
			n.byArea[cell.Area] = append(n.byArea[cell.Area], cell.ID)
		}
		if cell.EAI != nil {
			cell.EAI = new(*cell.EAI)
			n.byEAI[*cell.EAI] = append(n.byEAI[*cell.EAI], cell.ID)
		}
	}
	n.enbs = slices.SortedFunc(maps.Keys(n.byENB), pws.ENBID.Compare)
	land, err := terrain.New(len(cells), func(i int) terrain.Cell {
		cell := &cells[i]
		return terrain.Cell{ID: cell.ID, ENB: cell.ENB, Area: cell.Area, Centre: orb.Point{cell.Lon, cell.Lat}, RadiusM: cell.RadiusM}
	}, ground)
	if err != nil {
		return nil, err
	}
	n.holder, n.mastless = land.Hold(), land.Mastless()
	n.listAreas()
	return n, nil
}

func (n *Network) listAreas() {
	n.areas = slices.AppendSeq(slices.Collect(maps.Keys(n.byArea)), maps.Keys(n.mastless))
	slices.Sort(n.areas)
	n.spelt = make(map[string]string, len(n.areas))
	for _, area := range n.areas {
		n.spelt[areaKey(area)] = area
	}
}

func (n *Network) hasArea(area string) bool { return n.byArea[area] != nil || n.mastless[area] != nil }

// check is written so that NaN fails each range.
func (c *Cell) check() error {
	switch {
	case c.ENB.ID >= 1<<c.ENB.Kind.Bits():
		return fmt.Errorf("the id of eNB %s does not fit in %d bits", c.ENB, c.ENB.Kind.Bits())
	case !c.ENB.Owns(c.ID):
		return fmt.Errorf("its id does not begin with that of its eNB, %s", c.ENB)
	case c.EAI != nil && *c.EAI > pws.MaxEAI:
		return fmt.Errorf("emergency area %d is above %d", *c.EAI, pws.MaxEAI)
	case !(math.Abs(c.Lat) <= 90):
		return fmt.Errorf("latitude %v is not from -90 to 90", c.Lat)
	case !(math.Abs(c.Lon) <= 180):
		return fmt.Errorf("longitude %v is not from -180 to 180", c.Lon)
	case c.RadiusM < 0 || math.IsNaN(c.RadiusM) || math.IsInf(c.RadiusM, 0):
		return fmt.Errorf("radius %v is not a length in metres", c.RadiusM)
	}
	return nil
}

// sortKey orders cells as pws.CellID.Compare does, in one machine word.
func sortKey(id pws.CellID) uint64 {
	return uint64(id.PLMN[0])<<48 | uint64(id.PLMN[1])<<40 | uint64(id.PLMN[2])<<32 | uint64(id.ECI)
}

// Notes says what the reader of the network's files skipped or assumed. Whoever
// loads them should show it.
func (n *Network) Notes() []string { return slices.Clip(n.notes) }

// Cells lists every cell.
func (n *Network) Cells() []Cell { return slices.Clip(n.cells) }

// Index is the cell's place in Cells.
func (n *Network) Index(id pws.CellID) (int, bool) {
	return slices.BinarySearch(n.keys, sortKey(id))
}

// Cell looks a cell up.
func (n *Network) Cell(id pws.CellID) (Cell, bool) {
	index, found := n.Index(id)
	if !found {
		return Cell{}, false
	}
	return n.cells[index], true
}

// ENBs lists every eNB.
func (n *Network) ENBs() []pws.ENBID { return slices.Clip(n.enbs) }

// Areas lists every area that has a cell, or whose ground a cell covers.
func (n *Network) Areas() []string { return slices.Clip(n.areas) }

// CellsOfENB lists an eNB's cells.
func (n *Network) CellsOfENB(enb pws.ENBID) []pws.CellID { return slices.Clip(n.byENB[enb]) }

// CellsInArea lists the cells with an area code.
func (n *Network) CellsInArea(area string) []pws.CellID { return slices.Clip(n.byArea[area]) }

// CellsInTAI lists the cells of a tracking area.
func (n *Network) CellsInTAI(tai pws.TAI) []pws.CellID { return slices.Clip(n.byTAI[tai]) }

// CellsInEAI lists the cells of an emergency area.
func (n *Network) CellsInEAI(eai pws.EAI) []pws.CellID { return slices.Clip(n.byEAI[eai]) }

// ParseENB finds an eNB of this network by its full id, such as 001-01-27, or by
// its bare number where only one eNB has that.
func (n *Network) ParseENB(text string) (pws.ENBID, error) {
	text = strings.TrimSpace(text)
	var matches []pws.ENBID
	if number, err := strconv.ParseUint(text, 10, 32); err == nil {
		matches = n.enbsNumbered(uint32(number))
	} else if enb, err := pws.ParseENBID(text); err != nil {
		return pws.ENBID{}, err
	} else if n.byENB[enb] != nil {
		return enb, nil
	}
	switch len(matches) {
	case 0:
		return pws.ENBID{}, fmt.Errorf("eNB %s is not in the network, which has %s", text, listSome(n.enbs))
	case 1:
		return matches[0], nil
	default:
		return pws.ENBID{}, fmt.Errorf("eNB %s is ambiguous: write one of %s", text, listSome(matches))
	}
}

// enbsNumbered searches each PLMN's run of the sorted list, because a fault
// list may name tens of thousands of eNBs.
func (n *Network) enbsNumbered(number uint32) []pws.ENBID {
	var matches []pws.ENBID
	for rest := n.enbs; len(rest) > 0; {
		plmn := rest[0].PLMN
		from := func(id uint32) int {
			at, _ := slices.BinarySearchFunc(rest, pws.ENBID{PLMN: plmn, ID: id}, pws.ENBID.Compare)
			return at
		}
		for _, enb := range rest[from(number):] {
			if enb.PLMN != plmn || enb.ID != number {
				break
			}
			matches = append(matches, enb)
		}
		rest = rest[from(math.MaxUint32):]
	}
	return matches
}
