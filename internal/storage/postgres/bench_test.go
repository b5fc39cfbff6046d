//go:build unix

package postgres_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"etwsd/api"
	"etwsd/cbc"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/internal/testkit/pgtest"
	"etwsd/pws"
	"etwsd/sbcap"
	"etwsd/store"
)

// timedCBC has an MME that accepts everything, and tells when a new warning came.
type timedCBC struct {
	routes  http.Handler
	arrived chan time.Time
	took    []time.Duration
}

func startTimedCBC(b *testing.B, records *store.Store) *timedCBC {
	centre, err := cbc.New(cbc.Config{Topology: nt.Scenario(b), Store: records, Log: nt.Quiet})
	nt.Must(b, err)
	c := &timedCBC{routes: api.NewCBC(api.CBCConfig{CBC: centre, Store: records, Log: nt.Quiet}), arrived: make(chan time.Time, 1)}
	ours, theirs := nt.Pipe(64)
	nt.Go(b, func(context.Context) { c.playMME(ours) })
	nt.Go(b, centre.Run)
	nt.Go(b, func(ctx context.Context) { centre.ServeMME(ctx, theirs) })
	return c
}

func (c *timedCBC) playMME(conn cbc.Conn) {
	for pdu, err := conn.Receive(); err == nil; pdu, err = conn.Receive() {
		now := time.Now()
		var answers []sbcap.Message
		switch message, _ := sbcap.Decode(pdu); m := message.(type) {
		case *sbcap.WriteReplaceWarningRequest:
			c.arrived <- now
			answers = []sbcap.Message{&sbcap.WriteReplaceWarningResponse{MessageID: m.MessageID, Serial: m.Serial},
				&sbcap.WriteReplaceWarningIndication{MessageID: m.MessageID, Serial: m.Serial, Scheduled: theCell}}
		case *sbcap.StopWarningRequest:
			answers = []sbcap.Message{&sbcap.StopWarningResponse{MessageID: m.MessageID, Serial: m.Serial},
				&sbcap.StopWarningIndication{MessageID: m.MessageID, Serial: m.Serial, Cancelled: theCell}}
		}
		for _, answer := range answers {
			pdu, _ := sbcap.Encode(answer)
			_ = conn.Send(pdu)
		}
	}
}

var theCell = &pws.AreaReport{Cells: []pws.CellReport{{Cell: nt.Cells(1)[0]}}}

func (c *timedCBC) warn(b *testing.B) {
	id := len(c.took) + 1
	post := httptest.NewRequest(http.MethodPost, "/v1/warnings", strings.NewReader(`{"type": "tsunami", "text": "高台へ", "target": {"cells": ["001-01-257"]}}`))
	post.Header.Set("Idempotency-Key", fmt.Sprint(id))
	answer, began := httptest.NewRecorder(), time.Now()
	c.routes.ServeHTTP(answer, post)
	nt.Equal(b, answer.Body.String(), answer.Code, http.StatusCreated)
	c.took = append(c.took, (<-c.arrived).Sub(began))
	c.routes.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodDelete, fmt.Sprint("/v1/warnings/", id), nil))
	time.Sleep(60 * time.Millisecond) // for the keeper's writes
}

// BenchmarkPostToRequest has the two stores take turns, on one disk.
func BenchmarkPostToRequest(b *testing.B) {
	const samples = 51
	server := pgtest.Start(b)
	_, onDatabase := connect(b, pgtest.URL(server.Address, server.NewDatabase())).take()
	centres := []*timedCBC{startTimedCBC(b, nt.Store(b)), startTimedCBC(b, onDatabase)}
	for b.Loop() {
		for i := range 2 * samples {
			centres[i%2].warn(b)
		}
	}
	median := func(c *timedCBC) float64 { return slices.Sorted(slices.Values(c.took))[len(c.took)/2].Seconds() * 1000 }
	b.ReportMetric(median(centres[0]), "bbolt-ms")
	b.ReportMetric(median(centres[1]), "postgres-ms")
	b.ReportMetric(median(centres[1])/median(centres[0]), "ratio")
}
