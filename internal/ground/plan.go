package ground

import (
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
	// Pause, unless nil, is called throughout the work on the plan, its shares and its outlines.
	Pause func()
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
	pause  func()
	// forwards is set where cells and phones outside the target may help.
	forwards bool

	services []*service
	// sends is the live cells that send the companion.
	dead, destination, forwarding, sends, unreachable terrain.Set
	// duties is the ground that a sender relays into, if the plan gives it any.
	duties map[int32]orb.Bound
	// relaysTo reports whether the plan counts on relay to a place without service.
	relaysTo func(at *earth.Spot) bool
	// passage is the ground, in the target or not, that the relay crosses.
	passage earth.Land
}

// Plan plans the relay for a destination.
func (t *Target) Plan(request Request) *Plan {
	t.once.Do(t.lay)
	p := &Plan{
		target: t, land: t.land, rangeM: request.RangeM, forwards: !request.NoRelay && (request.Strategy == Ring || request.Strategy == Lean),
		dead: t.land.SetOf(request.Failed), destination: t.land.SetOf(request.Destination), forwarding: t.land.NewSet(), sends: t.land.NewSet(),
		unreachable: t.land.NewSet(), duties: map[int32]orb.Bound{}, relaysTo: func(*earth.Spot) bool { return false },
	}
	if p.pause = request.Pause; p.pause == nil {
		p.pause = func() {}
	}
	dark := map[int32]earth.Spot{}
	for _, operator := range t.operators() {
		p.pause()
		next := newService(t.land, operator, p.dead)
		next.darken(p.dead, p.pausing(t.ground), dark)
		p.services = append(p.services, next)
	}
	switch {
	case len(dark) == 0 || request.NoRelay:
	case t.drawn.Region == nil:
		p.relayByCells(dark)
	default:
		p.relayByGround(dark)
	}
	if p.forwards {
		p.enlistServers()
	}
	p.markUnreachable(dark)
	distribution := t.land.NewSet()
	distribution.Add(p.transmitters()...)
	p.Lists = Lists{
		Destination: t.land.IDsOf(p.destination), Forwarding: t.land.IDsOf(p.forwarding),
		Distribution: t.land.IDsOf(distribution), Unreachable: t.land.IDsOf(p.unreachable),
	}
	return p
}

// operators is those whose phones the target is for: all, unless it only names their
// cells or tracking areas.
func (t *Target) operators() (operators []terrain.Operator) {
	if t.drawn.Region != nil || len(t.spec.Areas) > 0 && t.ground.Region != nil {
		return operatorsNear(t.land, t.ground)
	}
	for _, next := range t.claims {
		operators = append(operators, next.operator)
	}
	return operators
}

func (p *Plan) pausing(land earth.Land) earth.Land {
	return earth.Land{Region: land.Pausing(p.pause), Bound: land.Bound}
}

func (p *Plan) isLive(cell int32) bool { return !p.dead[cell] }

func (p *Plan) isOutside(cell int32) bool { return !p.destination[cell] }

func (p *Plan) broadcasting() *earth.Pool { return p.pool(p.destination.Where(p.isLive)) }

func (p *Plan) transmitters() []int32 {
	return append(p.destination.Where(p.isLive), p.forwarding.Where(p.isLive)...)
}

// enlist makes a live cell a sender, whose companion must describe some ground.
func (p *Plan) enlist(cell int32, ground orb.Bound) {
	if p.sends[cell], p.forwarding[cell] = true, !p.destination[cell]; ground.IsEmpty() {
		return
	}
	if duty, given := p.duties[cell]; given {
		ground = earth.Join(duty, ground)
	}
	p.duties[cell] = ground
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
		if lost := p.pool(p.destination.Where(p.dead.Has)).Land(); lost.Region != nil {
			ground = ground.Plus(earth.Land{Region: lost.Grown(-earth.FinestM).And(t.ground.Region), Bound: lost.Bound})
		}
	}
	if ground.Region == nil {
		return
	}
	isSilent := func(cell int32) bool { return !p.dead[cell] && !p.destination[cell] }
	settled, sites := p.land.WholeMasts(p.destination, func(cell int32) bool { return !isSilent(cell) }), p.land.NewSet()
	for _, s := range p.services {
		addSites(p.land, sites, (&siteSearch{service: s, ground: p.pausing(ground)}).among(s.live.Without(settled)), ground.Region)
	}
	for _, cell := range sites.List() {
		if isSilent(cell) {
			p.enlist(cell, earth.Nowhere)
		}
	}
}

// markUnreachable adds to what the relay has found. It judges each dead destination
// cell where it leaves the target without service, or else where it stands.
func (p *Plan) markUnreachable(dark map[int32]earth.Spot) {
	for _, s := range p.services {
		for _, cell := range s.Only(p.destination.Where(func(cell int32) bool { return p.dead[cell] && !p.unreachable[cell] })).List() {
			p.pause()
			if at, isDark := dark[cell]; isDark {
				p.unreachable[cell] = !p.relaysTo(&at) && p.target.peopled(&at, 0)
			} else if at := &p.land.Discs[cell].Spot; p.target.peopled(at, 0) {
				p.unreachable[cell] = p.fateUnder(s, at).outOfReach == 1
			}
		}
	}
}

// Target is what the plan is for.
func (p *Plan) Target() *Target { return p.target }

// RangeM is the relay range that it counts on.
func (p *Plan) RangeM() float64 { return p.rangeM }

// Relays reports whether any cell sends the companion.
func (p *Plan) Relays() bool { return slices.Contains(p.sends, true) }

// Senders lists the live cells that send the companion, by their places in the network.
func (p *Plan) Senders() []int32 { return p.sends.List() }

// Duty is the ground that a sender's companion must describe: its own coverage, the
// ground that it relays into, and a few hops more for the ways round.
func (p *Plan) Duty(sender int32) orb.Bound {
	const spareHops = 4
	duty := p.land.Discs[sender].Bound()
	if ground, given := p.duties[sender]; given {
		duty = earth.Join(duty, ground)
	}
	return earth.Padded(duty, spareHops*p.rangeM)
}
