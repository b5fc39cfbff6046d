package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

const (
	// stepTimeout is generous, for slow machines; a step takes at most seconds.
	stepTimeout = time.Minute
	pollEvery   = 20 * time.Millisecond
)

// client bypasses any proxy of the environment, and keeps no idle connections.
var client = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: stepTimeout}

// call makes a request and reads its JSON answer, which must have the status want.
func call[Answer any](ctx context.Context, method, url, body string, want int) (answer Answer, err error) {
	request, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return answer, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	if err != nil {
		return answer, err
	}
	defer func() { _ = response.Body.Close() }() // it is read in full
	data, err := io.ReadAll(response.Body)
	if err != nil {
		return answer, err
	}
	if response.StatusCode != want {
		return answer, fmt.Errorf("%s %s answered %s: %s", method, url, response.Status, data)
	}
	return answer, json.Unmarshal(data, &answer)
}

func get[Answer any](ctx context.Context, url string) (Answer, error) {
	return call[Answer](ctx, http.MethodGet, url, "", http.StatusOK)
}

// await gets url until its answer is done.
func await[Answer any](ctx context.Context, what, url string, done func(Answer) bool) (Answer, error) {
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	for {
		answer, err := get[Answer](ctx, url)
		if err != nil {
			return answer, fmt.Errorf("waiting for %s: %w", what, err)
		}
		if done(answer) {
			return answer, nil
		}
		time.Sleep(pollEvery)
	}
}
