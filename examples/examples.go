// Package examples holds the files that the README and the docs use.
package examples

import "embed"

// Files is the example network's cell list and region table.
//
//go:embed hakodate-hokuto.csv regions.csv
var Files embed.FS
