package delivery

import (
	"iter"
	"slices"
	"time"

	"etwsd/internal/ground/terrain"
	"etwsd/pws"
	"etwsd/topology"
)

// maxStrangers bounds the unlisted cells that MMEs can make us remember.
const maxStrangers = 1 << 16

// cell outlasts a reload, also one that drops it from the list.
type cell struct {
	id     pws.CellID
	enb    pws.ENBID
	listed bool
	// site is its eNB's listed cells, while it is one of them.
	site []*cell
	// tai is where we believe it to be, and eai is nil for none.
	tai, eai *area
	// astray is set where a request for its tracking area missed it, and one for
	// its eNB did not.
	astray bool
	// placed is set where it has answered under the name of tai.
	placed bool

	// slots is a list of the messages that it should have or may have.
	slots *slot
	// holder is the warning that it should broadcast now, or nil.
	holder *slot
	guests guestRation

	cellHealth
}

func (cell *cell) eachSlot() iter.Seq[*slot] {
	return func(yield func(*slot) bool) {
		for s := cell.slots; s != nil; {
			next := s.next // yield may unlink it
			if !yield(s) {
				return
			}
			s = next
		}
	}
}

func (cell *cell) slotOf(m *Message) *slot {
	s := cell.slots
	for s != nil && s.message != m {
		s = s.next
	}
	return s
}

// area is a tracking area or an emergency area, which a request can name.
type area struct {
	tai       pws.TAI
	eai       pws.EAI
	emergency bool
	// members is every listed cell that may answer to the name, and own counts
	// those that we expect to.
	members []*cell
	own     int
	// routes is by link; only a tracking area has them.
	routes []route
	// due is scratch space for grouping.
	due int
}

func (a *area) holds(cell *cell) bool { return cell.tai == a || cell.eai == a }

// spansENBs reports whether it has cells of more than one.
func (a *area) spansENBs() bool {
	return len(a.members) > 0 && a.members[0].enb != a.members[len(a.members)-1].enb
}

// nowhere is the tracking area of a stranger whose own is not known.
var nowhere pws.TAI

// Atlas is a cell list, laid out for the core. Only the core changes it.
type Atlas struct {
	network *topology.Network
	// cells is by place in the network, and does not change once in force.
	cells []*cell
	tais  map[pws.TAI]*area
	eais  map[pws.EAI]*area
	// base is the atlas whose cells it shares, until it is in force.
	base *Atlas
}

// NewAtlas does the slow part of a reload, and needs no lock. base is the atlas
// in force, or nil.
func NewAtlas(network *topology.Network, base *Atlas) *Atlas {
	listed := network.Cells()
	a := &Atlas{network: network, cells: make([]*cell, len(listed)), tais: make(map[pws.TAI]*area), eais: make(map[pws.EAI]*area), base: base}
	next := 0
	for i := range listed {
		if base != nil {
			a.cells[i] = base.find(listed[i].ID, &next)
		}
		if a.cells[i] == nil {
			a.cells[i] = &cell{id: listed[i].ID}
		}
		a.trackingArea(listed[i].TAI).enrol(a.cells[i])
		if eai := listed[i].EAI; eai != nil {
			a.emergencyArea(*eai).enrol(a.cells[i])
		}
	}
	return a
}

// Network is the cell list.
func (a *Atlas) Network() *topology.Network { return a.network }

func (a *area) enrol(cell *cell) { a.members, a.own = append(a.members, cell), a.own+1 }

func (a *Atlas) trackingArea(tai pws.TAI) *area {
	if a.tais[tai] == nil {
		a.tais[tai] = &area{tai: tai}
	}
	return a.tais[tai]
}

func (a *Atlas) emergencyArea(eai pws.EAI) *area {
	if a.eais[eai] == nil {
		a.eais[eai] = &area{eai: eai, emergency: true}
	}
	return a.eais[eai]
}

// find gives a listed cell, or nil. hint is as for Terrain.Find.
func (a *Atlas) find(id pws.CellID, hint *int) *cell {
	if at, found := terrain.Of(a.network).Find(id, hint); found {
		return a.cells[at]
	}
	return nil
}

// SetAtlas puts another cell list in force. Messages keep their audiences until
// they are given new ones.
func (c *Core) SetAtlas(next *Atlas, now time.Time) (inForce *Atlas) {
	c.at(now)
	old := c.atlas
	if next.base != old {
		next = NewAtlas(next.network, old)
	}
	next.base = nil
	c.dissolveParties()
	unlisted := c.adoptStrangers(next)
	if old != nil {
		for tai, known := range old.tais {
			next.trackingArea(tai).routes = known.routes
		}
		for _, cell := range old.cells {
			cell.listed, cell.site = false, nil
		}
	}
	for i, cell := range next.cells {
		listed := &next.network.Cells()[i]
		cell.placed = cell.placed && cell.tai.tai == listed.TAI
		cell.listed, cell.enb, cell.tai, cell.eai = true, listed.ENB, next.tais[listed.TAI], nil
		if listed.EAI != nil {
			cell.eai = next.eais[*listed.EAI]
		}
	}
	for first, i := 0, 1; i <= len(next.cells); i++ { // an eNB's cells are adjacent
		if i == len(next.cells) || next.cells[i].enb != next.cells[first].enb {
			for _, cell := range next.cells[first:i] {
				cell.site = next.cells[first:i:i]
			}
			first = i
		}
	}
	if old != nil {
		for _, cell := range old.cells {
			if !cell.listed && cell.slots != nil {
				unlisted = append(unlisted, cell)
			}
		}
	}
	for _, cell := range unlisted {
		cell.tai, cell.eai, cell.cellHealth = next.trackingArea(cell.tai.tai), nil, cellHealth{}
	}
	slices.SortFunc(unlisted, func(a, b *cell) int { return a.id.Compare(b.id) })
	c.atlas, c.strangers = next, unlisted
	c.replaySightings()
	for _, l := range c.links {
		l.regroup()
	}
	return next
}

// adoptStrangers puts those that the next atlas lists in their places, and gives the rest.
func (c *Core) adoptStrangers(next *Atlas) (rest []*cell) {
	for _, stranger := range c.strangers {
		at, listed := next.network.Index(stranger.id)
		if !listed {
			rest = append(rest, stranger)
			continue
		}
		row := next.network.Cells()[at]
		areas := []*area{next.tais[row.TAI]}
		if row.EAI != nil {
			areas = append(areas, next.eais[*row.EAI])
		}
		for _, a := range areas {
			a.members[slices.Index(a.members, next.cells[at])] = stranger
		}
		next.cells[at] = stranger
	}
	return rest
}

func (c *Core) strangerAt(id pws.CellID) (int, bool) {
	return slices.BinarySearchFunc(c.strangers, id, func(cell *cell, id pws.CellID) int { return cell.id.Compare(id) })
}

// known gives a listed cell or a stranger, or else nil.
func (c *Core) known(id pws.CellID) *cell {
	if listed := c.atlas.find(id, &c.nextPlace); listed != nil {
		return listed
	}
	if at, found := c.strangerAt(id); found {
		return c.strangers[at]
	}
	return nil
}

// meet is known, but takes an unknown cell for a stranger while there is room.
// The stranger is remembered from its first slot.
func (c *Core) meet(id pws.CellID) *cell {
	if known := c.known(id); known != nil || len(c.strangers) >= maxStrangers {
		return known
	}
	// A cell's identity does not say how long its eNB's is, unless we list that eNB.
	enb := pws.ENBID{PLMN: id.PLMN, ID: id.ECI >> (pws.HomeENB.Bits() - pws.MacroENB.Bits())}
	if len(c.atlas.network.CellsOfENB(enb)) == 0 {
		enb = pws.ENBID{PLMN: id.PLMN, Kind: pws.HomeENB, ID: id.ECI}
	}
	return &cell{id: id, enb: enb, tai: c.atlas.trackingArea(nowhere)}
}

// cellsOf gives an eNB's listed cells and its strangers.
func (c *Core) cellsOf(enb pws.ENBID) (cells []*cell) {
	next := 0
	for _, id := range c.atlas.network.CellsOfENB(enb) {
		cells = append(cells, c.atlas.find(id, &next))
	}
	for at, _ := c.strangerAt(enb.Cell(0)); at < len(c.strangers) && enb.Owns(c.strangers[at].id); at++ {
		cells = append(cells, c.strangers[at])
	}
	return cells
}

// sighting holds for as long as the list says the same of the cell.
type sighting struct{ listed, seen pws.TAI }

// seenIn takes in the area under whose name a cell answered. From then on that
// name is used only for a message that the cell should have.
func (c *Core) seenIn(cell *cell, a *area) {
	belief := &cell.tai
	if a.emergency {
		belief = &cell.eai
	} else {
		cell.astray, cell.placed = false, true
	}
	old := *belief
	if *belief = a; old == a || !cell.listed {
		return
	}
	if old != nil {
		old.own--
	}
	if a.own++; !slices.Contains(a.members, cell) {
		a.members = append(a.members, cell)
	}
	if listed, _ := c.atlas.network.Cell(cell.id); !a.emergency {
		c.sightings[cell.id] = sighting{listed.TAI, a.tai}
	}
}

func (c *Core) replaySightings() {
	for id, sighted := range c.sightings {
		if listed, found := c.atlas.network.Cell(id); found && listed.TAI == sighted.listed {
			c.seenIn(c.known(id), c.atlas.trackingArea(sighted.seen))
		} else {
			delete(c.sightings, id)
		}
	}
}
