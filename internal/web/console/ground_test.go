package console_test

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/topology"
)

// startCoast has a town with two bands on each mast, of which only the westmost
// lives. That one also serves a village that has no mast.
func startCoast(t *testing.T) *lonelyCBC {
	cells, areas := filepath.Join(t.TempDir(), "cells.csv"), filepath.Join(t.TempDir(), "areas.geojson")
	list := "mcc,mnc,enb,cell,tac,lat,lon,radius_m\n"
	for i, lon := range []float64{141.01, 141.06, 141.11} {
		list += fmt.Sprintf("001,01,%d,1,1,38.02,%v,3000\n001,01,%[1]d,2,1,38.02,%[2]v,800\n", i+1, lon)
	}
	area := func(code, name string, west, east float64) string {
		quoted, err := json.Marshal(name)
		nt.Must(t, err)
		return fmt.Sprintf(`{"type": "Feature", "properties": {"code": %q, "name": %s}, "geometry": {"type": "Polygon",
			"coordinates": [[[%[3]v, 38], [%[4]v, 38], [%[4]v, 38.04], [%[3]v, 38.04], [%[3]v, 38]]]}}`, code, quoted, west, east)
	}
	nt.WriteFile(t, cells, list)
	nt.WriteFile(t, areas, `{"type": "FeatureCollection", "features": [`+area("10001", "<b>Town</b>", 141, 141.16)+","+area("10002", "Village", 140.98, 141)+"]}")
	network, err := topology.LoadWithAreas(cells, areas)
	nt.Must(t, err)
	return startLonelyCBC(t, network, nt.ENB(2), nt.ENB(3))
}

// spotOf is where a place on the coast is on the canvas, in JavaScript.
func spotOf(lon, lat float64) string {
	return fmt.Sprintf("(([x, y], v) => [(x - v.left) * v.scale, (y - v.top) * v.scale])((await import('/console/network.js')).project(%v, %v), %s.view)", lon, lat, mapView)
}

func (p *page) pointAt(lon, lat float64) (x, y float64) {
	p.t.Helper()
	p.until(mapView + ".scene && !" + mapView + ".due")
	at := evaluate[[2]float64](p, "(async () => { const [x, y] = "+spotOf(lon, lat)+", box = canvas.getBoundingClientRect(); return [box.x + x, box.y + y] })()")
	return at[0], at[1]
}

func (p *page) clickAt(lon, lat float64) {
	p.t.Helper()
	p.do(chromedp.MouseClickXY(p.pointAt(lon, lat)))
}

const (
	waiting, byRelay, outOfReach, uncovered, alarmed = "f1f5fb", "ffe7ab", "f6adb1", "dfe2e7", "ecdff6"
	bareLand, targetEdge                             = "fcfdfe", "16202e"
)

// seeAt waits for a colour among the pixels at a place.
func (p *page) seeAt(lon, lat float64, colour string) {
	p.t.Helper()
	p.until(fmt.Sprintf(`%s.scene && canvas.getContext('2d').getImageData(...%s.map(at => at - 3), 6, 6).data
		.some((r, i, all) => i %% 4 === 0 && (r << 16 | all[i + 1] << 8 | all[i + 2]) === 0x%s)`, mapView, spotOf(lon, lat), colour))
}

func TestTheMapAndThePanelSayWhoIsNotWarned(t *testing.T) {
	c := startCoast(t)
	town := c.warn(t, "Go uphill", "10001")
	p := openPage(t, c.server.URL, 1360)
	p.see("#on-air", "out of reach", "left to relay in <b>Town</b>")
	p.activate("#on-air button")
	p.see("#ground", "Only a plan: the warning has not gone out", "Planned for a cell", "of which never covered", "<b>Town</b> (10001)")
	p.see("#legend", "Left to relay", "Out of reach", "Masts")
	for lon, colour := range map[float64]string{140.99: alarmed, 141.02: waiting, 141.048: byRelay, 141.12: outOfReach, 141.146: uncovered} {
		p.seeAt(lon, 38.012, colour)
	}
	x, y := p.pointAt(141.12, 38.012)
	p.do(chromedp.MouseEvent("mouseMoved", x, y))
	p.until("canvas.title === 'Out of reach'")
	p.press("#canvas", "++")
	p.until(mapView + ".scene.shading.box.left === " + mapView + ".view.left")
	p.press("#canvas", "0")

	// Another warning must not keep this shading while its own cannot be had.
	p.expectCuts()
	c.unshaded.Store(true)
	village := c.warn(t, "Go inland", "10002")
	p.activate("#all-warnings")
	p.see("#caption", "warning "+village, "The ground is not shaded")
	p.seeAt(141.12, 38.012, bareLand)
	c.unshaded.Store(false)
	p.seeAt(140.99, 38.012, waiting)

	nt.Must(t, c.Kill(village))
	p.seeAt(141.12, 38.012, outOfReach)
	p.activate("#on-air button")
	nt.Must(t, c.Kill(town))
	p.see("#ground", "It has ended")
	p.seeAt(141.12, 38.012, bareLand)
}

func (c *lonelyCBC) only(t *testing.T) cbc.Warning {
	warnings, err := c.Warnings(0, 10)
	nt.Must(t, err)
	nt.Equal(t, "warnings", len(warnings), 1)
	return warnings[0]
}

func TestADrawnTargetIsSentAndOutlivesAReplacement(t *testing.T) {
	c := startCoast(t)
	p := openPage(t, c.server.URL, 1360)
	p.activate("#new-warning")
	p.press("#type", "Ts")
	p.press("#cover", "Se")

	p.activate("#draw-circle")
	p.clickAt(141.05, 38.02)
	p.activate("#review")
	p.see("#preview", "Finish or cancel the shape")
	p.do(chromedp.KeyEvent(kb.Escape))
	p.until("sketching.hidden && !dialog.open && !shapes.children.length")

	p.activate("#draw-polygon")
	p.clickAt(141.01, 38.01)
	x, y := p.pointAt(141.08, 38.02)
	held := chromedp.ButtonLeft
	p.do(chromedp.MouseEvent("mousePressed", x, y, held), chromedp.MouseEvent("mouseMoved", x+30, y, held), chromedp.MouseEvent("mouseReleased", x+30, y, held))
	p.until(mapView + ".moved") // and that drag is no corner
	p.clickAt(141.07, 38.01)
	p.clickAt(141.09, 38.035)
	p.activate("#sketch-undo")
	p.clickAt(141.04, 38.035)
	p.clickAt(141.01, 38.01)
	p.see("#shapes", "Polygon with 3 corners")
	p.activate("#draw-circle")
	p.clickAt(141.11, 38.02)
	p.clickAt(141.11, 38.03)
	p.see("#shapes", "Circle of radius 1.1")
	p.see("#preview", "A forecast", "Left to relay", "<b>Town</b> (10001)")
	p.activate("#review")
	p.see("#dialog", "a shape; 1 circle, through the cells that serve it", "Out of reach")
	p.activate("#dialog-confirm")
	p.see("#warning-title", "Tsunami warning 1")
	p.seeAt(141.03, 38.01, targetEdge)
	sent := c.only(t)
	if circle := sent.Target.Circles[0]; math.Abs(circle.Lat-38.02)+math.Abs(circle.Lon-141.11) > 0.001 {
		t.Errorf("the circle is %+v", circle)
	}

	p.activate("#replace")
	p.press("#text", "Now")
	p.activate("#review", "#dialog-confirm")
	p.see("#warning-text", "Now")
	nt.Equal(t, "the cover", c.only(t).Cover, topology.CoverServed)
	nt.Equal(t, "the target", c.only(t).Target, sent.Target)
}

func TestAVillageAndShapesAreChosenByKeyboard(t *testing.T) {
	c := startCoast(t)
	p := openPage(t, c.server.URL, 360)
	p.activate("#new-warning")
	p.press("#type", "Ts")
	p.see("#areas", "no cell of its own")
	p.press(`#areas input[value="10002"]`, " ")
	p.see("#preview", "2 cells", "Planned for a cell")
	nt.Equal(t, "pixels beside the form", evaluate[int](p, "document.documentElement.scrollWidth - document.documentElement.clientWidth"), 0)

	p.press("#typed", "141.05, 38.02, 500")
	p.see("#preview", "Line 1 is no circle")
	p.activate("#shape-clear")
	p.press("#typed", "38.02, 141.05, 500")
	p.see("#preview", "Left to relay", "<b>Town</b>")
	p.activate("#shape-clear")
	p.press("#typed", `{"type":"Feature","geometry":{"type":"Point","coordinates":[141.1,38.02]}`)
	p.see("#preview", "not complete JSON")
	p.press("#typed", "}")

	p.activate("#draw-polygon")
	p.see("#sketching", "Click each corner")
	p.press("#canvas", kb.Enter+kb.ArrowLeft+kb.Enter+kb.ArrowUp+kb.Enter)
	p.activate("#sketch-finish", "#review", "#dialog-confirm")
	p.see("#warnings", "To Village (10002); a shape")
	sent := c.only(t)
	nt.Equal(t, "the cover", sent.Cover, "")
	if geometry := string(sent.Target.Geometry); !strings.Contains(geometry, `"Point"`) || !strings.Contains(geometry, `"Polygon"`) {
		t.Errorf("the geometry is %s", geometry)
	}
}
