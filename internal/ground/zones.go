package ground

import (
	"math"
	"sync"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
)

const (
	// SlackM is the farthest beyond the target that an outline reaches, if it can.
	SlackM = 156
	// smallOctets is how long an outline may grow for the sake of the last few metres.
	smallOctets = 200
	// touchingM is how far circles that were meant to touch may overlap, by rounding.
	touchingM = 1

	// How often an outline may ask for the ground: when it is needed, and for a refinement.
	fullEffort, spareEffort = 2_000_000, 150_000
	mostRemembered          = 4096
)

// outlineMemo keeps the outlines of a target, which no fault changes.
type outlineMemo struct {
	mu    sync.Mutex
	drawn map[outlineKey]*earth.Outline
}

type outlineKey struct {
	window         orb.Bound
	slackM, rangeM float64
	octets         int
}

// Outline gives the target's Zone within a window, to within slackM, or nil if that is
// too much work. It is closer where that fits in so many octets.
func (p *Plan) Outline(window orb.Bound, slackM float64, octets int) *earth.Outline {
	memo, key := &p.target.outlines, outlineKey{window, slackM, p.rangeM, octets}
	memo.mu.Lock()
	defer memo.mu.Unlock()
	outline, known := memo.drawn[key]
	if !known {
		if memo.drawn == nil || len(memo.drawn) == mostRemembered {
			memo.drawn = map[outlineKey]*earth.Outline{}
		}
		outline = p.target.outline(key, p.pausing(p.target.Zone(p.rangeM)))
		memo.drawn[key] = outline
	}
	return outline
}

func (t *Target) outline(key outlineKey, zone earth.Land) *earth.Outline {
	window, overlaps := overlap(key.window, zone.Bound)
	if !overlaps {
		return &earth.Outline{}
	}
	best, spent := zone.Enclose(window, key.slackM, fullEffort)
	if spent > fullEffort {
		return nil
	}
	if t.drawn.Region == nil && 5*spent <= spareEffort && best.Octets() <= key.octets {
		if midline, exact := t.midline(zone.Region, window); exact && midline.Octets() <= key.octets {
			return &midline
		}
	}
	// An outline that is 2.5 times as close takes that much more work, and 1.5 times the octets.
	slackM, octets := key.slackM/2.5, key.octets
	for ; slackM > earth.FinestM && 3*best.Octets() <= 2*octets && 5*spent <= 2*spareEffort; slackM, octets = slackM/2.5, smallOctets {
		var closer earth.Outline
		if closer, spent = zone.Enclose(window, slackM, spareEffort); spent > spareEffort || closer.Octets() > octets {
			break
		}
		best = closer
	}
	return &best
}

// overlap is the part of a window that a box reaches.
func overlap(window, box orb.Bound) (orb.Bound, bool) {
	if box.Right()-box.Left() < 180 {
		box = earth.Beside(box, window.Center().Lon())
		window.Min[0], window.Max[0] = max(window.Left(), box.Left()), min(window.Right(), box.Right())
	}
	window.Min[1], window.Max[1] = max(window.Bottom(), box.Bottom()), min(window.Top(), box.Top())
	return window, !window.IsEmpty()
}

// midline outlines a target of cells that at most touch the others, as in the papers.
// It then keeps to the gaps between them, and needs no slack.
func (t *Target) midline(zone earth.Region, window orb.Bound) (outline earth.Outline, exact bool) {
	const stepM, farthestM = 12, 25
	var inside []*earth.Disc
	around, apart := earth.Around(window), true
	for _, c := range t.claims {
		c.own.Each(&around.Spot, earth.ByGap, around.RadiusM, func(cell int32) bool {
			disc := &t.land.Discs[cell]
			if box := earth.Beside(disc.Bound(), around.Lon()); window.Contains(box.Min) && window.Contains(box.Max) {
				inside = append(inside, disc)
			}
			apart = apart && disc.RadiusM > 4*stepM && !c.foreign.Meets(&disc.Spot, disc.RadiusM-touchingM)
			return apart
		})
	}
	if !apart {
		return outline, false
	}
	outline, spent := earth.Tracing{
		Region: zone, Window: earth.Padded(window, farthestM), StepM: stepM, Bisections: 9, Unit: 1, Effort: spareEffort,
		ToleranceM: func(at *earth.Spot) float64 {
			_, gapM := t.land.Index.All().Best(at, earth.ByGap, math.Inf(1))
			return min(0.05+max(gapM, 0)/3, farthestM)
		},
	}.Run()
	shape, exact := earth.NewPolygon(outline.Polygon()), spent <= spareEffort
	for _, disc := range inside {
		exact = exact && shape.Meets(&disc.Spot, touchingM-disc.RadiusM)
	}
	return outline, exact
}

// Passage outlines, within a window and so many octets, the ground outside the target
// through which phones relay. Nobody alerts by it, so it may be far too wide.
func (p *Plan) Passage(window orb.Bound, octets int) earth.Outline {
	const closestM, shareOfRadius = 80, 30
	if p.passage.Region == nil {
		return earth.Outline{}
	}
	window, overlaps := overlap(window, p.passage.Bound)
	if !overlaps {
		return earth.Outline{}
	}
	// The slack goes in steps, so that a change far away leaves the outline as it is.
	slackM := float64(closestM)
	for slackM*shareOfRadius < earth.Around(window).RadiusM {
		slackM *= 2
	}
	for ; ; slackM *= 2 {
		outline, spent := p.pausing(p.passage).Enclose(window, slackM, spareEffort)
		if outline = outline.Roughened(); spent <= spareEffort && outline.Octets() <= octets {
			return outline
		}
	}
}
