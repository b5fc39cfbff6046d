package topology

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
)

// Target says where a warning applies: the union of everything that it lists.
type Target struct {
	// All is every cell of the network, also those that it gains later.
	All   bool         `json:"all,omitempty"`
	Areas []string     `json:"areas,omitempty"`
	Cells []pws.CellID `json:"cells,omitempty"`
	TAIs  []pws.TAI    `json:"tais,omitempty"`
	EAIs  []pws.EAI    `json:"eais,omitempty"`
	// Geometry is GeoJSON.
	Geometry json.RawMessage `json:"geometry,omitempty"`
	Circles  []Circle        `json:"circles,omitempty"`
}

// Cover says which cells broadcast a warning for some ground. The empty Cover
// stands for the default of each part of a target.
type Cover string

const (
	// CoverServed is the cells of every site that serves some of the ground, and the
	// target's own. It is the default for an area with a boundary.
	CoverServed Cover = "served"
	// CoverCentre is the cells that stand in it, and the default for other areas.
	CoverCentre Cover = "centre"
	// CoverTouch is all cells whose coverage meets it, and the default for shapes.
	CoverTouch Cover = "touch"
)

// ParseCover reads a cover's name, which may be empty.
func ParseCover(name string) (Cover, error) {
	switch cover := Cover(strings.ToLower(strings.TrimSpace(name))); cover {
	case "", CoverServed, CoverCentre, CoverTouch:
		return cover, nil
	case "center":
		return CoverCentre, nil
	default:
		return "", fmt.Errorf("cover %q is not one of %s, %s, %s", name, CoverServed, CoverCentre, CoverTouch)
	}
}

// TargetError says which part of a target cannot be used.
type TargetError struct {
	// Field is a path such as areas[1]. It is empty for an empty target.
	Field   string
	Message string
}

func (e *TargetError) Error() string {
	if e.Field == "" {
		return e.Message
	}
	return e.Field + ": " + e.Message
}

// Select lists a target's cells, sorted and each once: those that it names, those
// of its areas, and those whose coverage meets its shapes or an area that has no
// cell. A target without cells, unless it is All, or any code that the network lacks, is a
// *TargetError: skipping one would leave people unwarned.
func (n *Network) Select(target Target) ([]pws.CellID, error) {
	for i, id := range target.Cells {
		if _, found := n.Index(id); !found {
			return nil, entryError("cells", i, n.explainUnknownCell(id))
		}
	}
	if i := slices.IndexFunc(target.Areas, func(area string) bool { return !n.hasArea(area) }); i >= 0 {
		return nil, entryError("areas", i, n.explainUnknownArea(target.Areas[i]))
	}
	if err := cmp.Or(
		checkKnown("tais", target.TAIs, n.byTAI, func(tai pws.TAI) string {
			return notInNetwork("tracking area", tai, slices.SortedFunc(maps.Keys(n.byTAI), pws.TAI.Compare))
		}),
		checkKnown("eais", target.EAIs, n.byEAI, func(eai pws.EAI) string {
			return notInNetwork("emergency area", eai, slices.Sorted(maps.Keys(n.byEAI)))
		}),
	); err != nil {
		return nil, err
	}
	cells, err := n.Cover(target)
	field := "geometry"
	if target.Geometry == nil {
		field = "circles"
	}
	switch {
	case err != nil || len(cells) > 0 || target.All:
		return cells, err
	case target.Geometry == nil && len(target.Circles) == 0:
		return nil, &TargetError{Message: "the target is empty: give areas, cells, tais, eais, geometry, circles or all; the network's areas are " + listSome(n.areas)}
	case n.LooksSwapped(target):
		return nil, &TargetError{field, "the shape meets no cell, but would with latitude and longitude swapped; " + earth.GeoJSONOrder}
	default:
		return nil, &TargetError{field, "the shape meets the coverage of no cell"}
	}
}

// Cover lists the cells of a target that the network has, which may be none.
// Only a malformed shape is an error.
func (n *Network) Cover(target Target) ([]pws.CellID, error) {
	shapes, err := target.shapes()
	if err != nil {
		return nil, err
	}
	if target.All {
		return terrain.Of(n).IDs(), nil
	}
	cells := slices.Concat(
		slices.DeleteFunc(slices.Clone(target.Cells), func(id pws.CellID) bool { _, found := n.Index(id); return !found }),
		cellsOfGroups(target.Areas, n.byArea), cellsOfGroups(target.TAIs, n.byTAI), cellsOfGroups(target.EAIs, n.byEAI),
		cellsOfGroups(target.Areas, n.mastless), n.cellsMeeting(shapes))
	slices.SortFunc(cells, pws.CellID.Compare)
	return slices.Compact(cells), nil
}

func checkKnown[K comparable](field string, keys []K, groups map[K][]pws.CellID, explain func(K) string) error {
	if i := slices.IndexFunc(keys, func(key K) bool { return groups[key] == nil }); i >= 0 {
		return entryError(field, i, explain(keys[i]))
	}
	return nil
}

func cellsOfGroups[K comparable](keys []K, groups map[K][]pws.CellID) (cells []pws.CellID) {
	taken := map[K]bool{}
	for _, key := range keys {
		if !taken[key] {
			taken[key] = true
			cells = append(cells, groups[key]...)
		}
	}
	return cells
}

func entryError(field string, index int, message string) error {
	return &TargetError{Field: fmt.Sprintf("%s[%d]", field, index), Message: message}
}

func (n *Network) explainUnknownArea(area string) string {
	if known := n.spelt[areaKey(area)]; known != "" {
		return fmt.Sprintf("area %q is not in the network; did you mean %q? %s", area, known, spellingAdvice)
	}
	if terrain.Of(n).Boundaries.Has(area) {
		return fmt.Sprintf("area %q has a boundary, but no cell of the network covers any of it", area)
	}
	return notInNetwork("area", fmt.Sprintf("%q", area), n.areas)
}

func (n *Network) explainUnknownCell(id pws.CellID) string {
	const localBits = 8
	message := fmt.Sprintf("cell %s is not in the network", id)
	// The first guess is that an eNB's id was written in place of its cell's.
	for _, number := range []uint32{id.ECI, id.ECI >> localBits} {
		if enb := (pws.ENBID{PLMN: id.PLMN, ID: number}); n.byENB[enb] != nil {
			return fmt.Sprintf("%s; eNB %s has the cells %s", message, enb, listSome(n.byENB[enb]))
		}
	}
	if len(n.cells) == 0 {
		return message + ", which has no cell yet"
	}
	return fmt.Sprintf("%s, whose cells are written like %s", message, n.cells[0].ID)
}

const spellingAdvice = "Area codes are text, so leading zeros and letter case count"

// areaKey is the same for codes that differ only as spreadsheets and typing
// make them differ.
func areaKey(area string) string {
	return strings.ToLower(strings.TrimLeft(strings.TrimSpace(area), "0"))
}

func notInNetwork[T any](kind string, value any, known []T) string {
	return fmt.Sprintf("%s %v is not in the network, which has %s", kind, value, listSome(known))
}

// listSome keeps a message short in a large network.
func listSome[T any](values []T) string {
	const most = 8
	if len(values) == 0 {
		return "none"
	}
	var texts []string
	for _, value := range values[:min(len(values), most)] {
		texts = append(texts, fmt.Sprint(value))
	}
	list := strings.Join(texts, ", ")
	if len(values) > most {
		list += fmt.Sprintf(" and %d more", len(values)-most)
	}
	return list
}
