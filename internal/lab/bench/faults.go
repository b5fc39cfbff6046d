package bench

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"etwsd/faultlist"
	"etwsd/pws"
	"etwsd/topology"
)

// historyPage is the most that /v1/faults/history gives at once.
const historyPage = 100_000

// scatter picks eNBs at random places, the same in every run.
func scatter(network *topology.Network, count int) []pws.ENBID {
	all, picked := network.ENBs(), make([]pws.ENBID, count)
	for i, index := range rand.New(rand.NewPCG(1, 0)).Perm(len(all))[:count] {
		picked[i] = all[index]
	}
	return picked
}

type deadENBs map[pws.ENBID]bool

func deadAmong(enbs []pws.ENBID) deadENBs {
	dead := make(deadENBs, len(enbs))
	for _, enb := range enbs {
		dead[enb] = true
	}
	return dead
}

// events lists them for an MME's store. It reports them when the CBC connects, so
// no warning or probe has to find them first.
func (dead deadENBs) events(network *topology.Network) (events []faultlist.Event) {
	now := time.Now().UTC()
	for enb := range dead {
		fault := faultlist.Fault{ENB: enb, Cells: network.CellsOfENB(enb), Reason: faultlist.NoLink, Since: now}
		events = append(events, faultlist.Event{Fault: fault, At: now})
	}
	return events
}

// tally counts the events that list an eNB that is not dead.
func (dead deadENBs) tally(count *int) func(faultlist.Event) bool {
	return func(event faultlist.Event) bool {
		if !event.Cleared && !dead[event.ENB] {
			*count++
		}
		return true
	}
}

// falseFaults is how often any node has listed an eNB that is not dead.
func (s *stage) falseFaults(ctx context.Context) (count int, err error) {
	mmeErr := ask(ctx, s.mmes, "MMEHost.FalseFaults", None{}, func(own int) { count += own })
	tally := s.dead.tally(&count)
	for offset := 0; ; offset += historyPage {
		var page struct{ Events []faultlist.Event }
		err := s.callCBC(ctx, http.MethodGet, fmt.Sprintf("/v1/faults/history?limit=%d&offset=%d", historyPage, offset), "", &page)
		for _, event := range page.Events {
			tally(event)
		}
		if len(page.Events) < historyPage {
			return count, errors.Join(mmeErr, err)
		}
	}
}
