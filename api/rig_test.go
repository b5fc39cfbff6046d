package api_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"etwsd/api"
	"etwsd/cbc"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/lab/enb"
	"etwsd/internal/lab/scenario"
	"etwsd/internal/sctp/link"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/mme"
	"etwsd/pws"
	"etwsd/topology"
)

const hokuto = `{"type": "tsunami", "text": "高台へ", "target": {"areas": ["01236"]}}`

// rig is the scenario's network in memory, with eNB 12 silent.
type rig struct {
	t        *testing.T
	centre   cbc.Config
	desk     intake.Config
	stopCBC  func()
	cbc, mme http.Handler
	enbs     *enb.Emulator
	mmeUp    atomic.Bool
}

func withNodes(t *testing.T, mmeUp bool, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		network, cbcStore, mmeStore := nt.Scenario(t), nt.Store(t), nt.Store(t)
		regions, err := topology.ReadRegions(strings.NewReader(scenario.RegionsCSV), "regions")
		nt.Must(t, err)
		r := &rig{t: t}
		r.mmeUp.Store(mmeUp)
		core, err := mme.New(mme.Config{Topology: network, Store: mmeStore, Log: nt.Quiet})
		nt.Must(t, err)
		var serving sync.WaitGroup
		t.Cleanup(serving.Wait)
		dial := func(serve func(context.Context, link.Conn)) func(context.Context, string) (link.Conn, error) {
			return func(context.Context, string) (link.Conn, error) {
				if !r.mmeUp.Load() {
					return nil, errors.New("down")
				}
				ours, theirs := nt.Pipe(64)
				serving.Go(func() { serve(t.Context(), theirs) })
				return ours, nil
			}
		}
		r.centre = cbc.Config{Topology: network, Store: cbcStore, MMEs: []string{"mme"}, Dial: dial(core.ServeCBC), Log: nt.Quiet}
		r.desk = intake.Config{Store: cbcStore, Regions: regions, Log: nt.Quiet}
		r.enbs = enb.New(enb.Config{Topology: network, MMEs: []string{"mme"}, Dial: dial(core.ServeENB), Silent: []pws.ENBID{nt.ENB(12)}, Log: nt.Quiet})
		r.mme = api.NewMME(api.MMEConfig{MME: core, Store: mmeStore})
		nt.Go(t, core.Run)
		nt.Go(t, r.enbs.Run)
		r.restart()
		test(r)
	})
}

// restart starts the CBC anew, from its store and the rig's settings.
func (r *rig) restart() {
	if r.stopCBC != nil {
		r.stopCBC()
	}
	var err error
	r.desk.CBC, err = cbc.New(r.centre)
	nt.Must(r.t, err)
	r.cbc = api.NewCBC(api.CBCConfig{CBC: r.desk.CBC, Store: r.desk.Store, Desk: intake.New(r.desk), Log: nt.Quiet})
	r.stopCBC = nt.Go(r.t, r.desk.CBC.Run)
	time.Sleep(time.Second)
}

// expectAlerting checks how many cells broadcast each type of warning.
func (r *rig) expectAlerting(want alerting) {
	r.t.Helper()
	time.Sleep(time.Second)
	got := alerting{}
	for _, broadcast := range r.enbs.OnAir() {
		if broadcast.MessageID.IsETWS() {
			got[pws.Hazard(broadcast.MessageID-pws.Earthquake.MessageID())]++
		}
	}
	nt.Equal(r.t, "cells that alert", got, want)
}

type alerting = map[pws.Hazard]int

// The cells that can broadcast.
const inHokuto, inHakodate, inBoth = 14, 16, 30

type object = map[string]any

type reply struct {
	*httptest.ResponseRecorder
	json object
}

// ask makes a request as plain curl does, and checks the status of the answer.
func (r *rig) ask(node http.Handler, status int, method, path, body string, headers ...string) reply {
	r.t.Helper()
	request := httptest.NewRequest(method, path, strings.NewReader(body))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	answer := reply{ResponseRecorder: httptest.NewRecorder()}
	node.ServeHTTP(answer, request)
	if answer.Code != status {
		r.t.Fatalf("%s %s %.80s: %d, want %d: %s", method, path, body, answer.Code, status, answer.Body)
	}
	describe(r.t, node).validate(r.t, request, answer.ResponseRecorder)
	if strings.HasSuffix(answer.Header().Get("Content-Type"), "json") {
		nt.Must(r.t, json.Unmarshal(answer.Body.Bytes(), &answer.json))
	}
	return answer
}

func (r *rig) get(path string) object {
	r.t.Helper()
	return r.ask(r.cbc, http.StatusOK, http.MethodGet, path, "").json
}

func (r *rig) post(status int, query, body string) object {
	r.t.Helper()
	return r.ask(r.cbc, status, http.MethodPost, "/v1/warnings"+query, body).json
}

func (r *rig) expectNothingHappened() {
	r.t.Helper()
	time.Sleep(time.Second)
	nt.Equal[any](r.t, "warnings", r.get("/v1/warnings")["warnings"], []any{})
	nt.Equal(r.t, "on the air", r.enbs.OnAir(), nil)
}

func (r *rig) expectIn(text any, want string) {
	r.t.Helper()
	if text, _ := text.(string); !strings.Contains(text, want) {
		r.t.Errorf("%q lacks %q", text, want)
	}
}

func count(list any) int { return len(list.([]any)) }

func first(list any) object { return list.([]any)[0].(object) }
