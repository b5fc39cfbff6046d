package topology

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"etwsd/pws"
)

// Target says where a warning applies: the union of everything that it lists.
type Target struct {
	Areas []string     `json:"areas,omitempty"`
	Cells []pws.CellID `json:"cells,omitempty"`
	TAIs  []pws.TAI    `json:"tais,omitempty"`
	EAIs  []pws.EAI    `json:"eais,omitempty"`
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

// Select lists a target's cells, sorted and each once. An empty target, or any
// entry that the network lacks, is a *TargetError: skipping one would leave
// people unwarned.
func (n *Network) Select(target Target) ([]pws.CellID, error) {
	for i, id := range target.Cells {
		if _, found := n.Index(id); !found {
			return nil, entryError("cells", i, n.explainUnknownCell(id))
		}
	}
	inAreas, err := cellsOfGroups("areas", target.Areas, n.byArea, n.explainUnknownArea)
	if err != nil {
		return nil, err
	}
	inTAIs, err := cellsOfGroups("tais", target.TAIs, n.byTAI, func(tai pws.TAI) string {
		return notInNetwork("tracking area", tai, slices.SortedFunc(maps.Keys(n.byTAI), pws.TAI.Compare))
	})
	if err != nil {
		return nil, err
	}
	inEAIs, err := cellsOfGroups("eais", target.EAIs, n.byEAI, func(eai pws.EAI) string {
		return notInNetwork("emergency area", eai, slices.Sorted(maps.Keys(n.byEAI)))
	})
	if err != nil {
		return nil, err
	}
	cells := slices.Concat(target.Cells, inAreas, inTAIs, inEAIs)
	if len(cells) == 0 {
		return nil, &TargetError{Message: "the target is empty: give areas, cells, tais or eais; the network's areas are " + listSome(n.areas)}
	}
	slices.SortFunc(cells, pws.CellID.Compare)
	return slices.Compact(cells), nil
}

func cellsOfGroups[K comparable](field string, keys []K, groups map[K][]pws.CellID, explain func(K) string) ([]pws.CellID, error) {
	var cells []pws.CellID
	taken := map[K]bool{}
	for i, key := range keys {
		if groups[key] == nil {
			return nil, entryError(field, i, explain(key))
		}
		if !taken[key] {
			taken[key] = true
			cells = append(cells, groups[key]...)
		}
	}
	return cells, nil
}

func entryError(field string, index int, message string) error {
	return &TargetError{Field: fmt.Sprintf("%s[%d]", field, index), Message: message}
}

func (n *Network) explainUnknownArea(area string) string {
	for _, known := range n.areas {
		if areaKey(known) == areaKey(area) {
			return fmt.Sprintf("area %q is not in the network; did you mean %q? %s", area, known, spellingAdvice)
		}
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
