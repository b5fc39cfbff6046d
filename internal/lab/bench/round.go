package bench

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"

	"etwsd/cbc"
	"etwsd/pws"
)

const (
	warningJSON = `{"type": "tsunami", "text": "津波警報 高台へ避難してください", "target": {"areas": ["` + area + `"]}}`

	// Times come from the messages, so polling adds nothing to them.
	pollEvery = 50 * time.Millisecond
	// quietPause is how long the wire must rest before the CBC's status is read,
	// which is costly.
	quietPause = 100 * time.Millisecond
	stepLimit  = time.Minute
)

// round is one warning, and the same traffic on the bare transport.
type round struct {
	answer, bare        time.Duration
	warning, companions delivery
	background          Background
	kills               int64
}

// delivery is what it took to put the warning, or its companions, on the air.
type delivery struct {
	lastConfirm time.Duration
	s1, sbc     Traffic
}

// posted is a warning that is on the air.
type posted struct {
	id                  string
	warning, companions exchanges
}

func (s *stage) runRound(ctx context.Context, number int) (r round, err error) {
	if err := s.collectGarbage(); err != nil {
		return r, err
	}
	stopProfile, err := s.startProfile(number)
	if err != nil {
		return r, fmt.Errorf("write a profile: %w", err)
	}
	live, err := s.timeWarning(ctx, &r)
	if err = errors.Join(err, stopProfile()); err != nil {
		return r, err
	}
	if err := s.collectGarbage(); err != nil {
		return r, err
	}
	if err := s.timeBare(ctx, live.warning, &r); err != nil {
		return r, err
	}
	r.kills, err = s.kill(ctx, live)
	return r, err
}

// collectGarbage comes before both timed steps. A collection takes as long as
// either, and would fall in one or the other by what earlier steps left behind.
func (s *stage) collectGarbage() error {
	runtime.GC()
	if err := s.enbs.collectGarbage(); err != nil {
		return fmt.Errorf("wait for the eNBs' process: %w", err)
	}
	return nil
}

func (s *stage) startProfile(round int) (stop func() error, err error) {
	if s.Profiles == "" {
		return func() error { return nil }, nil
	}
	if err := os.MkdirAll(s.Profiles, 0o750); err != nil {
		return nil, err
	}
	file, err := os.Create(filepath.Join(s.Profiles, fmt.Sprintf("warning-%d.pprof", round)))
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() error { pprof.StopCPUProfile(); return file.Close() }, nil
}

func (s *stage) timeWarning(ctx context.Context, r *round) (posted, error) {
	var answer struct {
		ID        string        `json:"id"`
		MessageID pws.MessageID `json:"message_id"`
		Serial    pws.Serial    `json:"serial"`
	}
	s.resetMeters()
	began := time.Now()
	if err := s.callCBC(ctx, http.MethodPost, "/v1/warnings", warningJSON, &answer); err != nil {
		return posted{}, err
	}
	r.answer = time.Since(began)
	warning := subject{writeProcedure, message{answer.MessageID, answer.Serial}}
	ours := func(about subject) bool { return about == warning || isCompanion(about) }
	err := await(ctx, "every live cell to confirm", func() bool {
		if !s.quiet(ours) {
			return false
		}
		status, err := s.cbc.Warning(answer.ID)
		planned := err == nil && status.Revision > 0
		return planned && status.Settled && status.Counts[cbc.CellBroadcasting] == s.liveENBs()*s.Shape.CellsPerENB
	})
	if err != nil {
		return posted{}, err
	}

	s1, sbc := s.s1.recorded(), s.sbc.recorded()
	measure := func(about func(subject) bool) (exchanges, delivery) {
		fanOut := s1.exchanges(about).fanOut()
		if len(fanOut) == 0 {
			return nil, delivery{}
		}
		// The last Indications follow the last Confirm; a later request is a retry.
		traffic, requests := sbc.traffic(about), sbc.until(fanOut.lastReply()).traffic(about)
		traffic.Received, traffic.ReceivedBytes = requests.Received, requests.ReceivedBytes
		return fanOut, delivery{fanOut.lastReply().Sub(began), fanOut.traffic(), traffic}
	}
	live := posted{id: answer.ID}
	live.warning, r.warning = measure(warning.is)
	live.companions, r.companions = measure(isCompanion)
	r.background.Warning = s1.until(live.warning.lastReply()).traffic(func(about subject) bool { return !ours(about) }).Sent
	return live, nil
}

// kill ends the warning in the live cells, and counts the Kills. It is not timed,
// and does not wait for the CBC to give up on the dead cells.
func (s *stage) kill(ctx context.Context, live posted) (kills int64, err error) {
	onAir := make(map[message]bool)
	for _, e := range slices.Concat(live.warning, live.companions) {
		onAir[e.request.message] = true
	}
	ours := func(about subject) bool { return about.procedure == stopProcedure && onAir[about.message] }
	s.resetMeters()
	if err := s.cbc.Kill(live.id); err != nil {
		return 0, err
	}
	err = await(ctx, "every live cell to stop", func() bool {
		if !s.quiet(ours) {
			return false
		}
		status, err := s.cbc.Warning(live.id)
		return err == nil && status.Counts[cbc.CellStopped] >= s.liveENBs()*s.Shape.CellsPerENB
	})
	return int64(len(s.s1.recorded().exchanges(ours).withoutRepeats())), err
}

// quiet reports whether the live eNBs seem to have answered all that they will be asked.
func (s *stage) quiet(about func(subject) bool) bool {
	s1 := s.s1.recorded()
	return s1.pausedFor(about, quietPause) && s1.answered(about, s.liveENBs())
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
