package systemtest

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/topology"
)

func bilingual(class pws.Hazard, areas ...string) cbc.Request {
	request := warn(class, areas...)
	request.Language, request.Translations = "en", []cbc.Translation{{Language: "es", Text: "Aléjese"}}
	return request
}

// expectIn waits, and checks the identifiers of the warnings that one eNB broadcasts.
func (w *world) expectIn(enb uint32, wait time.Duration, want ...pws.MessageID) {
	w.t.Helper()
	time.Sleep(wait)
	var ids []pws.MessageID
	for _, b := range w.onAir() {
		if b.Cell == nt.Cells(enb)[0] && b.MessageID.IsWarning() {
			ids = append(ids, b.MessageID)
		}
	}
	slices.Sort(ids)
	nt.Equal(w.t, fmt.Sprint("on the air of eNB ", enb), ids, want)
}

func TestAlertsShareACellAndAreKilledOneByOne(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		amber, extreme := w.post(bilingual(pws.Amber, "west")), w.post(warn(pws.Extreme, "west", "east"))
		w.expectIn(1, moment, 4371, 4379, 4392)
		status := w.get(amber)
		nt.Equal(t, "the status", []any{status.State, status.Settled, status.Counts, status.Translations[0].Counts},
			[]any{cbc.Active, true, counts{cbc.CellBroadcasting: 3}, counts{cbc.CellBroadcasting: 3}})
		w.kill(amber)
		w.expectIn(1, moment, 4371)
		w.expectCounts(amber, counts{cbc.CellStopped: 3})
		w.expectAfter(3*time.Minute, extreme, slices.Concat(westCells, eastCells))
		w.expectCounts(extreme, counts{cbc.CellBroadcasting: 6})
	})
}

func TestAlertsArePutBackAfterEachETWSWarning(t *testing.T) {
	for name, mmes := range map[string][]mmeSetup{"one MME": nil, "a pool": {{}, standard}} {
		t.Run(name, func(t *testing.T) {
			inTowns(t, through(mmes...), func(_ *testing.T, w *world) {
				alert := w.post(bilingual(pws.Presidential, "west"))
				tsunami := w.post(warn(pws.Tsunami, "west")) // before the alert has gone out
				w.expectIn(1, moment, 4353, 4370, 4383)
				time.Sleep(15 * time.Second)
				w.post(warn(pws.Other, "west"))
				w.expectIn(1, moment, 4356, 4370, 4383)
				w.expectIn(1, 10*time.Second, 4353, 4370, 4383)
				w.restartENB(nt.ENB(1))
				w.expectIn(1, 5*time.Second, 4353, 4370, 4383)
				w.kill(tsunami)
				w.expectIn(1, moment, 4356, 4370, 4383)
				time.Sleep(3 * time.Minute)
				w.expectCounts(alert, counts{cbc.CellBroadcasting: 3})
			})
		})
	}
}

func TestAnAlertIsPutBackAfterAnETWSWarningThatOnlyARetryDelivers(t *testing.T) {
	inTowns(t, through(standard), func(_ *testing.T, w *world) {
		w.post(warn(pws.Severe, "west"))
		time.Sleep(time.Second)
		w.inject(nt.ENB(1), enb.Faults{LinkDown: true})
		w.post(warn(pws.Tsunami, "west"))
		time.Sleep(20 * time.Second)
		w.inject(nt.ENB(1), enb.Faults{})
		w.expectIn(1, 20*time.Second, 4353, 4375)
	})
}

func TestAnAlertIsPutBackInAnENBThatHasMovedToAnotherMME(t *testing.T) {
	moving := nt.ENB(2)
	first, second := standard, standard
	first.serves = func(id pws.ENBID) bool { return id.ID <= 3 }
	second.serves = func(id pws.ENBID) bool { return id.ID > 3 || id == moving }
	inTowns(t, func(_ *testing.T, s *setup) { s.mmes, s.cbc.Plain = []mmeSetup{first, second}, true }, func(_ *testing.T, w *world) {
		w.cutENB(moving, 1, true)
		w.mmes[0].sbcDelay.Store(int64(20 * time.Millisecond))
		w.mmes[1].sbcDelay.Store(int64(time.Millisecond))
		time.Sleep(time.Second)
		alert := w.post(warn(pws.Presidential, "west", "east"))
		time.Sleep(41 * time.Second)
		w.cutENB(moving, 0, true)
		w.cutENB(moving, 1, false)
		time.Sleep(5 * time.Second)
		w.mu.Lock()
		w.sites[moving].delay = 20 * time.Millisecond
		w.mu.Unlock()
		w.post(warn(pws.Tsunami, "west", "east"))
		w.expectIn(2, 2*time.Second, 4353, 4370)
		w.expectCounts(alert, counts{cbc.CellBroadcasting: 6})
	})
}

func TestAnAlertFindsFaultsAndIsRelayed(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		w.post(warn(pws.Other, "west"))
		time.Sleep(time.Second)
		w.inject(nt.ENB(3), enb.Faults{Silent: true})
		w.inject(nt.ENB(1), enb.Faults{RefuseConcurrent: true})
		id := w.post(warn(pws.Extreme, "west"))
		time.Sleep(8 * time.Second)
		nt.Equal(t, "faults, and cells with a companion", []any{enbsOf(w.cbc.Faults()), w.companionCells()}, []any{[]pws.ENBID{nt.ENB(3)}, nt.Cells(2, 4)})
		w.expectCounts(id, counts{cbc.CellRefused: 1, cbc.CellBroadcasting: 2, cbc.CellFailed: 1})
	})
}

func TestEveryLanguageOutlastsACrashAndIsReplacedAndStopped(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		id := w.post(bilingual(pws.Amber, "west"))
		time.Sleep(time.Second)
		w.crashCBC()
		w.startCBC()
		w.expectIn(3, 5*time.Second, 4379, 4392)
		nt.Equal(t, "starts", len(w.starts(pws.MessageID.IsWarning)), 6)

		w.inject(nt.ENB(3), enb.Faults{LinkDown: true})
		nt.Must(t, w.cbc.Replace(id, bilingual(pws.Extreme, "west")))
		w.expectIn(1, 10*time.Second, 4371, 4384)
		nt.Equal(t, "older messages in the cell that is cut off", len(w.get(id).Older), 2)
		w.kill(id)
		w.crashCBC()
		w.startCBC()
		w.expectIn(1, 5*time.Second)
		w.inject(nt.ENB(3), enb.Faults{})
		w.expectIn(3, 35*time.Second)
		w.expectCounts(id, counts{cbc.CellStopped: 4}) // with the forwarding cell
	})
}

func TestAGeofenceStaysWithItsSerialAndTranslationsFollowTheFaults(t *testing.T) {
	inTowns(t, onTheMap, func(t *testing.T, w *world) {
		w.post(bilingual(pws.Extreme, "town"))
		time.Sleep(time.Second)
		w.crashCBC()
		w.startCBC()
		w.inject(nt.ENB(1), enb.Faults{LinkDown: true})
		w.expectIn(2, 8*time.Second, 4371, 4384)
		starts := w.starts(pws.MessageID.IsWarning)
		for _, start := range starts {
			if len(start.Coordinates) == 0 || !slices.Equal(start.Coordinates, starts[0].Coordinates) {
				t.Errorf("%v has the coordinates %x", start.Cell, start.Coordinates)
			}
		}
	})
}

func TestOfOneDocumentsWarningsOnlyTheGravestHasACell(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		ids, err := w.cbc.Apply(cbc.Change{Create: []cbc.Request{warn(pws.Tsunami, "west", "east"), warn(pws.Tsunami, "west")}})
		nt.Must(t, err)
		time.Sleep(time.Second)
		w.crashCBC()
		w.startCBC()
		w.expectAfter(time.Minute, ids[0], eastCells)
		nt.Equal(t, "starts", len(w.starts(pws.MessageID.IsETWS)), 6)
		_, err = w.cbc.Apply(cbc.Change{Retarget: map[string]topology.Target{ids[1]: {Cells: nt.Cells(1)}}})
		nt.Must(t, err)
		w.expectAfter(time.Second, ids[1], nt.Cells(1))
		w.expectAfter(0, ids[0], nt.Cells(2, 3, 4, 5, 6))
	})
}

func TestAnAlertIsAnsweredAsSoonAsItIsAccepted(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		began := time.Now()
		id, err := w.cbc.Create(warn(pws.Extreme, "west"))
		nt.Must(t, err)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		_, accepted, err := w.cbc.Await(ctx, id)
		nt.Equal(t, "the answer, on the test's own clock", []any{accepted, err, time.Since(began) < moment}, []any{true, nil, true})
	})
}
