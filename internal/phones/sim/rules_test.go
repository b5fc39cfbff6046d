package sim

import (
	"testing"
	"time"

	"etwsd/areaplanner"
	nt "etwsd/internal/testkit/nodetest"
)

const (
	flood   = areaplanner.Flood
	geocast = areaplanner.Geocast
	ring    = areaplanner.Ring
	lean    = areaplanner.Lean

	second = time.Second
	ms     = time.Millisecond
	us     = time.Microsecond
)

func TestACellAlertsOnceAtThePrimary(t *testing.T) {
	// Each phone also gets the Secondary, the companion and the other's relay.
	for _, p := range expect(t, street(t, ring, "Tt", 0, 100), "AA") {
		nt.Equal(t, "phone", []any{p.AlertedAt, p.Primary, p.Secondary, p.ByCell, p.Hop, p.Transmissions}, []any{4 * second, true, true, true, 0, 1})
	}
}

func TestPagingSpreadsAlertsOverItsCycle(t *testing.T) {
	s := street(t, ring, "T")
	s.People.PerCell, s.Settings.Paging = map[string]int{"": 300}, 1280*ms
	times := simulate(t, s, 1).AlertTimes()
	nt.Equal(t, "alerts", len(times), 300)
	between(t, "the first", times[0], 4000*ms, 4100*ms)
	between(t, "the last", times[299], 5180*ms, 5270*ms)
}

func TestRelayGoesHopByHopUpToTheRange(t *testing.T) {
	phones := expect(t, street(t, geocast, "Ttt", 200, 440, 680, 940), "AAA.")
	// 28 octets of header, 6 of Primary and a page of 84 take 20 + 236 µs at
	// 4 Mbit/s. Each hop first waits 34 µs and 0 to 15 slots of 9 µs.
	for hop := range 3 {
		nt.Equal(t, "hop", phones[hop].Hop, hop)
	}
	between(t, "hop 1", phones[1].AlertedAt-10*second, 290*us, 425*us)
	between(t, "hop 2", phones[2].AlertedAt-phones[1].AlertedAt, 290*us, 425*us)
	nt.Equal(t, "the Primary, relayed while on the air", phones[2].Primary, true)
}

func TestZones(t *testing.T) {
	for _, test := range []struct {
		name     string
		strategy areaplanner.Strategy
		cells    string
		want     string
	}{
		// The phones are two in the first cell, two in the second, one in the third.
		{"flood alarms the next town's dead cell", flood, "Too", "AAAAA"},
		{"flood needs an outage beside the target to start", flood, "TOo", "aa..."},
		{"geocast stops at the boundary", geocast, "Tto", "AAAA."},
		{"an outage outside the zones calls for no relay", geocast, "Too", "aa..."},
		{"geocast cannot enter from outside", geocast, "Ott", "....."},
		{"a forwarding cell relays and stays quiet", ring, "Ott", "rrAAA"},
		{"a dead forwarding cell too", ring, "Oot", "rrrrA"},
		{"the ring lies on both sides", ring, "Oto", "rrAAr"},
	} {
		t.Run(test.name, func(t *testing.T) { expect(t, street(t, test.strategy, test.cells, 0, 200, 400, 600, 800), test.want) })
	}
	t.Run("a phone beyond the ring neither alerts nor relays", func(t *testing.T) {
		expect(t, street(t, ring, "TtOo", 200, 400, 600, 800, 1000, 1200, 1400), "AAArrr.")
	})
	t.Run("flood crosses a live cell without alerting it", func(t *testing.T) {
		expect(t, street(t, flood, "TtOo", 200, 400, 600, 800, 1000, 1200, 1400), "AAArrrA")
	})
}

func TestAPhoneBeyondTheTargetStaysQuiet(t *testing.T) {
	// The last two phones are 10 m and 70 m beyond the last cell.
	expect(t, street(t, geocast, "Tt", 240, 480, 700, 760, 820), "AAAA.")
}

func TestWithoutZonesThePrimaryIsRelayedAtOnce(t *testing.T) {
	s := street(t, flood, "Tt", 200, 400)
	s.Settings.Kill = 5 * second
	p := expect(t, s, "AA")[1]
	between(t, "the alert", p.AlertedAt, 4*second, 4*second+ms)
	nt.Equal(t, "the Secondary, killed before it was sent", p.Secondary, false)
}

func TestTodaysPhonesNeitherRelayNorKnowZones(t *testing.T) {
	s := street(t, ring, "Tt", 200, 400)
	s.People.Placed[0].Legacy = true
	expect(t, s, "a.")
	s = street(t, ring, "Ott", 0, 200, 400, 600)
	s.People.Placed[0].Legacy, s.People.Placed[3].Legacy = true, true
	expect(t, s, ".rA.")

	s.People = People{PerCell: map[string]int{"": 400}}
	s.Settings.Legacy, s.Settings.Duration = 0.25, ms
	legacy := 0.0
	for _, p := range simulate(t, s, 1).Phones {
		if p.Legacy {
			legacy++
		}
	}
	near(t, "today's phones", legacy, 300, 45) // three standard deviations
}

// walk has a carrier alerted at 4 s, who walks east at 1 m/s. The other phone is
// 600 m off, so they come into range after 349.1 m, at 353.1 s.
func walk(t *testing.T, strategy areaplanner.Strategy) Scenario {
	s := street(t, strategy, "Tt", 0, 600)
	s.People.Shelters, s.Settings.WalkKMH, s.Settings.Kill = []Place{at(-900, 0), at(500, 0)}, 3.6, 20*second
	return s
}

func TestKillThenMeet(t *testing.T) {
	for _, strategy := range []areaplanner.Strategy{ring, lean} {
		phones := expect(t, walk(t, strategy), "AA")
		between(t, "the hand-over, within a period", phones[1].AlertedAt, 353100*ms, 353300*ms)
		nt.Equal(t, "the Primary and the Secondary", []bool{phones[1].Primary, phones[1].Secondary}, []bool{false, true})
		nt.Equal(t, "the carrier's transmissions", phones[0].Transmissions, 2)
	}
	s := walk(t, ring)
	s.Settings.DTN = false
	expect(t, s, "A.")
	expect(t, walk(t, flood), "A.") // no companion, so no Timeout to keep it until
}

func TestWithoutDTNAMeetingHelpsWhileTheCellBroadcasts(t *testing.T) {
	s := walk(t, ring)
	s.People.Placed[1].Place, s.Settings.DTN, s.Settings.Kill = at(300, 0), false, time.Minute
	p := expect(t, s, "AA")[1]
	between(t, "the hand-over, after 49.6 m", p.AlertedAt, 53500*ms, 53800*ms)
	nt.Equal(t, "the Primary", p.Primary, true)
	s.Settings.Kill = 53 * second
	expect(t, s, "A.")
}

func TestExpiry(t *testing.T) {
	s := walk(t, ring)
	s.Settings.Timeout = 354 * second
	expect(t, s, "AA")
	s.Settings.Timeout = 353 * second
	expect(t, s, "A.")
}

func TestACarrierWhoLeavesTheZonesFallsSilent(t *testing.T) {
	// The carrier walks north into the next town, along the dead cell's side. It
	// would come into range of the phone there at 490 m north.
	s := town(t, geocast, "Tt", "Ot")
	s.People = People{Placed: []Placed{{Place: at(200, 0)}, {Place: at(400, 640)}}, Shelters: []Place{at(200, 600)}}
	s.Settings.WalkKMH = 7.2
	expect(t, s, "A.")
	within := town(t, geocast, "Tt", "tt")
	s.Network, s.Plan, s.Failed = within.Network, within.Plan, within.Failed
	expect(t, s, "AA")
}

func TestTheTunnel(t *testing.T) {
	// The dead cell has the first phone signalling, 100 m from the tunnel.
	s := street(t, ring, "Tt", 0, 100)
	s.People.Placed[1].Tunnel = true
	nt.Equal(t, "on after an earthquake", expect(t, s, "AA")[1].Sidelink, true)
	s.Settings.Earthquake = false
	nt.Equal(t, "on, on an ordinary day", expect(t, s, "A.")[1].Sidelink, false)
}

func TestListeningEnds(t *testing.T) {
	s := walk(t, ring)
	s.Settings.Listen = s.Settings.Lead + 354*second
	expect(t, s, "AA")
	s.Settings.Listen = s.Settings.Lead + 353*second
	expect(t, s, "A.")
}

func TestOnlyCellsBesideAnOutageSignal(t *testing.T) {
	phones := expect(t, street(t, ring, "TTt", 200, 400, 600, 800), "aAAA")
	nt.Equal(t, "sidelink", phones[0].Sidelink, false)
	expect(t, street(t, ring, "TTT", 200, 400, 600, 800), "aaaa")
}

func TestAWalkerJoinsInOnReachingACellThatSignals(t *testing.T) {
	s := street(t, ring, "TTt", 0, 900)
	s.People.Shelters, s.Settings.WalkKMH = []Place{at(700, 0)}, 7.2
	between(t, "the hand-over, after 648.8 m", expect(t, s, "AA")[1].AlertedAt, 328300*ms, 328600*ms)
}

func TestAPhoneWithoutACompanionHasNothingToCarry(t *testing.T) {
	// As above, but the broadcast is over before the walker reaches the rim.
	s := street(t, ring, "TTt", 0, 900)
	s.People.Shelters, s.Settings.WalkKMH, s.Settings.Kill = []Place{at(700, 0)}, 7.2, time.Minute
	p := expect(t, s, "a.")[0]
	nt.Equal(t, "the walker", []any{p.AlertedAt, p.Secondary, p.Sidelink}, []any{4 * second, true, true})
}

func TestTheSignalTakesUpTo40msAHop(t *testing.T) {
	s := street(t, ring, "Ttt", 200, 400, 600, 800, 1000)
	s.Settings = s.Settings.Instant()
	s.Settings.Lead, s.Settings.DTN = 0, false
	phones := expect(t, s, "AAAAA")
	for hop := 1; hop < len(phones); hop++ {
		between(t, "the alert", phones[hop].AlertedAt, time.Duration(hop)*ms, time.Duration(hop)*41*ms)
	}
}

func TestPositionErrorMisleadsPhonesAtTheBoundary(t *testing.T) {
	// 400 phones stand 20 m into the next town. With an error of 20 m, those that
	// are out by a standard deviation or more, 15.9%, take themselves for inside.
	// The dead target cell in the west gives the live one a companion.
	s := street(t, geocast, "tTo", 700)
	for range 400 {
		s.People.Placed = append(s.People.Placed, Placed{Place: at(770, 0)})
	}
	s.Settings.Duration = 11 * second
	nt.Equal(t, "without error", simulate(t, s, 1).Totals().WronglyAlerted, 0)
	s.Settings.PositionErrorM = 20
	s.People.Placed[0].Place = at(600, 0)
	near(t, "excess", simulate(t, s, 1).Totals().ExcessRate(), 0.159, 0.055)
}
