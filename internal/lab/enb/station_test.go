package enb

import (
	"fmt"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/s1ap"
)

const threeCells = `mcc,mnc,enb,cell,tac,lat,lon,area,eai
001,01,7,1,1,41.8,140.7,a,5
001,01,7,2,1,41.8,140.7,a,6
001,01,7,3,2,41.8,140.7,b,6
`

var start = time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)

// watched is a station and what its cell 1 has done.
type watched struct {
	*station
	changes []string
}

func watch(t *testing.T) *watched {
	w := &watched{}
	w.station = newStation(nt.Network(t, threeCells).Cells(), func(event Event) {
		if event.Cell == nt.ENB(7).Cell(1) {
			w.changes = append(w.changes, fmt.Sprint(event.Change, " ", event.Serial))
		}
	})
	return w
}

func text(serial pws.Serial, concurrent bool) *s1ap.WriteReplaceWarningRequest {
	return &s1ap.WriteReplaceWarningRequest{
		MessageID: 4353, Serial: serial, RepetitionPeriod: 5, Broadcasts: 3, Concurrent: concurrent, DataCodingScheme: new(uint8(15)), Content: []byte{1},
	}
}

func reports(broadcasts uint16, locals ...uint32) (cells []pws.CellReport) {
	for _, local := range locals {
		cells = append(cells, pws.CellReport{Cell: nt.ENB(7).Cell(local), Broadcasts: broadcasts})
	}
	return cells
}

func TestReplaceDuplicateAndConcurrent(t *testing.T) {
	s := watch(t)
	for _, request := range []*s1ap.WriteReplaceWarningRequest{text(1, false), text(2, true), text(1, false), text(3, false)} {
		nt.Equal(t, "completed", s.writeReplace(request, start).Completed, &pws.AreaReport{Cells: reports(0, 1, 2, 3)})
	}
	nt.Equal(t, "changes", s.changes, []string{"started 1", "started 2", "replaced 1", "replaced 2", "started 3"})
}

func TestTheAnswerListsAreasAsTheRequestDid(t *testing.T) {
	for _, test := range []struct {
		area pws.Area
		want *pws.AreaReport
	}{
		{pws.Area{Cells: []pws.CellID{nt.ENB(7).Cell(2), nt.ENB(8).Cell(1)}}, &pws.AreaReport{Cells: reports(0, 2)}},
		{pws.Area{TAIs: []pws.TAI{nt.TAI(1)}}, &pws.AreaReport{TAIs: []pws.TAIReport{{TAI: nt.TAI(1), Cells: reports(0, 1, 2)}}}},
		{pws.Area{EAIs: []pws.EAI{6}}, &pws.AreaReport{EAIs: []pws.EAIReport{{EAI: 6, Cells: reports(0, 2, 3)}}}},
		{pws.Area{Cells: nt.Cells(8)}, nil},
	} {
		s, request := watch(t), text(1, false)
		request.Area = test.area
		nt.Equal(t, "completed", s.writeReplace(request, start).Completed, test.want)
		onAir := 0
		for _, broadcasts := range s.onAir {
			onAir += len(broadcasts)
		}
		nt.Equal(t, "cells on the air", onAir, len(test.want.AllCells()))
	}
}

// TS 36.413 8.12.1.3.
func TestCountAndPeriod(t *testing.T) {
	for _, test := range []struct {
		name                string
		period, count       uint16
		extended            uint32
		concurrent, primary bool
		hasText             bool
		after               time.Duration
		want                []string
	}{
		{name: "three broadcasts last three periods", period: 5, count: 3, hasText: true, after: 14 * time.Second, want: []string{"started 1"}},
		{name: "and then end", period: 5, count: 3, hasText: true, after: 15 * time.Second, want: []string{"started 1", "finished 1"}},
		{name: "the extended period wins", period: 5, extended: 5000, count: 1, hasText: true, after: time.Hour, want: []string{"started 1"}},
		{name: "zero with Concurrent is until stopped", period: 5, concurrent: true, hasText: true, after: 100 * time.Hour, want: []string{"started 1"}},
		{name: "zero without it sends no text", period: 5},
		{name: "but the Primary goes out", period: 5, primary: true, want: []string{"started 1"}},
		{name: "no period allows one broadcast", count: 1, hasText: true, want: []string{"started 1", "finished 1"}},
		{name: "and no more", count: 2, concurrent: true},
	} {
		s, request := watch(t), text(1, test.concurrent)
		request.RepetitionPeriod, request.ExtendedRepetitionPeriod, request.Broadcasts = test.period, test.extended, test.count
		if test.primary {
			request.WarningType = new(pws.NewWarningType(pws.Tsunami, true, true))
		}
		nt.Equal(t, test.name+": confirmed", s.writeReplace(request, start).Completed != nil, test.want != nil)
		onAir := s.onAir[nt.ENB(7).Cell(1)]
		nt.Equal(t, test.name+": text", len(onAir) > 0 && onAir[0].Content.Octets != nil, test.hasText)
		s.advance(start.Add(test.after))
		nt.Equal(t, test.name, s.changes, test.want)
	}
}

func TestKill(t *testing.T) {
	s, later := watch(t), start.Add(6*time.Second)
	s.writeReplace(text(1, false), start)
	s.writeReplace(text(2, true), start)
	nt.Equal(t, "an unknown serial", s.kill(&s1ap.KillRequest{MessageID: 4353, Serial: 9}, later).Cancelled, nil)
	nt.Equal(t, "one cell", s.kill(&s1ap.KillRequest{MessageID: 4353, Serial: 1, Area: pws.Area{Cells: nt.Cells(7)}}, later).Cancelled, &pws.AreaReport{Cells: reports(2, 1)})
	nt.Equal(t, "the rest", s.kill(&s1ap.KillRequest{MessageID: 4353, Serial: 1}, later).Cancelled, &pws.AreaReport{Cells: reports(2, 2, 3)})
	nt.Equal(t, "all", s.kill(&s1ap.KillRequest{KillAll: true}, later).Cancelled, &pws.AreaReport{Cells: reports(0, 1, 2, 3)})
	nt.Equal(t, "changes", s.changes, []string{"started 1", "started 2", "killed 1", "killed 2"})
}
