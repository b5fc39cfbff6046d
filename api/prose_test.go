package api_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"etwsd/api"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/lab/enb"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
)

func TestProSeOnBothNodes(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		nt.Equal[any](r.t, "at first", r.get("/v1/prose")["cells"], []any{})
		r.post(201, "", hokuto)
		time.Sleep(3 * time.Second)
		var around []any
		for _, cell := range nt.Cells(9, 10, 13, 27, 28) {
			around = append(around, object{"cell": cell.String(), "for": []any{"001-01-3073"}})
		}
		for _, node := range []http.Handler{r.mme, r.cbc} {
			nt.Equal(r.t, "around eNB 12", r.ask(node, 200, "GET", "/v1/prose", "").json, object{
				"cells": around, "dead": []any{"001-01-3073"}, "unknown": []any{}, "relay_range_m": 250.0, "signal_period_ms": 40.0,
			})
		}
	})
}

func TestALeanWarningTellsPhonesSoOnTheAir(t *testing.T) {
	for _, strategy := range []string{"ring", "lean"} {
		withNodes(t, true, func(r *rig) {
			r.post(201, "", `{"type": "tsunami", "target": {"areas": ["01236"]}, "strategy": "`+strategy+`"}`)
			time.Sleep(3 * time.Second) // until the silent eNB is found
			onAir := r.enbs.OnAir()
			at := slices.IndexFunc(onAir, func(b enb.Broadcast) bool { return companion.IsCompanion(b.MessageID, b.Content) })
			message, err := companion.Decode([][]byte{onAir[at].Content.Octets})
			nt.Must(r.t, err)
			nt.Equal(r.t, strategy, []any{message.Lean, message.Zones.RelayRangeM}, []any{strategy == "lean", 250.0})
		})
	}
}

func TestProSeNeedsATopology(t *testing.T) {
	r, store := &rig{t: t}, nt.Store(t)
	core, err := mme.New(mme.Config{Store: store, Log: nt.Quiet})
	nt.Must(t, err)
	r.expectIn(r.ask(api.NewMME(api.MMEConfig{MME: core, Store: store}), 409, "GET", "/v1/prose", "").json["detail"], "--topology")
}
