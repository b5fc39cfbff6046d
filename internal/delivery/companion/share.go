package companion

import (
	"maps"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"etwsd/internal/ground"
	"etwsd/internal/ground/earth"
	"etwsd/pws"
)

const (
	// destinationOctets leaves the forwarding zone room for a rough outline.
	destinationOctets = MaxZoneOctets - 80
	// wholeTargetM is the radius up to which a target is first tried in one piece.
	wholeTargetM = 35_000
	// The groups in one square of the map have the same zones, so that a phone meets
	// few that differ. A square is quartered while its ground takes too many octets.
	largestSquareDegrees, smallestSquareDegrees = 0.32, 0.04
)

// Share is the part of a plan's zones that one group announces.
type Share struct {
	// Group is the same for the same cells under every plan.
	Group int
	// Senders is the group's cells that start the relay. It is sorted, and never empty.
	Senders []pws.CellID
	Zones   Zones
	// SlackM is the farthest beyond the target that a phone alerts by these zones. It
	// exceeds ground.SlackM only where a border is too ragged for the octets.
	SlackM float64

	// duty is the ground that the zones must describe.
	duty orb.Bound
}

// Shares gives each group that has senders what the phones near it need. The plan
// must be for the layout's network.
func (l *Layout) Shares(plan *ground.Plan) []Share {
	byGroup := map[int]*Share{}
	for _, sender := range plan.Senders() {
		group := int(l.groupOf[sender])
		if byGroup[group] == nil {
			byGroup[group] = &Share{Group: group, duty: earth.Nowhere}
		}
		share := byGroup[group]
		share.Senders, share.duty = append(share.Senders, l.network.Cells()[sender].ID), earth.Join(share.duty, plan.Duty(sender))
	}
	if len(byGroup) == 0 {
		return nil
	}
	var all []*Share
	for _, group := range slices.Sorted(maps.Keys(byGroup)) {
		all = append(all, byGroup[group])
	}
	d := drafting{Layout: l, plan: plan}
	whole := plan.Target().Land().Bound
	if d.traced = earth.Padded(whole, wholeTargetM); earth.Around(whole).RadiusM > wholeTargetM {
		for _, shares := range d.squares(all, largestSquareDegrees) {
			d.traced = windowOf(shares, largestSquareDegrees)
			d.draft(shares, d.traced, largestSquareDegrees)
		}
	} else {
		d.draft(all, d.traced, 2*largestSquareDegrees)
	}
	shares := make([]Share, len(all))
	for i, share := range all {
		shares[i] = *share
	}
	return shares
}

type drafting struct {
	*Layout
	plan *ground.Plan
	// traced is the window in which the target is outlined. Smaller ones are cut from that.
	traced orb.Bound
}

// draft gives the groups of one square their zones.
func (d drafting) draft(shares []*Share, window orb.Bound, degrees float64) {
	const coarser = 1.5
	for slackM := float64(ground.SlackM); !d.describe(shares, window, slackM); slackM *= coarser {
		if degrees > smallestSquareDegrees {
			for _, quarter := range d.squares(shares, degrees/2) {
				d.draft(quarter, windowOf(quarter, degrees/2), degrees/2)
			}
			return
		}
	}
}

func (d drafting) squares(shares []*Share, degrees float64) map[orb.Point][]*Share {
	squares := map[orb.Point][]*Share{}
	for _, share := range shares {
		square := snapped(d.middles[share.Group], degrees, math.Floor)
		squares[square] = append(squares[square], share)
	}
	return squares
}

// windowOf grows in steps, so that most replans leave it as it is.
func windowOf(shares []*Share, degrees float64) orb.Bound {
	window := earth.Nowhere
	for _, share := range shares {
		window = earth.Join(window, share.duty)
	}
	return orb.Bound{Min: snapped(window.Min, degrees/8, math.Floor), Max: snapped(window.Max, degrees/8, math.Ceil)}
}

func snapped(point orb.Point, step float64, round func(float64) float64) orb.Point {
	return orb.Point{round(point[0]/step) * step, round(point[1]/step) * step}
}

// describe gives shares the zones within a window, if those fit.
func (d drafting) describe(shares []*Share, window orb.Bound, slackM float64) (fits bool) {
	traced := d.plan.Outline(d.traced, slackM, destinationOctets)
	if traced == nil {
		return false
	}
	destination := *traced
	if window != d.traced {
		destination = traced.Clipped(window)
	}
	if destination.Octets() > destinationOctets {
		return false
	}
	zones := Zones{destination, d.plan.Passage(window, MaxZoneOctets-destination.Octets()), math.Floor(d.plan.RangeM())}
	for _, share := range shares {
		share.Zones, share.SlackM = zones, slackM
	}
	return true
}
