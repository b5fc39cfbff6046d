package api_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"etwsd/api"
	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
)

func FuzzPostedBody(f *testing.F) {
	f.Add(hokuto)
	f.Add(`{"type": "test", "timeout_s": 5, "strategy": "lean", "target": {"cells": ["001-01-1"], "eais": [1], "circles": [{"lat": 41.83, "lon": 140.7, "radius_m": 9}]}}`)
	f.Add(`<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>1</identifier><sender>a</sender><status>Actual</status><msgType>Alert</msgType>
		<scope>Public</scope><info><event>Tsunami Warning</event><urgency>Immediate</urgency><severity>Extreme</severity><headline>Go</headline>
		<area><circle>41.83,140.7 1</circle></area></info></alert>`)
	stored := nt.Store(f)
	centre, err := cbc.New(cbc.Config{Topology: nt.Scenario(f), Store: stored, Log: nt.Quiet})
	nt.Must(f, err)
	routes := api.NewCBC(api.CBCConfig{CBC: centre, Store: stored, Log: nt.Quiet})
	f.Fuzz(func(t *testing.T, body string) {
		answer := httptest.NewRecorder()
		routes.ServeHTTP(answer, httptest.NewRequest(http.MethodPost, "/v1/warnings?dry_run=true", strings.NewReader(body)))
		if answer.Code != http.StatusOK && answer.Code/100 != 4 {
			t.Errorf("%d %s", answer.Code, answer.Body)
		}
	})
}
