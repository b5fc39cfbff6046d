package bench

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/pws"
	"etwsd/topology"
)

var denser = flag.Bool("denser", false, "let BenchmarkDenseCity also try three times the density")

// city is a network's files, its outage, and the targets to warn.
type city struct {
	cells, areas string
	dead         func(*topology.Network) []pws.ENBID
	targets      func(*topology.Network) map[string]string
}

func madeUpCity(b *testing.B, cells, km2PerSite string) city {
	dir := testenv.RealNet(b, "--cells", cells, "--km2-per-site", km2PerSite, "--reach", "5")
	return city{
		cells: filepath.Join(dir, "cells.csv"), areas: filepath.Join(dir, "areas.geojson"),
		dead: func(network *topology.Network) (dead []pws.ENBID) {
			for name := range strings.SplitSeq(nt.ReadFile(b, filepath.Join(dir, "dead.txt")), ",") {
				enb, err := network.ParseENB(name)
				nt.Must(b, err)
				dead = append(dead, enb)
			}
			return dead
		},
		targets: func(network *topology.Network) map[string]string {
			town := `"target": {"areas": ["` + nt.ReadFile(b, filepath.Join(dir, "town.txt")) + `"]}`
			return map[string]string{
				"town": town, "town-centre": `"cover": "centre", ` + town,
				"half": `"target": {"areas": ["` + strings.Join(network.Areas()[:len(network.Areas())/2], `", "`) + `"]}`,
			}
		},
	}
}

// jakarta is OpenCelliD's cells of Indonesia. The eNBs north of the city's middle are dead.
func jakarta(b *testing.B) city {
	return city{
		cells: testenv.Shared(b, "samples/geo/opencellid-indonesia-lte.csv.gz"),
		dead: func(network *topology.Network) []pws.ENBID {
			return slices.DeleteFunc(slices.Clone(network.ENBs()), func(enb pws.ENBID) bool {
				cell, _ := network.Cell(network.CellsOfENB(enb)[0])
				return cell.Lat < -6.19 || cell.Lat > -6 || cell.Lon < 106.6 || cell.Lon > 107.1
			})
		},
		targets: func(*topology.Network) map[string]string {
			const circle = `"target": {"circles": [{"lat": -6.19, "lon": 106.83, "radius_m": 8000}]}`
			return map[string]string{"circle": circle, "circle-served": `"cover": "served", ` + circle}
		},
	}
}

// BenchmarkDenseCity starts a CBC from its files, and posts under flood and then under
// ring. peak-MB is all that the process held, the played MME included.
func BenchmarkDenseCity(b *testing.B) {
	cities := []struct {
		name string
		make func(*testing.B) city
	}{
		{"real", jakarta},
		{"50000", func(b *testing.B) city { return madeUpCity(b, "50000", "0.06") }},
		{"50000-on-a-third", func(b *testing.B) city { return madeUpCity(b, "50000", "0.02") }},
		{"150000", func(b *testing.B) city { return madeUpCity(b, "150000", "0.02") }},
	}
	if !*denser {
		cities = cities[:2]
	}
	for _, next := range cities {
		b.Run(next.name, func(b *testing.B) { next.make(b).measure(b) })
	}
}

func (c city) measure(b *testing.B) {
	debug.FreeOSMemory()
	peakMB := watchMemory(b)
	began := time.Now()
	network, err := topology.LoadWithAreas(c.cells, c.areas)
	nt.Must(b, err)
	centre := startLoneCBC(b, network)
	b.ReportMetric(time.Since(began).Seconds(), "start-s")
	dead := c.dead(network)
	centre.reportAtOnce(dead)
	centre.awaitRest("the faults", func() bool { return centre.faultsStored(len(dead)) })
	for name, target := range c.targets(network) {
		for _, strategy := range []string{"flood", "ring"} {
			runtime.GC()
			began := time.Now()
			centre.call(httptest.NewRecorder(), http.MethodPost, "/v1/warnings", `{"type": "tsunami", "strategy": "`+strategy+`", `+target+`}`)
			answered, first, id := time.Since(began), <-centre.mme.firstReads, centre.LiveIDs()[0]
			var status cbc.Warning
			for ; !status.Settled; time.Sleep(pollEvery) {
				status, _, err = centre.Await(b.Context(), id)
				nt.Must(b, err)
			}
			report := func(what string, took time.Duration) {
				b.ReportMetric(float64(took.Milliseconds()), fmt.Sprintf("%s-%s-%s-ms", name, strategy, what))
			}
			if report("answer", answered); strategy == "ring" {
				report("send", first.at.Sub(began))
				report("zones", time.Since(began))
				b.Logf("%s: %d destination cells, %d forwarding", name, status.Destination, len(centre.plan(id).Forwarding))
			}
			nt.Must(b, centre.Kill(id))
			centre.awaitRest("the kill", func() bool { return true })
		}
	}
	b.ReportMetric(peakMB(), "peak-MB")
	b.ReportMetric(0, "ns/op")
}

func watchMemory(b *testing.B) (peakMB func() float64) {
	peak := 0.0
	stop := nt.Go(b, func(ctx context.Context) {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for ; ctx.Err() == nil; time.Sleep(pollEvery) {
			metrics.Read(samples)
			peak = max(peak, float64(samples[0].Value.Uint64()-samples[1].Value.Uint64())/1e6)
		}
	})
	return func() float64 { stop(); return peak }
}
