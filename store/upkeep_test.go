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

// fill gives a store warnings 1 to 50, all finished but number 2.
func fill(t *testing.T, s *store.Store) *store.Store {
	batch := store.Batch{Serials: store.Serials{NextCode: map[pws.MessageID]uint8{4353: 200}}}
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

func TestDamageIsAnErrorAndNothingIsOverwritten(t *testing.T) {
	whole, random := backUp(t, fill(t, nt.Store(t))), rand.New(rand.NewPCG(1, 1))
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
