package check

import (
	"errors"
	"fmt"
	"slices"

	"etwsd/pws"
)

// restartAt tells of a restart, and gives the requests for the first warning that
// follow, until one is enough.
func (s *cbcSession) restartAt(where place, enough func(*writeRequest) bool) ([]*writeRequest, error) {
	s.heard = nil
	if err := s.say(where.restart()); err != nil {
		return nil, err
	}
	err := s.watch(s.timeout, func() bool { return slices.ContainsFunc(s.writesOf(s.first.key()), enough) })
	return s.writesOf(s.first.key()), err
}

func ifReloads(run func(*cbcSession) error) func(*cbcSession) error {
	return withFirst(func(s *cbcSession) error {
		switch {
		case s.reload != nil:
			return run(s)
		case is[unsupported](s.noReload):
			return s.noReload
		}
		return skipped("no reload was seen")
	})
}

// PWS Restoration is optional (4.3.3.2), but a CBC that has it must do it right.
func reload(s *cbcSession) (err error) {
	defer func() { s.noReload = err }()
	if area(s) != nil {
		return skipped("the warning does not cover the cell")
	}
	home := s.home()
	requests, err := s.restartAt(home, func(request *writeRequest) bool { return request.ENB != nil && writeScope(request).covers(home) })
	if err != nil {
		return err
	}
	// One without a Global eNB ID may have been a repetition that was due anyway.
	for _, request := range requests {
		if unrouted := (scope{area: request.Area}); unrouted.covers(home) && (s.reload == nil || request.ENB != nil) {
			s.reload = request
		}
	}
	if s.reload != nil {
		return sameWarning(s.reload, s.first)
	}
	for _, request := range heardOf[*writeRequest](&s.sbcSide) {
		if name := (key{request.MessageID, request.Serial}); name == s.first.key() {
			return fmt.Errorf("the reload does not cover %v", home)
		} else if says(request, s.first.order.Text) {
			return fmt.Errorf("the reload has %v, and the warning had %v, so phones alert again", name, s.first.key())
		}
	}
	return unsupported(fmt.Sprintf("it reloaded nothing within %v. PWS Restoration is optional, but a restarted cell then stays silent", s.timeout))
}

func reloadENB(s *cbcSession) error {
	switch want := s.home().enb(); {
	case s.reload.ENB == nil:
		return errors.New("the reload has no Global eNB ID")
	case *s.reload.ENB != want:
		return fmt.Errorf("the reload names eNB %v, not %v", *s.reload.ENB, want)
	}
	return nil
}

func reloadArea(s *cbcSession) error {
	if !slices.Equal(s.reload.Area.Cells, []pws.CellID{s.options.Cell}) {
		return inadvisable("the reload does not list the restarted cell alone")
	}
	return nil
}

// The spec does not say how long "shortly after" is. So the copy is sent before the
// reload has been answered, and a CBC that still takes the first of the two for a
// duplicate of the last case's is not faulted.
func duplicateRestart(s *cbcSession) error {
	if err := s.watch(s.timeout, never); err != nil {
		return err
	}
	home, reloads := s.home(), 0
	s.beforeAnswer = func(request *writeRequest) error {
		likeReload := (request.ENB == nil) == (s.reload.ENB == nil) && slices.Equal(request.Content, s.reload.Content)
		if !likeReload || (key{request.MessageID, request.Serial}) != s.first.key() || !writeScope(request).covers(home) {
			return nil
		}
		if reloads++; reloads == 1 {
			return s.say(home.restart())
		}
		return nil
	}
	if _, err := s.restartAt(home, func(*writeRequest) bool { return reloads > 1 }); err != nil || reloads < 2 {
		return err
	}
	return errors.New("it reloaded the cell for both")
}

func restartElsewhere(s *cbcSession) error {
	const farECI, farTAC = 0xabcde01, 0xabcd
	home := s.home()
	far := place{cell: pws.CellID{PLMN: home.cell.PLMN, ECI: home.cell.ECI ^ farECI}, tai: pws.TAI{PLMN: home.tai.PLMN, TAC: home.tai.TAC ^ farTAC}}
	if anyCovers(s.first.writes, writeScope, far) {
		return skipped("the warning is for the whole network")
	}
	requests, err := s.restartAt(far, func(request *writeRequest) bool { return writeScope(request).covers(far) })
	if anyCovers(requests, writeScope, far) {
		return fmt.Errorf("it sent the warning to %v", far)
	}
	return err
}

func restartAfterStop(s *cbcSession) error {
	if len(s.first.stops) == 0 {
		return skipped("the Stop did not come")
	}
	requests, err := s.restartAt(s.home(), func(*writeRequest) bool { return true })
	if len(requests) > 0 {
		return errors.New("it reloaded the warning that it had stopped")
	}
	return err
}
