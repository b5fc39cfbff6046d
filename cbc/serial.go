package cbc

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"time"

	"etwsd/internal/delivery"
	"etwsd/pws"
	"etwsd/store"
)

const (
	// alertAndPopup is the top two bits of an ETWS message code.
	alertAndPopup = 0x300
	// maxUpdate: a phone takes an update number as newer only if it is at most 8
	// above the last one it saw (TS 23.041 9.4.1.2.1), and it may have seen 0.
	maxUpdate = 8
	// A CBC keeps to one half of the 256 codes while that lasts. A backup is given
	// the other, so that a restored CBC repeats nothing that was sent since.
	halfOfCodes   = 128
	serialsInHalf = halfOfCodes * (maxUpdate + 1)
	// A limited sender has a quarter of what all of them may spend, which is half.
	serialsPerSender = serialsInHalf / 4
)

// serialBook hands out serial numbers that no phone takes for a repeat.
type serialBook struct {
	store.Serials
}

// openSerialBook goes on from an arbitrary place in its half, so that a CBC whose
// data was wiped, or restored a second time, is unlikely to repeat itself.
func openSerialBook(stored store.Serials) serialBook {
	book := serialBook{stored}.clone()
	clear(book.NextCode)
	for hazard := pws.Earthquake; hazard <= pws.Other; hazard++ {
		id := hazard.MessageID()
		if _, known := book.FirstCode[id]; !known { // format version 1 went round all the codes
			book.FirstCode[id] = stored.NextCode[id]
		}
	}
	return book
}

func (b serialBook) clone() serialBook {
	copied := store.Serials{
		NextCode: make(map[pws.MessageID]uint8), Codes: make(map[pws.MessageID]map[uint8]store.CodeUse),
		FirstCode: make(map[pws.MessageID]uint8), Rations: make(map[string]store.Ration), Companions: b.Companions,
	}
	maps.Copy(copied.NextCode, b.NextCode)
	maps.Copy(copied.FirstCode, b.FirstCode)
	maps.Copy(copied.Rations, b.Rations)
	for id, codes := range b.Codes {
		copied.Codes[id] = maps.Clone(codes)
	}
	return serialBook{copied}
}

// serialNeed is one request to the book.
type serialNeed struct {
	id pws.MessageID
	// previous is the serial of the version that is replaced, or nil.
	previous *pws.Serial
	// sender is empty unless it is limited.
	sender string
	now    time.Time
	// memory is how long phones remember a message, and freeAt when they will have
	// forgotten this one.
	memory time.Duration
	freeAt time.Time
	// onAir reports whether a serial is still being broadcast or stopped.
	onAir func(delivery.Key) bool
}

// spend gives a replacement its code's next update number, while there is one.
// Otherwise the codes take turns, the unused ones first.
func (b *serialBook) spend(need serialNeed) (pws.Serial, error) {
	if err := b.ration(need); err != nil {
		return 0, err
	}
	if need.previous != nil {
		if serial, ok := b.spendOf(uint8(need.previous.Code()), need); ok {
			return serial, nil
		}
	}
	home, own := b.FirstCode[need.id]
	if !own {
		home = b.FirstCode[pws.Earthquake.MessageID()]
	}
	if _, begun := b.NextCode[need.id]; !begun {
		b.NextCode[need.id] = home + rand.N[uint8](halfOfCodes)
	}
	next := b.NextCode[need.id] - home
	for _, half := range []uint8{home, home + halfOfCodes} {
		for _, unusedOnly := range []bool{true, false} {
			for step := range uint8(halfOfCodes) {
				code := half + (next+step)%halfOfCodes
				if unusedOnly && b.useOf(code, need).Updates > 0 {
					continue
				}
				if serial, ok := b.spendOf(code, need); ok {
					b.NextCode[need.id] = home + (next+step+1)%halfOfCodes
					return serial, nil
				}
			}
		}
	}
	return 0, ErrNoSerial
}

// ration keeps half of each type's serials for the unlimited senders, and one
// limited sender from spending what the others need.
func (b *serialBook) ration(need serialNeed) error {
	maps.DeleteFunc(b.Rations, func(_ string, ration store.Ration) bool { return !need.now.Before(ration.Until) })
	if need.sender == "" {
		return nil
	}
	spent := 0
	for code := range b.Codes[need.id] {
		spent += int(b.useOf(code, need).Updates)
	}
	key := fmt.Sprintf("%d/%s", need.id, need.sender)
	ration, begun := b.Rations[key]
	if spent >= serialsInHalf || ration.Spent >= serialsPerSender {
		return fmt.Errorf("the rest are kept for other senders than %q: %w", need.sender, ErrNoSerial)
	}
	if ration.Spent++; !begun {
		ration.Until = need.now.Add(need.memory).UTC()
	}
	b.Rations[key] = ration
	return nil
}

func (b *serialBook) useOf(code uint8, need serialNeed) store.CodeUse {
	if use := b.Codes[need.id][code]; need.now.Before(use.FreeAt) {
		return use
	}
	return store.CodeUse{}
}

func (b *serialBook) spendOf(code uint8, need serialNeed) (pws.Serial, bool) {
	use := b.useOf(code, need)
	serial := pws.NewSerial(uint16(code), use.Updates)
	if need.id.IsETWS() {
		serial = pws.NewSerial(alertAndPopup|uint16(code), use.Updates)
	}
	if use.Updates > maxUpdate || need.onAir(delivery.Key{ID: need.id, Serial: serial}) {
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
