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

// storeDead lists the dead eNBs in the MME's store. It reports them when the CBC
// connects, so no warning or probe has to find them first.
func (s *stage) storeDead() error {
	now := time.Now().UTC()
	var events []faultlist.Event
	for enb := range s.dead {
		fault := faultlist.Fault{ENB: enb, Cells: s.network.CellsOfENB(enb), Reason: faultlist.NoLink, Since: now}
		events = append(events, faultlist.Event{Fault: fault, At: now})
	}
	return s.mmeStore.SaveFaultEvents(events)
}

// falseFaults is how often either node has listed an eNB that is not dead.
func (s *stage) falseFaults(ctx context.Context) (count int, err error) {
	tally := func(event faultlist.Event) bool {
		if !event.Cleared && !s.dead[event.ENB] {
			count++
		}
		return true
	}
	mmeErr := s.mmeStore.EachFaultEvent(tally)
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
