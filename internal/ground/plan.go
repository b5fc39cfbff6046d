package ground

import (
	"maps"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground/earth"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
	"etwsd/topology"
)

// The strategies, which areaplanner describes.
const (
	Flood   = "flood"
	Geocast = "geocast"
	Ring    = "ring"
	Lean    = "lean"
)

// MaxHops is how many relay ranges from service a plan counts on. Each hop needs a
// phone in the right place, and the papers' deepest outage is this deep.
const MaxHops = 10

// Request is what a plan is made from. Cells that the network lacks are passed over.
type Request struct {
	// Destination is what Target.Choose gave.
	Destination, Failed []pws.CellID
	Strategy            string
	RangeM              float64
	// NoRelay plans for the cells' broadcast alone.
	NoRelay bool
}

// Lists has the fields of areaplanner.Plan.
type Lists struct {
	Destination, Forwarding, Distribution, Unreachable []pws.CellID
}

// Plan is how one warning is to reach its ground. It is safe for concurrent use.
type Plan struct {
	Lists
	target *Target
	land   *terrain.Terrain
	rangeM float64
	// forwards is set where cells and phones outside the target may help.
	forwards bool

	services                      []*service
	dead, destination, forwarding terrain.Set
	// duties is the cells that start the relay, each with the ground that it is for.
	duties map[int32]orb.Bound
	// rim is those of them that lead into ground without service.
	rim *earth.Pool
	// leadsTo reports whether the zones have a way from a place under a cell of the
	// rim to a place without service, which is gapM from that cell's coverage.
	leadsTo func(at *earth.Spot, sender int32, gapM float64) bool
	// passage is the ground, in the target or not, that the relay crosses.
	passage earth.Land
}

// Plan plans the relay for a destination.
func (t *Target) Plan(request Request) *Plan {
	t.once.Do(t.lay)
	p := &Plan{
		target: t, land: t.land, rangeM: request.RangeM, forwards: !request.NoRelay && (request.Strategy == Ring || request.Strategy == Lean),
		dead: t.land.SetOf(request.Failed), destination: t.land.SetOf(request.Destination), forwarding: t.land.NewSet(), duties: map[int32]orb.Bound{},
	}
	dark := map[int32]earth.Spot{}
	for _, operator := range t.operators() {
		next := newService(t.land, operator, p.dead)
		next.darken(p.dead, t.ground.Region, dark)
		p.services = append(p.services, next)
	}
	switch {
	case len(dark) == 0 || request.NoRelay:
	case t.drawn.Region == nil:
		p.relayByCells(dark)
	default:
		p.relayByGround(dark)
	}
	if len(p.duties) > 0 {
		p.rim = t.land.Index.Pool(setOfKeys(t.land, p.duties).Has)
	}
	if p.forwards {
		p.enlistServers()
	}
	p.Lists = Lists{
		Destination: t.land.IDsOf(p.destination), Forwarding: t.land.IDsOf(p.forwarding),
		Distribution: t.land.IDsWhere(p.transmits), Unreachable: t.land.IDsOf(p.unreachable(dark)),
	}
	return p
}

// operators is those whose phones the target is for.
func (t *Target) operators() (operators []terrain.Operator) {
	if t.drawn.Region != nil {
		return operatorsNear(t.land, t.ground)
	}
	for _, next := range t.claims {
		operators = append(operators, next.operator)
	}
	return operators
}

func (p *Plan) transmits(cell int32) bool {
	return (p.destination[cell] || p.forwarding[cell]) && !p.dead[cell]
}

// enlist makes a live cell a sender, whose companion must describe some ground.
func (p *Plan) enlist(cell int32, ground orb.Bound) {
	duty, enlisted := p.duties[cell]
	if !enlisted {
		duty, p.forwarding[cell] = p.land.Discs[cell].Bound(), !p.destination[cell]
	}
	p.duties[cell] = earth.Join(duty, ground)
}

// enlistServers gives the companion to the sites outside the destination on which
// phones in the target camp. Those phones then alert by their own position.
func (p *Plan) enlistServers() {
	t := p.target
	var ground earth.Land
	if t.cover == topology.CoverCentre {
		ground = t.drawn
	}
	// A list of cells is meant as it stands, until some of them die.
	if len(t.claims) > 0 {
		if lost := p.land.Index.Pool(func(cell int32) bool { return p.dead[cell] && p.destination[cell] }).Land(); lost.Region != nil {
			ground = ground.Plus(earth.Land{Region: lost.Grown(-earth.FinestM).And(t.ground.Region), Bound: lost.Bound})
		}
	}
	if ground.Region == nil {
		return
	}
	isSilent := func(cell int32) bool { return !p.dead[cell] && !p.destination[cell] }
	open, sites := mastsWith(p.land, isSilent), p.land.NewSet()
	for _, s := range p.services {
		candidates := p.land.Widest(s.Operator, func(cell int32) bool { return open[cell] && !p.dead[cell] })
		addSites(p.land, sites, (&siteSearch{service: s, ground: ground}).among(candidates), ground.Region)
	}
	for _, cell := range sites.List() {
		if isSilent(cell) {
			p.enlist(cell, earth.Nowhere)
		}
	}
}

// unreachable judges each dead destination cell by one place: where it leaves the
// target without service, or else where it stands.
func (p *Plan) unreachable(dark map[int32]earth.Spot) terrain.Set {
	cells := p.land.NewSet()
	for _, s := range p.services {
		for cell := s.First; cell < s.End; cell++ {
			if !p.dead[cell] || !p.destination[cell] {
				continue
			}
			if at, isDark := dark[cell]; isDark {
				cells[cell] = !p.relaysTo(&at)
			} else if at := &p.land.Discs[cell].Spot; p.target.ground.Region(at, 0) {
				cells[cell] = p.fateUnder(s, at).outOfReach == 1
			}
		}
	}
	return cells
}

// relaysTo reports whether the plan counts on relay to a place without service.
func (p *Plan) relaysTo(at *earth.Spot) bool {
	if p.rim == nil {
		return false
	}
	sender, gapM := p.rim.Best(at, earth.ByGap, MaxHops*p.rangeM)
	return sender != earth.None && p.leadsTo(at, sender, gapM)
}

// Target is what the plan is for.
func (p *Plan) Target() *Target { return p.target }

// RangeM is the relay range that it counts on.
func (p *Plan) RangeM() float64 { return p.rangeM }

// Relays reports whether any cell sends the companion.
func (p *Plan) Relays() bool { return len(p.duties) > 0 }

// Senders lists the live cells that send the companion, by their places in the network.
func (p *Plan) Senders() []int32 { return slices.Sorted(maps.Keys(p.duties)) }

// Duty is the ground that a sender's companion must describe: its own coverage, the
// ground that it relays into, and all that the plan counts on relay to reach from those.
func (p *Plan) Duty(sender int32) orb.Bound { return earth.Padded(p.duties[sender], MaxHops*p.rangeM) }
