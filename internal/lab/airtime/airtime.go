// Package airtime says what a Write-Replace Warning Request puts on the air,
// and for how long (TS 36.413 8.12.1). The emulator acts on it, and the MME
// judges answers by it.
package airtime

import (
	"time"

	"etwsd/s1ap"
)

// Schedule is what a request asks of each cell.
type Schedule struct {
	Primary   bool
	Secondary bool
	Period    time.Duration
	// Count is the number of broadcasts; 0 means until stopped.
	Count uint16
}

// Of reads a request's schedule.
func Of(request *s1ap.WriteReplaceWarningRequest) Schedule {
	seconds := uint32(request.RepetitionPeriod)
	if request.ExtendedRepetitionPeriod != 0 {
		seconds = request.ExtendedRepetitionPeriod
	}
	// 8.12.1.3: no broadcasts means "until stopped" only with the Concurrent
	// indicator, and no period works only with one broadcast.
	playable := (request.Broadcasts != 0 || request.Concurrent) && (seconds != 0 || request.Broadcasts == 1)
	schedule := Schedule{
		Primary:   request.WarningType != nil,
		Secondary: playable && request.DataCodingScheme != nil && request.Content != nil,
	}
	// 8.12.1.2: a Primary Notification goes out whatever these two say.
	if seconds != 0 || !schedule.Primary {
		schedule.Period, schedule.Count = time.Duration(seconds)*time.Second, request.Broadcasts
	}
	return schedule
}

// Airs reports whether anything is broadcast at all.
func (s Schedule) Airs() bool { return s.Primary || s.Secondary }

// Over reports whether the last repetition has passed.
func (s Schedule) Over(elapsed time.Duration) bool {
	return s.Count != 0 && (s.Period == 0 || elapsed/s.Period >= time.Duration(s.Count))
}

// Broadcasts is how many have been made, up to what S1-AP can report.
func (s Schedule) Broadcasts(elapsed time.Duration) uint16 {
	if s.Period == 0 {
		return 1
	}
	return uint16(min(elapsed/s.Period+1, 0xffff))
}
