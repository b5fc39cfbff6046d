package drawing

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"etwsd/internal/phones/experiment"
	"etwsd/internal/phones/sim"
	"etwsd/pws"
)

// mostDots bounds the phones drawn of each kind, so that a rare kind shows whole.
const mostDots = 10_000

// phoneKinds is in the order of drawing, the faults on top. Each phone is of one.
var phoneKinds = []struct {
	name   string
	colour color.Color
	shape  draw.GlyphDrawer
	size   vg.Length
	is     func(sim.Phone) bool
}{
	{"left alone", grey, draw.CircleGlyph{}, 1, func(p sim.Phone) bool { return !p.InTarget && !p.Alerted && !p.Relayed() }},
	{"relayed, no alert", orange, draw.CircleGlyph{}, 1.5, func(p sim.Phone) bool { return !p.InTarget && !p.Alerted && p.Relayed() }},
	{"alerted by its cell", blue, draw.CircleGlyph{}, 1.5, func(p sim.Phone) bool { return p.InTarget && p.ByCell }},
	{"alerted by relay", green, draw.CircleGlyph{}, 1.5, func(p sim.Phone) bool { return p.InTarget && p.Alerted && !p.ByCell }},
	{"missed", black, draw.RingGlyph{}, 2.2, func(p sim.Phone) bool { return p.InTarget && !p.Alerted }},
	{"wrongly alerted", vermilion, draw.CrossGlyph{}, 2.2, sim.Phone.WronglyAlerted},
}

// Map draws one run: the cells by zone, the phones where they started, and the shelters.
func Map(out io.Writer, format Format, sample experiment.Sample) error {
	p, legend, plane := plot.New(), plot.NewLegend(), sim.PlaneOf(sample.Scenario.Network)
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = sample.Title, "km east", "km north"
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	locate := func(place sim.Place) plotter.XY {
		east, north := plane.Metres(place)
		return plotter.XY{X: east / 1000, Y: north / 1000}
	}
	p.Add(cellsOf(sample.Scenario, locate))
	legend.Add("destination", destinationLook)
	legend.Add("forwarding", forwardingLook)
	legend.Add("dead cell", look{dead: true})
	dots := func(name string, places []sim.Place, style draw.GlyphStyle) {
		scatter := &plotter.Scatter{GlyphStyle: style}
		for i := 0; i < len(places); i += len(places)/mostDots + 1 {
			scatter.XYs = append(scatter.XYs, locate(places[i]))
		}
		p.Add(dotsOnly{scatter})
		legend.Add(fmt.Sprintf("%s: %d", name, len(places)), scatter)
	}
	for _, kind := range phoneKinds {
		var places []sim.Place
		for _, phone := range sample.Result.Phones {
			if kind.is(phone) {
				places = append(places, phone.Place)
			}
		}
		dots(kind.name, places, draw.GlyphStyle{Color: kind.colour, Shape: kind.shape, Radius: kind.size})
	}
	// In a large network, shelters would bury the phones.
	if len(sample.Result.Shelters) <= mostDots/20 {
		dots("shelters", sample.Result.Shelters, draw.GlyphStyle{Color: purple, Shape: draw.PyramidGlyph{}, Radius: 4})
	}
	aspect := (p.Y.Max - p.Y.Min) / (p.X.Max - p.X.Min)
	height := vg.Length(min(max(aspect*(width-legendWidth-60)+80, 260), width))
	return render(out, format, height, p, legend, func(room draw.Canvas) { equalScales(p, room) })
}

// dotsOnly hides a scatter's extent, so that far shelters do not widen the map.
type dotsOnly struct{ plot.Plotter }

func equalScales(p *plot.Plot, room draw.Canvas) {
	area := p.DataCanvas(room)
	size := area.Size()
	kmPerPoint := 1.02 * max((p.X.Max-p.X.Min)/float64(size.X), (p.Y.Max-p.Y.Min)/float64(size.Y))
	for axis, length := range map[*plot.Axis]vg.Length{&p.X: size.X, &p.Y: size.Y} {
		middle, half := (axis.Min+axis.Max)/2, kmPerPoint*float64(length)/2
		axis.Min, axis.Max = middle-half, middle+half
	}
}

// look is how a cell is drawn.
type look struct {
	fill color.Color
	dead bool
}

var (
	destinationLook = look{fill: color.NRGBA{0xd9, 0xea, 0xf4, 0xff}}
	forwardingLook  = look{fill: color.NRGBA{0xfc, 0xf1, 0xd9, 0xff}}
)

func circle(centre vg.Point, radius vg.Length) (path vg.Path) {
	path.Move(centre.Add(vg.Point{X: radius}))
	path.Arc(centre, radius, 0, 2*math.Pi)
	path.Close()
	return path
}

func (l look) paint(c *draw.Canvas, path vg.Path) {
	if l.fill != nil {
		c.SetColor(l.fill)
		c.Fill(path)
	}
}

func (l look) outline(c *draw.Canvas, path vg.Path, weight vg.Length) {
	style := draw.LineStyle{Color: grey, Width: weight / 2}
	if l.dead {
		style = draw.LineStyle{Color: black, Width: weight, Dashes: []vg.Length{3 * weight, 2 * weight}}
	}
	c.SetLineStyle(style)
	c.Stroke(path)
}

// Thumbnail implements plot.Thumbnailer.
func (l look) Thumbnail(c *draw.Canvas) {
	path := circle(c.Center(), 5)
	l.paint(c, path)
	l.outline(c, path, 0.8)
}

type cell struct {
	look
	centre   plotter.XY
	radiusKM float64
}

// cells implements plot.Plotter and plot.DataRanger.
type cells []cell

func cellsOf(scenario sim.Scenario, locate func(sim.Place) plotter.XY) (list cells) {
	plan, failed := scenario.Plan, slices.SortedFunc(slices.Values(scenario.Failed), pws.CellID.Compare)
	for _, c := range scenario.Network.Cells() {
		among := func(ids []pws.CellID) bool {
			_, found := slices.BinarySearchFunc(ids, c.ID, pws.CellID.Compare)
			return found
		}
		next := cell{centre: locate(sim.Place{Lat: c.Lat, Lon: c.Lon}), radiusKM: c.RadiusM / 1000}
		if among(plan.Destination) {
			next.look = destinationLook
		} else if among(plan.Forwarding) {
			next.look = forwardingLook
		}
		next.dead = among(failed) || next.fill != nil && !among(plan.Distribution)
		list = append(list, next)
	}
	return list
}

func (list cells) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	each := func(do func(look, vg.Path, vg.Length)) {
		for _, next := range list {
			radius := x(next.radiusKM) - x(0)
			do(next.look, circle(vg.Point{X: x(next.centre.X), Y: y(next.centre.Y)}, radius), radius)
		}
	}
	each(func(l look, path vg.Path, _ vg.Length) { l.paint(&c, path) })
	each(func(l look, path vg.Path, radius vg.Length) { l.outline(&c, path, min(0.8, radius/8)) })
}

func (list cells) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, yMin, yMax = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, c := range list {
		xMin, xMax = min(xMin, c.centre.X-c.radiusKM), max(xMax, c.centre.X+c.radiusKM)
		yMin, yMax = min(yMin, c.centre.Y-c.radiusKM), max(yMax, c.centre.Y+c.radiusKM)
	}
	return xMin, xMax, yMin, yMax
}
