package store_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/store"
)

// filled has warnings 1 to 50, all finished but number 2.
func filled(t *testing.T) *store.Store {
	s, batch := nt.Store(t), store.Batch{Serials: store.Serials{NextCode: map[pws.MessageID]uint8{4353: 200}}}
	var confirmations []store.Confirmation
	for id := uint64(1); id <= 50; id++ {
		warning := store.Warning{ID: id, Text: strings.Repeat("text ", 100)}
		if id != 2 {
			warning.Report = json.RawMessage("{}")
		}
		batch.Warnings = append(batch.Warnings, store.Revised{Warning: warning, Plans: []store.Plan{{Revision: 1}, {Revision: 2}}})
		confirmations = append(confirmations, store.Confirmation{Warning: id})
	}
	nt.Must(t, errors.Join(s.Save(batch), s.SaveConfirmations(confirmations)))
	return s
}

func backUp(t *testing.T, s *store.Store) []byte {
	backup, size, err := s.Backup()
	nt.Must(t, err)
	data, err := io.ReadAll(backup)
	nt.Must(t, errors.Join(err, backup.Close()))
	nt.Equal(t, "size", int64(len(data)), size)
	return data
}

func restore(t *testing.T, data []byte) (s *store.Store, path string, err error) {
	path = filepath.Join(t.TempDir(), "cbc.db")
	nt.Must(t, os.WriteFile(path, data, 0o600))
	if s, err = store.Open(path); err == nil {
		t.Cleanup(func() { nt.Must(t, s.Close()) })
	}
	return s, path, err
}

func TestABackupRestoresAndSkipsSerials(t *testing.T) {
	restored, _, err := restore(t, backUp(t, filled(t)))
	nt.Must(t, err)
	ids, err := restored.WarningIDs(0, 100)
	nt.Must(t, err)
	serials, err := restored.Serials()
	nt.Must(t, err)
	nt.Equal(t, "warnings and the next code", []int{len(ids), int(serials.NextCode[4353])}, []int{50, 72})
}

func TestDamageIsAnErrorAndNothingIsOverwritten(t *testing.T) {
	whole, random := backUp(t, filled(t)), rand.New(rand.NewPCG(1, 1))
	page := os.Getpagesize()
	copies := [][]byte{whole[:100], whole[:3*page]}
	for start := 2 * page; start < len(whole); start += page {
		zeroed, scrambled := bytes.Clone(whole), bytes.Clone(whole)
		clear(zeroed[start : start+page])
		for i := start + 16; i < start+page; i++ { // past the page's header
			scrambled[i] = byte(random.Uint32())
		}
		copies = append(copies, zeroed, scrambled)
	}
	refused := 0
	for _, data := range copies {
		s, path, err := restore(t, data)
		if err == nil { // the page was not in use
			ids, err := s.WarningIDs(0, 100)
			nt.Must(t, err)
			nt.Equal(t, "warnings", len(ids), 50)
			continue
		}
		refused++
		if after, _ := os.ReadFile(path); !strings.Contains(err.Error(), "damaged") || !bytes.Equal(after, data) {
			t.Fatalf("changed: %t; %v", !bytes.Equal(after, data), err)
		}
	}
	if refused < 20 {
		t.Errorf("only %d of %d were refused", refused, len(copies))
	}
}

func TestPruneKeepsTheLatestAndTheUnfinished(t *testing.T) {
	s := filled(t)
	nt.Must(t, s.Prune(3))
	for before, want := range map[uint64][]uint64{0: {50, 49, 48, 2}, 99: {50, 49, 48, 2}, 49: {48, 2}, 20: {2}, 2: nil} {
		ids, err := s.WarningIDs(before, 10)
		nt.Must(t, err)
		nt.Equal(t, "ids", ids, want)
	}
	for id, kept := range map[uint64]bool{2: true, 47: false, 48: true} {
		_, planErr := s.Plan(id, 2)
		confirmations, err := s.Confirmations(id)
		nt.Must(t, err)
		nt.Equal(t, "its plan and confirmations", []bool{planErr == nil, len(confirmations) > 0}, []bool{kept, kept})
	}
}
