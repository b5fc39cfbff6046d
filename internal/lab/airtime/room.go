package airtime

import (
	"time"

	"etwsd/internal/codec/rrc"
)

// wholeRoom is the share of a message that needs every window of its SIB. Whole
// numbers let a cell take off exactly what it added.
const wholeRoom = 1_000_000

// Load is what messages ask of a cell's SI schedule. SIB11 and SIB12 each have a window
// for one segment in every rrc.SIPeriod, and SIB10 has one to itself. The zero Load is
// an idle cell's.
type Load struct {
	// Both are for SIB10, SIB11 and SIB12, in that order.
	messages [3]int32
	shares   [3]int64
}

// Load is what one message asks for, when it is repeated by this schedule.
func (s Schedule) Load(message rrc.Message) (load Load) {
	if message.Primary != nil {
		load.messages[0] = 1
	}
	if segments := message.Segments(); segments > 0 {
		at := message.ContentSIB() - rrc.SIB10
		load.messages[at] = 1
		if s.Period > 0 { // what is sent once only waits its turn
			load.shares[at] = int64(time.Duration(segments) * rrc.SIPeriod * wholeRoom / s.Period)
		}
	}
	return load
}

// With is the load once another has been added.
func (l Load) With(other Load) Load {
	for i := range l.messages {
		l.messages[i] += other.messages[i]
		l.shares[i] += other.shares[i]
	}
	return l
}

// Without undoes With.
func (l Load) Without(other Load) Load {
	for i := range l.messages {
		l.messages[i] -= other.messages[i]
		l.shares[i] -= other.shares[i]
	}
	return l
}

// SIBs lists those that SIB1 must schedule.
func (l Load) SIBs() (sibs []rrc.Kind) {
	for i, count := range l.messages {
		if count > 0 {
			sibs = append(sibs, rrc.SIB10+rrc.Kind(i))
		}
	}
	return sibs
}

// Fullest gives the SIB that has the least room, and how much of its room is asked for,
// rounded up.
func (l Load) Fullest() (sib rrc.Kind, percent int) {
	const onePercent = wholeRoom / 100
	sib = rrc.SIB12
	if l.shares[1] > l.shares[2] {
		sib = rrc.SIB11
	}
	return sib, int((l.shares[sib-rrc.SIB10] + onePercent - 1) / onePercent)
}

// Overfull reports whether a real cell would have to repeat its messages less often
// than they ask.
func (l Load) Overfull() bool { return max(l.shares[1], l.shares[2]) > wholeRoom }
