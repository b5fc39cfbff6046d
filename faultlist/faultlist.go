// Package faultlist keeps which eNBs are down, why and since when. It does no
// I/O and reads no clock.
package faultlist

import (
	"maps"
	"slices"
	"time"

	"etwsd/pws"
)

// Reason says why an eNB is on the list.
type Reason string

// What an MME sees.
const (
	// NoConfirm: the eNB was asked and did not answer in time.
	NoConfirm Reason = "no_confirm"
	// NoLink: the eNB should have been asked and has no link.
	NoLink Reason = "no_link"
	// LinkLost: the eNB's link dropped.
	LinkLost Reason = "link_lost"
	// NotBroadcasting: the eNB answered without cells that it was asked for.
	NotBroadcasting Reason = "not_broadcasting"
	// ReportedByENB: the eNB sent a PWS Failure Indication.
	ReportedByENB Reason = "reported_by_enb"
)

// What a CBC sees. SBc-AP carries no reason for a failure.
const (
	// ReportedByMME: an MME sent a PWS Failure Indication.
	ReportedByMME Reason = "reported_by_mme"
	// NoIndication: an MME that sends Indications did not name the cell in time.
	NoIndication Reason = "no_indication"
	// UnknownTrackingArea: no MME knows the cell's tracking area.
	UnknownTrackingArea Reason = "unknown_tracking_area"
)

// Fault is one eNB on the list.
type Fault struct {
	ENB pws.ENBID `json:"enb"`
	// Cells is the cells affected, sorted. It is empty where none is known.
	Cells  []pws.CellID `json:"cells"`
	Reason Reason       `json:"reason"`
	// Since is when the eNB came on the list, whatever the reason was then.
	Since time.Time `json:"since"`
}

// Event is one change to the list.
type Event struct {
	Fault
	At time.Time `json:"at"`
	// Cleared is set where the fault ended; otherwise it began or changed.
	Cleared bool `json:"cleared"`
}

// List is a fault list. It is not safe for concurrent use.
type List struct {
	faults map[pws.ENBID]Fault
	events []Event
}

// New makes a list that starts with the given faults.
func New(faults []Fault) *List {
	list := &List{faults: make(map[pws.ENBID]Fault, len(faults))}
	for _, fault := range faults {
		list.faults[fault.ENB] = fault
	}
	return list
}

// Set lists an eNB, or changes its entry, and reports whether that was news.
func (l *List) Set(enb pws.ENBID, cells []pws.CellID, reason Reason, now time.Time) bool {
	fault := Fault{ENB: enb, Cells: append([]pws.CellID{}, cells...), Reason: reason, Since: now.UTC()}
	slices.SortFunc(fault.Cells, pws.CellID.Compare)
	fault.Cells = slices.Compact(fault.Cells)
	if earlier, listed := l.faults[enb]; listed {
		if earlier.Reason == reason && slices.Equal(earlier.Cells, fault.Cells) {
			return false
		}
		fault.Since = earlier.Since
	}
	l.faults[enb] = fault
	l.events = append(l.events, Event{Fault: fault, At: now.UTC()})
	return true
}

// Clear takes an eNB off the list, and reports whether it was on it.
func (l *List) Clear(enb pws.ENBID, now time.Time) bool {
	fault, listed := l.faults[enb]
	if listed {
		delete(l.faults, enb)
		l.events = append(l.events, Event{Fault: fault, At: now.UTC(), Cleared: true})
	}
	return listed
}

// Get gives an eNB's entry. Its cells are read-only.
func (l *List) Get(enb pws.ENBID) (Fault, bool) {
	fault, listed := l.faults[enb]
	return fault, listed
}

// All gives the entries, sorted by eNB. Their cells are read-only.
func (l *List) All() []Fault {
	return slices.SortedFunc(maps.Values(l.faults), func(a, b Fault) int { return a.ENB.Compare(b.ENB) })
}

// TakeEvents hands over the changes since the last call, oldest first.
func (l *List) TakeEvents() []Event {
	events := l.events
	l.events = nil
	return events
}
