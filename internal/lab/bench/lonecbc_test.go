package bench

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

const (
	// The eNBs of March 2011, and those that stopped.
	nationalENBs, nationalDead = 137_500, 29_000
	// reportsPerMillisecond makes the burst last 1.45 s.
	reportsPerMillisecond = 20
	// pipeBuffer stands for a socket's, in PDUs.
	pipeBuffer = 64
	// restTime is how long nothing must change for the CBC's work to seem done.
	restTime = 700 * time.Millisecond
	// restLimit allows for a starved machine.
	restLimit = 5 * time.Minute
)

// everywhere is of a lesser type, so that a tsunami warning need not wait for its turn.
var everywhere = cbc.Request{Type: pws.Other, Text: "高台へ", Target: topology.Target{Areas: []string{area}}, Timeout: time.Hour}

// loneCBC is a CBC with its store and its routes, and played MMEs.
type loneCBC struct {
	*cbc.CBC
	tb      testing.TB
	network *topology.Network
	store   *store.Store
	routes  http.Handler
	// mme is the first of mmes.
	mme  *playedMME
	mmes []*playedMME
	// stop ends it before the test does.
	stop func()
}

func grid(tb testing.TB, enbs, cellsPerENB int) *topology.Network {
	network, err := Shape{ENBs: enbs, CellsPerENB: cellsPerENB, AreaSide: 10}.Network()
	nt.Must(tb, err)
	return network
}

func startLoneCBC(tb testing.TB, network *topology.Network) *loneCBC {
	return startCBCWithMMEs(tb, network, 1, 1)
}

// startCBCWithMMEs divides the network among pools, of so many MMEs each.
func startCBCWithMMEs(tb testing.TB, network *topology.Network, pools, perPool int) *loneCBC {
	disk := nt.Store(tb)
	core, err := cbc.New(cbc.Config{Topology: network, Store: disk, Log: nt.Quiet})
	nt.Must(tb, err)
	shares, err := divide(network, pools)
	nt.Must(tb, err)
	c := &loneCBC{CBC: core, tb: tb, network: network, store: disk, routes: api.NewCBC(api.CBCConfig{CBC: core, Store: disk, Log: nt.Quiet})}
	var stops []func()
	for _, share := range slices.Repeat(shares, perPool) {
		ours, theirs := nt.Pipe(pipeBuffer)
		mme := newPlayedMME(tb, share, ours)
		c.mmes = append(c.mmes, mme)
		stops = append(stops, nt.Go(tb, mme.run), nt.Go(tb, func(ctx context.Context) { core.ServeMME(ctx, theirs) }))
	}
	c.mme, stops = c.mmes[0], append(stops, nt.Go(tb, core.Run))
	c.stop = func() {
		for _, stop := range stops {
			stop()
		}
	}
	nt.Must(tb, await(tb.Context(), "the MMEs' links", func() bool {
		return len(slices.DeleteFunc(core.MMEs(), func(link cbc.MME) bool { return !link.Connected })) == len(c.mmes)
	}))
	return c
}

// call may be used by any goroutine. With no recorder's Body, the answer is dropped.
func (c *loneCBC) call(answer *httptest.ResponseRecorder, method, path, body string) (ok bool) {
	request := httptest.NewRequest(method, path, strings.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	c.routes.ServeHTTP(answer, request)
	if answer.Code >= http.StatusMultipleChoices {
		c.tb.Errorf("%s %s gave %d: %.200s", method, path, answer.Code, answer.Body)
	}
	return answer.Code < http.StatusMultipleChoices
}

// warnEverywhere returns when every MME has read the warning's first request.
func (c *loneCBC) warnEverywhere() (id string, wait time.Duration) {
	began := time.Now()
	id, err := c.Create(everywhere)
	nt.Must(c.tb, err)
	for _, mme := range c.mmes {
		select {
		case first := <-mme.firstReads:
			wait = max(wait, first.at.Sub(began))
		case <-time.After(stepLimit):
			c.tb.Fatalf("the warning was not sent in %v", stepLimit)
		}
	}
	return id, wait
}

func (c *loneCBC) reportAtOnce(dead []pws.ENBID) {
	for _, enb := range dead {
		for _, mme := range c.mmes {
			if mme.byENB[enb] != nil {
				mme.fail(enb)
			}
		}
	}
}

func (c *loneCBC) changes() (sum int64) {
	for _, mme := range c.mmes {
		sum += mme.changes.Load()
	}
	return sum
}

// reportInABurst keeps to its pace even where a sleep runs over.
func (c *loneCBC) reportInABurst(dead []pws.ENBID) {
	next := time.Now()
	for some := range slices.Chunk(dead, reportsPerMillisecond) {
		c.reportAtOnce(some)
		next = next.Add(time.Millisecond)
		time.Sleep(time.Until(next))
	}
}

func (c *loneCBC) plan(id string) cbc.Plan {
	plan, err := c.Plan(id, 0)
	nt.Must(c.tb, err)
	return plan
}

// awaitRest gives the time of the last change on the air or in the fault history.
// done is costly, and would itself disturb the CBC, so it is asked only at rest.
func (c *loneCBC) awaitRest(what string, done func() bool) (lastChange time.Time) {
	type progress struct {
		changes     int64
		newestFault pws.ENBID
	}
	var last progress
	lastChange = time.Now()
	for began, askAt := lastChange, lastChange.Add(restTime); time.Since(began) < restLimit; time.Sleep(pollEvery) {
		now := progress{changes: c.changes()}
		nt.Must(c.tb, c.store.EachFaultEvent(func(newest faultlist.Event) bool { now.newestFault = newest.ENB; return false }))
		switch {
		case now != last:
			last, lastChange = now, time.Now()
		case time.Now().Before(askAt):
			continue
		case !done():
		case c.changes() == last.changes:
			return lastChange
		}
		askAt = time.Now().Add(restTime)
	}
	c.tb.Fatalf("gave up waiting for %s after %v", what, restLimit)
	return lastChange
}

func (c *loneCBC) faultsStored(count int) bool {
	faults, err := c.store.Faults()
	nt.Must(c.tb, err)
	return len(faults) == count
}

// delivered reports whether a warning is planned around so many dead eNBs, and
// has arrived with its companions. It passes over the spot, which never settles
// while one-cell warnings come and go.
func (c *loneCBC) delivered(id string, dead int) bool {
	status, err := c.Warning(id)
	nt.Must(c.tb, err)
	if status.Revision == 0 || dead > 0 && !c.mme.companions.Load() {
		return false
	}
	cells, enbs := len(c.network.Cells()), len(c.network.ENBs())
	spot := c.network.CellsInTAI(c.mme.spot)
	awaited := func(state cbc.CellState) bool { return state == cbc.CellPending || state == cbc.CellAccepted }
	return len(c.plan(id).Distribution) <= cells-dead*cells/enbs && !slices.ContainsFunc(status.Cells, func(cell cbc.CellStatus) bool {
		return (awaited(cell.State) || awaited(cell.Companion)) && !slices.Contains(spot, cell.Cell)
	})
}
