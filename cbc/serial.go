package cbc

import (
	"time"

	"etwsd/internal/delivery/companion"
	"etwsd/pws"
	"etwsd/store"
)

const (
	// alertAndPopup is the top two bits of an ETWS message code.
	alertAndPopup = 0x300
	// maxUpdate: a phone takes an update number as newer only if it is at most 8
	// above the last one it saw (TS 23.041 9.4.1.2.1), and it may have seen 0.
	maxUpdate = 8
)

// serialBook hands out serial numbers that no phone takes for a repeat.
type serialBook struct {
	store.Serials
}

// newSerialBook starts at an arbitrary place, so that a CBC whose data was wiped
// is unlikely to repeat what it sent before.
func newSerialBook(random uint64) serialBook {
	book := serialBook{store.Serials{
		NextCode:   make(map[pws.MessageID]uint8),
		Codes:      make(map[pws.MessageID]map[uint8]store.CodeUse),
		Companions: random >> 40,
	}}
	for hazard := pws.Earthquake; hazard <= pws.Other; hazard++ {
		book.NextCode[hazard.MessageID()] = uint8(random)
	}
	return book
}

// serialNeed is one request to the book.
type serialNeed struct {
	id  pws.MessageID
	now time.Time
	// freeAt is when phones will have forgotten the message.
	freeAt time.Time
	// onAir reports whether a serial is still being broadcast or stopped.
	onAir func(pws.Serial) bool
}

// fresh gives the serial of a new warning. The message codes take turns.
func (b *serialBook) fresh(need serialNeed) (pws.Serial, error) {
	for range 1 << 8 {
		code := b.NextCode[need.id]
		b.NextCode[need.id]++
		if serial, ok := b.spend(code, need); ok {
			return serial, nil
		}
	}
	return 0, ErrNoSerial
}

// update gives the serial of a warning's next version: the same code with the
// next update number, while there is one.
func (b *serialBook) update(previous pws.Serial, need serialNeed) (pws.Serial, error) {
	if serial, ok := b.spend(uint8(previous.Code()), need); ok {
		return serial, nil
	}
	return b.fresh(need)
}

func (b *serialBook) spend(code uint8, need serialNeed) (pws.Serial, bool) {
	use := b.Codes[need.id][code]
	if !need.now.Before(use.FreeAt) {
		use = store.CodeUse{}
	}
	serial := pws.NewSerial(alertAndPopup|uint16(code), use.Updates)
	if use.Updates > maxUpdate || need.onAir(serial) {
		return 0, false
	}
	use.Updates++
	if need.freeAt.After(use.FreeAt) {
		use.FreeAt = need.freeAt
	}
	if b.Codes[need.id] == nil {
		b.Codes[need.id] = make(map[uint8]store.CodeUse)
	}
	b.Codes[need.id][code] = use
	return serial, true
}

func (b *serialBook) nextCompanion() messageKey {
	b.Companions++
	id, serial := companion.Identity(b.Companions)
	return messageKey{id, serial}
}
