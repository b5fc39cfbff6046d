package cbc

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/delivery/companion"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/store"
	"etwsd/topology"
)

func TestAWarningsLife(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		r.expect(id, Pending, counts{CellPending: 15})
		sent, serial := mme.accept(), r.get(id).Serial
		text, _ := pws.EncodeText(hokuto.Text)
		tais := []pws.TAI{nt.TAI(2)}
		nt.Equal(r.t, "requests", len(sent.all), 1)
		nt.Equal(r.t, "the warning", sent.writes[0], &sbcap.WriteReplaceWarningRequest{
			MessageID: 4353, Serial: serial, TAIs: tais, Area: pws.Area{TAIs: tais}, RepetitionPeriod: 5, Broadcasts: 120,
			WarningType: new(pws.WarningType(0x0380)), DataCodingScheme: new(pws.CodingUCS2), Content: text.Octets, SendIndication: true,
		})
		nt.Equal(r.t, "PLMN-wide, with alert and popup", serial>>12, 0b0111)

		r.expect(id, Active, counts{CellAccepted: 15})
		nt.Equal(r.t, "settled before any Confirm", r.get(id).Settled, false)
		mme.indicate(sent)
		r.expect(id, Active, counts{CellBroadcasting: 15})
		time.Sleep(refreshEvery - time.Second)
		mme.Expect()

		nt.Must(r.t, r.Kill(id))
		r.expect(id, Killed, counts{CellStopping: 15})
		nt.Equal(r.t, "the stop", mme.confirm().stops[0], &sbcap.StopWarningRequest{MessageID: 4353, Serial: serial, TAIs: tais, SendIndication: true})
		time.Sleep(time.Second)
		r.expect(id, Killed, counts{CellStopped: 15})
		nt.Equal(r.t, "held in memory", len(r.byPriority()), 0)
		nt.Must(r.t, r.Kill(id))
		nt.Equal(r.t, "replacing it", r.Replace(id, hokuto), ErrEnded)
		mme.Expect()
	})
}

func TestACompanionCarriesTheWarningAndTheZones(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		mme.fail(0)
		status := r.get(r.create(hokuto))
		zones := mme.hear().writes[1]
		if !companion.IsCompanion(zones.MessageID, pws.Content{Octets: zones.Content}) || zones.WarningType != nil || !zones.Concurrent {
			r.t.Errorf("the companion is %+v", zones)
		}
		message, err := companion.Decode([][]byte{zones.Content})
		nt.Must(r.t, err)
		nt.Equal(r.t, "the companion", []any{message.WarningSerial, message.Text, message.Timeout}, []any{status.Serial, hokuto.Text, status.Expires.Truncate(time.Second)})
	})
}

func TestWhichIsNewerDoesNotDependOnTheClock(t *testing.T) {
	withCBC(t, func(r *rig, _ *fakeMME) {
		test := Request{Type: pws.Test, Target: hokuto.Target}
		older, newer := r.create(test), r.create(test)
		r.stop()
		// The clock was set back by a minute between the two.
		record, err := r.config.Store.Warning(1)
		nt.Must(r.t, err)
		record.Updated, record.Expires = record.Updated.Add(time.Minute), record.Expires.Add(time.Minute)
		serials, err := r.config.Store.Serials()
		nt.Must(r.t, errors.Join(err, r.config.Store.SaveWarning(record, nil, serials)))
		r = r.restarted()
		nt.Equal(r.t, "the older is displaced by", r.get(older).Cells[0].DisplacedBy, newer)
		nt.Equal(r.t, "a new one is displaced", r.get(r.create(test)).State == Displaced, false)
	})
}

func TestARecordThatNamesAMissingPlanIsTakenUp(t *testing.T) {
	withCBC(t, func(r *rig, _ *fakeMME) {
		id := r.create(hokuto)
		r.stop()
		record, err := r.config.Store.Warning(1)
		nt.Must(r.t, err)
		record.Revision, record.Ended, record.Killed = 2, time.Now(), true // as after a replan on a full disk
		nt.Must(r.t, r.config.Store.SaveWarning(record, nil, store.Serials{}))
		r = r.restarted()
		nt.Equal(r.t, "stops", len(r.connect("a").confirm().stops), 1)
		r.expect(id, Killed, counts{CellStopped: 15})
	})
}

func TestExpiry(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		brief := Request{Type: pws.Earthquake, Target: hokuto.Target, Timeout: 12 * time.Second, Strategy: areaplanner.Flood}
		id := r.create(brief)
		sent := mme.confirm()
		nt.Equal(r.t, "flood has no companion, and no text means no Secondary", []any{len(sent.all), sent.writes[0].Content, sent.writes[0].Broadcasts}, []any{1, []byte(nil), uint16(3)})
		time.Sleep(11 * time.Second)
		mme.Expect()
		time.Sleep(2 * time.Second)
		nt.Equal(r.t, "stops", len(mme.confirm().stops), 1)
		r.expect(id, Expired, counts{CellStopped: 15})
	})
}

func TestReplaceWritesBeforeItStops(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		first := mme.confirm().writes[0]
		nt.Must(r.t, r.Replace(id, Request{Type: pws.Tsunami, Text: "new", Target: topology.Target{Cells: nt.Cells(3)}}))
		sent := mme.confirm()
		nt.Equal(r.t, "cells", sent.warned, nt.Cells(3))
		nt.Equal(r.t, "the serial", sent.writes[0].Serial, first.Serial+1)
		nt.Equal[sbcap.Message](r.t, "after the writes", sent.all[1], &sbcap.StopWarningRequest{MessageID: 4353, Serial: first.Serial, TAIs: first.TAIs, SendIndication: true})
		for revision, want := range map[int]int{0: 1, 1: 15, 2: 1} {
			plan, err := r.Plan(id, revision)
			nt.Must(r.t, err)
			nt.Equal(r.t, "destination", len(plan.Destination), want)
		}

		before := r.get(id)
		if _, ok := errors.AsType[*FieldError](r.Replace(id, Request{})); !ok {
			r.t.Error("an empty replacement was taken")
		}
		nt.Equal(r.t, "after a bad replacement", r.get(id), before)
		mme.Expect()
	})
}

func TestALesserWarningWaitsAndReturns(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		quake := Request{Type: pws.Earthquake, Target: topology.Target{Cells: nt.Cells(14, 29)}}
		first := r.create(quake)
		mme.confirm()
		tsunami := r.create(hokuto)
		mme.confirm()
		r.expect(first, Active, counts{CellBroadcasting: 1, CellDisplaced: 1})
		second := r.create(Request{Type: pws.Test, Target: hokuto.Target})
		mme.Expect()
		r.expect(second, Displaced, counts{CellDisplaced: 15})
		nt.Equal(r.t, "displaced by", r.get(second).Cells[0].DisplacedBy, tsunami)

		nt.Must(r.t, r.Kill(second))
		nt.Must(r.t, r.Kill(tsunami))
		sent := mme.confirm()
		nt.Equal(r.t, "what returns", []any{sent.warned, sent.writes[0].Serial}, []any{nt.Cells(14), r.get(first).Serial})
		r.expect(first, Active, counts{CellBroadcasting: 2})
		r.expect(second, Killed, counts{CellNotSent: 15})
	})
}

func TestARefusalIsNoSuccess(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		mme.answer(mme.hear(), sbcap.CauseBroadcastNotOperational)
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		status, accepted, err := r.Await(ctx, id)
		nt.Must(r.t, err)
		nt.Equal(r.t, "the MME", []any{accepted, status.MMEs[0].State, status.MMEs[0].Cause}, []any{false, "refused", "warning-broadcast-not-operational"})
		r.expect(id, Pending, counts{CellRefused: 15})

		time.Sleep(10 * time.Second)
		nt.Equal(r.t, "tried again", mme.confirm().warned, hokutoCells)
		r.expect(id, Active, counts{CellBroadcasting: 15})

		nt.Must(r.t, r.Kill(id))
		mme.answer(mme.hear(), sbcap.CauseBroadcastNotOperational)
		time.Sleep(11 * time.Second)
		r.expect(id, Killed, counts{CellStopUnconfirmed: 15})
		nt.Equal(r.t, "stops tried again", len(mme.confirm().stops), 1)
	})
}

func TestNothingIsSentThatWasNotStored(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		id := r.create(hokuto)
		mme.confirm()
		nt.Must(r.t, r.config.Store.Close())
		if _, err := r.Create(hokuto); err == nil {
			r.t.Error("a warning was acknowledged without a store")
		}
		mme.Expect()
		if err := r.Kill(id); err == nil {
			r.t.Error("a kill was acknowledged without a store")
		}
		nt.Equal(r.t, "stops sent all the same", len(mme.hear().stops), 1)
	})
}

func TestARestartedCBCCarriesOn(t *testing.T) {
	withCBC(t, func(r *rig, mme *fakeMME) {
		live := r.create(hokuto)
		first := mme.confirm()
		killed := r.create(Request{Type: pws.Other, Strategy: areaplanner.Flood, Target: topology.Target{Cells: nt.Cells(15)}})
		mme.confirm()
		mme.fail(0)
		zones := mme.confirm().writes[0]
		nt.Must(r.t, mme.Close())
		nt.Must(r.t, r.Kill(killed))
		time.Sleep(time.Minute)

		r = r.restarted()
		nt.Equal(r.t, "faults", r.Faults()[0].ENB, nt.ENB(0))
		sent := r.connect("a").confirm()
		nt.Equal(r.t, "the live warning", []any{sent.warned, sent.writes[0].Serial, sent.writes[0].Broadcasts}, []any{hokutoCells, first.writes[0].Serial, uint16(108)})
		nt.Equal(r.t, "stopped", []pws.MessageID{sent.stops[0].MessageID, sent.stops[1].MessageID}, []pws.MessageID{4356, zones.MessageID})
		r.expect(killed, Killed, counts{CellStopped: 1})
		next := r.create(hokuto)
		if next == live || next == killed || r.get(next).Serial == r.get(live).Serial {
			r.t.Errorf("warning %s repeats an id or a serial", next)
		}
	})
}

func TestAWarningThatExpiredMeanwhileStaysOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := start(t, Config{Store: nt.Store(t), MMEs: []string{"a"}})
		id := r.create(hokuto)
		r.stop()
		time.Sleep(11 * time.Minute)
		r = r.restarted()
		sent := r.connect("a").confirm()
		nt.Equal(t, "writes and stops", []int{len(sent.writes), len(sent.stops)}, []int{0, 1})
		nt.Equal(t, "state", r.get(id).State, Expired)
	})
}
