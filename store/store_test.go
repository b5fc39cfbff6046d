package store_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"etwsd/areaplanner"
	"etwsd/faultlist"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

var noon = time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)

func writeRaw(t *testing.T, path string, buckets map[string]map[string]string) {
	db, err := bbolt.Open(path, 0o600, nil)
	nt.Must(t, err)
	nt.Must(t, db.Update(func(tx *bbolt.Tx) error {
		for name, records := range buckets {
			bucket, err := tx.CreateBucket([]byte(name))
			nt.Must(t, err)
			for key, value := range records {
				nt.Must(t, bucket.Put([]byte(key), []byte(value)))
			}
		}
		return nil
	}))
	nt.Must(t, db.Close())
}

// The records are spelt out, so that a change to a struct that would orphan
// stored data fails here. They must never be edited.
func TestFormatVersion1Opens(t *testing.T) {
	const one = "\x00\x00\x00\x00\x00\x00\x00\x01"
	const fault = `"enb":"001-01-3","cells":["001-01-769"],"reason":"no_confirm","since":"2026-01-02T12:00:00Z"`
	path := filepath.Join(t.TempDir(), "v1.db")
	writeRaw(t, path, map[string]map[string]string{
		"meta": {"format": "1", "serials": `{"next_code":{"4353":6},"codes":{"4353":{"5":{"updates":1,"free_at":"2026-01-02T12:00:00Z"}}},"companions":9}`},
		"warnings": {one: `{"id":1,"type":"tsunami","text":"津波","target":{"areas":["01236"],"cells":["001-01-769"],"tais":["001-01-2"],"eais":[2],
			"geometry":{"type":"Point","coordinates":[140,41]},"circles":[{"lat":41,"lon":140,"radius_m":9}]},
			"strategy":"ring","regions":["102"],"timeout_s":600,"repetition_s":5,"serial":28752,"created":"2026-01-02T12:00:00Z",
			"updated":"2026-01-02T12:00:00Z","expires":"2026-01-02T12:00:00Z","ended":"2026-01-02T12:00:00Z","killed":true,"revision":1,
			"messages":[{"id":4353,"serial":28752,"tais":["001-01-2"],"until":"2026-01-02T12:00:00Z","leaving":["001-01-1025"]}]}`},
		"ledger":          {"key/a": `{"expires":"2026-01-02T12:00:00Z","value":{"warnings":["1"]}}`},
		"ledger_expiries": {"\x18\x86\xe8\x30\xc7\xf0\x80\x00key/a": ""},
		"confirmations":   {one + one: `{"warning":1,"id":4353,"serial":28752,"companion":true,"at":"2026-01-02T12:00:00Z","cells":["001-01-769"]}`},
		"unfinished":      {one: ""},
		"plans": {one + one: `{"revision":1,"created":"2026-01-02T12:00:00Z","cause":"created","strategy":"ring",
			"destination":["001-01-769"],"forwarding":["001-01-1025"],"distribution":["001-01-1025"],"unreachable":["001-01-769"]}`},
		"faults":        {"001-01-3": "{" + fault + "}"},
		"fault_history": {one: "{" + fault + `,"at":"2026-01-02T12:00:00Z","cleared":true}`},
	})
	s, err := store.Open(path)
	nt.Must(t, err)
	defer func() { nt.Must(t, s.Close()) }()

	warnings, err := s.UnfinishedWarnings()
	nt.Must(t, err)
	tais := []pws.TAI{nt.TAI(2)}
	nt.Equal(t, "warnings", warnings, []store.Warning{{
		ID: 1, Type: pws.Tsunami, Text: "津波", Target: topology.Target{Areas: []string{"01236"}, Cells: nt.Cells(3), TAIs: tais, EAIs: []pws.EAI{2},
			Geometry: json.RawMessage(`{"type":"Point","coordinates":[140,41]}`), Circles: []topology.Circle{{Lat: 41, Lon: 140, RadiusM: 9}}},
		Strategy: areaplanner.Ring, Regions: []string{"102"}, TimeoutS: 600, RepetitionS: 5, Serial: 28752,
		Created: noon, Updated: noon, Expires: noon, Ended: noon, Killed: true, Revision: 1,
		Messages: []store.Message{{ID: 4353, Serial: 28752, TAIs: tais, Until: noon, Leaving: nt.Cells(4)}},
	}})
	plan, err := s.Plan(1, 1)
	nt.Must(t, err)
	nt.Equal(t, "plan", plan, store.Plan{Revision: 1, Created: noon, Cause: "created", Strategy: areaplanner.Ring,
		Plan: areaplanner.Plan{Destination: nt.Cells(3), Forwarding: nt.Cells(4), Distribution: nt.Cells(4), Unreachable: nt.Cells(3)}})
	confirmations, err := s.Confirmations(1)
	nt.Must(t, err)
	nt.Equal(t, "confirmations", confirmations, []store.Confirmation{{Warning: 1, ID: 4353, Serial: 28752, Companion: true, At: noon, Cells: nt.Cells(3)}})
	serials, err := s.Serials()
	nt.Must(t, err)
	nt.Equal(t, "serials", serials, store.Serials{
		NextCode: map[pws.MessageID]uint8{4353: 6}, Codes: map[pws.MessageID]map[uint8]store.CodeUse{4353: {5: {Updates: 1, FreeAt: noon}}}, Companions: 9,
	})
	want := faultlist.Fault{ENB: nt.ENB(3), Cells: nt.Cells(3), Reason: faultlist.NoConfirm, Since: noon}
	faults, err := s.Faults()
	nt.Must(t, err)
	nt.Equal(t, "faults", faults, []faultlist.Fault{want})
	nt.Equal(t, "history", history(t, s), []faultlist.Event{{Fault: want, At: noon, Cleared: true}})

	morning := noon.Add(-time.Hour)
	entry, err := s.Entry("key/a", morning)
	nt.Must(t, err)
	nt.Equal(t, "entry", entry, store.Entry{Key: "key/a", Expires: noon, Value: json.RawMessage(`{"warnings":["1"]}`)})
	nt.Must(t, s.Save(store.Batch{Entries: []store.Entry{{Key: "b", Expires: noon.Add(time.Hour)}}, Now: noon}))
	_, err = s.Entry("key/a", morning)
	nt.Equal(t, "after a write at its expiry", err, store.ErrNotFound)
}

func history(t *testing.T, s *store.Store) (events []faultlist.Event) {
	nt.Must(t, s.EachFaultEvent(func(event faultlist.Event) bool { events = append(events, event); return true }))
	return events
}

func TestForeignFilesAreRefusedUntouched(t *testing.T) {
	for want, create := range map[string]func(path string){
		`version "3"`:        func(path string) { writeRaw(t, path, map[string]map[string]string{"meta": {"format": "3"}}) },
		"not an etwsd store": func(path string) { writeRaw(t, path, map[string]map[string]string{"other": {}}) },
		"invalid":            func(path string) { nt.Must(t, os.WriteFile(path, bytes.Repeat([]byte("text"), 8192), 0o600)) },
	} {
		path := filepath.Join(t.TempDir(), "other.db")
		create(path)
		before, err := os.ReadFile(path)
		nt.Must(t, err)
		if _, err := store.Open(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
		if after, err := os.ReadFile(path); err != nil || !bytes.Equal(before, after) {
			t.Errorf("%s: the file was changed (%v)", want, err)
		}
	}
}

func TestASecondProcessIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "cbc.db")
	first, err := store.Open(path)
	nt.Must(t, err)
	if _, err := store.Open(path); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("got %v", err)
	}
	nt.Must(t, first.Close())
}
