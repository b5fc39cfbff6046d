package cbc

import (
	"errors"
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
)

func TestNoPhoneTakesASerialForARepeat(t *testing.T) {
	now := time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
	book := newSerialBook(200)
	need := serialNeed{id: 4353, now: now, freeAt: now.Add(24 * time.Hour), onAir: func(pws.Serial) bool { return false }}
	seen := make(map[uint16][]uint8)
	serial, err := book.fresh(need)
	issued := 0
	for ; err == nil; issued++ {
		// TS 23.041 9.4.1.2.1, for a phone that saw any one earlier message.
		for _, earlier := range seen[serial.Code()] {
			if ahead := (serial.Update() - earlier) % 16; ahead < 1 || ahead > 8 {
				t.Fatalf("a phone that saw update %d drops serial %#x", earlier, serial)
			}
		}
		seen[serial.Code()] = append(seen[serial.Code()], serial.Update())
		if issued%20 < 12 {
			serial, err = book.update(serial, need)
		} else {
			serial, err = book.fresh(need)
		}
	}
	if !errors.Is(err, ErrNoSerial) || issued != 256*9 {
		t.Fatalf("%v after %d serials", err, issued)
	}

	need.now = need.freeAt
	_, err = book.fresh(need)
	nt.Must(t, err)
	need.onAir = func(pws.Serial) bool { return true }
	if _, err := book.fresh(need); err == nil {
		t.Error("a serial that is still on the air was given out")
	}
}
