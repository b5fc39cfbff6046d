package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"time"

	"etwsd/internal/sctp/link"
	"etwsd/pws"
)

const (
	// samplePause runs from one sample's arrival to the next POST. A stall is
	// therefore seen at its full length, less at most this.
	samplePause = 20 * time.Millisecond
	// slowSample is the most that a warning may be late.
	slowSample = 50 * time.Millisecond
	// maxSamples keeps within the serials of sampleTypes.
	maxSamples = 1800
)

// sampleTypes are the most urgent, so they take their cells at once.
var sampleTypes = []pws.Hazard{pws.Tsunami, pws.EarthquakeAndTsunami}

// sample is one warning to one cell, from its POST until the MME read it.
type sample struct {
	posted time.Time
	wait   time.Duration
}

// takeSamples posts to the live cells of the spot in turn, until ctx ends. It does
// not wait for a POST's answer or for the kill, or a stall could pass unseen there.
func (c *loneCBC) takeSamples(ctx context.Context, dead []pws.ENBID) (samples []sample) {
	cells := slices.DeleteFunc(slices.Clone(c.network.CellsInTAI(c.mme.spot)), func(cell pws.CellID) bool {
		return slices.ContainsFunc(dead, func(enb pws.ENBID) bool { return enb.Owns(cell) })
	})
	var clients sync.WaitGroup
	defer clients.Wait()
	for i := range maxSamples {
		hazard := sampleTypes[i%len(sampleTypes)]
		body := fmt.Sprintf(`{"type": %q, "text": "高台へ", "target": {"cells": [%q]}}`, hazard, cells[i%len(cells)])
		read, markRead := context.WithTimeout(context.Background(), stepLimit)
		posted := time.Now()
		clients.Go(func() { c.postAndKill(body, read.Done()) })
		var first firstRead
		select {
		case first = <-c.mme.firstReads:
		case <-read.Done():
		}
		if markRead(); first.id != hazard.MessageID() {
			c.tb.Errorf("sample %d was not sent in %v", i+1, stepLimit)
			return samples
		}
		if samples = append(samples, sample{posted, first.at.Sub(posted)}); !link.Pause(ctx, pauseAfter(samples)) {
			return samples
		}
	}
	c.tb.Logf("the serials ran out after %d samples, and the rest of the case has none", maxSamples)
	return samples
}

// pauseAfter backs off while every sample is slow. Otherwise the samples could
// take all of a slow CBC's time, and the disturbance would never end.
func pauseAfter(samples []sample) time.Duration {
	const inARow, waitsPerPause = 3, 8
	if len(samples) < inARow {
		return samplePause
	}
	quickest := slices.MinFunc(samples[len(samples)-inARow:], func(a, b sample) int { return cmp.Compare(a.wait, b.wait) })
	if quickest.wait < slowSample {
		return samplePause
	}
	return waitsPerPause * quickest.wait
}

// postAndKill kills only after read, since a POST may be answered with 202 first.
func (c *loneCBC) postAndKill(body string, read <-chan struct{}) {
	answer := httptest.NewRecorder()
	if !c.call(answer, http.MethodPost, "/v1/warnings", body) {
		return
	}
	var warning struct{ ID string }
	if err := json.Unmarshal(answer.Body.Bytes(), &warning); err != nil {
		c.tb.Errorf("read the answer to a POST: %v", err)
		return
	}
	<-read
	c.call(httptest.NewRecorder(), http.MethodDelete, "/v1/warnings/"+warning.ID, "")
}
