package mme

import (
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery/patience"
	"etwsd/pws"
)

// maxLearnedCells is the most cells that one eNB has (TS 36.413 maxnoofCellsineNB).
const maxLearnedCells = 256

// enb is what the MME knows of one eNB, with or without a link.
type enb struct {
	id    pws.ENBID
	name  string
	tais  []pws.TAI
	cells []pws.CellID // sorted
	links []*enbLink   // the newest last; more than one only under a shared id

	unanswered []*request
	// written is the messages that it was given since it set up.
	written []requestKey

	// outage is why the whole eNB is down, or empty.
	outage faultlist.Reason
	// missedWrite keeps an outage in force until a Write-Replace is confirmed:
	// answering a Kill does not show that the eNB can warn.
	missedWrite bool
	// leftOutWarning is set while an eNB with no known cell has broadcast an
	// ETWS warning nowhere, and none since.
	leftOutWarning bool
	failedCells    map[pws.CellID]cellFailure
	lateness       patience.Record

	// untouchedSince is when a setup caused a Restart Indication. It is zero once
	// the eNB has been sent a request, or has failed or restarted.
	untouchedSince time.Time
	// returnedCells is all that have ever left the fault list; returnedAt is when
	// the eNB or a cell last did.
	returnedCells []pws.CellID
	returnedAt    time.Time
}

type cellFailure struct {
	reason faultlist.Reason
	// leftOutWarning is set if the cell has left out an ETWS warning.
	leftOutWarning bool
}

// endedBy reports whether the cell's Confirm of a request clears it. It takes the
// kind of message that was left out: a cell that takes one kind and drops the
// other would otherwise fail and return with every reload, for ever.
func (f cellFailure) endedBy(r *request) bool {
	if f.leftOutWarning {
		return r.isWarning()
	}
	return f.reason != faultlist.NotBroadcasting || !r.isWarning()
}

// enb finds an eNB, or starts a record of it.
func (m *MME) enb(id pws.ENBID) *enb {
	if m.enbs[id] == nil {
		m.enbs[id] = &enb{id: id}
	}
	return m.enbs[id]
}

func (m *MME) setTAIs(e *enb, tais []pws.TAI) {
	for _, tai := range e.tais {
		delete(m.byTAI[tai], e)
		if len(m.byTAI[tai]) == 0 {
			delete(m.byTAI, tai)
		}
	}
	slices.SortFunc(tais, pws.TAI.Compare)
	e.tais = slices.Compact(tais)
	for _, tai := range e.tais {
		if m.byTAI[tai] == nil {
			m.byTAI[tai] = make(map[*enb]bool)
		}
		m.byTAI[tai][e] = true
	}
}

// learn remembers the eNB's own cells among those it named. S1 Setup names none.
func (e *enb) learn(cells []pws.CellID) {
	for _, cell := range cells {
		at, known := slices.BinarySearchFunc(e.cells, cell, pws.CellID.Compare)
		if !known && e.id.Owns(cell) && len(e.cells) < maxLearnedCells {
			e.cells = slices.Insert(e.cells, at, cell)
		}
	}
}

func (e *enb) failCells(cells []pws.CellID, failure cellFailure) {
	for _, cell := range cells {
		if e.failedCells == nil {
			e.failedCells = make(map[pws.CellID]cellFailure)
		}
		before := e.failedCells[cell]
		next := cellFailure{failure.reason, failure.leftOutWarning || before.leftOutWarning}
		if before.reason == faultlist.ReportedByENB {
			next.reason = before.reason // a CBC asks a listed cell all the same, and the eNB has said why
		}
		e.failedCells[cell] = next
	}
}

// failWhole marks the eNB as down. asked is the cells that a request named,
// which may be the only ones that the MME can name in turn.
func (e *enb) failWhole(reason faultlist.Reason, asked []pws.CellID) {
	e.outage = reason
	for _, cell := range asked {
		if _, failed := e.failedCells[cell]; !failed {
			e.failCells([]pws.CellID{cell}, cellFailure{reason: reason})
		}
	}
}

// endOutage takes back what failWhole did, except for a warning left out.
func (e *enb) endOutage() {
	e.outage, e.missedWrite = "", false
	if e.leftOutWarning {
		e.outage = faultlist.NotBroadcasting
	}
	for cell, failure := range e.failedCells {
		if failure.reason != faultlist.NotBroadcasting && failure.reason != faultlist.ReportedByENB {
			delete(e.failedCells, cell)
		}
	}
}

// fault is the eNB's entry as it should stand; the reason is empty if it is well.
func (e *enb) fault() (cells []pws.CellID, reason faultlist.Reason) {
	for cell, failure := range e.failedCells {
		cells = append(cells, cell)
		// Any fixed choice does among cells that failed for different reasons.
		reason = max(reason, failure.reason)
	}
	if e.outage != "" {
		return append(cells, e.cells...), e.outage
	}
	return cells, reason
}
