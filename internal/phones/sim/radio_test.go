package sim

import (
	"math"
	"math/rand/v2"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
)

func TestNeighboursTakeTurns(t *testing.T) {
	// The first two hear each other, and each reaches one phone more.
	s := street(t, geocast, "tTt", 400, 600, 200, 800)
	s.Settings.Duration = 11 * second
	for seed := range uint64(20) {
		phones := simulate(t, s, seed).Phones
		if gap := (phones[2].AlertedAt - phones[3].AlertedAt).Abs(); gap < 290*us {
			t.Errorf("seed %d: two frames of 256 µs ended %v apart", seed, gap)
		}
	}
}

func TestHiddenPhonesCollideAndAMeetingMendsIt(t *testing.T) {
	// The outer phones cannot hear each other, and start within 135 µs.
	s := street(t, geocast, "Tt")
	s.People.Placed = []Placed{{Place: at(190, 150)}, {Place: at(340, 0)}, {Place: at(190, -150)}}
	s.Settings = s.Settings.Instant()
	between(t, "without collisions", expect(t, s, "AAA")[1].AlertedAt, 290*us, 425*us)
	s.Settings.Collisions = true
	between(t, "with collisions", expect(t, s, "AAA")[1].AlertedAt, 160*ms, 161*ms)
}

func TestLoss(t *testing.T) {
	s := street(t, geocast, "Tt", 200, 400)
	s.Settings = s.Settings.Instant()
	s.Settings.Loss, s.Settings.Duration = 0.3, 100*ms
	reached := 0
	for seed := range uint64(400) {
		reached += simulate(t, s, seed).Totals().Delivered - 1
	}
	near(t, "frames that arrive", float64(reached), 280, 28) // three standard deviations
	s.Settings.Loss, s.Settings.Duration = 1, second
	nt.Equal(t, "the relay and six hand-overs", expect(t, s, "A.")[0].Transmissions, 7)
}

func TestCoveredSectorsLieWithinTheSendersRange(t *testing.T) {
	nt.Equal(t, "a sender at the rim covers 60° to each side", coveredBy(point{250, 0}, 250), 0xffc00000000003ff)
	random := rand.New(rand.NewPCG(1, 2))
	reach := disc{radius: 250}
	for range 20_000 {
		sender, other := reach.randomPoint(random), reach.randomPoint(random)
		sector := arcs(1) << (int(math.Floor(math.Atan2(other.y, other.x)/(2*math.Pi)*arcCount)) & (arcCount - 1))
		if coveredBy(sender, 250)&sector != 0 && sender.to(other) > 250 {
			t.Fatalf("%v does not reach %v", sender, other)
		}
	}
}

func TestALeanPhoneIsSilentOnlyWhenSurrounded(t *testing.T) {
	// Four phones with service stand 60 m around one in a tunnel. Each covers 83°
	// to either side, so any three surround it.
	s := street(t, lean, "Tt", 0, 60, -60)
	s.People.Placed = append(s.People.Placed, Placed{Place: at(0, 60)}, Placed{Place: at(0, -60)})
	s.People.Placed[0].Tunnel = true
	silent := 0
	for seed := range uint64(20) {
		phones := simulate(t, s, seed).Phones
		for _, p := range phones[1:] {
			nt.Equal(t, "an outer phone's transmissions", p.Transmissions, 1)
		}
		silent += 1 - phones[0].Transmissions
	}
	if silent == 0 {
		t.Error("the middle phone was never silent")
	}
	// In a line, nobody covers the sides of another.
	expect(t, street(t, lean, "Ttt", 200, 300, 400, 500, 600), "AAAAA")
}

func TestLeanReachesExactlyThePhonesThatRingDoes(t *testing.T) {
	rows := []string{"TtttoO", "ttTtoo", "tttttO"}
	var ringSent, leanSent, missed int
	for seed := range uint64(40) {
		results := map[bool]*Result{}
		for isLean, s := range map[bool]Scenario{false: town(t, ring, rows...), true: town(t, lean, rows...)} {
			s.People.PerCell = map[string]int{"": 3 + int(seed)}
			s.Settings = s.Settings.Instant()
			s.Settings.Duration = 150 * ms // before any meeting could mend a gap
			results[isLean] = simulate(t, s, seed)
		}
		for i, p := range results[false].Phones {
			if results[true].Phones[i].Alerted != p.Alerted {
				t.Fatalf("seed %d: ring gives %+v, lean %+v", seed, p, results[true].Phones[i])
			}
		}
		totals := results[false].Totals()
		ringSent, leanSent, missed = ringSent+totals.Transmissions, leanSent+results[true].Totals().Transmissions, missed+totals.InTarget-totals.Delivered
	}
	if leanSent >= ringSent || missed == 0 {
		t.Errorf("the cases are too easy: lean sent %d, ring sent %d and missed %d", leanSent, ringSent, missed)
	}
}
