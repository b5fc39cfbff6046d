package intake

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/paulmach/orb/geojson"

	"etwsd/cbc"
	"etwsd/internal/feeds/cap"
	"etwsd/pws"
	"etwsd/topology"
)

// candidate is an info block that calls for a broadcast in some of our cells.
type candidate struct {
	cap.Info
	target topology.Target
	cells  []pws.CellID
}

// planAlert makes a warning of each info block that adds cells. The gravest
// hazard chooses first, then the preferred language, so that a translation or a
// lesser hazard in the same place adds nothing.
func (d *Desk) planAlert(v *verdict, alert *cap.Alert, now time.Time) error {
	languages, network := d.config.Policy.Languages, d.config.CBC.Topology()
	infos := slices.Clone(alert.Infos)
	slices.SortStableFunc(infos, func(a, b cap.Info) int {
		return cmp.Or(cmp.Compare(cbc.Urgency(b.Hazard()), cbc.Urgency(a.Hazard())), cmp.Compare(a.LanguageRank(languages), b.LanguageRank(languages)))
	})
	var reasons []string
	var fault error
	taken := map[pws.CellID]bool{}
	for _, info := range infos {
		next, objections, err := d.consider(info, network, now)
		if err != nil {
			return err
		}
		if info.Area.Fault != nil && info.Objection() == "" && fault == nil {
			fault = unusable(info.Area.Fault)
		}
		if len(objections) > 0 {
			reasons = append(reasons, strings.Join(objections, " "))
		} else if slices.ContainsFunc(next.cells, func(cell pws.CellID) bool { return !taken[cell] }) {
			for _, cell := range next.cells {
				taken[cell] = true
			}
			v.create = slices.Insert(v.create, 0, next.request(v, now))
		}
	}
	if len(v.create) > 0 {
		return nil
	}
	v.Reason = reasons[0]
	// The shape that could not be read may have been ours.
	return fault
}

func (d *Desk) consider(info cap.Info, network *topology.Network, now time.Time) (next candidate, objections []string, err error) {
	next = candidate{Info: info, target: topology.Target{Circles: info.Area.Circles}}
	for _, code := range info.Area.Geocodes {
		next.target.Areas = append(next.target.Areas, d.config.Regions.AreasIn(network, code.Name, code.Value)...)
	}
	next.target.Areas = sortedSet(next.target.Areas)
	if len(info.Area.Polygons) > 0 {
		if next.target.Geometry, err = json.Marshal(geojson.NewGeometry(info.Area.Polygons)); err != nil {
			return next, nil, err
		}
	}
	if next.cells, err = network.Cover(next.target); err != nil {
		return next, nil, err
	}
	if objection := info.Objection(); objection != "" {
		objections = append(objections, objection)
	} else if info.Blocked() {
		objections = append(objections, "The issuer keeps it off cell broadcast (BLOCKCHANNEL CMAS).")
	}
	if !info.Expires.IsZero() && !info.Expires.After(now) {
		objections = append(objections, fmt.Sprintf("It expired at %s.", info.Expires.Format(time.RFC3339)))
	}
	if len(next.cells) == 0 {
		objections = append(objections, explainNoCells(next, network))
	}
	if len(objections) > 0 && info.Objection() == "" && !info.Blocked() {
		objections = slices.Insert(objections, 0, fmt.Sprintf("%q is grave enough for a warning of the type %s.", info.Event, info.Hazard()))
	}
	return next, objections, nil
}

func explainNoCells(next candidate, network *topology.Network) string {
	const none = "Its area touches none of our cells"
	switch codes := next.Area.Geocodes; {
	case next.Area.IsEmpty():
		return "It has no polygon, circle or geocode, so it does not say whom to warn."
	case network.LooksSwapped(next.target):
		return none + ", but would with latitude and longitude swapped; CAP puts the latitude first."
	case len(codes) > 0:
		return fmt.Sprintf("%s: the region table maps none of its geocodes, such as %s %s, to them.", none, codes[0].Name, codes[0].Value)
	default:
		return none + "."
	}
}

func (c candidate) request(v *verdict, now time.Time) cbc.Request {
	text, notes := fit(c.Text())
	v.Notes = append(v.Notes, notes...)
	request := cbc.Request{Type: c.Hazard(), Text: text, Target: c.target}
	if !c.Expires.IsZero() {
		request.Timeout = min(max(c.Expires.Sub(now).Truncate(time.Second), time.Second), cbc.MaxTimeout)
	}
	if c.Expires.Sub(now) > cbc.MaxTimeout {
		v.Notes = append(v.Notes, fmt.Sprintf("The broadcast ends after %v, before the alert expires.", cbc.MaxTimeout))
	}
	if c.Effective.After(now) {
		v.Notes = append(v.Notes, fmt.Sprintf("The alert is effective from %s, and goes out now.", c.Effective.Format(time.RFC3339)))
	}
	return request
}
