package bench

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime/pprof"
	"strings"
	"time"

	"etwsd/cbc"
)

const (
	warningJSON = `{"type": "tsunami", "text": "津波警報 高台へ避難してください", "target": {"areas": ["` + area + `"]}}`
	// leastRequests is a warning and a companion for each eNB.
	leastRequests = 2

	// Times come from the messages, so polling adds nothing to them.
	quickPoll = 10 * time.Millisecond
	slowPoll  = 100 * time.Millisecond
	stepLimit = time.Minute
)

// round is one warning, and the same traffic on the bare transport.
type round struct {
	answer, warning, bare time.Duration
	s1, sbc               Traffic
}

func (s *stage) runRound(ctx context.Context, number int) (r round, err error) {
	stopProfile, err := s.startProfile(number)
	if err != nil {
		return r, fmt.Errorf("write a profile: %w", err)
	}
	id, err := s.timeWarning(ctx, &r)
	if err = errors.Join(err, stopProfile()); err != nil {
		return r, err
	}
	if err := s.timeBare(ctx, &r); err != nil {
		return r, err
	}
	return r, s.kill(ctx, id)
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

func (s *stage) timeWarning(ctx context.Context, r *round) (id string, err error) {
	s.s1.reset()
	s.sbc.reset()
	began := time.Now()
	if id, err = s.post(ctx); err != nil {
		return "", err
	}
	r.answer = time.Since(began)
	err = await(ctx, "every cell to confirm", quickPoll, func() bool {
		if !s.quiet() {
			return false
		}
		status, err := s.cbc.Warning(id)
		return err == nil && status.Settled && status.Counts[cbc.CellBroadcasting] == len(s.network.Cells())
	})
	r.warning, r.s1, r.sbc = s.s1.lastReply().Sub(began), s.s1.traffic(), s.sbc.traffic()
	return id, err
}

func (s *stage) post(ctx context.Context) (id string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.cbcNode.URL+"/v1/warnings", strings.NewReader(warningJSON))
	if err != nil {
		return "", err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return "", err
	}
	var answer struct{ ID string }
	if json.Unmarshal(body, &answer) != nil || answer.ID == "" {
		return "", fmt.Errorf("the CBC answered %s: %.200s", response.Status, body)
	}
	return answer.ID, nil
}

// timeBare sends each eNB's messages back to back, so that SCTP can bundle them.
func (s *stage) timeBare(ctx context.Context, r *round) error {
	requests, err := s.s1.bareRequests()
	if err != nil {
		return err
	}
	s.s1.reset()
	began := time.Now()
	for _, request := range requests {
		if err := request.to.Send(request.pdu); err != nil {
			return fmt.Errorf("send on the bare transport: %w", err)
		}
	}
	if err := await(ctx, "the bare transport's replies", quickPoll, func() bool { return s.s1.answered(int64(len(requests))) }); err != nil {
		return err
	}
	r.bare = s.s1.lastReply().Sub(began)
	if bare := s.s1.traffic(); bare != r.s1 {
		return fmt.Errorf("the bare transport carried %+v, and the warning %+v", bare, r.s1)
	}
	return nil
}

// kill leaves the network as the round found it. It is not timed.
func (s *stage) kill(ctx context.Context, id string) error {
	s.s1.reset()
	if err := s.cbc.Kill(id); err != nil {
		return err
	}
	return await(ctx, "every cell to stop", slowPoll, func() bool {
		if !s.quiet() {
			return false
		}
		status, err := s.cbc.Warning(id)
		return err == nil && status.Counts[cbc.CellStopped] == len(s.network.Cells())
	})
}

// quiet reports whether all seems to be answered. Only then is the CBC's status
// read, which is costly.
func (s *stage) quiet() bool {
	return s.s1.answered(leastRequests*int64(s.Shape.ENBs)) && time.Since(s.s1.lastReply()) > slowPoll
}

func await(ctx context.Context, what string, every time.Duration, done func() bool) error {
	ctx, cancel := context.WithTimeoutCause(ctx, stepLimit, fmt.Errorf("gave up after %v", stepLimit))
	defer cancel()
	for !done() {
		select {
		case <-ctx.Done():
			return fmt.Errorf("wait for %s: %w", what, context.Cause(ctx))
		case <-time.After(every):
		}
	}
	return nil
}
