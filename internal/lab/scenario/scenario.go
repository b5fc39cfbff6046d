// Package scenario embeds the 31-cell network of Hakodate and Hokuto that the
// demo and the tests run on.
package scenario

import _ "embed" // for the data files

// Area codes (JIS X 0402) of the two cities.
const (
	Hakodate = "01202"
	Hokuto   = "01236"
)

// TopologyCSV is the cell list.
//
//go:embed hakodate-hokuto.csv
var TopologyCSV string

// RegionsCSV maps JMA's regions to the two cities.
//
//go:embed regions.csv
var RegionsCSV string
