package cbc

import (
	"testing"
	"testing/synctest"
	"time"

	nt "etwsd/internal/testkit/nodetest"
)

// overdue is past the time that a cell has to confirm.
const overdue = 4 * time.Second

func (r *rig) expectUnconfirmedStops(when string, killed, expired float64) {
	r.t.Helper()
	synctest.Wait()
	families, err := r.Monitor().Registry.Gather()
	nt.Must(r.t, err)
	served := map[string]float64{}
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			if family.GetName() == "etwsd_unconfirmed_stops" {
				served[metric.GetLabel()[0].GetValue()] = metric.GetGauge().GetValue()
			}
		}
	}
	nt.Equal(r.t, "unconfirmed stops "+when, served, map[string]float64{"killed": killed, "expired": expired})
}

// answerFor plays an MME behind which some eNBs are silent.
func (m *fakeMME) answerFor(span time.Duration, silent ...uint32) {
	for end := time.Now().Add(span); time.Now().Before(end); time.Sleep(100 * time.Millisecond) {
		heard := m.accept()
		for _, stop := range heard.stops {
			if len(stop.TAIs)+len(stop.Area.Cells) == 0 { // it is for every eNB
				stop.Area.Cells = hokutoCells
			}
		}
		m.indicate(heard, silent...)
	}
}

func TestAKillCountsAsUnconfirmedUntilItsLastCellAnswers(t *testing.T) {
	withCBC(t, func(r *rig, m *fakeMME) {
		id := r.create(hokuto)
		m.answerFor(overdue)
		r.expectUnconfirmedStops("while it is live", 0, 0)
		nt.Must(r.t, r.Kill(id))
		m.answerFor(time.Second, 3)
		r.expectUnconfirmedStops("while the cell has time", 0, 0)
		m.answerFor(overdue, 3)
		for range 120 { // an alert needs it to hold through the retries
			r.expectUnconfirmedStops("while the cell is silent", 1, 0)
			m.answerFor(time.Second, 3)
		}

		r = r.restarted()
		time.Sleep(overdue)
		r.expectUnconfirmedStops("on a successor without an MME", 1, 0)
		m = r.connect("a")
		m.answerFor(overdue, 3)
		r.expectUnconfirmedStops("on a successor", 1, 0)
		m.answerFor(time.Minute)
		r.expectUnconfirmedStops("once the cell has answered", 0, 0)
	})
}

func TestAConfirmedKillNeverCountsAsUnconfirmed(t *testing.T) {
	withCBC(t, func(r *rig, m *fakeMME) {
		id := r.create(hokuto)
		m.answerFor(overdue)
		nt.Must(r.t, r.Kill(id))
		for range 10 {
			r.expectUnconfirmedStops("after the kill", 0, 0)
			m.answerFor(time.Second)
		}
	})
}

func TestAnExpiryCountsApartUntilItIsGivenUp(t *testing.T) {
	withCBC(t, func(r *rig, m *fakeMME) {
		brief := hokuto
		brief.Timeout = 30 * time.Second
		r.create(brief)
		m.answerFor(30*time.Second+overdue, 3)
		r.expectUnconfirmedStops("of a cell that never answered", 0, 1)
		m.answerFor(11*time.Minute, 3)
		r.expectUnconfirmedStops("once it is archived", 0, 0)
	})
}
