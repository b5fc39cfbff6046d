package api_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/api"
	nt "etwsd/internal/nodetest"
	"etwsd/internal/testenv"
	"etwsd/pws"
)

func telegram(status, region, kind, lastKind string) string {
	return fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control><Title>津波警報・注意報・予報a</Title><DateTime>1999-12-31T23:00:00Z</DateTime><Status>%s</Status></Control>
<Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/"><EventID>1</EventID><InfoType>発表</InfoType></Head>
<Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/"><Tsunami><Forecast><Item>
<Area><Name>沿岸</Name><Code>%s</Code></Area>
<Category><Kind><Code>%s</Code></Kind><LastKind><Code>%s</Code></LastKind></Category>
</Item></Forecast></Tsunami></Body></Report>`, status, region, kind, lastKind)
}

func (r *rig) expectBothCitiesWarned(answer object) {
	r.t.Helper()
	nt.Equal[any](r.t, "target", answer["target"], object{"areas": []any{"01202", "01236"}})
	time.Sleep(time.Second)
	warned := 0
	for _, broadcast := range r.enbs.OnAir() {
		if broadcast.MessageID == pws.Tsunami.MessageID() {
			text, err := pws.DecodeText(broadcast.Content.Coding, broadcast.Content.Octets)
			nt.Must(r.t, err)
			r.expectIn(text, "津波警報")
			warned++
		}
	}
	nt.Equal(r.t, "cells warned, of 31 with one silent", warned, 30)
}

func TestOnlyALiveNewWarningForOurRegionsGoesOut(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		for _, test := range []struct {
			body, reason string
			regions      []any
		}{
			{telegram("訓練", "102", "51", "00"), "訓練", []any{"102"}},
			{telegram("試験", "102", "51", "00"), "試験", []any{"102"}},
			{telegram("通常", "210", "51", "00"), "no cells in these regions: 210", []any{"210"}},
			{telegram("通常", "102", "53", "51"), "already", []any{}},
		} {
			answer := r.post(200, "", test.body)
			r.expectIn(answer["reason"], test.reason)
			nt.Equal[any](r.t, "regions", answer["regions"], test.regions)
		}
		live := telegram("通常", "102", "51", "62")
		nt.Equal[any](r.t, "a dry run's regions", r.post(200, "?dry_run=true", live)["regions"], []any{"102"})
		strict, bare := r.config, r.config
		strict.MaxAge, bare.Regions = time.Minute, nil
		r.expectIn(r.ask(api.NewCBC(strict), 422, "POST", "/v1/warnings", live).json["detail"], "--max-age")
		r.expectIn(r.ask(api.NewCBC(bare), 200, "POST", "/v1/warnings", live).json["reason"], "--regions")
		r.expectNothingHappened()

		r.expectBothCitiesWarned(r.post(201, "", "\ufeff"+live))
	})
}

func TestPublicTelegrams(t *testing.T) {
	samples := testenv.Shared(t, "samples")
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(samples, name))
		nt.Must(t, err)
		return string(data)
	}
	var expected struct {
		JMA []struct {
			File    string
			Deliver []any
		}
	}
	nt.Must(t, json.NewDecoder(strings.NewReader(read("expected.json"))).Decode(&expected))
	withNodes(t, true, func(r *rig) {
		for _, sample := range expected.JMA {
			nt.Equal[any](r.t, sample.File, r.post(200, "?dry_run=true", read(sample.File))["regions"], sample.Deliver)
		}
		r.expectIn(r.post(200, "", read("jma/2011-tohoku/32-39_11_06_250206_VTSE41.xml"))["reason"], "region")
		r.expectNothingHappened()

		answer := r.post(201, "", read("jma/2011-tohoku/32-39_11_11_250206_VTSE41.xml"))
		nt.Equal(r.t, "region 102 is selected", slices.Contains(answer["regions"].([]any), "102"), true)
		r.expectBothCitiesWarned(answer)
	})
}
