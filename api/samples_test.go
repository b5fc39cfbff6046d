package api_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/internal/feeds/intake"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/testenv"
	"etwsd/topology"
)

func sample(t testing.TB, name string) string {
	data, err := os.ReadFile(testenv.Shared(t, "samples/"+name))
	nt.Must(t, err)
	return string(data)
}

type publicTelegram struct {
	File, Status string
	Time         string `json:"date_time"`
	Deliver      []any
	Warned       []any `json:"eew_warned"`
}

// publicTelegrams gives them in order of time, and a table that puts all their regions in Hokuto.
func publicTelegrams(t testing.TB) ([]publicTelegram, *topology.Regions) {
	var expected struct{ JMA []publicTelegram }
	nt.Must(t, json.Unmarshal([]byte(sample(t, "expected.json")), &expected))
	slices.SortStableFunc(expected.JMA, func(a, b publicTelegram) int { return strings.Compare(a.Time, b.Time) })
	table := "scheme,code,area\n"
	for _, telegram := range expected.JMA {
		for _, code := range slices.Concat(telegram.Deliver, telegram.Warned) {
			table += "jma-tsunami," + code.(string) + ",01236\njma-eew," + code.(string) + ",01236\n"
		}
	}
	regions, err := topology.ReadRegions(strings.NewReader(table), "all")
	nt.Must(t, err)
	return expected.JMA, regions
}

func TestPublicTelegramsInADryRun(t *testing.T) {
	telegrams, _ := publicTelegrams(t)
	withNodes(t, true, func(r *rig) {
		for _, want := range telegrams {
			nt.Equal[any](t, want.File, r.post(200, "?dry_run=true", sample(t, want.File))["regions"], append(want.Deliver, want.Warned...))
		}
		r.expectNothingHappened()
	})
}

func TestPublicTelegramsReplayedTwice(t *testing.T) {
	telegrams, regions := publicTelegrams(t)
	folders := map[string][]publicTelegram{}
	for _, telegram := range telegrams {
		folders[path.Dir(telegram.File)] = append(folders[path.Dir(telegram.File)], telegram)
	}
	for folder, sequence := range folders {
		withNodes(t, true, func(r *rig) {
			r.desk.Regions = regions
			r.restart()
			var shaken []any
			warnings := 0
			for _, telegram := range sequence {
				fresh := slices.DeleteFunc(telegram.Warned, func(code any) bool { return slices.Contains(shaken, code) })
				shaken = append(shaken, fresh...)
				status, want := 200, append([]any{}, slices.Concat(telegram.Deliver, fresh)...)
				if len(want) > 0 && telegram.Status == "通常" {
					status, warnings = 201, warnings+1
				}
				nt.Equal[any](t, telegram.File, r.post(status, "", sample(t, telegram.File))["regions"], want)
			}
			r.restart()
			for _, telegram := range sequence {
				r.post(200, "", sample(t, telegram.File))
			}
			nt.Equal(t, folder, count(r.get("/v1/warnings")["warnings"]), warnings)
			if folder != "jma/2011-tohoku-old-format" { // the only one without its end
				r.expectAlerting(alerting{})
			}
		})
	}
}

// The expected reasons are model-labelled.
func TestPublicAlerts(t *testing.T) {
	testenv.Shared(t, "samples/cap")
	for profile, types := range map[string][3]string{"etws": {"tsunami", "other", "other"}, "wea": {"extreme", "extreme", "severe"}, "eu-alert": {"extreme", "extreme", "severe"}} {
		withProfile(t, profile, func(r *rig) {
			for name, want := range map[string]string{
				"noaa-tsunami-warning-update": "of the type " + types[0], "ipaws-wea-michigan": "of the type " + types[1], "nws-blizzard-cap11": "of the type " + types[2],
				"noaa-tsunami-cancellation": "not a warning", "noaa-tsunami-information": "not a warning", "nws-many-polygons": "not a warning",
				"ipaws-test-sent-as-actual": "not a warning", "ipaws-cancel-no-info": "Cancel",
				"canada-update-signed": `"snowfall" has urgency Future`, "canada-naad-french-first": `has urgency Future`, "canada-naad-alert": "severity Minor",
				"usgs-latin1": "urgency Past", "usgs-cap11": "urgency Past", "nsw-rfs-prefixed": "severity Minor", "taiwan-bom": "urgency Future",
				"dwd-update": "severity Moderate", "pagasa-test": "status is Test", "vendor-demo-exercise": "status is Exercise",
			} {
				r.expectIn(r.post(200, "", sample(t, "cap/"+name+".xml"))["reason"], want)
			}
			r.expectNothingHappened()
		})
	}
}

// From the request's bytes to the answer's, in a dry run.
func BenchmarkLargestTelegram(b *testing.B) {
	telegrams, regions := publicTelegrams(b)
	largest := func(kind string) (body string) {
		for _, telegram := range telegrams {
			if next := sample(b, telegram.File); strings.Contains(telegram.File, kind) && len(next) > len(body) {
				body = next
			}
		}
		return body
	}
	stored := nt.Store(b)
	centre, err := cbc.New(cbc.Config{Topology: nt.Scenario(b), Store: stored, Log: nt.Quiet})
	nt.Must(b, err)
	routes := api.NewCBC(api.CBCConfig{CBC: centre, Store: stored, Desk: intake.New(intake.Config{CBC: centre, Store: stored, Regions: regions, Log: nt.Quiet})})
	for _, kind := range []string{"VTSE41", "VTSE51", "VXSE43"} {
		b.Run(kind, func(b *testing.B) {
			body := largest(kind)
			b.SetBytes(int64(len(body)))
			for b.Loop() {
				answer := httptest.NewRecorder()
				routes.ServeHTTP(answer, httptest.NewRequest(http.MethodPost, "/v1/warnings?dry_run=true", strings.NewReader(body)))
				nt.Equal(b, "status", answer.Code, 200)
			}
		})
	}
}
