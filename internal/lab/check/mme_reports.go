package check

import (
	"errors"
	"fmt"
	"slices"

	"etwsd/pws"
	"etwsd/sbcap"
)

const (
	writeIndication = "Write-Replace-Warning-Indication"
	stopIndication  = "Stop-Warning-Indication"
)

// Both Indications are optional (TS 23.041 9.1.3.4.2, 9.1.3.4.3). The first case of
// each finds out whether the MME has it.
var reportCases = []testCase[*mmeSession]{
	{"indication", ts29168 + "4.3.3C.1", "an Indication that names the cell that an eNB confirmed", optional(writeIndication, reported(false, oneCell))},
	{"indication-enbs", ts29168 + "4.3.3C.1", "Indications that name the cells of all eNBs", given(writeIndication, reported(false, allENBs))},
	{"indication-tracking-area", ts29168 + "4.3.3C.1", "the cells of eNBs that answer by tracking area", given(writeIndication, reported(false, byTAI))},
	{"indication-emergency-area", ts29168 + "4.3.3C.1", "the cells of eNBs that answer by emergency area", given(writeIndication, reported(false, byEAI))},
	{"indication-two-cells", ts29168 + "4.3.3C.1", "both cells of an eNB that confirms two", given(writeIndication, reported(false, twoCells))},
	{"indication-empty", ts29168 + "4.3.3C.1", "eNBs that name no cell are in the Broadcast Empty Area List", given(writeIndication, reported(false, twoEmpty))},
	{"indication-silent-enb", ts29168 + "4.3.3C.2", "a silent eNB's cell is not reported, and should not hold back another's", given(writeIndication, silentENB)},
	{"stop-indication", ts29168 + "4.3.3D.1", "an Indication that names the cancelled cell, with its number of broadcasts", optional(stopIndication, reported(true, oneCell))},
	{"stop-indication-enbs", ts29168 + "4.3.3D.1", "Indications that name the cells of all eNBs", given(stopIndication, reported(true, allENBs))},
	{"stop-indication-tracking-area", ts29168 + "4.3.3D.1", "the cells of eNBs that answer by tracking area", given(stopIndication, reported(true, byTAI))},
	{"stop-indication-empty", ts29168 + "4.3.3D.1", "eNBs that name no cell are in the Broadcast Empty Area List", given(stopIndication, reported(true, twoEmpty))},
}

// absent is the failure of an optional procedure to happen at all.
type absent struct{ error }

func (a absent) Unwrap() error { return a.error }

// optional takes a procedure that never happens for one that the MME lacks.
func optional(procedure string, run func(*mmeSession) error) func(*mmeSession) error {
	return func(s *mmeSession) error {
		err := run(s)
		if is[absent](err) {
			err = unsupported(fmt.Sprintf("it sent no %s within %v, which is optional", procedure, s.timeout))
			s.lacks[procedure] = err
		}
		return err
	}
}

// given runs a case unless the MME lacks its procedure.
func given(procedure string, run func(*mmeSession) error) func(*mmeSession) error {
	return func(s *mmeSession) error {
		if err := s.lacks[procedure]; err != nil {
			return err
		}
		return run(s)
	}
}

// A scene is a request, and the eNBs that are to name no cell for it.
type scene func(*mmeSession) (request *sbcap.WriteReplaceWarningRequest, empty []*site)

func oneCell(s *mmeSession) (*sbcap.WriteReplaceWarningRequest, []*site) {
	return s.warning(s.lone()), nil
}

func allENBs(s *mmeSession) (*sbcap.WriteReplaceWarningRequest, []*site) {
	return s.warning(s.sites[:]...), nil
}

func byTAI(s *mmeSession) (*sbcap.WriteReplaceWarningRequest, []*site) {
	request := s.warning(s.sites[:]...)
	request.Area = pws.Area{TAIs: request.TAIs}
	return request, nil
}

func byEAI(s *mmeSession) (*sbcap.WriteReplaceWarningRequest, []*site) {
	request := s.warning(s.sites[:]...)
	request.Area = pws.Area{EAIs: []pws.EAI{playedEAI}}
	return request, nil
}

func twoCells(s *mmeSession) (*sbcap.WriteReplaceWarningRequest, []*site) {
	request := s.warning(s.lone())
	request.Area.Cells = s.lone().bothCells()
	return request, nil
}

func twoEmpty(s *mmeSession) (*sbcap.WriteReplaceWarningRequest, []*site) {
	return s.warning(s.sites[:]...), s.pair()
}

// tally is what Indications say of the played eNBs. The MME may have others.
type tally struct {
	cells []pws.CellReport
	empty []pws.ENBID
}

func (t *tally) add(s *mmeSession, areas *pws.AreaReport, empty []pws.ENBID) {
	for _, e := range s.sites {
		for _, report := range areas.AllCells() {
			if e.id.Owns(report.Cell) && !slices.Contains(t.cells, report) {
				t.cells = append(t.cells, report)
			}
		}
		if slices.Contains(empty, e.id) && !slices.Contains(t.empty, e.id) {
			t.empty = append(t.empty, e.id)
		}
	}
	slices.SortFunc(t.cells, func(a, b pws.CellReport) int { return a.Cell.Compare(b.Cell) })
	slices.SortFunc(t.empty, pws.ENBID.Compare)
}

func (t tally) differsFrom(want tally) error {
	switch {
	case !slices.Equal(cellsOf(t.cells), cellsOf(want.cells)):
		return fmt.Errorf("the Indications name cells %v, but the eNBs named %v", cellsOf(t.cells), cellsOf(want.cells))
	case !slices.Equal(t.cells, want.cells):
		return fmt.Errorf("the Indications have cells and numbers of broadcasts %v, but the eNBs had %v", t.cells, want.cells)
	case !slices.Equal(t.empty, want.empty):
		return fmt.Errorf("the Broadcast Empty Area List has eNBs %v, not %v", t.empty, want.empty)
	}
	return nil
}

// told adds up the Indications about a request, which the MME may split as it likes.
func (s *mmeSession) told(request sbcap.Message) (sum tally, some bool) {
	name, _ := inS1(request)
	_, isStop := request.(*sbcap.StopWarningRequest)
	for _, message := range s.heard {
		if subject, _ := subjectOf(message); subject != name {
			continue
		}
		if m, ok := message.(*sbcap.WriteReplaceWarningIndication); ok && !isStop {
			sum.add(s, m.Scheduled, m.EmptyENBs)
			some = true
		}
		if m, ok := message.(*sbcap.StopWarningIndication); ok && isStop {
			sum.add(s, m.Cancelled, m.EmptyENBs)
			some = true
		}
	}
	return sum, some
}

func (s *mmeSession) awaitReport(request sbcap.Message, want tally) error {
	err := s.until(func() bool { got, _ := s.told(request); return got.differsFrom(want) == nil })
	got, some := s.told(request)
	switch {
	case !errors.Is(err, errNoAnswer):
		return err
	case !some:
		return absent{fmt.Errorf("waiting for an Indication: %w", err)}
	}
	return got.differsFrom(want)
}

func reported(ofStop bool, stage scene) func(*mmeSession) error {
	return func(s *mmeSession) error {
		write, empty := stage(s)
		to := slices.DeleteFunc(slices.Clone(s.sites[:]), func(e *site) bool { return !slices.Contains(write.TAIs, e.tai) })
		var request sbcap.Message = write
		var count uint16
		if write.SendIndication = !ofStop; ofStop {
			if err := inOrder(func() error { return s.deliver(write, to...) }, s.settle); err != nil {
				return err
			}
			stop := stopOf(write)
			stop.SendIndication, request, count = true, stop, playedBroadcasts
		}
		var want tally
		for _, e := range to {
			if slices.Contains(empty, e) {
				e.manner = namesNoCell
				want.add(s, nil, []pws.ENBID{e.id})
			}
			want.add(s, e.report(write.Area, count), nil)
		}
		if err := s.deliver(request, to...); err != nil {
			return err
		}
		return s.awaitReport(request, want)
	}
}

// The spec lets an MME aggregate, and sets it no time.
func silentENB(s *mmeSession) error {
	sound, silent := s.sites[0], s.sites[1]
	request := s.warning(sound, silent)
	request.SendIndication, silent.manner = true, holdsBack
	if err := s.deliver(request, sound, silent); err != nil {
		return err
	}
	err := s.awaitReport(request, tally{cells: []pws.CellReport{{Cell: sound.cell()}}})
	if is[absent](err) {
		return inadvisable(fmt.Sprintf("one silent eNB held back the other's confirmation for %v or more", s.timeout))
	}
	if err == nil {
		err = s.settle()
	}
	if got, _ := s.told(request); slices.Contains(cellsOf(got.cells), silent.cell()) {
		return fmt.Errorf("it reports cell %v, whose eNB has not answered", silent.cell())
	}
	return err
}
