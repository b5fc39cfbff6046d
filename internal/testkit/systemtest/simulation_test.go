package systemtest

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

var (
	seeds     = flag.Uint64("seeds", 20, "how many histories the simulation runs")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first")
)

const (
	firstTurn = 10 * time.Second
	// longestDelay is of one link, one way.
	longestDelay = 700 * time.Millisecond
	// calm is long enough for a refresh, and for what it finds to be put right.
	calm = 70 * time.Second
)

func pick[T any](random *rand.Rand, from ...T) T { return from[random.IntN(len(from))] }

// randomTown has eNBs of up to three cells, and boundaries of areas, tracking
// areas and emergency areas that cut through them.
func randomTown(t *testing.T, random *rand.Rand) *topology.Network {
	var cells []topology.Cell
	for id := range uint32(9) {
		for local := range 1 + random.Uint32N(3) {
			n := len(cells)
			cells = append(cells, topology.Cell{
				ID: nt.ENB(id).Cell(local), ENB: nt.ENB(id), TAI: nt.TAI(uint16(1 + n/5)), EAI: new(pws.EAI(n / 4)), Area: fmt.Sprint(n / 7),
				Lat: 40 + 0.0045*float64(id%3), Lon: 140 + 0.006*float64(id/3) + 0.001*float64(local), RadiusM: 250,
			})
		}
	}
	network, err := topology.New(cells)
	nt.Must(t, err)
	return network
}

// misread is a list of the network with a cell missing, one in the wrong tracking
// area, and one that does not exist; or with some of those.
func misread(t *testing.T, random *rand.Rand, network *topology.Network) *topology.Network {
	cells := slices.Clone(network.Cells())
	if random.IntN(2) == 0 {
		cells[random.IntN(len(cells))].TAI = pick(random, cells...).TAI
	}
	if at := random.IntN(len(cells)); random.IntN(2) == 0 {
		cells = slices.Delete(cells, at, at+1)
	}
	if ghost := pick(random, cells...); random.IntN(4) == 0 {
		ghost.ID = ghost.ENB.Cell(9)
		cells = append(cells, ghost)
	}
	listed, err := topology.New(cells)
	nt.Must(t, err)
	return listed
}

func randomSetup(t *testing.T, random *rand.Rand) setup {
	s := setup{network: randomTown(t, random), faults: make(map[pws.ENBID]enb.Faults)}
	s.cbc = cbc.Config{Topology: s.network, Plain: random.IntN(8) == 0}
	if random.IntN(2) == 0 {
		s.cbc.Topology = misread(t, random, s.network)
	}
	west := func(id pws.ENBID) bool { return id.ID < 5 }
	east := func(id pws.ENBID) bool { return id.ID >= 5 }
	for _, serves := range pick(random, [][]func(pws.ENBID) bool{{nil}, {nil, nil}, {west, east}, {west, west, east}, {nil, east}}...) {
		next := mmeSetup{serves: serves, config: mme.Config{StandardOnly: random.IntN(3) == 0}}
		if next.quirky = next.config.StandardOnly && random.IntN(3) == 0; random.IntN(2) == 0 {
			next.config.Topology = s.network
		}
		s.mmes = append(s.mmes, next)
	}
	return s
}

// order is one version of a warning, and what the eNBs should make of it.
type order struct {
	id string
	version
	request cbc.Request
	at      time.Time
	// destination is as it stands, and everMeant has what it was at any time.
	destination []pws.CellID
	everMeant   map[pws.CellID]bool
	// lists is the CBC's cell lists while it was live.
	lists []*topology.Network
	ended time.Time
}

// run is one history: a world, and what was done to it.
type run struct {
	*world
	random   *rand.Rand
	orders   []*order
	injected map[pws.ENBID]enb.Faults
	// makeRoom is nil unless the CBC's disk is full.
	makeRoom func()
	// amnesia is the times at which the CBC lost what it had not stored.
	amnesia [][2]time.Time
	fullAt  time.Time
	log     []string
}

func (r *run) note(format string, values ...any) {
	r.log = append(r.log, time.Now().Format("04:05.000 ")+fmt.Sprintf(format, values...))
}

func (r *run) live() []*order {
	return slices.DeleteFunc(slices.Clone(r.orders), func(o *order) bool { return !o.ended.IsZero() })
}

func (r *run) randomRequest() cbc.Request {
	cells := r.setup.cbc.Topology.Cells()
	one, other := pick(r.random, cells...), pick(r.random, cells...)
	hazard := pws.Hazard(r.random.IntN(5))
	return cbc.Request{
		Type: hazard, Text: pick(r.random, "", "leave", "高台へ"), Timeout: time.Hour,
		Strategy: pick(r.random, areaplanner.Ring, areaplanner.Ring, areaplanner.Geocast, areaplanner.Flood),
		Early:    r.random.IntN(2) == 0 && hazard == pws.Earthquake,
		Target: pick(r.random,
			topology.Target{Areas: []string{one.Area, other.Area}}, topology.Target{TAIs: []pws.TAI{one.TAI, other.TAI}},
			topology.Target{EAIs: []pws.EAI{*one.EAI}}, topology.Target{Cells: []pws.CellID{one.ID, other.ID}}),
	}
}

func (r *run) aim(o *order) {
	list := r.setup.cbc.Topology
	var err error
	o.destination, err = list.Cover(o.request.Target)
	nt.Must(r.t, err)
	for _, cell := range o.destination {
		o.everMeant[cell] = true
	}
	o.lists = append(o.lists, list)
}

func (r *run) publish(replaced *order) {
	o := &order{request: r.randomRequest(), at: time.Now(), everMeant: make(map[pws.CellID]bool)}
	prompt := r.promptCells(o.request)
	var err error
	if replaced == nil {
		o.id, err = r.cbc.Create(o.request)
	} else {
		o.id, err = replaced.id, r.cbc.Replace(replaced.id, o.request)
	}
	if r.makeRoom != nil && err != nil || errors.Is(err, cbc.ErrEnded) && replaced.early() {
		return
	}
	nt.Must(r.t, err)
	if o.version = versionOf(r.get(o.id)); replaced != nil {
		replaced.ended = o.at
	}
	if slices.ContainsFunc(r.orders, func(other *order) bool { return other.version == o.version }) {
		r.t.Errorf("%v is used twice", o.version)
	}
	r.aim(o)
	r.orders = append(r.orders, o)
	r.note("warning %s is %v, early %t, for %v", o.id, o.version, o.early(), o.destination)
	if r.random.IntN(2) == 0 {
		r.checkPrompt(o, prompt)
	}
}

func (o *order) early() bool { return o.request.Early }

func (r *run) kill(o *order) {
	r.note("kill %s", o.id)
	if err := r.cbc.Kill(o.id); r.makeRoom == nil {
		nt.Must(r.t, err)
	}
	o.ended = time.Now()
}

func (r *run) lift(o *order) {
	if areas := o.request.Target.Areas; len(areas) == 2 && areas[0] != areas[1] {
		r.note("lift %s from %s", areas[0], o.id)
		if _, err := r.cbc.Apply(cbc.Change{Lift: map[string][]string{o.id: areas[:1]}}); r.makeRoom == nil {
			nt.Must(r.t, err)
		}
		o.request.Target.Areas = areas[1:]
		r.aim(o)
	}
}

func (r *run) setFaults(id pws.ENBID, faults enb.Faults) {
	r.note("eNB %v: %+v", id, faults)
	r.injected[id] = faults
	r.inject(id, faults)
}

func (r *run) fillDisk(full bool) {
	synctest.Wait()
	switch {
	case full && r.makeRoom == nil && runtime.GOOS == "linux":
		r.note("the disk is full")
		r.makeRoom, r.fullAt = nt.FillDisk(r.t, r.cbcPath), time.Now()
	case !full && r.makeRoom != nil:
		r.note("the disk has room")
		r.makeRoom()
		r.makeRoom = nil
	}
}

func (r *run) crash() {
	since := time.Now()
	if r.makeRoom != nil || time.Since(r.fullAt) < time.Minute {
		since = r.fullAt
	}
	r.fillDisk(false)
	r.note("the CBC crashes")
	r.crashCBC()
	r.amnesia = append(r.amnesia, [2]time.Time{since.Add(-100 * time.Millisecond), time.Now()})
	time.Sleep(pick(r.random, 0, time.Second, 5*time.Second))
	r.startCBC()
}

func (r *run) step() {
	random, live := r.random, r.live()
	id, i := pick(random, r.network.ENBs()...), random.IntN(len(r.mmes))
	switch kind := random.IntN(24); {
	case kind < 4 && len(live) < 4:
		r.publish(nil)
	case kind < 6 && len(live) > 0:
		r.publish(pick(random, live...))
	case kind < 8 && len(live) > 0:
		r.kill(pick(random, live...))
	case kind < 9 && len(live) > 0:
		r.lift(pick(random, live...))
	case kind < 12:
		r.setFaults(id, pick(random,
			enb.Faults{}, enb.Faults{}, enb.Faults{Silent: true}, enb.Faults{LinkDown: true}, enb.Faults{LinkDown: true},
			enb.Faults{FailedCells: r.network.CellsOfENB(id)[:1]}, enb.Faults{RefuseConcurrent: true}, enb.Faults{Delay: 4 * time.Second}))
	case kind < 14:
		cut := random.IntN(3) > 0
		r.note("eNB %v cut from MME %d: %t", id, i, cut)
		r.cutENB(id, i, cut)
	case kind < 15:
		r.note("eNB %v restarts", id)
		r.restartENB(id)
	case kind < 16:
		r.crash()
	case kind < 17:
		r.note("MME %d restarts", i)
		r.mmes[i].stop()
		time.Sleep(pick(random, 0, time.Second))
		r.startMME(i)
	case kind < 18:
		cut := random.IntN(2) == 0
		r.note("MME %d cut: %t", i, cut)
		r.cutMME(i, cut)
	case kind < 20:
		sbc, s1 := pick(random, 0, longestDelay), pick(random, 0, 0, 100*time.Millisecond, longestDelay)
		r.note("MME %d delays: %v, %v", i, sbc, s1)
		r.mmes[i].sbcDelay.Store(int64(sbc))
		r.mmes[i].s1Delay.Store(int64(s1))
	case kind < 21:
		r.fillDisk(random.IntN(2) == 0)
	case kind < 22:
		r.note("reload")
		r.reload(pick(random, r.network, misread(r.t, random, r.network)))
		for _, o := range live {
			r.aim(o)
		}
	case kind < 23:
		r.note("another CBC sends a test")
		r.intrude(i, anotherCBCsTest(pws.Serial(random.IntN(1000)), pick(random, r.network.Cells()...).TAI))
	default:
		r.note("probe")
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_, _ = r.cbc.Probe(ctx, nil) // it is only here to get in the way
	}
	time.Sleep(pick(random, 0, 0, 10*time.Millisecond, 200*time.Millisecond, time.Second, 2500*time.Millisecond, 6*time.Second))
}

func anotherCBCsTest(serial pws.Serial, tai pws.TAI) sbcap.Message {
	return &sbcap.WriteReplaceWarningRequest{
		MessageID: pws.Test.MessageID(), Serial: serial, TAIs: []pws.TAI{tai}, RepetitionPeriod: 2, Broadcasts: 1,
		WarningType: new(pws.NewWarningType(pws.Test, false, false)),
	}
}

// heal mends all but the eNBs that are spared.
func (r *run) heal(spared ...pws.ENBID) {
	r.note("all but %v heals", spared)
	r.fillDisk(false)
	for i := range r.mmes {
		r.cutMME(i, false)
	}
	for _, id := range r.network.ENBs() {
		if slices.Contains(spared, id) {
			continue
		}
		for i := range r.mmes {
			r.cutENB(id, i, false)
		}
		if faults := r.injected[id]; faults.Silent || faults.LinkDown || faults.Delay != 0 || faults.FailedCells != nil {
			r.setFaults(id, enb.Faults{})
		}
	}
}

// The delivery core's invariants, judged by what the eNBs really hold. A failure
// prints the history. Goroutines that wake at one instant run in any order, so a
// seed fixes what is done and not quite all that follows.
func TestSimulation(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 1))
				r := &run{world: newWorld(t, randomSetup(t, random)), random: random, injected: make(map[pws.ENBID]enb.Faults)}
				defer r.printOnFailure()
				defer r.fillDisk(false)
				for range 30 {
					r.step()
					r.checkNothingHidden()
				}
				dead := pick(random, r.network.ENBs()...)
				r.setFaults(dead, enb.Faults{LinkDown: true})
				r.heal(dead)
				time.Sleep(calm + firstTurn*time.Duration(len(r.live())))
				r.checkSteady(dead)
				r.checkNothingHidden()

				for _, o := range r.live() {
					r.kill(o)
				}
				time.Sleep(10 * time.Second)
				r.checkNothingHidden()
				r.heal()
				time.Sleep(40 * time.Second)
				r.checkAllStopped()
				r.checkNoFalseAlarm()
			})
		})
	}
}

func (r *run) printOnFailure() {
	if !r.t.Failed() {
		return
	}
	lines := slices.Clone(r.log)
	air, sbc := r.history()
	for _, event := range air {
		lines = append(lines, fmt.Sprintf("%s    air %v %s %v", event.At.Format("04:05.000"), event.Cell, event.Change, version{event.MessageID, event.Serial}))
	}
	for _, next := range sbc {
		lines = append(lines, fmt.Sprintf("%s    %v", next.at.Format("04:05.000"), next))
	}
	slices.SortStableFunc(lines, func(a, b string) int { return strings.Compare(a[:9], b[:9]) })
	for i, node := range r.mmes {
		r.t.Logf("MME %d: standard %t, quirky %t, knows cells %t", i, node.config.StandardOnly, node.quirky, node.config.Topology != nil)
	}
	lists := map[*topology.Network]bool{r.setup.cbc.Topology: true}
	for _, o := range r.orders {
		for _, list := range o.lists {
			lists[list] = true
		}
	}
	for list := range maps.Keys(lists) {
		for _, cell := range r.network.Cells() {
			if listed, _ := list.Cell(cell.ID); listed.TAI != cell.TAI {
				r.t.Logf("cell %v is in %v, and listed in %v", cell.ID, cell.TAI, listed.TAI)
			}
		}
	}
	r.t.Log("\n" + strings.Join(lines, "\n"))
}
