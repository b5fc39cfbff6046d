package sim

import (
	"slices"
	"time"
)

// Phone is what became of one phone.
type Phone struct {
	// Place is where it started.
	Place
	// InTarget says that its user should be warned, for standing there.
	InTarget bool `json:"in_target"`
	// Covered says that a live cell served it at the start.
	Covered  bool `json:"covered"`
	Legacy   bool `json:"legacy"`
	Sidelink bool `json:"sidelink"`

	// Holds says that the warning or its companion came to it, whatever it made of that.
	Holds   bool `json:"holds"`
	Alerted bool `json:"alerted"`
	// ByCell says that it would have been alerted without any relay.
	ByCell    bool          `json:"by_cell"`
	AlertedAt time.Duration `json:"alerted_at_ns"`
	// Primary and Secondary are the notifications that it accepted.
	Primary   bool `json:"primary"`
	Secondary bool `json:"secondary"`
	// Hop is the number of phones that its first copy passed through.
	Hop           int `json:"hop"`
	Transmissions int `json:"transmissions"`
}

// Relayed reports whether the phone passed the warning on.
func (p Phone) Relayed() bool { return p.Transmissions > 0 }

// WronglyAlerted reports a false alarm.
func (p Phone) WronglyAlerted() bool { return p.Alerted && !p.InTarget }

// Result is one run.
type Result struct {
	Phones   []Phone `json:"phones"`
	Shelters []Place `json:"shelters"`
}

func (r *run) result() *Result {
	result := &Result{Phones: make([]Phone, len(r.phones)), Shelters: r.refuge.places}
	for id := range r.phones {
		p := &r.phones[id]
		result.Phones[id] = Phone{
			Place: r.plane.Place(p.start.x, p.start.y), Holds: len(p.read) > 0 || p.has|p.fromCell != 0,
			InTarget: p.inTarget, Covered: p.covered, Legacy: p.legacy, Sidelink: p.on,
			Alerted: p.alerted(), ByCell: p.fromCell != 0, Primary: (p.has|p.fromCell)&primary != 0, Secondary: (p.has|p.fromCell)&secondary != 0,
			Hop: int(p.hop), Transmissions: int(p.transmissions),
		}
		if p.alerted() {
			result.Phones[id].AlertedAt = p.alertedAt
		}
	}
	return result
}

// Totals counts the phones of a run.
type Totals struct {
	Phones, InTarget int
	// Served is the target's phones that had service at the start.
	Served int
	// Delivered is the target's phones that alerted; ByCell, those that needed no relay.
	Delivered, ByCell int
	WronglyAlerted    int
	// Completion is the time of the last alert in the target.
	Completion    time.Duration
	DeepestHop    int
	Transmissions int
}

// Totals adds the run up.
func (r *Result) Totals() Totals {
	t := Totals{Phones: len(r.Phones)}
	for _, p := range r.Phones {
		t.Transmissions += p.Transmissions
		t.DeepestHop = max(t.DeepestHop, p.Hop)
		if p.WronglyAlerted() {
			t.WronglyAlerted++
		}
		if !p.InTarget {
			continue
		}
		t.InTarget++
		if p.Alerted {
			t.Delivered, t.Completion = t.Delivered+1, max(t.Completion, p.AlertedAt)
		}
		if p.ByCell {
			t.ByCell++
		}
		if p.Covered {
			t.Served++
		}
	}
	return t
}

// DeliveryRate is the share of the target's phones that alerted.
func (t Totals) DeliveryRate() float64 { return share(t.Delivered, t.InTarget) }

// DirectRate is the delivery rate without relay.
func (t Totals) DirectRate() float64 { return share(t.ByCell, t.InTarget) }

// ExcessRate is the share of the phones outside the target that alerted.
func (t Totals) ExcessRate() float64 { return share(t.WronglyAlerted, t.Phones-t.InTarget) }

// ServiceRate is the share of the target's phones that had service.
func (t Totals) ServiceRate() float64 { return share(t.Served, t.InTarget) }

// WarnedRate is the share of those that their cell alerted.
func (t Totals) WarnedRate() float64 { return share(t.ByCell, t.Served) }

// AlarmedOutside is the phones outside the target that alerted, over those in it.
func (t Totals) AlarmedOutside() float64 { return share(t.WronglyAlerted, t.InTarget) }

func share(part, whole int) float64 { return float64(part) / float64(max(whole, 1)) }

// AlertTimes lists when the target's phones alerted, in order.
func (r *Result) AlertTimes() (times []time.Duration) {
	for _, p := range r.Phones {
		if p.InTarget && p.Alerted {
			times = append(times, p.AlertedAt)
		}
	}
	slices.Sort(times)
	return times
}
