package intake

import (
	"maps"
	"slices"
	"strings"
	"time"

	"etwsd/cbc"
	"etwsd/topology"
)

// tenure is what is known of a warning that a CAP alert started.
type tenure struct {
	// Origin is the key of the message that started it.
	Origin string `json:"origin,omitempty"`
	Hazard string `json:"hazard,omitempty"`
	Matter matter `json:"matter,omitzero"`
	// Says is the digest of its type and texts, and Expires is its block's.
	Says    string    `json:"says,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
	// Shares is where each message keeps it on the air, by key. It is empty while one
	// message has all of it.
	Shares shares `json:"shares,omitempty"`
}

func tenureKey(id string) string { return "warning/" + id }

func says(request cbc.Request) string {
	return digestOf(request.Type, request.Identifier, request.Text, request.Translations)
}

// estate is a live warning that an update or a cancel has a say in.
type estate struct {
	id string
	tenure
	// target is the warning's, and claim the ground that is the message's to keep or end.
	target, claim topology.Target
	outlined      bool
	// others is the shares of the messages that stay in force.
	others shares
}

// estates lists the warnings of the replaced messages, and those that a sibling has a share in.
func (d *Desk) estates(from lineage, book *ledger) (list []estate) {
	claims := map[string][]topology.Target{}
	for id := range from.heldBy {
		claims[id] = nil
	}
	for _, sibling := range from.siblings {
		for id, target := range sibling.Inherited {
			if !sibling.Ending {
				claims[id] = append(claims[id], target)
			}
		}
	}
	for _, id := range sortedKeys(claims) {
		warning, err := d.config.CBC.Content(id)
		if err != nil || !d.config.CBC.Live(id) {
			continue
		}
		next := estate{id: id, target: warning.Target, outlined: !warning.Type.IsETWS()}
		next.tenure, _ = read[tenure](book, tenureKey(id))
		next.others = maps.Clone(next.Shares)
		switch holders := from.heldBy[id]; {
		case len(next.Shares) > 0:
			for _, key := range holders {
				claims[id] = append(claims[id], next.Shares[key])
				delete(next.others, key)
			}
		case len(holders) > 0:
			claims[id] = append(claims[id], warning.Target)
		default:
			next.others = shares{from.holderOf(id): warning.Target}
		}
		next.claim = union(d.config.CBC.Topology(), claims[id]...)
		list = append(list, next)
	}
	return list
}

// settle gives some messages their shares of a warning, and narrows or stops it to match.
func (d *Desk) settle(v *verdict, book *ledger, e estate, heirs shares) {
	network := d.config.CBC.Topology()
	heirs.keep(book, e.id)
	e.Shares = shares{}
	maps.Copy(e.Shares, e.others)
	for key, share := range heirs {
		e.Shares[key] = union(network, e.Shares[key], share)
	}
	target := union(network, slices.Collect(maps.Values(e.Shares))...)
	switch {
	case len(e.Shares) == 0:
		v.Stopped = append(v.Stopped, e.id)
	case digestOf(target) != digestOf(union(network, e.target)):
		v.Narrowed, v.retarget[e.id] = append(v.Narrowed, e.id), target
	}
	e.Shares = e.Shares.ifShared()
	book.put(tenureKey(e.id), e.tenure)
}

// carry marks the blocks that are no news to the phones which have a warning: a minor
// change, or the same words for less ground.
func (d *Desk) carry(list []*candidate, estates []estate, now time.Time) {
	network := d.config.CBC.Topology()
	claimed := make([]cellSet, len(estates))
	for i, e := range estates {
		claimed[i] = setOf(cellsOf(network, e.claim))
	}
	for _, c := range list {
		if !c.stands() || len(c.cells) == 0 {
			continue
		}
		outlined, warned := !c.Type.IsETWS(), cellSet{}
		var claims []topology.Target
		for i, e := range estates {
			if !e.Matter.concerns(c.subject) {
				continue
			}
			claims = append(claims, e.claim)
			maps.Copy(warned, claimed[i])
			if c.withheld == "" && len(c.cells) < len(claimed[i]) && claimed[i].hasAll(c.cells) && !outlasts(c.Expires, e.Expires) {
				request, _ := d.request(c, now)
				c.carried = c.carried || says(request) == e.Says && encloses(network, outlined, []topology.Target{e.claim}, c.target)
			}
		}
		c.carried = c.carried || c.Minor() && warned.hasAll(c.cells) && encloses(network, outlined, claims, c.target)
	}
}

// outlasts takes a missing expiry for one that may come later than any other.
func outlasts(expires, earlier time.Time) bool {
	return expires.After(earlier) || expires.IsZero() != earlier.IsZero()
}

// held is the ground of a warning where an update says that the danger stands, and
// starts no other broadcast.
func (d *Desk) held(e estate, estates []estate, list []*candidate) topology.Target {
	network := d.config.CBC.Topology()
	var shares []topology.Target
	for _, c := range list {
		isOwn := func(e estate) bool { return e.Hazard == c.Ruling.Hazard.String() }
		switch {
		case !c.upholds() || !e.Matter.concerns(c.subject) || e.Hazard != "" && !isOwn(e) && slices.ContainsFunc(estates, isOwn):
		case c.placeless():
			// Its place is unknown, so only a block that goes out or ends can take ground away.
			var settled []topology.Target
			for _, other := range list {
				if e.Matter.concerns(other.subject) && (!other.upholds() || !other.quiet()) {
					settled = append(settled, other.target)
				}
			}
			shares = append(shares, d.without(e.claim, e.outlined, union(network, settled...)))
		case c.quiet():
			shares = append(shares, d.within(e.claim, e.outlined, c.target))
		}
	}
	return union(network, shares...)
}

// replaced is where a message starts a broadcast in place of a warning.
func (d *Desk) replaced(e estate, list []*candidate) topology.Target {
	var targets []topology.Target
	for _, c := range list {
		if c.goesOut() && e.Matter.concerns(c.subject) {
			targets = append(targets, c.target)
		}
	}
	return union(d.config.CBC.Topology(), targets...)
}

// revive lets a block go out after all, where it was to carry on a warning that another
// message of the same instant has stopped. To alert twice is better than to fall silent.
func (d *Desk) revive(list []*candidate, from lineage) {
	network := d.config.CBC.Topology()
	lost, served := cellSet{}, cellSet{}
	var sent []topology.Target
	for _, sibling := range from.siblings {
		for id, target := range sibling.Inherited {
			if !d.config.CBC.Live(id) {
				lost.add(cellsOf(network, target))
			}
		}
		for _, id := range sibling.Warnings {
			if warning, err := d.config.CBC.Content(id); err == nil {
				served.add(cellsOf(network, warning.Target))
				sent = append(sent, warning.Target)
			}
		}
	}
	for _, c := range list {
		if c.stands() && c.Blocked() != "" && lost.hasAny(c.cells) && (!served.hasAll(c.cells) || !encloses(network, !c.Type.IsETWS(), sent, c.target)) {
			c.withheld = ""
			c.Doubts = append(slices.Clip(c.Doubts), "Another message of the same instant stopped the warning that this update keeps in force, so it goes out anew.")
		}
	}
}

func stayNote(ids []string) string {
	return "The message neither replaces nor wholly ends these warnings, so they stay on the air, and no phone alerts again: " + strings.Join(ids, ", ") + "."
}
