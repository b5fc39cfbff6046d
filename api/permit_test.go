package api_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"testing"

	"etwsd/api"
	"etwsd/internal/feeds/intake"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/web/guard"
	"etwsd/internal/web/httpapi"
)

// withTokens gives the CBC the callers agency, hokuto and wall.
func (r *rig) withTokens() (as func(name string, status int, method, path, body string) object, audit *bytes.Buffer) {
	audit = new(bytes.Buffer)
	tokens := make(guard.Tokens)
	for _, caller := range []guard.Caller{{Name: "agency", MaySend: true}, {Name: "hokuto", MaySend: true, Areas: []string{"01236"}}, {Name: "wall"}} {
		tokens[sha256.Sum256([]byte("secret-of-"+caller.Name))] = caller
	}
	routes := *api.NewCBC(api.CBCConfig{
		CBC: r.desk.CBC, Store: r.desk.Store, Desk: intake.New(r.desk), Log: nt.Quiet, Audit: slog.New(slog.NewJSONHandler(audit, nil)),
	}).(*httpapi.Router)
	routes.Handler = guard.New(guard.Config{Tokens: tokens, Hosts: []string{"example.com"}}, routes.Handler)
	return func(name string, status int, method, path, body string) object {
		r.t.Helper()
		return r.ask(&routes, status, method, path, body, "Authorization", "Bearer secret-of-"+name, "Idempotency-Key", fmt.Sprint(len(body))).json
	}, audit
}

func TestATokenLimitedToAreasAndTheAuditLog(t *testing.T) {
	const both = `{"type": "earthquake", "target": {"tais": ["001-01-1", "001-01-2"]}}`
	withNodes(t, true, func(r *rig) {
		as, audit := r.withTokens()
		as("nobody", 401, "POST", "/v1/warnings", hokuto)
		as("wall", 403, "POST", "/v1/warnings", hokuto)
		r.expectIn(as("hokuto", 403, "POST", "/v1/warnings", both)["detail"], `is in "01202"`)
		r.expectNothingHappened()

		as("agency", 201, "POST", "/v1/warnings", both)
		as("hokuto", 403, "DELETE", "/v1/warnings/1", "")
		as("hokuto", 403, "PUT", "/v1/warnings/1", hokuto)
		as("hokuto", 201, "POST", "/v1/warnings", hokuto)
		as("hokuto", 403, "PUT", "/v1/warnings/2", both)
		as("hokuto", 200, "PUT", "/v1/warnings/2", hokuto)
		as("hokuto", 200, "DELETE", "/v1/warnings/2", "")
		// The same key from another sender is no repeat.
		as("agency", 201, "POST", "/v1/warnings", hokuto)
		for _, path := range []string{"/v1/probe", "/v1/reload"} {
			as("hokuto", 403, "POST", path, "")
		}
		as("hokuto", 200, "POST", "/v1/probe", `{"target": {"areas": ["01236"]}}`)
		as("wall", 403, "GET", "/v1/backup", "")
		as("agency", 200, "GET", "/v1/backup", "")

		var records []string
		for line := range strings.Lines(audit.String()) {
			var record struct{ Msg, Token, Warning, Text string }
			nt.Must(r.t, json.Unmarshal([]byte(line), &record))
			records = append(records, strings.TrimSpace(strings.Join([]string{record.Token, record.Msg, record.Warning, record.Text}, " ")))
		}
		nt.Equal(r.t, "the audit log", records, []string{
			"hokuto denied", "agency sent 1", "hokuto denied", "hokuto denied", "hokuto sent 2 高台へ", "hokuto denied",
			"hokuto replaced 2 高台へ", "hokuto killed 2 高台へ", "agency sent 3 高台へ",
		})
		nt.Equal(r.t, "a token in it", strings.Contains(audit.String(), "secret"), false)
	})
}

func TestATokenWithAreasCannotUseUpTheSerials(t *testing.T) {
	withNodes(t, true, func(r *rig) {
		as, _ := r.withTokens()
		as("hokuto", 201, "POST", "/v1/warnings", hokuto)
		for range 287 {
			as("hokuto", 200, "PUT", "/v1/warnings/1", hokuto)
		}
		r.restart()
		as, _ = r.withTokens()
		r.expectIn(as("hokuto", 503, "PUT", "/v1/warnings/1", hokuto)["detail"], "kept for other senders")
		as("agency", 201, "POST", "/v1/warnings", hokuto)
	})
}

func TestBulkyInputIsRefusedByNameAndCheaply(t *testing.T) {
	const size = 7 << 20
	target := func(fields string) string { return `{"type": "test", "target": {` + fields + `}}` }
	withNodes(t, true, func(r *rig) {
		for _, test := range []struct {
			status       int
			detail, body string
		}{
			{413, "nested 64 deep", strings.Repeat("[", size)},
			{413, "500000 values", "[" + strings.Repeat("{},", size/3) + "{}]"},
			{400, "more than 64 deep", strings.Repeat("<a>", size/3)},
			{400, "100000 elements", "<a>" + strings.Repeat("<a/>", size/4) + "</a>"},
			{422, "limits are 5000 and 100000", target(`"geometry": {"type": "LineString", "coordinates": [` + strings.Repeat("[140.70001,41.80001],", 100_000) + `[140,41]]}`)},
			{422, "5000 circles", target(`"circles": [` + strings.Repeat(`{"lat":41,"lon":140,"radius_m":1},`, 5000) + `{"lat":41,"lon":140,"radius_m":1}]`)},
			{422, "15 pages", `{"type": "test", "target": {"areas": ["01236"]}, "text": "` + strings.Repeat("a", size) + `"}`},
		} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			r.expectIn(r.post(test.status, "", test.body)["detail"], test.detail)
			runtime.ReadMemStats(&after)
			if times := int(after.TotalAlloc-before.TotalAlloc) / len(test.body); times > 100 {
				r.t.Errorf("%s: it allocated %d times the body", test.detail, times)
			} else {
				r.t.Log(test.detail, times)
			}
		}
		r.expectNothingHappened()
	})
}
