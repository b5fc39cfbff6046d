package check

import (
	"errors"
	"fmt"
	"slices"

	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

const (
	restartIndication = "PWS-Restart-Indication"
	failureIndication = "PWS-Failure-Indication"
	// outages is enough to catch an MME whose order of IEs is only sometimes wrong.
	outages = 24
)

// An MME need not know either procedure, and then ignores it (TS 36.413 10.3.4.1).
var restorationCases = []testCase[*mmeSession]{
	{"restart", ts29168 + "4.3.3E.2", "a Restart Indication with the eNB's own id, cell, tracking area and emergency area", optional(restartIndication, restartOfOne)},
	{"restart-two-areas", ts29168 + "4.3.3E.2", "a Restart Indication with both tracking areas and both emergency areas", given(restartIndication, restartInTwoAreas)},
	{"failure", ts29168 + "4.3.3F.2", "a Failure Indication with the eNB's own id and cell", optional(failureIndication, failureOfOne)},
	{"outages", ts29168 + "4.3.3E.2", "each of many failures and restarts of one eNB is passed on", given(restartIndication, given(failureIndication, manyOutages))},
	{"failure-two-cells", ts29168 + "4.3.3F.2", "a Failure Indication with both cells", given(failureIndication, func(s *mmeSession) error { return s.fail(s.lone(), s.lone().bothCells()) })},
	{"restart-two-cells", ts29168 + "4.3.3E.2", "a Restart Indication with both cells", given(restartIndication, func(s *mmeSession) error { return s.restart(s.lone(), s.lone().bothCells()) })},
	{"route-enb", ts29168 + "4.3.3.2", "a request with a Global eNB ID goes to that eNB alone", routeByENB},
}

// passedOn has an eNB send an Indication, and waits for the same on SBc-AP. An MME may
// also make some of its own, so only the lack of a true copy counts against it.
func passedOn[Indication sbcap.Message](s *mmeSession, e *site, sent s1ap.Message, want Indication) error {
	s.forget()
	if err := e.send(sent); err != nil {
		return err
	}
	err := s.until(func() bool {
		return slices.ContainsFunc(heardOf[Indication](&s.sbcSide), func(got Indication) bool { return sameIEs(got, want) == nil })
	})
	if !errors.Is(err, errNoAnswer) {
		return err
	}
	if heard := heardOf[Indication](&s.sbcSide); heard != nil {
		return sameIEs(heard[len(heard)-1], want)
	}
	return absent{fmt.Errorf("waiting for the %s: %w", want.Name(), err)}
}

func (s *mmeSession) restart(e *site, cells []pws.CellID) error {
	return s.restartIn(e, cells, []pws.TAI{e.tai}, []pws.EAI{playedEAI})
}

func (s *mmeSession) restartIn(e *site, cells []pws.CellID, tais []pws.TAI, eais []pws.EAI) error {
	return passedOn(s, e, &s1ap.PWSRestartIndication{ENB: e.id, Cells: cells, TAIs: tais, EAIs: eais}, &sbcap.PWSRestartIndication{ENB: e.id, Cells: cells, TAIs: tais, EAIs: eais})
}

func (s *mmeSession) fail(e *site, cells []pws.CellID) error {
	return passedOn(s, e, &s1ap.PWSFailureIndication{ENB: e.id, Cells: cells}, &sbcap.PWSFailureIndication{ENB: e.id, Cells: cells})
}

func restartOfOne(s *mmeSession) error {
	err := s.restart(s.sites[0], []pws.CellID{s.sites[0].cell()})
	s.restores = !is[absent](err)
	return err
}

func restartInTwoAreas(s *mmeSession) error {
	e := s.sites[0]
	return s.restartIn(e, []pws.CellID{e.cell()}, s.options.TAIs[:], []pws.EAI{playedEAI, playedEAI - 1})
}

func failureOfOne(s *mmeSession) error { return s.fail(s.sites[1], []pws.CellID{s.sites[1].cell()}) }

// It is for the CBC to ignore a restart that repeats, not for the MME.
func manyOutages(s *mmeSession) error {
	e := s.sites[1]
	cells := []pws.CellID{e.cell()}
	err := s.restart(e, cells)
	for i := 0; i < outages && err == nil; i++ {
		err = inOrder(func() error { return s.fail(e, cells) }, func() error { return s.restart(e, cells) })
	}
	return err
}

func routeByENB(s *mmeSession) error {
	named, other := s.sites[0], s.sites[1]
	request := s.warning(named, other)
	request.ENB = &named.id
	if err := inOrder(func() error { return s.deliver(request, named) }, func() error { return s.spares(request, s.lone()) }); err != nil {
		return err
	}
	switch {
	case other.copyOf(request) == nil:
		return nil
	case s.restores:
		return fmt.Errorf("it forwarded the request to eNB %v too, though an MME that passes restarts on must obey the Global eNB ID", other.id)
	}
	return unsupported("it goes by the List of TAIs, as an MME without PWS Restoration may")
}
