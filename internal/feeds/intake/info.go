package intake

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"etwsd/cbc"
	"etwsd/internal/feeds/cap"
	"etwsd/internal/text/textfile"
	"etwsd/pws"
	"etwsd/topology"
)

// candidate is a block of an alert, judged and laid on the network.
type candidate struct {
	judged
	target topology.Target
	cells  []pws.CellID
	// coded is the areas of its geocodes, even of those beside a shape.
	coded []string
	// fault is a shape that could not be used, and may have been ours.
	fault *textfile.Error
	// over says how its time has passed, and withheld why it must start nothing although
	// the danger stands.
	over, withheld string
	// carried is set where it goes on in a warning that is on the air already.
	carried bool
	// heirs is the later messages that keep the warning of a late alert.
	heirs shares
	// remarks are on its area.
	remarks []string
}

// stands reports whether the block says that there is a danger now.
func (c *candidate) stands() bool { return c.Objection == "" && c.over == "" }

// upholds reports whether it is no ground for stopping a warning where it applies.
func (c *candidate) upholds() bool { return c.stands() || c.Keeps }

// quiet reports whether it starts nothing, even if the danger stands.
func (c *candidate) quiet() bool { return c.carried || c.withheld != "" || c.Keeps || c.placeless() }

func (c *candidate) goesOut() bool { return c.stands() && !c.quiet() && len(c.cells) > 0 }

func (c *candidate) places() places { return placesOf(c.Area, len(c.coded) > 0) }

func (c *candidate) placeless() bool { return c.Area.IsEmpty() || c.fault != nil && len(c.cells) == 0 }

// candidates gives the gravest block first, and among equals the preferred language.
func (d *Desk) candidates(alert *cap.Alert, blocks []judged, now time.Time) (list []*candidate) {
	policy := d.config.Policy
	for _, block := range blocks {
		next := &candidate{judged: block}
		d.place(next)
		maxAge := policy.MaxAge
		if next.Expires.IsZero() {
			maxAge = cmp.Or(policy.maxAgeWithoutExpiry, maxAge)
		}
		switch age := now.Sub(alert.Sent); {
		case !next.Expires.IsZero() && !next.Expires.After(now):
			next.over = fmt.Sprintf("It expired at %s.", next.Expires.Format(time.RFC3339))
		case next.ExpiresUnread && age > cbc.MaxTimeout:
			next.over = fmt.Sprintf("It was sent at %s, and its expiry cannot be read.", alert.Sent.Format(time.RFC3339))
		case next.Blocked() != "":
			next.withheld = fmt.Sprintf("The issuer keeps it off cell broadcast (%s).", next.Blocked())
		case maxAge != 0 && age > maxAge:
			next.withheld = fmt.Sprintf("It is %v old, and --max-age is %v.", age.Round(time.Second), maxAge)
		case next.Expires.IsZero() && age > cbc.MaxTimeout:
			next.Doubts = append(slices.Clip(next.Doubts), fmt.Sprintf("The alert was sent at %s and has no expiry, so it goes out; --max-age would hold it.", alert.Sent.Format(time.RFC3339)))
		}
		list = append(list, next)
	}
	slices.SortStableFunc(list, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(cbc.Urgency(b.Type), cbc.Urgency(a.Type)), cmp.Compare(b.Gravity(), a.Gravity()),
			cmp.Compare(a.LanguageRank(policy.Languages), b.LanguageRank(policy.Languages)))
	})
	return list
}

func (d *Desk) areasOf(network *topology.Network, codes []cap.Pair) (areas, unmapped []string) {
	for _, code := range codes {
		found := d.config.Regions.AreasIn(network, code.Name, code.Value)
		if areas = append(areas, found...); len(found) == 0 {
			unmapped = append(unmapped, code.Name+" "+code.Value)
		}
	}
	return sortedSet(areas), unmapped
}

// place finds a block's target and cells.
func (d *Desk) place(c *candidate) {
	network := d.config.CBC.Topology()
	areas, unmapped := d.areasOf(network, c.Area.Geocodes)
	wider, _ := d.areasOf(network, c.Area.Outranked)
	c.coded = sortedSet(slices.Concat(areas, wider))
	c.target, c.fault = topology.Target{Areas: areas, Circles: c.Area.Circles, Geometry: geometryOf(c.Area.Polygons)}, c.Area.Fault
	var err error
	c.cells, err = network.Cover(c.target)
	if bad, failed := errors.AsType[*topology.TargetError](err); failed {
		c.fault = &textfile.Error{Line: c.Line, Element: "alert/info/area", Message: bad.Message}
	}
	switch {
	case err != nil || len(wider) > 0 && len(c.cells) == 0 && network.LooksSwapped(c.target):
		c.target = topology.Target{Areas: c.coded}
		c.cells = cellsOf(network, c.target)
		c.remarks = append(c.remarks, fmt.Sprintf("The shapes of %q cannot be used (%v), so only its geocodes count.", c.Event, cmp.Or(err, errors.New("latitude and longitude look swapped"))))
	case len(wider) > 0:
		c.remarks = append(c.remarks, fmt.Sprintf("A shape stands beside the geocodes of %q, so only the shape counts, and not all of %s.", c.Event, listSome(wider)))
	}
	if len(unmapped) > 0 && len(c.cells) > 0 {
		c.remarks = append(c.remarks, fmt.Sprintf("The region table maps these geocodes of %q to no cell: %s.", c.Event, listSome(unmapped)))
	}
}

// plan makes a warning of each block that gives some cell news which no graver block
// does, and names the blocks of ours that it leaves out.
func (d *Desk) plan(v *verdict, list []*candidate, now time.Time) (sent []*candidate, err error) {
	network := d.config.CBC.Topology()
	var ours, others []string
	for _, next := range list {
		why := next.objections(network)
		if why == "" && d.yield(next, sent) {
			why = fmt.Sprintf("%q adds no cell to a block that is at least as grave.", next.Event)
		}
		switch {
		case why == "":
			request, notes := d.request(next, now)
			sent, v.create = append(sent, next), append(v.create, request)
			v.Notes = slices.Concat(v.Notes, next.Doubts, next.remarks, notes)
		case len(next.cells) > 0 || next.stands() && next.placeless():
			ours = append(ours, why)
		default:
			others = append(others, why)
		}
		if next.fault != nil && next.stands() && next.withheld == "" && err == nil {
			err = unusable(next.fault)
		}
	}
	slices.Reverse(sent) // the last of a change takes the cells
	slices.Reverse(v.create)
	if len(sent) > 0 {
		err = nil
	} else {
		v.Reason, ours = slices.Concat(ours, others)[0], ours[min(1, len(ours)):]
	}
	for _, why := range ours {
		v.Notes = append(v.Notes, "A block of the alert starts no broadcast: "+why)
	}
	return sent, err
}

// yield reports whether graver blocks leave one nothing to do. A cell carries one ETWS
// warning, and the CBC gives it to the gravest, so a block that may outlive that one waits its
// turn. CMAS warnings are all broadcast, so there a block gives up the areas that have
// graver news of the same event, and only those.
func (d *Desk) yield(c *candidate, graver []*candidate) bool {
	taken := cellSet{}
	var areas []string
	var targets []topology.Target
	for _, other := range graver {
		if c.Type.IsETWS() && !c.mayOutlive(other) || !c.Type.IsETWS() && c.sameEvent(other) {
			taken.add(other.cells)
			areas, targets = append(areas, other.target.Areas...), append(targets, other.target)
		}
	}
	if !c.Type.IsETWS() {
		c.target.Areas = slices.DeleteFunc(slices.Clone(c.target.Areas), func(area string) bool { return slices.Contains(areas, area) })
		if c.Area.Drawn { // shapes that share cells may still hold different people
			return slices.ContainsFunc(graver, func(other *candidate) bool { return c.sameEvent(other) && digestOf(other.target) == digestOf(c.target) })
		}
	}
	return taken.hasAll(c.cells) && encloses(d.config.CBC.Topology(), !c.Type.IsETWS(), targets, c.target)
}

// mayOutlive reports whether a block can be news once a graver one has expired, or has
// been ended alone. An earthquake's shaking is over by then, and a block in another
// language may be the same event.
func (c *candidate) mayOutlive(graver *candidate) bool {
	return outlasts(c.Expires, graver.Expires) ||
		!c.sameEvent(graver) && c.Ruling.Hazard != pws.Earthquake && c.ShortLanguage() == graver.ShortLanguage()
}

func (c *candidate) sameEvent(other *candidate) bool {
	return c.Ruling.Hazard == other.Ruling.Hazard && (c.Ruling.Hazard != pws.Other || strings.EqualFold(c.Event, other.Event))
}

// objections is all that keeps a block from starting a broadcast, or empty.
func (c *candidate) objections(network *topology.Network) string {
	all := slices.DeleteFunc([]string{c.Objection, c.over, c.withheld}, func(text string) bool { return text == "" })
	if c.carried {
		all = append(all, "It is on the air already, and phones do not alert again.")
	}
	if len(c.cells) == 0 {
		all = slices.Concat(all, []string{c.explainNoCells(network)}, c.remarks)
	}
	if len(all) > 0 && c.Objection == "" {
		all = slices.Insert(all, 0, fmt.Sprintf("%q is grave enough for a warning of the type %s.", c.Event, c.Type))
	}
	return strings.Join(all, " ")
}

func (c *candidate) explainNoCells(network *topology.Network) string {
	const none = "Its area touches none of our cells"
	switch codes := c.Area.Geocodes; {
	case c.Area.IsEmpty():
		return "It has no polygon, circle or geocode, so it does not say whom to warn."
	case network.LooksSwapped(c.target):
		return none + ", but would with latitude and longitude swapped; CAP puts the latitude first."
	case len(codes) > 0:
		return fmt.Sprintf("%s: the region table maps none of its geocodes, such as %s %s, to them.", none, codes[0].Name, codes[0].Value)
	default:
		return none + "."
	}
}
