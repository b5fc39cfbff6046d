// Package scenario is the 31-cell network of Hakodate and Hokuto that the demo
// and the tests run on.
package scenario

import "etwsd/examples"

// Area codes (JIS X 0402) of the two cities.
const (
	Hakodate = "01202"
	Hokuto   = "01236"
)

var (
	// TopologyCSV is the cell list.
	TopologyCSV = embedded("hakodate-hokuto.csv")
	// RegionsCSV maps JMA's regions to the two cities.
	RegionsCSV = embedded("regions.csv")
)

func embedded(name string) string {
	content, err := examples.Files.ReadFile(name)
	if err != nil {
		panic(err) // the build has checked that it is there
	}
	return string(content)
}
