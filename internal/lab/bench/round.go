package bench

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"etwsd/cbc"
)

const (
	warningJSON = `{"type": "tsunami", "text": "津波警報 高台へ避難してください", "target": {"areas": ["` + area + `"]}}`

	// Times come from the messages, so polling adds nothing to them.
	pollEvery = 50 * time.Millisecond
	stepLimit = time.Minute
)

// round is one warning, and the same traffic on the bare transport.
type round struct {
	answer, bare        time.Duration
	warning, companions delivery
	background          Background
	stops               Stops
}

// delivery is what it took to put the warning, or its companions, on the air.
type delivery struct {
	lastConfirm time.Duration
	s1, sbc     Traffic
}

func (s *stage) runRound(ctx context.Context, number int) (r round, err error) {
	if err := s.prepareStep(ctx); err != nil {
		return r, err
	}
	stopProfiles, err := s.startProfiles(ctx, number)
	if err != nil {
		return r, fmt.Errorf("write a profile: %w", err)
	}
	id, err := s.timeWarning(ctx, &r)
	if err = errors.Join(err, stopProfiles()); err != nil {
		return r, err
	}
	if err := s.prepareStep(ctx); err != nil {
		return r, err
	}
	if err := s.timeBare(ctx, &r); err != nil {
		return r, err
	}
	return r, s.kill(ctx, id, &r)
}

// prepareStep comes before both timed steps. A garbage collection takes as long as
// either, and would fall in one or the other by what earlier steps left behind.
func (s *stage) prepareStep(ctx context.Context) error {
	runtime.GC()
	if err := tell(ctx, slices.Concat(s.mmes, s.enbs), "Host.CollectGarbage", None{}); err != nil {
		return err
	}
	return tell(ctx, s.mmes, "MMEHost.Reset", None{})
}

func (s *stage) startProfiles(ctx context.Context, round int) (stop func() error, err error) {
	if s.Profiles == "" {
		return func() error { return nil }, nil
	}
	path := func(suffix string) string {
		return filepath.Join(s.Profiles, fmt.Sprintf("warning-%d%s.pprof", round, suffix))
	}
	for i, mme := range s.mmes {
		if err := mme.call(ctx, "Host.StartProfile", path(fmt.Sprint("-mme-", i+1)), nil); err != nil {
			return nil, err
		}
	}
	var own Host
	return func() error {
		return errors.Join(own.stopProfile(), tell(ctx, s.mmes, "Host.StopProfile", None{}))
	}, own.StartProfile(path(""), nil)
}

func (s *stage) timeWarning(ctx context.Context, r *round) (id string, err error) {
	var answer struct {
		ID string `json:"id"`
		Posted
	}
	began := time.Now()
	if err := s.callCBC(ctx, http.MethodPost, "/v1/warnings", warningJSON, &answer); err != nil {
		return "", err
	}
	r.answer = time.Since(began)
	err = s.awaitStatus(ctx, "every live cell to confirm", "MMEHost.AwaitConfirms", answer.Posted, answer.ID, func(status cbc.Warning) bool {
		return status.Revision > 0 && status.Settled && status.Counts[cbc.CellBroadcasting] == s.liveCells()
	})
	if err != nil {
		return "", err
	}

	all := FanOuts{Posted: answer.Posted}
	err = ask(ctx, s.mmes, "MMEHost.FanOuts", answer.Posted, func(own FanOuts) {
		all.Warning.merge(own.Warning)
		all.Companions.merge(own.Companions)
	})
	if err != nil {
		return "", err
	}
	r.warning = delivery{lastConfirm: all.Warning.LastReply.Sub(began), s1: all.Warning.S1}
	r.companions = delivery{lastConfirm: max(all.Companions.LastReply.Sub(began), 0), s1: all.Companions.S1}
	return answer.ID, ask(ctx, s.mmes, "MMEHost.Costs", all, func(own Costs) {
		r.warning.sbc.merge(own.Warning)
		r.companions.sbc.merge(own.Companions)
		r.background.Warning += own.Background
	})
}

func (s *stage) timeBare(ctx context.Context, r *round) error {
	var all FanOut
	began := time.Now()
	err := ask(ctx, s.mmes, "MMEHost.Bare", None{}, func(own Bare) {
		all.merge(own.FanOut)
		r.background.Bare += own.Background
	})
	r.bare = all.LastReply.Sub(began)
	return err
}

// kill ends the warning in the live cells, and counts the Kills. It is not timed,
// and does not wait for the CBC to give up on the dead cells.
func (s *stage) kill(ctx context.Context, id string, r *round) error {
	if err := tell(ctx, s.mmes, "MMEHost.Reset", None{}); err != nil {
		return err
	}
	if err := s.cbc.Kill(id); err != nil {
		return err
	}
	err := s.awaitStatus(ctx, "every live cell to stop", "MMEHost.AwaitKills", None{}, id, func(status cbc.Warning) bool {
		return status.Counts[cbc.CellStopped] >= s.liveCells()
	})
	if err != nil {
		return err
	}
	return ask(ctx, s.mmes, "MMEHost.Stops", None{}, func(own Stops) {
		r.stops.Kills += own.Kills
		r.stops.SBc.merge(own.SBc)
	})
}

// awaitStatus reads a warning's status only after the MMEs' method has found the wire at rest.
func (s *stage) awaitStatus(ctx context.Context, what, method string, argument any, id string, done func(cbc.Warning) bool) error {
	var failure error
	err := await(ctx, what, func() bool {
		if failure = tell(ctx, s.mmes, method, argument); failure != nil {
			return true
		}
		status, err := s.cbc.Warning(id)
		return err == nil && done(status)
	})
	return errors.Join(err, failure)
}

func await(ctx context.Context, what string, done func() bool) error {
	ctx, cancel := context.WithTimeoutCause(ctx, stepLimit, fmt.Errorf("gave up after %v", stepLimit))
	defer cancel()
	for !done() {
		select {
		case <-ctx.Done():
			return fmt.Errorf("wait for %s: %w", what, context.Cause(ctx))
		case <-time.After(pollEvery):
		}
	}
	return nil
}
