package terrain

import (
	"slices"

	"etwsd/pws"
)

// Set is some cells.
type Set []bool

// NewSet has no cell.
func (t *Terrain) NewSet() Set { return make(Set, len(t.ids)) }

// Has can be passed to what selects cells.
func (s Set) Has(cell int32) bool { return s[cell] }

// Add puts cells in the set.
func (s Set) Add(cells ...int32) {
	for _, cell := range cells {
		s[cell] = true
	}
}

// Join puts another set's cells in the set.
func (s Set) Join(other Set) {
	for cell, has := range other {
		s[cell] = s[cell] || has
	}
}

// List gives the cells in order.
func (s Set) List() (cells []int32) {
	for cell := 0; ; cell++ {
		gap := slices.Index(s[cell:], true)
		if gap < 0 {
			return cells
		}
		cell += gap
		cells = append(cells, int32(cell))
	}
}

// Where lists those of the cells that match.
func (s Set) Where(matches func(cell int32) bool) []int32 {
	return slices.DeleteFunc(s.List(), func(cell int32) bool { return !matches(cell) })
}

// SetOf passes over the cells that the network lacks.
func (t *Terrain) SetOf(ids []pws.CellID) Set {
	cells, next := t.NewSet(), 0
	for _, id := range ids {
		if at, found := t.Find(id, &next); found {
			cells[at] = true
		}
	}
	return cells
}

// Find gives a cell's place. Lists mostly come sorted, with small gaps or none, so it
// first tries from the hint on, and leaves that at the next place.
func (t *Terrain) Find(id pws.CellID, hint *int) (at int, found bool) {
	const tries = 32
	*hint = min(*hint, len(t.ids)) // it may be from a larger network
	ahead := slices.Index(t.ids[*hint:min(*hint+tries, len(t.ids))], id)
	if at, found = *hint+ahead, ahead >= 0; !found {
		at, found = slices.BinarySearchFunc(t.ids, id, pws.CellID.Compare)
	}
	if *hint = at; found {
		*hint++
	}
	return at, found
}

// IDs lists every cell, sorted.
func (t *Terrain) IDs() []pws.CellID { return append([]pws.CellID{}, t.ids...) }

// IDsOf lists a set's cells, sorted. The list is never nil.
func (t *Terrain) IDsOf(cells Set) []pws.CellID {
	places := cells.List()
	ids := make([]pws.CellID, len(places))
	for i, cell := range places {
		ids[i] = t.ids[cell]
	}
	return ids
}
