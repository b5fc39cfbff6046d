package client

import (
	"context"
	"crypto/rand"
	"net/http"
	"net/url"
	"strconv"

	"etwsd/cbc"
	"etwsd/pws"
	"etwsd/topology"
)

const warningsPath = "/v1/warnings"

// NotSent is the state of an Outcome that has no warning.
const NotSent cbc.State = "not_sent"

// Draft is the JSON form of a warning.
type Draft struct {
	Type         string            `json:"type,omitempty"`
	Identifier   pws.MessageID     `json:"identifier,omitempty"`
	Language     string            `json:"language,omitempty"`
	Translations []cbc.Translation `json:"translations,omitempty"`
	Text         string            `json:"text,omitempty"`
	Target       topology.Target   `json:"target"`
	TimeoutS     int               `json:"timeout_s,omitempty"`
	RepetitionS  int               `json:"repetition_s,omitempty"`
	Strategy     string            `json:"strategy,omitempty"`
	Cover        string            `json:"cover,omitempty"`
}

// Outcome is a warning, and what a request did to it and to others.
type Outcome struct {
	cbc.Warning
	Reason    string
	Duplicate bool
	Also      []string
	Stopped   []string
	Narrowed  []string
	Missed    []string `json:"missed_regions"`
	Notes     []string
}

func (o Outcome) genuine() bool {
	return o.ID != "" && !o.Created.IsZero() || o.State == cbc.DryRun || o.State == NotSent
}

// WarningList is a page of warnings, newest first.
type WarningList struct{ Warnings []cbc.Warning }

func (l WarningList) genuine() bool { return l.Warnings != nil }

// Report says which cells broadcast a warning.
type Report struct {
	Warning          cbc.Warning
	Broadcast, Never int
	Cells            []struct {
		cbc.CellReport
		ENB, Area string
	}
}

func (r Report) genuine() bool { return r.Warning.ID != "" }

// NewKey makes an Idempotency-Key that nobody has used.
func NewKey() string { return rand.Text() }

// Post sends JSON, a telegram or a CAP alert. Every try carries the key, which
// must not be empty, so all of them together make one warning at most.
func (c Client) Post(ctx context.Context, document []byte, key string, dryRun bool) (Reply[Outcome], error) {
	r := request{method: http.MethodPost, path: warningsPath, body: document, header: http.Header{"Idempotency-Key": {key}}}
	if dryRun {
		r.query = url.Values{"dry_run": {"true"}}
	}
	return call[Outcome](ctx, c, r)
}

// Replace is not repeated once it may have arrived: phones would alert again.
func (c Client) Replace(ctx context.Context, id string, document []byte) (Reply[Outcome], error) {
	return call[Outcome](ctx, c, request{method: http.MethodPut, path: pathOf(id), body: document, once: true})
}

// Kill ends a warning.
func (c Client) Kill(ctx context.Context, id string) (Reply[Outcome], error) {
	return call[Outcome](ctx, c, request{method: http.MethodDelete, path: pathOf(id)})
}

// Warning gives one warning.
func (c Client) Warning(ctx context.Context, id string) (Reply[Outcome], error) {
	return call[Outcome](ctx, c, request{path: pathOf(id)})
}

// Report gives one warning, and what each cell did with it.
func (c Client) Report(ctx context.Context, id string) (Reply[Report], error) {
	return call[Report](ctx, c, request{path: pathOf(id) + "/report"})
}

// Warnings lists those below an id, or with 0 the newest.
func (c Client) Warnings(ctx context.Context, before uint64, limit int) (Reply[WarningList], error) {
	query := url.Values{"before": {strconv.FormatUint(before, 10)}, "limit": {strconv.Itoa(limit)}}
	return call[WarningList](ctx, c, request{path: warningsPath, query: query})
}

func pathOf(id string) string { return warningsPath + "/" + url.PathEscape(id) }
