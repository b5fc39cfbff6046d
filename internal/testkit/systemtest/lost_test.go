package systemtest

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"etwsd/cbc"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/topology"
)

func TestAListedCellThatWorksIsWarnedAtOnce(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		w.tell(0, &sbcap.PWSFailureIndication{ENB: nt.ENB(2), Cells: nt.Cells(2)})
		nt.Equal(t, "listed", enbsOf(w.cbc.Faults()), []pws.ENBID{nt.ENB(2)})
		id := w.post(warn(pws.Earthquake, "west"))
		nt.Equal(t, "the cells that are expected to transmit", w.plan(id).Distribution, nt.Cells(1, 3))
		w.expectAfter(time.Millisecond, id, westCells)
		time.Sleep(time.Second)
		nt.Equal(t, "faults", len(w.cbc.Faults()), 0)
	})
}

func TestAnAftershockHasItsTurnDuringATsunamiWarning(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		tsunami := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(time.Minute)
		serial, quake := w.get(tsunami).Serial, w.post(warn(pws.Earthquake, "west"))
		w.expectAfter(time.Millisecond, quake, westCells)
		w.expectAfter(firstTurn-moment, quake, westCells)
		nt.Equal(t, "meanwhile", w.get(tsunami).State, cbc.Displaced)
		w.expectAfter(2*moment, tsunami, westCells)
		nt.Equal(t, "its serial, and the other's state", []any{w.get(tsunami).Serial, w.get(quake).State}, []any{serial, cbc.Displaced})
	})
}

func TestTurnsGoByUrgencyAndATestHasNone(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		tsunami := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(4 * time.Second)
		other, quake := w.post(warn(pws.Other, "west")), w.post(warn(pws.Earthquake, "west", "east"))
		w.post(warn(pws.Test, "west"))
		w.expectAfter(moment, quake, eastCells)
		w.expectAfter(6*time.Second, quake, nt.Cells(1, 2, 3, 4, 5, 6))
		w.expectAfter(firstTurn+moment, other, westCells)
		w.expectAfter(firstTurn+moment, tsunami, westCells)
		nt.Equal(t, "tests", len(w.starts(func(id pws.MessageID) bool { return id == pws.Test.MessageID() })), 0)
	})
}

func TestATurnThatNoPhoneCouldHearIsGivenAgain(t *testing.T) {
	inTowns(t, nil, func(_ *testing.T, w *world) {
		first := w.post(warn(pws.Other, "west"))
		time.Sleep(moment)
		second := w.post(warn(pws.Other, "west"))
		w.expectAfter(moment, second, westCells)
		w.expectAfter(firstTurn, first, westCells)
		w.expectAfter(firstTurn, second, westCells)
	})
}

func early(area string) cbc.Request {
	request := warn(pws.Earthquake, area)
	request.Early = true
	return request
}

func TestARowOfTsunamiWarningsLetsAnEarlyWarningIn(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		tsunami, quake := w.post(warn(pws.Tsunami, "west")), w.post(early("west"))
		time.Sleep(8 * time.Second)
		for range 2 { // the second cuts the early warning short
			nt.Must(t, w.cbc.Replace(tsunami, warn(pws.Tsunami, "west")))
			w.expectAfter(moment, tsunami, westCells)
			w.expectAfter(2*time.Second, tsunami, westCells)
			w.expectAfter(time.Second+moment, quake, westCells)
		}
		w.expectAfter(firstTurn, tsunami, westCells)
	})
}

func TestAnEarlyWarningDoesNotComeBackAfterItsMoment(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		tsunami := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(time.Minute)
		quake := w.post(early("west"))
		time.Sleep(time.Minute)
		w.kill(tsunami)
		w.expectAfter(time.Second, quake, nil)
		nt.Equal(t, "its state", w.get(quake).State, cbc.Expired)
	})
}

func TestATownsEarlyWarningIsNotChargedForAirThatNobodyWanted(t *testing.T) {
	inTowns(t, nil, func(_ *testing.T, w *world) {
		notice, quake := warn(pws.Other, "west"), early("west")
		notice.Sender, quake.Sender = "west", "west"
		w.kill(w.post(notice))
		w.post(warn(pws.Tsunami, "west"))
		w.expectAfter(firstTurn+moment, w.post(quake), westCells)
	})
}

func TestATurnThatWasCutShortOutlastsACrash(t *testing.T) {
	inTowns(t, nil, func(_ *testing.T, w *world) {
		other := w.post(warn(pws.Other, "west"))
		time.Sleep(moment)
		tsunami := w.post(warn(pws.Tsunami, "west"))
		for _, holder := range []string{other, tsunami} { // and it is given once
			time.Sleep(time.Second)
			w.crashCBC()
			time.Sleep(2 * firstTurn)
			w.startCBC()
			w.expectAfter(time.Second, holder, westCells)
			w.expectAfter(firstTurn, tsunami, westCells)
		}
	})
}

func TestALiftingOnAFullDiskOutlastsACrash(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west", "east"))
		time.Sleep(time.Second)
		makeRoom := nt.FillDisk(t, w.cbcPath)
		if _, err := w.cbc.Apply(cbc.Change{Lift: map[string][]string{id: {"east"}}}); err == nil {
			t.Error("the lifting was acknowledged")
		}
		makeRoom()
		for range 2 { // from its mark, and then from its record
			w.crashCBC()
			w.startCBC()
			w.expectAfter(5*time.Second, id, westCells)
		}
		marks, err := filepath.Glob(w.cbcPath + ".lifted*")
		nt.Must(t, err)
		nt.Equal(t, "marks left", marks, nil)
	})
}

func TestAnEarlyWarningNeverStartsLate(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		w.inject(nt.ENB(2), enb.Faults{LinkDown: true})
		partly := w.post(early("west"))
		time.Sleep(moment)
		w.cutMME(0, true)
		bulletin, missed := w.post(warn(pws.Earthquake, "east")), w.post(early("east"))
		time.Sleep(time.Minute)
		w.cutMME(0, false)
		w.inject(nt.ENB(2), enb.Faults{})
		w.expectAfter(time.Minute, partly, nt.Cells(1, 3))
		w.expectAfter(0, bulletin, eastCells)
		nt.Equal(t, "the one that no cell began", []any{w.get(missed).State, w.get(missed).Counts}, []any{cbc.Expired, counts{cbc.CellNotSent: 3}})
		nt.Equal(t, "starts", len(w.starts(pws.MessageID.IsETWS)), 5)
	})
}

func TestALateReloadDoesNotReplaceANewerWarning(t *testing.T) {
	inTowns(t, through(mmeSetup{}, mmeSetup{}), func(_ *testing.T, w *world) {
		w.post(warn(pws.Other, "west"))
		time.Sleep(time.Minute)
		// The reload is on its way through MME 1, which then loses the CBC.
		w.mmes[1].s1Delay.Store(int64(longestDelay))
		w.tell(1, &sbcap.PWSRestartIndication{ENB: nt.ENB(2), Cells: nt.Cells(2), TAIs: []pws.TAI{nt.TAI(1)}})
		w.deafen(1, true)
		tsunami := w.post(warn(pws.Tsunami, "west"))
		w.expectAfter(moment, tsunami, westCells)
		w.deafen(1, false)
		w.expectAfter(2*longestDelay, tsunami, westCells)
		w.expectCounts(tsunami, counts{cbc.CellBroadcasting: 3})
	})
}

func TestWhatAnotherCBCErasesIsBackWithinAMinute(t *testing.T) {
	inTowns(t, nil, func(_ *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		for range 3 {
			time.Sleep(time.Second)
			w.intrude(0, anotherCBCsTest(1, nt.TAI(1)))
			w.expectAfter(0, id, nil)
			w.expectAfter(time.Minute, id, westCells)
		}
	})
}

func TestATestForTheNextTownIsUndoneInAMisplacedCell(t *testing.T) {
	misplaced := func(t *testing.T, s *setup) { s.network, s.cbc.Topology = towns(t, inTAC(3, 2)), towns(t) }
	inTowns(t, misplaced, func(t *testing.T, w *world) {
		tsunami := w.post(cbc.Request{Type: pws.Tsunami, Target: topology.Target{Cells: nt.Cells(3)}})
		time.Sleep(time.Second)
		test := w.post(warn(pws.Test, "east"))
		w.expectAfter(moment, tsunami, nt.Cells(3))
		w.expectAfter(0, test, eastCells)
		before := len(w.starts(pws.MessageID.IsETWS))
		w.post(warn(pws.Test, "east"))
		time.Sleep(2 * time.Minute)
		nt.Equal(t, "starts, now that its place is known", len(w.starts(pws.MessageID.IsETWS))-before, 3)
	})
}

func TestAMisplacedCellIsReachedByItsENB(t *testing.T) {
	misplaced := func(t *testing.T, s *setup) { s.network, s.cbc.Topology = towns(t, inTAC(3, 9)), towns(t) }
	inTowns(t, misplaced, func(t *testing.T, w *world) {
		w.expectAfter(4*time.Second, w.post(warn(pws.Other, "west")), westCells)
		w.expectAfter(time.Millisecond, w.post(warn(pws.Tsunami, "west")), westCells)
		time.Sleep(2 * time.Minute)
		nt.Equal(t, "faults", len(w.cbc.Faults()), 0)
	})
}

func TestNoSerialIsRepeatedAfterARestore(t *testing.T) {
	for name, onNewDisk := range map[string]bool{"in place": false, "on a new disk": true} {
		t.Run(name, func(t *testing.T) {
			inTowns(t, nil, func(t *testing.T, w *world) {
				used := make(map[version]bool)
				live := w.post(warn(pws.Tsunami, "west"))
				spend := func(warnings int) {
					for range warnings {
						nt.Must(t, w.cbc.Replace(live, warn(pws.Tsunami, "west")))
						id := w.post(warn(pws.Tsunami, "east"))
						for _, next := range []version{versionOf(w.get(live)), versionOf(w.get(id))} {
							nt.Equal(t, "used before", used[next], false)
							used[next] = true
						}
						w.kill(id)
						time.Sleep(moment)
					}
				}
				backup, _, err := w.store.Backup()
				nt.Must(t, err)
				data, err := io.ReadAll(backup)
				nt.Must(t, err)
				nt.Must(t, backup.Close())
				spend(140)
				for restores := 2; restores > 0; restores-- {
					if w.crashCBC(); onNewDisk {
						w.cbcPath, restores = filepath.Join(t.TempDir(), "cbc.db"), 0
					}
					nt.Must(t, os.WriteFile(w.cbcPath, data, 0o600))
					w.startCBC()
					spend(20)
				}
			})
		})
	}
}

func TestALimitedSenderCannotTakeTheAir(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		national, flood := w.post(warn(pws.Tsunami, "west", "east")), warn(pws.Tsunami, "west")
		flood.Sender = "west"
		time.Sleep(time.Minute)
		w.expectAfter(time.Millisecond, w.post(flood), westCells)
		seconds := 0
		for range 90 {
			w.post(flood)
			if time.Sleep(time.Second); len(w.cellsWith(national)) == 6 {
				seconds++
			}
		}
		if seconds < 55 {
			t.Errorf("the national warning had %d of 90 s", seconds)
		}
		w.post(flood)
		w.expectAfter(time.Millisecond, w.post(warn(pws.Earthquake, "west")), westCells)
	})
}

func TestACBCStartsAfterAReplanOnAFullDisk(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(time.Second)
		makeRoom := nt.FillDisk(t, w.cbcPath)
		w.inject(nt.ENB(3), enb.Faults{LinkDown: true})
		time.Sleep(time.Second)
		nt.Equal(t, "the replan goes out", w.companionCells(), nt.Cells(2, 4))
		makeRoom()
		w.kill(id)
		w.crashCBC()
		w.startCBC()
		w.inject(nt.ENB(3), enb.Faults{})
		time.Sleep(time.Minute)
		nt.Equal(t, "the state, and the air", []any{w.get(id).State, len(w.onAir())}, []any{cbc.Killed, 0})
	})
}

func TestAKillOnAFullDiskOutlastsACrash(t *testing.T) {
	inTowns(t, nil, func(t *testing.T, w *world) {
		id := w.post(warn(pws.Tsunami, "west"))
		time.Sleep(time.Second)
		makeRoom := nt.FillDisk(t, w.cbcPath)
		w.inject(nt.ENB(3), enb.Faults{Silent: true})
		w.tell(0, &sbcap.PWSFailureIndication{ENB: nt.ENB(3), Cells: nt.Cells(3)})
		w.cutMME(0, true)
		if err := w.cbc.Kill(id); err == nil {
			t.Error("the kill was acknowledged")
		}
		makeRoom()
		w.crashCBC()
		w.cutMME(0, false)
		w.startCBC()
		time.Sleep(70 * time.Second) // the companions that could not be stored run out
		nt.Equal(t, "the state, and the air", []any{w.get(id).State, len(w.onAir())}, []any{cbc.Killed, 0})
	})
}
