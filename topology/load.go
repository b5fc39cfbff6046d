package topology

import (
	"fmt"
	"io"
	"os"
	"slices"

	"etwsd/internal/ground/terrain"
	"etwsd/internal/text/textfile"
)

// Load reads a cell list: our CSV, an OpenCelliD export or GeoJSON points.
func Load(path string) (*Network, error) { return load(path, Read) }

// LoadWithAreas is Load, and gives each cell the area whose boundary holds it.
// A warning for such an area is planned by its ground. areasPath is GeoJSON
// polygons, or empty for none.
func LoadWithAreas(path, areasPath string) (*Network, error) {
	if areasPath == "" {
		return Load(path)
	}
	areas, err := load(areasPath, readBoundaries)
	if err != nil {
		return nil, err
	}
	return load(path, func(r io.Reader, name string) (*Network, error) { return readNetwork(r, name, areas) })
}

func load[T any](path string, read func(io.Reader, string) (*T, error)) (*T, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	return read(file, path)
}

// Read reads a cell list, whose format it tells from the content (see
// docs/reference/files.md). An error begins with name and the line.
func Read(r io.Reader, name string) (*Network, error) { return readNetwork(r, name, nil) }

// cellReader gathers cells from rows, and says what it skipped or assumed.
type cellReader interface {
	add(*textfile.Row)
	result() (cells []Cell, notes []string)
}

func readNetwork(r io.Reader, name string, areas *boundaries) (*Network, error) {
	file, err := textfile.Open(r, name)
	if err != nil {
		return nil, err
	}
	var reader cellReader = newCellList(areas != nil)
	switch own := (textfile.Layout{Columns: cellColumns}); {
	case file.IsJSON():
		err = eachPoint(file, name, reader.add)
	case !file.Has(own) && file.Has(openCellIDLayout):
		reader = newOpenCellIDList()
		err = file.EachRow(openCellIDLayout, reader.add)
	default:
		err = file.EachRow(own, reader.add)
	}
	if err != nil {
		return nil, err
	}
	cells, notes := reader.result()
	if len(cells) == 0 {
		return nil, fmt.Errorf("%s: the file has no LTE cell: %s", name, listSome(notes))
	}
	var ground *terrain.Boundaries
	if areas != nil {
		placed, err := areas.assign(cells)
		if err != nil {
			return nil, err
		}
		notes, ground = append(notes, placed...), areas.Boundaries
	}
	network, err := build(cells, ground)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(network.areas) == 0 {
		notes = append(notes, "no cell has an area, so area codes and telegrams select nothing; --areas assigns them")
	}
	if areas != nil {
		network.drawn = slices.DeleteFunc(areas.drawn, func(b Boundary) bool { return !network.hasArea(b.Area) })
	}
	network.notes = notes
	return network, nil
}
