// Package enb emulates the warning side of eNBs (TS 36.413 8.12).
package enb

import (
	"iter"
	"slices"
	"time"

	"etwsd/internal/lab/airtime"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/topology"
)

// maxConcurrent is how many messages one cell schedules at a time.
const maxConcurrent = 1024

// usualCells is a site's three sectors.
const usualCells = 3

// Broadcast is one message on the air in one cell.
type Broadcast struct {
	Cell      pws.CellID
	MessageID pws.MessageID
	Serial    pws.Serial
	// Primary is the Primary Notification, or nil.
	Primary *pws.WarningType
	// Content is the Secondary Notification or other message; it may be empty.
	Content pws.Content
	// Coordinates is the Warning Area Coordinates, passed on as they came.
	Coordinates []byte

	schedule airtime.Schedule
	load     airtime.Load
	started  time.Time
}

// Change is what happened to a broadcast.
type Change string

// A broadcast starts, and ends in one of four ways.
const (
	Started  Change = "started"
	Replaced Change = "replaced"
	Killed   Change = "killed"
	Finished Change = "finished"
	// Lost is for a cell that failed or restarted.
	Lost Change = "lost"
)

// Event is a change to what is on the air.
type Event struct {
	At     time.Time
	Change Change
	Broadcast
	// Load is that of all the cell's messages, after the change.
	Load airtime.Load
}

// station is one eNB's cells and what they broadcast. It does no I/O and reads
// no clock.
type station struct {
	cells []topology.Cell
	// working is the cells that have not failed.
	working []topology.Cell
	onAir   map[pws.CellID][]Broadcast
	// loads is the sum of those of each cell's broadcasts.
	loads map[pws.CellID]airtime.Load
	// broadcasts counts them, so that an idle station is not searched.
	broadcasts int
	observe    func(Event)
}

func newStation(cells []topology.Cell, observe func(Event)) *station {
	return &station{cells: cells, working: cells, onAir: make(map[pws.CellID][]Broadcast), loads: make(map[pws.CellID]airtime.Load), observe: observe}
}

func (s *station) changed(event Event) {
	s.loads[event.Cell] = event.Load
	s.observe(event)
}

// end takes off the air those of a cell's broadcasts that match, and gives them.
func (s *station) end(cell pws.CellID, change Change, now time.Time, matches func(Broadcast) bool) (ended []Broadcast) {
	if s.broadcasts == 0 || !slices.ContainsFunc(s.onAir[cell], matches) {
		return nil
	}
	s.onAir[cell] = slices.DeleteFunc(s.onAir[cell], func(b Broadcast) bool {
		if !matches(b) {
			return false
		}
		ended = append(ended, b)
		s.broadcasts--
		s.changed(Event{At: now, Change: change, Broadcast: b, Load: s.loads[cell].Without(b.load)})
		return true
	})
	return ended
}

// setWorking takes everything off the air in the other cells.
func (s *station) setWorking(works func(pws.CellID) bool, now time.Time) {
	s.working = nil
	for _, cell := range s.cells {
		if works(cell.ID) {
			s.working = append(s.working, cell)
		} else {
			s.end(cell.ID, Lost, now, func(Broadcast) bool { return true })
		}
	}
}

// advance ends the broadcasts that have run out of repetitions.
func (s *station) advance(now time.Time) {
	for _, cell := range s.cells {
		s.end(cell.ID, Finished, now, func(b Broadcast) bool { return b.schedule.Over(now.Sub(b.started)) })
	}
}

func (s *station) writeReplace(request *s1ap.WriteReplaceWarningRequest, now time.Time) *s1ap.WriteReplaceWarningResponse {
	s.advance(now)
	next := Broadcast{MessageID: request.MessageID, Serial: request.Serial, Primary: request.WarningType, Coordinates: request.Coordinates, schedule: airtime.Of(request), started: now}
	if next.schedule.Secondary {
		next.Content = pws.Content{Coding: *request.DataCodingScheme, Octets: request.Content}
	}
	next.load = next.schedule.Load(next.message())
	response := &s1ap.WriteReplaceWarningResponse{MessageID: request.MessageID, Serial: request.Serial}
	for cell := range s.cellsIn(request.Area) {
		next.Cell = cell.ID
		if s.start(next, request.Concurrent) {
			response.Completed = addReport(response.Completed, request.Area, cell, 0)
		}
	}
	return response
}

// start applies 8.12.1.2 in one cell, and reports whether it now broadcasts the
// message. A duplicate starts nothing and replaces nothing. An overfull cell takes the
// message all the same: S1-AP has no word for "later than asked".
func (s *station) start(next Broadcast, concurrent bool) bool {
	onAir := s.onAir[next.Cell]
	if slices.ContainsFunc(onAir, func(b Broadcast) bool { return b.MessageID == next.MessageID && b.Serial == next.Serial }) {
		return true
	}
	if !next.schedule.Airs() || concurrent && len(onAir) >= maxConcurrent {
		return false
	}
	if !concurrent && len(onAir) > 0 {
		s.end(next.Cell, Replaced, next.started, func(Broadcast) bool { return true })
		onAir = onAir[:0]
	}
	s.onAir[next.Cell] = append(onAir, next)
	s.broadcasts++
	s.changed(Event{At: next.started, Change: Started, Broadcast: next, Load: s.loads[next.Cell].With(next.load)})
	return true
}

// kill applies 8.12.2.2.
func (s *station) kill(request *s1ap.KillRequest, now time.Time) *s1ap.KillResponse {
	s.advance(now)
	response := &s1ap.KillResponse{MessageID: request.MessageID, Serial: request.Serial}
	for cell := range s.cellsIn(request.Area) {
		ended := s.end(cell.ID, Killed, now, func(b Broadcast) bool {
			return request.KillAll || b.MessageID == request.MessageID && b.Serial == request.Serial
		})
		if len(ended) == 0 {
			continue
		}
		broadcasts := ended[0].schedule.Broadcasts(now.Sub(ended[0].started))
		if request.KillAll {
			broadcasts = 0
		}
		response.Cancelled = addReport(response.Cancelled, request.Area, cell, broadcasts)
	}
	return response
}

func (s *station) cellsIn(area pws.Area) iter.Seq[*topology.Cell] {
	return func(yield func(*topology.Cell) bool) {
		for i := range s.working {
			cell := &s.working[i]
			in := area.IsZero() || slices.Contains(area.Cells, cell.ID) || slices.Contains(area.TAIs, cell.TAI) || cell.EAI != nil && slices.Contains(area.EAIs, *cell.EAI)
			if in && !yield(cell) {
				return
			}
		}
	}
}

// addReport names a cell in the kind of list that the request used.
func addReport(report *pws.AreaReport, asked pws.Area, cell *topology.Cell, broadcasts uint16) *pws.AreaReport {
	if report == nil {
		report = &pws.AreaReport{}
	}
	list := &report.Cells
	switch {
	case len(asked.TAIs) > 0:
		at := slices.IndexFunc(report.TAIs, func(area pws.TAIReport) bool { return area.TAI == cell.TAI })
		if at < 0 {
			at, report.TAIs = len(report.TAIs), append(report.TAIs, pws.TAIReport{TAI: cell.TAI})
		}
		list = &report.TAIs[at].Cells
	case len(asked.EAIs) > 0:
		at := slices.IndexFunc(report.EAIs, func(area pws.EAIReport) bool { return area.EAI == *cell.EAI })
		if at < 0 {
			at, report.EAIs = len(report.EAIs), append(report.EAIs, pws.EAIReport{EAI: *cell.EAI})
		}
		list = &report.EAIs[at].Cells
	}
	if *list == nil {
		*list = make([]pws.CellReport, 0, usualCells)
	}
	*list = append(*list, pws.CellReport{Cell: cell.ID, Broadcasts: broadcasts})
	return report
}
