package ground_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"etwsd/internal/ground"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/topology"
)

const listed = "mcc,mnc,enb,cell,tac,lat,lon,radius_m,area\n"

func inArea(row, area string) string { return strings.TrimSuffix(row, "\n") + "," + area + "\n" }

func shape(t *testing.T, network *topology.Network, spec topology.Target) *ground.Target {
	t.Helper()
	target, err := ground.Select(network, spec, "")
	nt.Must(t, err)
	return target
}

func circle(eastKM, radiusM float64) topology.Target {
	return topology.Target{Circles: []topology.Circle{{Lon: eastKM * km, RadiusM: radiusM}}}
}

func TestAMapOfOneTownLeavesItsNeighboursTheirCellsAndTheirLand(t *testing.T) {
	town := nt.Boxes(map[string][4]float64{"a": boxKM(-1, -1, 1, 1)})
	for name, csv := range map[string]string{
		"listed":   listed + inArea(row(1, 1, 0, 0, 3000), "a") + inArea(row(2, 1, 3.5, 0, 3000), "b") + inArea(row(3, 1, -3.5, 0, 3000), "c"),
		"unlisted": header + row(1, 1, 0, 0, 3000) + row(2, 1, 3.5, 0, 3000) + row(3, 1, -3.5, 0, 3000),
	} {
		network := nt.Mapped(t, csv, town)
		nt.Equal(t, name+": the town's warning", lay(t, network, "a", "").Choose(nil), nt.Cells(1))
		outage := plan(shape(t, network, circle(0, 5000)), ground.Ring, nt.Cells(2, 3))
		near(t, name+": the share that a cell warns", outage.Shares().ByCell, 9.0/25, 0.02)
	}
}

func TestNoRelayIsCountedAcrossTheSea(t *testing.T) {
	network := nt.Mapped(t, header+row(1, 1, 0, 0, 1000)+row(2, 1, 1.9, 0, 700),
		nt.Boxes(map[string][4]float64{"a": boxKM(-0.5, -0.5, 0.5, 0.5), "b": boxKM(1.7, -0.25, 2.2, 0.25)}))
	for _, spec := range []topology.Target{{Areas: []string{"a", "b"}}, circle(1, 4000)} {
		outage := plan(shape(t, network, spec), ground.Ring, nt.Cells(2))
		nt.Equal(t, "unreachable", outage.Unreachable, nt.Cells(2))
		near(t, "out of reach", outage.Shares().OutOfReach, 0.2, 0.01)
	}
	near(t, "the cells' ground", plan(shape(t, network, topology.Target{Cells: nt.Cells(1, 2)}), ground.Ring, nil).Shares().KM2, 1.25, 0.05)
}

func TestAnAreaWithoutAMapCountsTheOtherOperatorsPhones(t *testing.T) {
	network := nt.Network(t, listed+inArea(row(1, 1, 0, 0, 1000), "a")+strings.Replace(inArea(row(2, 1, 1.5, 0, 5000), "b"), ",01,", ",02,", 1))
	near(t, "the area", plan(lay(t, network, "a", ""), ground.Ring, nil).Shares().ByCell, 0.5, 0.01)
	near(t, "its cell, by name", plan(shape(t, network, topology.Target{Cells: nt.Cells(1)}), ground.Ring, nil).Shares().ByCell, 1, 0)
}

func TestALargeDeadCellIsUnreachableThoughItsMiddleIsNot(t *testing.T) {
	network := nt.Network(t, listed+inArea(row(1, 1, 0, 0, 8000), "a")+inArea(row(2, 1, 1, 0, 200), "a"))
	nt.Equal(t, "unreachable", plan(lay(t, network, "a", ""), ground.Ring, nt.Cells(1)).Unreachable, nt.Cells(1))
}

func TestAnIslandIsNoSliver(t *testing.T) {
	areas := nt.Boxes(map[string][4]float64{"a": boxKM(-6, -6, 6, 6), "island": boxKM(15, 0, 15.135, 0.135), "b": boxKM(17, -3, 23, 3)})
	network := nt.Mapped(t, header+row(1, 1, 0, 0, 9000)+row(2, 1, 20, 0, 6000), strings.Replace(areas, "island", "a", 1))
	nt.Equal(t, "the destination", lay(t, network, "a", "").Choose(nil), nt.Cells(1, 2))
}

func TestScatteredGroundIsMeasured(t *testing.T) {
	network, random := nt.Network(t, header+row(1, 1, 15, 15, 25_000)+row(2, 1, 1, 1, 3000)), rand.New(rand.NewPCG(1, 1))
	var squares []string
	for range 600 {
		b := boxKM(0, 0, 0.02, 0.02)
		west, south := 30*km*random.Float64(), 30*km*random.Float64()
		squares = append(squares, fmt.Sprintf("[[[%[1]v,%[2]v],[%[3]v,%[2]v],[%[3]v,%[4]v],[%[1]v,%[4]v]]]", west, south, west+b[2], south+b[3]))
	}
	spec := topology.Target{Geometry: json.RawMessage(`{"type": "MultiPolygon", "coordinates": [` + strings.Join(squares, ",") + `]}`)}
	near(t, "the ground", plan(shape(t, network, spec), ground.Ring, nt.Cells(2)).Shares().KM2, 0.24, 0.015)
}

func TestATangleIsRefusedWhateverLiesBesideIt(t *testing.T) {
	network := nt.Network(t, header+row(1, 1, 0, 0, 9000))
	const point, triangle = `{"type": "Point", "coordinates": [9, 9]}`, `{"type": "Polygon", "coordinates": [[[0,0],[0.01,0],[0.01,0.01]]]},`
	var inRow string
	for i := range 2000 {
		inRow += fmt.Sprintf(`{"type": "Polygon", "coordinates": [[[%[1]d.001e-2,0],[%[1]d.5e-2,0],[%[1]d.5e-2,0.01]]]},`, i)
	}
	for members, tangled := range map[string]bool{
		`{"type": "Polygon", "coordinates": [[` + strings.Repeat("[0,0],[0.01,0.01],", 2000) + `[0,0]]]},`: true, strings.Repeat(triangle, 2000): true, inRow: false,
	} {
		_, err := ground.Select(network, topology.Target{Geometry: json.RawMessage(`{"type": "GeometryCollection", "geometries": [` + members + point + `]}`)}, "")
		nt.Equal(t, members[:70], strings.Contains(fmt.Sprint(err), "too tangled"), tangled)
	}
}
