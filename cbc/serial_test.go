package cbc

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"etwsd/internal/delivery"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/store"
)

func TestNoPhoneTakesASerialForARepeat(t *testing.T) {
	now := time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
	book := openSerialBook(store.Serials{})
	need := serialNeed{id: 4353, now: now, freeAt: now.Add(24 * time.Hour), onAir: func(delivery.Key) bool { return false }}
	seen := make(map[uint16][]uint8)
	serial, err := book.spend(need)
	issued := 0
	for ; err == nil; issued++ {
		// TS 23.041 9.4.1.2.1, for a phone that saw any one earlier message.
		for _, earlier := range seen[serial.Code()] {
			if ahead := (serial.Update() - earlier) % 16; ahead < 1 || ahead > 8 {
				t.Fatalf("a phone that saw update %d drops serial %#x", earlier, serial)
			}
		}
		seen[serial.Code()] = append(seen[serial.Code()], serial.Update())
		next := need
		if issued%20 < 12 {
			next.previous = &serial
		}
		serial, err = book.spend(next)
	}
	if !errors.Is(err, ErrNoSerial) || issued != 256*9 {
		t.Fatalf("%v after %d serials", err, issued)
	}

	need.now = need.freeAt
	_, err = book.spend(need)
	nt.Must(t, err)
	need.onAir = func(delivery.Key) bool { return true }
	if _, err := book.spend(need); err == nil {
		t.Error("a serial that is still on the air was given out")
	}
}

func TestLimitedSendersLeaveSerialsForTheOthers(t *testing.T) {
	now := time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)
	book := openSerialBook(store.Serials{})
	spendAll := func(sender string) (spent int) {
		need := serialNeed{id: 4353, sender: sender, now: now, memory: time.Hour, freeAt: now.Add(time.Hour), onAir: func(delivery.Key) bool { return false }}
		for ; ; spent++ {
			if _, err := book.spend(need); err != nil {
				nt.Equal(t, "the error is ErrNoSerial", errors.Is(err, ErrNoSerial), true)
				return spent
			}
		}
	}
	nt.Equal(t, "serials", []int{spendAll("a"), spendAll("b"), spendAll("c"), spendAll("d"), spendAll("e"), spendAll("")}, []int{288, 288, 288, 288, 0, 1152})
	now = now.Add(time.Hour)
	nt.Equal(t, "once phones have forgotten them", spendAll("a"), 288)
}

func TestARestoredCBCKeepsClearOfTheCodesThatFollowedItsBackup(t *testing.T) {
	const id = 4353
	need := serialNeed{id: id, now: time.Now(), freeAt: time.Now().Add(time.Hour), onAir: func(delivery.Key) bool { return false }}
	for name, next := range map[string]map[pws.MessageID]uint8{"before any warning": nil, "of format version 1": {id: 100}} {
		original := nt.Store(t)
		if next != nil {
			nt.Must(t, original.SaveWarning(store.Warning{ID: 1}, nil, store.Serials{NextCode: next}))
		}
		backup, _, err := original.Backup()
		nt.Must(t, err)
		data, err := io.ReadAll(backup)
		path := filepath.Join(t.TempDir(), "cbc.db")
		nt.Must(t, errors.Join(err, backup.Close(), os.WriteFile(path, data, 0o600)))
		restored, err := store.Open(path)
		nt.Must(t, err)
		serials, err := restored.Serials()
		nt.Must(t, errors.Join(err, restored.Close()))
		book := openSerialBook(serials)
		for range serialsInHalf {
			serial, err := book.spend(need)
			nt.Must(t, err)
			if uint8(serial.Code())-next[id] < halfOfCodes {
				t.Fatalf("a backup %s gives the code %d", name, uint8(serial.Code()))
			}
		}
	}
}
