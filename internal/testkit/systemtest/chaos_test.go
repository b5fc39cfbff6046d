package systemtest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/internal/delivery/companion"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

var seeds = flag.Uint64("seeds", 12, "how many random histories to try")

// randomTown has eNBs of up to three cells, and boundaries of areas, tracking
// areas and emergency areas that cut through them.
func randomTown(t *testing.T, random *rand.Rand) *topology.Network {
	var cells []topology.Cell
	for id := range uint32(16) {
		for local := range 1 + random.Uint32N(3) {
			n := len(cells)
			cells = append(cells, topology.Cell{
				ID: nt.ENB(id).Cell(local), ENB: nt.ENB(id), TAI: nt.TAI(uint16(n / 7)), EAI: new(pws.EAI(n / 4)), Area: fmt.Sprint(n / 9),
				Lat: 40 + 0.0045*float64(id%3), Lon: 140 + 0.006*float64(id/3) + 0.001*float64(local), RadiusM: 250,
			})
		}
	}
	network, err := topology.New(cells)
	nt.Must(t, err)
	return network
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

func randomRequest(network *topology.Network, random *rand.Rand) cbc.Request {
	one, other := pick(random, network.Cells()), pick(random, network.Cells())
	return cbc.Request{
		Type: pws.Hazard(random.IntN(5)), Text: pick(random, []string{"", "leave", "高台へ"}),
		Strategy: pick(random, []areaplanner.Strategy{areaplanner.Ring, areaplanner.Ring, areaplanner.Geocast, areaplanner.Flood}),
		Timeout:  time.Hour,
		Target: pick(random, []topology.Target{
			{Areas: []string{one.Area}}, {TAIs: []pws.TAI{one.TAI, other.TAI}}, {EAIs: []pws.EAI{*one.EAI}}, {Cells: []pws.CellID{one.ID, other.ID}},
		}),
	}
}

type version struct {
	id     pws.MessageID
	serial pws.Serial
}

// checkAir compares what the live cells broadcast with the status of the live
// warnings, and gives the cells that carry a warning.
func (w *world) checkAir(live []string) map[pws.CellID]bool {
	w.t.Helper()
	var got, want []string
	dead, warned := make(map[pws.CellID]bool), make(map[pws.CellID]bool)
	for _, fault := range w.cbc.Faults() {
		for _, cell := range fault.Cells {
			dead[cell] = true
		}
	}
	for _, id := range live {
		status := w.get(id)
		for _, cell := range status.Cells {
			if dead[cell.Cell] || cell.State == cbc.CellDisplaced {
				continue
			}
			nt.Equal(w.t, fmt.Sprint("warning ", id, " in ", cell.Cell), cell.State, cbc.CellBroadcasting)
			if cell.Zone == "destination" {
				want = append(want, fmt.Sprint(cell.Cell, " warning ", version{status.MessageID, status.Serial}))
			}
			if status.Strategy != areaplanner.Flood {
				want = append(want, fmt.Sprint(cell.Cell, " zones of ", version{status.MessageID, status.Serial}))
			}
		}
	}
	for _, broadcast := range w.onAir() {
		switch {
		case dead[broadcast.Cell]:
		case broadcast.MessageID.IsETWS():
			got, warned[broadcast.Cell] = append(got, fmt.Sprint(broadcast.Cell, " warning ", version{broadcast.MessageID, broadcast.Serial})), true
		default:
			message, err := companion.Decode([][]byte{broadcast.Content.Octets})
			nt.Must(w.t, err)
			got = append(got, fmt.Sprint(broadcast.Cell, " zones of ", version{message.WarningID, message.WarningSerial}))
		}
	}
	slices.Sort(got)
	slices.Sort(want)
	nt.Equal(w.t, "on the air", got, want)
	return warned
}

// history is a world, and what was asked of it.
type history struct {
	*world
	random       *rand.Rand
	live         []string
	destinations map[version][]pws.CellID
}

func (h *history) publish(replace bool) {
	request := randomRequest(h.network, h.random)
	var id string
	var err error
	if replace && len(h.live) > 0 {
		id = pick(h.random, h.live)
		err = h.cbc.Replace(id, request)
	} else {
		id, err = h.cbc.Create(request)
		h.live = append(h.live, id)
	}
	nt.Must(h.t, err)
	status := h.get(id)
	key := version{status.MessageID, status.Serial}
	nt.Equal(h.t, "an earlier use of the serial", h.destinations[key], nil)
	h.destinations[key], err = h.network.Select(request.Target)
	nt.Must(h.t, err)
}

func (h *history) kill() {
	if len(h.live) > 0 {
		at := h.random.IntN(len(h.live))
		nt.Must(h.t, h.cbc.Kill(h.live[at]))
		h.live = slices.Delete(h.live, at, at+1)
	}
}

func (h *history) step() {
	switch id := pick(h.random, h.network.ENBs()); h.random.IntN(12) {
	case 0, 1, 2:
		h.publish(false)
	case 3:
		h.publish(true)
	case 4, 5:
		h.kill()
	case 6, 7:
		h.setCut(id, true)
	case 8:
		h.setCut(id, false)
	case 9:
		h.sites[id].stop()
		h.startENB(id, h.random.IntN(2) == 0)
	case 10:
		h.stopCBC()
		h.startCBC()
	case 11:
		h.stopMME()
		if h.random.IntN(2) == 0 {
			h.kill()
		}
		h.startMME()
	}
	time.Sleep(pick(h.random, []time.Duration{0, 0, 10 * time.Millisecond, 200 * time.Millisecond, 2500 * time.Millisecond}))
}

// The two worst faults: whatever fails, no cell outside the destination ever
// broadcasts an ETWS identifier, and once the network has healed no destination
// cell is without a warning, and none still has a killed one.
func TestNoFalseAlarmAndNoLostWarning(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 1))
				h := &history{world: newWorld(t, randomTown(t, random), seed%2 == 0), random: random, destinations: make(map[version][]pws.CellID)}
				for range 50 {
					h.step()
				}
				h.publish(false)
				time.Sleep(30 * time.Second)
				h.heal()
				time.Sleep(8 * time.Second)

				nt.Equal(t, "faults", len(h.cbc.Faults())+len(h.mme.Faults()), 0)
				warned := h.checkAir(h.live)
				for _, id := range h.live {
					status := h.get(id)
					for _, cell := range h.destinations[version{status.MessageID, status.Serial}] {
						nt.Equal(t, fmt.Sprint("a warning in ", cell), warned[cell], true)
					}
				}
				for len(h.live) > 0 {
					h.kill()
				}
				time.Sleep(time.Second)
				nt.Equal(t, "on the air", h.onAir(), nil)
				h.checkNoFalseAlarm()
			})
		})
	}
}

func (h *history) heal() {
	for _, id := range h.network.ENBs() {
		h.setCut(id, false)
		if h.sites[id].silent {
			h.sites[id].stop()
			h.startENB(id, false)
		}
	}
}

func (h *history) checkNoFalseAlarm() {
	h.mu.Lock()
	defer h.mu.Unlock()
	alerts := 0
	for _, broadcast := range h.started {
		if !broadcast.MessageID.IsETWS() && broadcast.Primary == nil {
			continue
		}
		alerts++
		if !slices.Contains(h.destinations[version{broadcast.MessageID, broadcast.Serial}], broadcast.Cell) {
			h.t.Errorf("cell %v broadcast %d, serial %#x, outside its destination", broadcast.Cell, broadcast.MessageID, broadcast.Serial)
		}
	}
	if alerts == 0 {
		h.t.Error("nothing was ever broadcast")
	}
}
