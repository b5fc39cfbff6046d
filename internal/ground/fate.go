package ground

import (
	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
)

// fate divides the phones at a place of the target. It is zero where no cell covers
// the place on any day.
type fate struct{ byCell, byRelay, outOfReach float64 }

// camped visits the cells that an operator's phones at a place may be on, and counts them.
func (s *service) camped(at *earth.Spot, dead terrain.Set, visit func(cell int32)) (count float64) {
	strongest, _ := s.live.Best(at, terrain.ByShare, 1)
	if strongest == earth.None {
		return 0
	}
	distanceM := s.land.Discs[strongest].To(at)
	for _, cell := range s.land.Mast(strongest) {
		if s.land.Discs[cell].RadiusM < distanceM {
			break
		}
		if !dead[cell] {
			visit(cell)
			count++
		}
	}
	return count
}

func (p *Plan) fateUnder(s *service, at *earth.Spot) (f fate) {
	count := s.camped(at, p.dead, func(cell int32) {
		switch {
		case p.destination[cell]:
			f.byCell++
		case p.sends[cell]:
			f.byRelay++
		default:
			f.outOfReach++
		}
	})
	switch {
	case count > 0:
		return fate{f.byCell / count, f.byRelay / count, f.outOfReach / count}
	case !s.All().Meets(at, 0):
		return fate{}
	case p.relaysTo(at):
		return fate{byRelay: 1}
	default:
		return fate{outOfReach: 1}
	}
}

// fateAt gives the operators that cover a place equal shares of its phones.
func (p *Plan) fateAt(at *earth.Spot) (sum fate) {
	operators := 0.0
	for _, s := range p.services {
		if f := p.fateUnder(s, at); f != (fate{}) {
			sum, operators = fate{sum.byCell + f.byCell, sum.byRelay + f.byRelay, sum.outOfReach + f.outOfReach}, operators+1
		}
	}
	if operators == 0 {
		return sum
	}
	return fate{sum.byCell / operators, sum.byRelay / operators, sum.outOfReach / operators}
}

// alarmedAt is the share of the phones at a place outside the target that a cell alerts.
func (p *Plan) alarmedAt(at *earth.Spot) float64 {
	alarmed, operators := 0.0, 0.0
	for _, s := range p.services {
		broadcasting := 0.0
		count := s.camped(at, p.dead, func(cell int32) {
			if p.destination[cell] {
				broadcasting++
			}
		})
		if count > 0 {
			alarmed, operators = alarmed+broadcasting/count, operators+1
		} else if s.All().Meets(at, 0) {
			operators++
		}
	}
	if alarmed == 0 || !p.land.Dry(at, 0) {
		return 0
	}
	return alarmed / operators
}

// The shades of a map. Where operators or sectors differ, a place has the worst.
const (
	// ShadeNone is outside the target, and not alarmed.
	ShadeNone    = '.'
	ShadeAlarmed = 'a'
	ShadeByCell  = 'c'
	// ShadeWaiting is under a cell that is to broadcast, and is not known to.
	ShadeWaiting    = 'w'
	ShadeByRelay    = 'r'
	ShadeOutOfReach = 'x'
	ShadeUncovered  = 'n'
)

// Shade gives the shades at the crossings of some latitudes and longitudes, row by
// row. confirmed is the cells that are known to broadcast.
func (p *Plan) Shade(lats, lons []float64, confirmed []pws.CellID) []byte {
	shades, onAir := make([]byte, 0, len(lats)*len(lons)), p.land.SetOf(confirmed)
	broadcasting := p.broadcasting()
	var at earth.Spot
	for _, lat := range lats {
		p.pause()
		for _, lon := range lons {
			switch at = earth.At(orb.Point{lon, lat}); {
			case p.target.peopled != nil && p.target.peopled(&at, 0):
				shades = append(shades, p.shadeInside(&at, onAir))
			case broadcasting.Meets(&at, 0) && p.alarmedAt(&at) > 0:
				shades = append(shades, ShadeAlarmed)
			default:
				shades = append(shades, ShadeNone)
			}
		}
	}
	return shades
}

func (p *Plan) shadeInside(at *earth.Spot, onAir terrain.Set) byte {
	f := p.fateAt(at)
	switch {
	case f == fate{}:
		return ShadeUncovered
	case f.outOfReach > 0:
		return ShadeOutOfReach
	case f.byRelay > 0:
		return ShadeByRelay
	}
	shade := byte(ShadeByCell)
	for _, s := range p.services {
		s.camped(at, p.dead, func(cell int32) {
			if !onAir[cell] {
				shade = ShadeWaiting
			}
		})
	}
	return shade
}
