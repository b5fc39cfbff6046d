package api_test

import (
	"compress/gzip"
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/api"
	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/sbcap"
	"etwsd/store"
)

func openFixture(t *testing.T, name string) *store.Store {
	file, err := os.Open(filepath.Join("testdata", name+".gz"))
	nt.Must(t, err)
	defer func() { nt.Must(t, file.Close()) }()
	unpacked, err := gzip.NewReader(file)
	nt.Must(t, err)
	data, err := io.ReadAll(unpacked)
	nt.Must(t, err)
	path := filepath.Join(t.TempDir(), "fixture.db")
	nt.Must(t, os.WriteFile(path, data, 0o600))
	opened, err := store.Open(path)
	nt.Must(t, err)
	t.Cleanup(func() { nt.Must(t, opened.Close()) })
	return opened
}

// Running nodes wrote these files, and every later release must open them whole.
// They must never be made anew. synctest's clock is earlier than their times, so
// what was live still is.
func TestStoresOfFormatVersion1OpenWhole(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cbcStore, mmeStore := openFixture(t, "store-v1/cbc.db"), openFixture(t, "store-v1/mme.db")
		centre, err := cbc.New(cbc.Config{Topology: nt.Scenario(t), Store: cbcStore, Log: nt.Quiet})
		nt.Must(t, err)
		core, err := mme.New(mme.Config{Store: mmeStore, Log: nt.Quiet})
		nt.Must(t, err)
		r := &rig{t: t, cbc: api.NewCBC(api.CBCConfig{CBC: centre, Store: cbcStore, Log: nt.Quiet}), mme: api.NewMME(api.MMEConfig{MME: core, Store: mmeStore})}

		killed, live := r.get("/v1/warnings/1"), r.get("/v1/warnings/2")
		nt.Equal(t, "the killed warning", []any{killed["state"], killed["text"], killed["counts"]}, []any{"killed", "first", object{"stopped": 16.0}})
		nt.Equal(t, "the live warning", []any{live["state"], live["type"], live["text"]}, []any{"pending", "tsunami", "高台へ"})
		nt.Equal[any](t, "its replan", r.get("/v1/warnings/2/plan?revision=2")["forwarding"], []any{"001-01-6913", "001-01-7169"})
		nt.Equal[any](t, "cells that broadcast it", r.get("/v1/warnings/2/report")["broadcast"], 14.0)
		repeat := r.ask(r.cbc, 200, "POST", "/v1/warnings", hokuto, "Idempotency-Key", "two").json
		nt.Equal(t, "its key", []any{repeat["id"], repeat["duplicate"]}, []any{"2", true})
		next := r.post(202, "", hokuto)
		nt.Equal(t, "the next id and serial", []any{next["id"], next["serial"] != live["serial"]}, []any{"3", true})

		nt.Equal[any](t, "the CBC's history", first(r.get("/v1/faults/history")["events"])["enb"], "001-01-12")
		nt.Equal[any](t, "the MME's fault", first(r.ask(r.mme, 200, "GET", "/v1/faults", "").json["faults"])["reason"], "no_confirm")
	})
}

func TestCompanionsOfFormatVersion1AreStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stored := openFixture(t, "store-v1/cbc.db")
		record, err := stored.Warning(2)
		nt.Must(t, err)
		centre, err := cbc.New(cbc.Config{Topology: nt.Scenario(t), Store: stored, Log: nt.Quiet})
		nt.Must(t, err)
		ours, theirs := nt.Pipe(1024)
		nt.Go(t, centre.Run)
		nt.Go(t, func(ctx context.Context) { centre.ServeMME(ctx, theirs) })
		time.Sleep(time.Second)
		heard := nt.SBcPeer(t, ours).Heard()
		for _, write := range nt.Only[*sbcap.WriteReplaceWarningRequest](heard) {
			if id := write.MessageID; !id.IsETWS() && (id < 0xa900 || id > 0xabff) {
				t.Errorf("a companion has the identifier %#x", id)
			}
		}
		old := slices.DeleteFunc(record.Messages, func(m store.Message) bool { return m.ID.IsETWS() })
		nt.Equal(t, "the fixture has companions", len(old) > 0, true)
		for _, m := range old {
			if !slices.ContainsFunc(nt.Only[*sbcap.StopWarningRequest](heard), func(stop *sbcap.StopWarningRequest) bool {
				return stop.MessageID == m.ID && stop.Serial == m.Serial && stop.Area.IsZero() && slices.Equal(stop.TAIs, m.TAIs)
			}) {
				t.Errorf("%#x, %#x is left on the air", m.ID, m.Serial)
			}
		}
	})
}
