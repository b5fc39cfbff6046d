package store_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"etwsd/areaplanner"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/store"
)

// The records are spelt out, and must never be edited. The plan is gzipped.
func TestFormatVersion2Opens(t *testing.T) {
	const one = "\x00\x00\x00\x00\x00\x00\x00\x01"
	path := filepath.Join(t.TempDir(), "v2.db")
	writeRaw(t, path, map[string]map[string]string{
		"meta":       {"format": "2", "companions": "12", "serials": `{"companions":9,"rations":{"4352/town":{"spent":3,"until":"2026-01-02T12:00:00Z"}}}`},
		"unfinished": {one: ""},
		"warnings": {one: `{"id":1,"type":"earthquake","order":7,"sender":"town","early":true,"aired":["01236"],
			"messages":[{"id":4352,"serial":28752,"cells":"goyAgIDEeIAE/ws=","unlisted":"gqSAgIDEeA=="}]}`},
		"plans": {one + one: "\x1f\x8b\x08\x00\x00\x00\x00\x00\x02\x03\xab\x56\x2a\x4a\x2d\xcb\x2c\xce\xcc\xcf\x53\xb2\x32\xd4\x51\x4a\x4e\x2c\x2d\x4e\x55\xb2\x52\x4a\x2e\x4a\x4d\x2c\x49\x4d\x51\xaa\x05\x00\xa6\x34\xcd\x36\x20\x00\x00\x00"},
	})
	s, err := store.Open(path)
	nt.Must(t, err)
	defer func() { nt.Must(t, s.Close()) }()
	warnings, warningErr := s.UnfinishedWarnings()
	plan, planErr := s.LastPlan(1)
	serials, serialErr := s.Serials()
	nt.Must(t, errors.Join(warningErr, planErr, serialErr))
	nt.Equal(t, "warnings", warnings, []store.Warning{{
		ID: 1, Order: 7, Sender: "town", Early: true, Aired: []string{"01236"},
		Messages: []store.Message{{ID: 4352, Serial: 28752, Cells: nt.Cells(3, 4, 1), Unlisted: nt.Cells(9)}},
	}})
	nt.Equal(t, "plan", plan, store.Plan{Revision: 1, Cause: "created"})
	nt.Equal(t, "serials", serials, store.Serials{Companions: 12, Rations: map[string]store.Ration{"4352/town": {Spent: 3, Until: noon}}})
}

func TestANationsRecordsTakeLittleRoom(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cbc.db")
	s, err := store.Open(path)
	nt.Must(t, err)
	defer func() { nt.Must(t, s.Close()) }()
	var cells []pws.CellID
	for id := range uint32(50_000) {
		cells = append(cells, nt.ENB(id).Cell(1))
	}
	plan := store.Plan{Revision: 1, Plan: areaplanner.Plan{Destination: cells, Forwarding: []pws.CellID{}, Distribution: cells[1:], Unreachable: cells[:1]}}
	warning := store.Warning{ID: 1, Messages: []store.Message{{Cells: cells}}}
	confirmations := []store.Confirmation{{Warning: 1, Cells: cells}}
	nt.Must(t, errors.Join(s.SavePlan(1, plan), s.Update(warning, 0), s.SaveConfirmations(confirmations)))
	gotConfirmations, err := s.Confirmations(1)
	nt.Must(t, err)
	gotPlan, planErr := s.Plan(1, 1)
	gotWarning, warningErr := s.Warning(1)
	info, statErr := os.Stat(path)
	asJSON, jsonErr := json.Marshal(plan)
	nt.Must(t, errors.Join(planErr, warningErr, statErr, jsonErr))
	nt.Equal(t, "read back", []any{gotPlan, gotWarning, gotConfirmations}, []any{plan, warning, confirmations})
	if info.Size() > int64(len(asJSON))/2 {
		t.Errorf("%d bytes of JSON made a file of %d", len(asJSON), info.Size())
	}
}

func TestOpeningWritesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cbc.db")
	var contents [2][]byte
	for i := range contents {
		s, err := store.Open(path)
		nt.Must(t, err)
		nt.Must(t, s.Close())
		contents[i], err = os.ReadFile(path)
		nt.Must(t, err)
	}
	nt.Equal(t, "unchanged, as on a full disk", string(contents[0]) == string(contents[1]), true)
}
