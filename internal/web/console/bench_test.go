package console_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

const nationalCells, nationalFaults, townCells = 137_500, 29_000, 250

// nation is towns along an arc the size of Japan, from north to south, with one
// cell for each eNB. The dead ones are a run of whole towns in the north-east.
func nation(t testing.TB) (network *topology.Network, dead []pws.ENBID) {
	random := rand.New(rand.NewPCG(1, 1))
	cells := make([]topology.Cell, nationalCells)
	var lat, lon float64
	for i := range cells {
		town := i / townCells
		if along := float64(i) / nationalCells; i%townCells == 0 {
			lat, lon = 44-11*math.Sin(along*math.Pi/2)+random.Float64()*1.2, 143-13*along*along-random.Float64()*2
		}
		enb := nt.ENB(uint32(i))
		cells[i] = topology.Cell{
			ID: enb.Cell(1), ENB: enb, TAI: nt.TAI(uint16(town + 1)), Area: fmt.Sprintf("%05d", town+1),
			Lat: lat + random.NormFloat64()*0.04, Lon: lon + random.NormFloat64()*0.05, RadiusM: 600,
		}
	}
	network, err := topology.New(cells)
	nt.Must(t, err)
	return network, network.ENBs()[20_100:][:nationalFaults]
}

// panScript waits for the shading, moves the map in each of 300 frames, and
// gives the milliseconds between them.
const panScript = `(async () => {
	const map = ` + mapView + `, frame = () => new Promise(requestAnimationFrame), gaps = [];
	map.showAll();
	if (%[1]v) map.centre(map.scene.network.x[30000], map.scene.network.y[30000], map.view.scale * %[1]v);
	const shaded = () => map.scene.shading?.box.left === map.view.left;
	while (!shaded()) await frame();
	for (let i = 0, last = await frame(); i < 300; i++) {
		map.pan(6 * Math.cos(i / 15), 6 * Math.sin(i / 15));
		const now = await frame();
		gaps.push(now - last);
		last = now;
	}
	return gaps;
})()`

func BenchmarkPanning(b *testing.B) {
	network, dead := nation(b)
	c := startLonelyCBC(b, network, dead...)
	c.warn(b, "Go uphill", network.Areas()[60:260]...)
	p := openPage(b, c.server.URL, 1360)
	p.see("#summary", "29,000 of 137,500 eNBs dead", "of 50,000 cells")
	for name, zoom := range map[string]int{"nation": 0, "region": 8, "town": 150} {
		b.Run(name, func(b *testing.B) {
			var gaps []float64
			for b.Loop() {
				gaps = append(gaps, evaluate[[]float64](p, fmt.Sprintf(panScript, zoom))...)
			}
			slices.Sort(gaps)
			b.ReportMetric(gaps[len(gaps)/2], "median-ms/frame")
			b.ReportMetric(gaps[len(gaps)*95/100], "p95-ms/frame")
			b.ReportMetric(0, "ns/op")
		})
	}
}
