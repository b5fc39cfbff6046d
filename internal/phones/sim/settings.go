package sim

import (
	"cmp"
	"fmt"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/phones/prose"
)

// MaxPhones is the most phones in a run.
const MaxPhones = 2_000_000

// The other limits on a run's size.
const (
	maxPairs        = 5e8
	maxPhoneSeconds = 2e9
	maxTime         = 24 * time.Hour
	maxRangeM       = 10_000
	maxSpanM        = 1_500_000 // from the network's centre; the plane stretches by 1.4% there
)

// Settings is how the radio, the phones and the people behave. Times count from
// the moment at which the cells get the warning. Begin with Defaults.
type Settings struct {
	// RangeM is how far a phone is heard.
	RangeM   float64
	RateMbps float64
	// Loss is the chance that one phone misses one frame.
	Loss float64
	// Collisions makes frames that overlap at a phone destroy each other.
	Collisions bool
	// PositionErrorM is the standard deviation of a phone's fix along each axis.
	PositionErrorM float64

	// A phone gets each notification at its time plus the phone's own place in
	// the paging cycle.
	Paging, Primary, Secondary time.Duration
	// Kill is when the cells stop; at the Timeout where 0.
	Kill    time.Duration
	Timeout time.Duration
	// Duration is how long the run lasts.
	Duration time.Duration

	// DTN lets phones keep the Secondary and hand it over until the Timeout.
	DTN bool
	// Period is how often phones compare IDs.
	Period time.Duration

	// Earthquake says that an earthquake warning came before the outage.
	Earthquake bool
	// Lead is how long before this warning the outage began.
	Lead time.Duration
	// Listen is how long an earthquake warning keeps a phone listening.
	Listen time.Duration

	// Legacy is the share of phones that neither relay nor know zones.
	Legacy  float64
	WalkKMH float64
}

// Defaults is the papers' parameters; docs/reference/phones.md gives the source of each.
func Defaults() Settings {
	return Settings{
		RangeM: areaplanner.DefaultRelayRangeM, RateMbps: 4,
		Paging: 1280 * time.Millisecond, Primary: 4 * time.Second, Secondary: 10 * time.Second,
		Timeout: 600 * time.Second, Duration: 600 * time.Second,
		DTN: true, Period: 160 * time.Millisecond,
		Earthquake: true, Lead: 10 * time.Minute, Listen: time.Hour,
		WalkKMH: 5,
	}
}

// Instant gives the settings on the journal paper's clock, which starts when the
// phones in coverage hold the warning.
func (s Settings) Instant() Settings {
	s.Paging, s.Primary, s.Secondary = 0, 0, 0
	return s
}

// Check names the first impossible setting, as its flag is named.
func (s Settings) Check() error {
	err := cmp.Or(
		within("relay-range", s.RangeM, 1, maxRangeM),
		within("rate", s.RateMbps, 0.01, 1000),
		within("loss", s.Loss, 0, 1),
		within("position-error", s.PositionErrorM, 0, maxRangeM),
		within("paging", s.Paging, 0, time.Minute),
		within("primary", s.Primary, 0, maxTime),
		within("secondary", s.Secondary, s.Primary, maxTime),
		within("timeout", s.Timeout, time.Second, maxTime),
		within("kill", s.Kill, 0, maxTime),
		within("duration", s.Duration, time.Millisecond, maxTime),
		within("period", s.Period, prose.SignalPeriod, maxTime),
		within("lead", s.Lead, 0, maxTime),
		within("listen", s.Listen, 0, maxTime),
		within("legacy", s.Legacy, 0, 1),
		within("walk", s.WalkKMH, 0, 100),
	)
	if err == nil && s.Timeout%time.Second != 0 {
		return fmt.Errorf("timeout: %v is not whole seconds, as the companion carries it", s.Timeout)
	}
	return err
}

// within is written so that NaN fails.
func within[T cmp.Ordered](name string, value, low, high T) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%s: %v is not from %v to %v", name, value, low, high)
}

func (s *Settings) metresPerSecond() float64 { return s.WalkKMH / 3.6 }
