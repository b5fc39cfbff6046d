package demo

import (
	"fmt"
	"slices"
	"strings"

	"etwsd/cbc"
	"etwsd/internal/lab/scenario"
	"etwsd/pws"
	"etwsd/topology"
)

const (
	columnWidth = 6
	legend      = `   [n] destination: phones alert and relay     (n) forwarding: phones only relay
    n  outside the zones                        x  dead eNB
`
)

var cityNames = map[string]string{scenario.Hokuto: "Hokuto", scenario.Hakodate: "Hakodate"}

// drawMap lays the eNBs out by position, north up, with a bar between cities.
func drawMap(network *topology.Network, cells []cbc.CellStatus) string {
	statuses := make(map[pws.CellID]cbc.CellStatus)
	for _, status := range cells {
		statuses[status.Cell] = status
	}
	var lats, lons []float64
	marks, cities := make(map[[2]float64]string), make(map[float64]string)
	for _, cell := range network.Cells() {
		lats, lons = append(lats, cell.Lat), append(lons, cell.Lon)
		marks[[2]float64{cell.Lat, cell.Lon}], cities[cell.Lon] = mark(cell, statuses[cell.ID]), cityNames[cell.Area]
	}
	slices.Sort(lats)
	slices.Sort(lons)
	lats, lons = slices.Compact(lats), slices.Compact(lons)

	var text strings.Builder
	row := func(label func(lon float64, newCity bool) string) {
		line := "   "
		for i, lon := range lons {
			newCity := i == 0 || cities[lon] != cities[lons[i-1]]
			if newCity && i > 0 {
				line += "| "
			}
			line += fmt.Sprintf("%-*s", columnWidth, label(lon, newCity))
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	row(func(lon float64, newCity bool) string {
		if newCity {
			return cities[lon]
		}
		return ""
	})
	for _, lat := range slices.Backward(lats) {
		row(func(lon float64, _ bool) string { return marks[[2]float64{lat, lon}] })
	}
	return text.String() + "\n" + legend
}

func mark(cell topology.Cell, status cbc.CellStatus) string {
	format := " %2d "
	switch status.Zone {
	case "destination":
		format = "[%2d]"
	case "forwarding":
		format = "(%2d)"
	}
	if status.State == cbc.CellFailed {
		format += "x"
	}
	return fmt.Sprintf(format, cell.ENB.ID)
}
