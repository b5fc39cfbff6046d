package topology_test

import (
	"encoding/json"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/topology"
)

// row has cells of 250 m at longitudes 10, 10.1 and 10.2, and one by the antimeridian.
const row = header + "001,01,0,1,1,50,10,250,a,\n001,01,1,1,1,50,10.1,250,a,\n001,01,2,1,1,50,10.2,250,a,\n001,01,3,1,1,50,-179.5,250,a,\n"

func drawn(kind, coordinates string) topology.Target {
	return topology.Target{Geometry: json.RawMessage(`{"type": "` + kind + `", "coordinates": ` + coordinates + `}`)}
}

func box(west, east string) string {
	return strings.NewReplacer("W", west, "E", east).Replace("[[W,49.9],[E,49.9],[E,50.1],[W,50.1],[W,49.9]]")
}

func TestShapesSelectTheCellsWhoseCoverageMeetsThem(t *testing.T) {
	network := read(t, row)
	for name, test := range map[string]struct {
		target topology.Target
		want   []uint32
	}{
		"edge 243 m off":   {drawn("Polygon", "["+box("10.0034", "10.15")+"]"), []uint32{0, 1}},
		"edge 257 m off":   {drawn("Polygon", "["+box("10.0036", "10.15")+"]"), []uint32{1}},
		"hole":             {drawn("Polygon", "[[[9,49],[11,49],[11,51],[9,51]],"+box("10.05", "10.15")+"]"), []uint32{0, 2}},
		"overlapping":      {drawn("MultiPolygon", "[["+box("9.9", "10.05")+"],["+box("9.8", "10.05")+"],["+box("10.15", "11")+"]]"), []uint32{0, 2}},
		"within one cell":  {drawn("Polygon", "[[[10.001,50],[10.002,50],[10.002,50.001]]]"), []uint32{0}},
		"line":             {drawn("LineString", "[[10.05,50],[11,50]]"), []uint32{1, 2}},
		"points":           {drawn("MultiPoint", "[[10,50],[10.2,50]]"), []uint32{0, 2}},
		"past 180 degrees": {drawn("Polygon", "["+box("179", "181")+"]"), []uint32{3}},
		"circle":           {topology.Target{Circles: []topology.Circle{{Lat: 50, Lon: 10, RadiusM: 6950}}}, []uint32{0, 1}},
		"smaller circle":   {topology.Target{Circles: []topology.Circle{{Lat: 50, Lon: 10, RadiusM: 6850}}}, []uint32{0}},
	} {
		got, err := network.Select(test.target)
		nt.Must(t, err)
		nt.Equal(t, name, got, nt.Cells(test.want...))
	}
}

func TestBadShapes(t *testing.T) {
	network := read(t, row)
	for want, target := range map[string]topology.Target{
		"look swapped":        drawn("Point", "[41.8,140.7]"),
		"would with latitude": drawn("Point", "[50,10]"),
		"of no cell":          drawn("Point", "[1,2]"),
		"needs a longitude":   drawn("Point", "[10]"),
		"nested 3 deep":       drawn("Polygon", box("9", "11")),
		"not one of GeoJSON":  drawn("Circle", "[10,50]"),
	} {
		if _, err := network.Select(target); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzGeometry(f *testing.F) {
	f.Add([]byte(drawn("Polygon", "["+box("9", "11")+"]").Geometry))
	f.Add([]byte(`{"type": "Feature", "geometry": {"type": "MultiPoint", "coordinates": [[10,50]]}}`))
	network := nt.Network(f, row)
	f.Fuzz(func(t *testing.T, geometry []byte) {
		if cells, err := network.Select(topology.Target{Geometry: geometry}); (err == nil) != (len(cells) > 0) {
			t.Fatalf("%d cells and %v", len(cells), err)
		}
	})
}
