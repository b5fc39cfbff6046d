package client

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptrace"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"

	"etwsd/internal/web/httpapi"
	"etwsd/internal/web/leadership"
)

const (
	// rollCall is how long a node has to tell its role. A frozen one would hold up a warning.
	rollCall = time.Second
	// takeoverTime is how long a client waits for a standby to take over.
	takeoverTime  = 8 * time.Second
	takeoverPause = 100 * time.Millisecond
)

type role struct{ leadership.Status }

func (r role) genuine() bool { return r.Role != "" }

func (c Client) at(url string) Client {
	c.URL, c.Others = url, nil
	return c
}

// inOrder gives the nodes that answer, with any leader first, and those that do not.
func (c Client) inOrder(ctx context.Context) (awake, silent []string) {
	all := append([]string{c.URL}, c.Others...)
	if len(all) == 1 {
		return all, nil
	}
	ctx, cancel := context.WithTimeout(ctx, rollCall)
	defer cancel()
	ranks := make([]int, len(all))
	var asking sync.WaitGroup
	for i, url := range all {
		asking.Go(func() {
			reply, err := try[role](ctx, c.at(url), request{path: leadership.Path})
			if _, refused := errors.AsType[*Refusal](err); err == nil || refused {
				ranks[i] = 2 + slices.Index([]leadership.Role{leadership.CutOff, leadership.Leader}, reply.Value.Role)
			}
			if reply.Value.Role == leadership.Leader {
				cancel()
			}
		})
	}
	asking.Wait()
	var byRank [4][]string
	for i, url := range all {
		byRank[ranks[i]] = append(byRank[ranks[i]], url)
	}
	return slices.Concat(byRank[3], byRank[2], byRank[1]), byRank[0]
}

// errand is one request, over all its tries. It is their backoff.BackOff.
type errand[T answer] struct {
	Client
	request
	began  time.Time
	pauses backoff.BackOff
	tries  uint

	mayHaveArrived bool
	// leaderless is set if the last round met a standby that has yet to take over.
	leaderless bool
	// unstored is the refusal of a kill that has gone out all the same.
	unstored *Refusal
	told     string
}

// round asks each node in turn, until one settles the matter.
func (e *errand[T]) round(ctx context.Context) (reply Reply[T], err error) {
	e.leaderless = false
	awake, silent := e.inOrder(ctx)
	for i, url := range slices.Concat(awake, silent) {
		if i == len(awake) && e.leaderless {
			break
		}
		var next error
		reply, next = e.ask(ctx, url)
		if refusal, _ := errors.AsType[*Refusal](next); refusal != nil && refusal.leader != "" {
			reply, next = e.ask(ctx, refusal.leader)
		}
		refusal, refused := errors.AsType[*Refusal](next)
		switch {
		case next == nil:
			return reply, nil
		case refused && !refusal.passing() || e.once && e.mayHaveArrived:
			return reply, backoff.Permanent(next)
		case err == nil:
			err = next
		}
	}
	return reply, err
}

func (e *errand[T]) ask(ctx context.Context, url string) (Reply[T], error) {
	var connected atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}
	reply, err := try[T](httptrace.WithClientTrace(ctx, trace), e.at(url), e.request)
	switch refusal, refused := errors.AsType[*Refusal](err); {
	case !refused:
		e.mayHaveArrived = e.mayHaveArrived || err != nil && connected.Load()
	case refusal.Kind == httpapi.NoLeader:
		e.leaderless = true
	case refusal.Kind == httpapi.Unstored:
		e.unstored = refusal
	}
	return reply, err
}

func (*errand[T]) Reset() {}

// NextBackOff counts no try that a takeover has cost.
func (e *errand[T]) NextBackOff() time.Duration {
	if e.leaderless && e.Retries > 0 && time.Since(e.began) < takeoverTime {
		return takeoverPause
	}
	if e.tries++; e.tries > e.Retries {
		return backoff.Stop
	}
	return e.pauses.NextBackOff()
}

func (e *errand[T]) retrying(cause error, _ time.Duration) {
	if e.OnRetry != nil && (!e.leaderless || cause.Error() != e.told) {
		e.OnRetry(cause)
	}
	e.told = cause.Error()
}

// leaderOf gives the node that a standby names, unless that would drop TLS.
func leaderOf(response *http.Response, base string) string {
	route := strings.TrimPrefix(response.Request.URL.String(), base)
	named, sameRoute := strings.CutSuffix(response.Header.Get("Location"), route)
	if leader, err := ParseURL(named); sameRoute && err == nil && (response.TLS == nil || strings.HasPrefix(leader, "https:")) {
		return leader
	}
	return ""
}
