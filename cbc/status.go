package cbc

import (
	"encoding/hex"
	"math"
	"slices"
	"time"

	"etwsd/internal/delivery"
	"etwsd/pws"
	"etwsd/store"
)

// cellsPerRead is how much of a status is read in one turn at the core.
const cellsPerRead = 4096

const (
	zoneDestination = "destination"
	zoneForwarding  = "forwarding"
	zoneOutside     = "outside"
)

var cellStates = [delivery.StateCount]CellState{
	delivery.NotSent: CellNotSent, delivery.Stopped: CellStopped, delivery.Broadcasting: CellBroadcasting,
	delivery.Unconfirmed: CellUnconfirmed, delivery.Accepted: CellAccepted, delivery.Pending: CellPending,
	delivery.Refused: CellRefused, delivery.OtherMME: CellOtherMME, delivery.Displaced: CellDisplaced,
	delivery.Failed: CellFailed, delivery.Stopping: CellStopping, delivery.StopUnconfirmed: CellStopUnconfirmed,
}

func awaited(state delivery.State) bool {
	return state == delivery.Pending || state == delivery.Accepted || state == delivery.Stopping
}

func countsOf(counts [delivery.StateCount]int) map[CellState]int {
	named := make(map[CellState]int)
	for state, count := range counts {
		if count > 0 {
			named[cellStates[state]] = count
		}
	}
	return named
}

// describe is the part of a warning's status that its record holds.
func describe(record store.Warning) Warning {
	status := Warning{
		ID: formatID(record.ID), State: recordedState(record), Type: record.Type, Text: record.Text, Target: record.Target, Cover: record.Cover,
		Strategy: record.Strategy, TimeoutS: record.TimeoutS, RepetitionS: record.RepetitionS, Regions: record.Regions,
		Identifier: record.Identifier, Language: record.Language, MessageID: record.MessageID(), Serial: record.Serial, Revision: record.Revision, Early: record.Early,
		Created: record.Created, Updated: record.Updated, Expires: record.Expires, Ended: record.Ended,
		Counts: make(map[CellState]int),
	}
	if content, err := encodeText(record.Type, record.Text, record.Language); err == nil {
		status.Pages = content.Pages()
	}
	for _, next := range record.Translations {
		status.Translations = append(status.Translations, TranslationStatus{Translation: Translation{next.Language, next.Text}, MessageID: next.ID, Serial: next.Serial})
	}
	if fence, err := pws.DecodeGeofence(record.Coordinates); err == nil && len(fence.Shapes) > 0 {
		status.Geofence = &Geofence{hex.EncodeToString(record.Coordinates), len(fence.Shapes), fence.Points(), record.GeofenceSlackM}
	}
	return status
}

func recordedState(record store.Warning) State {
	switch {
	case record.Killed:
		return Killed
	case !record.Ended.IsZero():
		return Expired
	default:
		return Pending
	}
}

// state needs mu.
func (w *warning) state() State {
	switch {
	case !w.live():
		return recordedState(w.record)
	case w.version.Displaced():
		return Displaced
	case w.version.Taken():
		return Active
	default:
		return Pending
	}
}

func (c *CBC) read(m *delivery.Message) (snapshot delivery.Snapshot) {
	c.mu.Lock()
	size := m.Size()
	c.mu.Unlock()
	snapshot.Cells = make([]delivery.Reading, 0, size)
	for more := true; more; {
		c.lockBehind()
		more = c.core.Read(m, &snapshot, cellsPerRead, time.Now())
		c.mu.Unlock()
	}
	return snapshot
}

// status leaves out the cells where there are more than mostCells.
func (c *CBC) status(w *warning, mostCells int) Warning {
	c.lockPlanned(w)
	status, live, plan := describe(w.record), w.live(), w.plan.Plan
	status.State, status.Ground = w.state(), w.plan.Ground
	status.Settled = !live || !c.core.HasNews() && !c.relisting && !w.following() && w.cause == "" && !w.reshare && !w.sharing
	for _, l := range c.links {
		status.MMEs = append(status.MMEs, w.mmeStatus(l))
	}
	version, translations, companions, retired := w.version, w.translations, w.companionParts(), slices.Clone(w.retired)
	unrelayed := delivery.NotSent // a live forwarding cell that has no companion
	switch {
	case status.State == Displaced:
		unrelayed = delivery.Displaced
	case w.reshare || w.sharing:
		unrelayed = delivery.Pending
	}
	c.mu.Unlock()

	sheet := newSheet(plan)
	if !live {
		for _, b := range append(retired, version) {
			readings := c.read(b.Message).Cells
			if b.vague != nil { // nothing shows that it ever went beyond the plan
				readings = slices.DeleteFunc(readings, func(r delivery.Reading) bool { return !sheet.plans(r.Cell) })
			}
			sheet.add(readings)
		}
		sheet.fill(&status, mostCells)
		return status
	}
	latest := c.read(version.Message)
	sheet.add(latest.Cells)
	for i := range status.MMEs {
		status.MMEs[i].Counts = countsOf(latest.ByLink[i])
	}
	for i, b := range translations {
		status.Translations[i].Counts = countsOf(sheet.addTranslation(c.read(b.Message).Cells))
	}
	for _, b := range companions {
		sheet.addCompanion(c.read(b.Message).Cells)
	}
	sheet.completeForwarding(unrelayed)
	for _, b := range retired {
		if !b.IsWarning() {
			continue
		}
		if cells := sheet.addOlder(c.read(b.Message).Cells, !version.Alert); cells > 0 {
			status.Older = append(status.Older, OlderVersion{b.ID, b.Serial, cells})
		}
	}
	sheet.fill(&status, mostCells)
	return status
}

// preview is the status that a warning would start with.
func (c *CBC) preview(record store.Warning, plan store.Plan) Warning {
	status, sheet := describe(record), newSheet(plan.Plan)
	status.ID, status.State, status.Ground = "", DryRun, plan.Ground
	sheet.completeForwarding(delivery.Pending)
	claim := claimOf(record)
	claim.Order = math.MaxUint64
	for cells := range slices.Chunk(plan.Destination, cellsPerRead) {
		c.mu.Lock()
		readings := c.core.Foresee(claim, !record.Type.IsETWS(), cells)
		c.mu.Unlock()
		sheet.add(readings)
	}
	sheet.fill(&status, len(sheet.rows))
	return status
}

// mmeStatus needs mu.
func (w *warning) mmeStatus(l *mmeLink) MMEStatus {
	status := MMEStatus{Address: l.address, Connected: l.up, State: "not_sent"}
	if !w.live() {
		for _, b := range slices.Concat([]*broadcast{w.version}, w.retired) {
			switch answer := b.Answer(l.Link); {
			case !b.IsWarning() || !answer.Asked:
			case answer.Refusal != nil:
				status.State, status.Cause = "stop_refused", answer.Refusal.String()
				return status
			case !answer.Accepted && !answer.Unserved:
				status.State = "stop_pending"
			case answer.Accepted && status.State != "stop_pending":
				status.State = "stop_accepted"
			case status.State == "not_sent":
				status.State = "not_served"
			}
		}
		return status
	}
	switch answer := w.version.Answer(l.Link); {
	case answer.Refusal != nil:
		status.State, status.Cause = "refused", answer.Refusal.String()
	case answer.Silent:
		status.State = "no_answer"
	case answer.Accepted:
		status.State = "accepted"
	case answer.Unserved:
		status.State = "not_served"
	case answer.Asked:
		status.State = "sent"
	}
	return status
}
