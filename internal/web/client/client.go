// Package client calls the REST routes of a CBC or an MME. It repeats a request
// only where that cannot act twice.
package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/cenkalti/backoff/v5"

	"etwsd/internal/text/terminal"
	"etwsd/internal/web/httpapi"
)

// maxAnswerBytes is several times the report on a nationwide warning.
const maxAnswerBytes = 256 << 20

// Client calls one node, or whichever of several CBCs leads.
type Client struct {
	// URL is the base of the routes, as ParseURL gives it.
	URL    string
	Others []string
	// Token, if set, is for a node that was started with --tokens.
	Token string
	// Roots, if set, replaces the system's certificate authorities.
	Roots *x509.CertPool
	// Timeout bounds each try, and Retries is how many may follow the first.
	Timeout time.Duration
	Retries uint
	// OnRetry, if set, is told why another try follows.
	OnRetry func(cause error)
}

// ParseURL takes a node's address, with or without http://.
func ParseURL(text string) (string, error) {
	full := text
	if !strings.Contains(text, "://") {
		full = "http://" + text
	}
	parsed, err := url.Parse(full)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Host == "" || strings.ContainsAny(text, "?#") {
		return "", fmt.Errorf("%q is not an address such as http://127.0.0.1:8080", text)
	}
	return strings.TrimRight(full, "/"), nil
}

// Refusal is a node's answer that it did not do what was asked.
type Refusal struct {
	Status int
	Detail string
	// Document is the problem document, or nil if something else answered.
	Document []byte
	// Kind is the problem's type, if it has one.
	Kind string
	// leader is where a standby has sent the request.
	leader string
}

func (r *Refusal) Error() string {
	return fmt.Sprintf("%s (HTTP %d)", terminal.Text(r.Detail), r.Status)
}

// passing is a refusal by a node that is busy, or that another may stand in for.
func (r *Refusal) passing() bool {
	return r.Status == http.StatusTooManyRequests || r.Status == http.StatusRequestTimeout || r.Kind != "" && r.Status != http.StatusInsufficientStorage
}

// NoAnswer is the error when no try got a usable answer.
type NoAnswer struct {
	Cause error
	// MayHaveArrived is false only if every try was refused or had no connection.
	MayHaveArrived bool
}

func (n *NoAnswer) Error() string { return terminal.Text(n.Cause.Error()) }

// Reply is an answer, decoded and as it came.
type Reply[T any] struct {
	Value  T
	Status int
	JSON   []byte
	// Repeated says that an earlier try may have arrived too.
	Repeated bool
}

// answer can tell a node's JSON from any other server's, which would otherwise
// read as a warning accepted or as an empty fault list.
type answer interface{ genuine() bool }

type request struct {
	// method is empty for GET.
	method, path string
	query        url.Values
	header       http.Header
	body         []byte
	// once marks what would act again if it arrived again.
	once bool
}

func (c Client) web() *http.Client {
	return &http.Client{
		// On a reused connection, net/http repeats requests by its own rules.
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true, TLSClientConfig: &tls.Config{RootCAs: c.Roots}},
		// A redirect turns a POST into a GET, whose 200 would pass for success.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func pauses() backoff.BackOff {
	return &backoff.ExponentialBackOff{InitialInterval: 250 * time.Millisecond, Multiplier: 2, RandomizationFactor: 0.2, MaxInterval: 2 * time.Second}
}

// call's error is a *Refusal or a *NoAnswer.
func call[T answer](ctx context.Context, c Client, r request) (Reply[T], error) {
	e := &errand[T]{Client: c, request: r, began: time.Now(), pauses: pauses()}
	reply, err := backoff.Retry(ctx, func() (Reply[T], error) { return e.round(ctx) }, backoff.WithBackOff(e), backoff.WithMaxElapsedTime(0), backoff.WithNotify(e.retrying))
	// A refusal speaks for its own try, and not for one whose answer was lost.
	switch refusal, refused := errors.AsType[*Refusal](err); {
	case err == nil:
		reply.Repeated = e.mayHaveArrived
		return reply, nil
	case e.unstored != nil:
		return reply, e.unstored
	case refused && (!e.mayHaveArrived || r.method == ""):
		return reply, refusal
	}
	return reply, &NoAnswer{Cause: err, MayHaveArrived: e.mayHaveArrived}
}

func try[T answer](ctx context.Context, c Client, r request) (reply Reply[T], err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, c.Timeout, fmt.Errorf("no answer within %v", c.Timeout))
	defer cancel()
	response, err := c.open(ctx, r)
	if err != nil {
		return reply, err
	}
	defer func() { _ = response.Body.Close() }() // it was only read
	reply.Status = response.StatusCode
	if reply.JSON, err = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes)); err != nil {
		return reply, fmt.Errorf("the answer was cut short: %w", err)
	}
	if json.Unmarshal(reply.JSON, &reply.Value) != nil || !reply.Value.genuine() {
		return reply, errForeign
	}
	return reply, nil
}

// Get reads a route that has no method of its own here.
func (c Client) Get(ctx context.Context, path string, answer any) error {
	reply, err := call[anyAnswer](ctx, c, request{path: path})
	if err != nil {
		return err
	}
	return json.Unmarshal(reply.JSON, answer)
}

type anyAnswer struct{}

func (anyAnswer) genuine() bool { return true }

var errForeign = errors.New("the answer is not that of an etwsd node")

// open gives only a response of success.
func (c Client) open(ctx context.Context, r request) (*http.Response, error) {
	address := c.URL + r.path
	if len(r.query) > 0 {
		address += "?" + r.query.Encode()
	}
	outgoing, err := http.NewRequestWithContext(ctx, cmp.Or(r.method, http.MethodGet), address, bytes.NewReader(r.body))
	if err != nil {
		return nil, err
	}
	if r.header != nil {
		outgoing.Header = r.header.Clone()
	}
	if c.Token != "" {
		outgoing.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := c.web().Do(outgoing)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, failure.Err
	}
	if err != nil || response.StatusCode < http.StatusMultipleChoices {
		return response, err
	}
	defer func() { _ = response.Body.Close() }() // it was only read
	return nil, failureOf(response, c.URL)
}

func failureOf(response *http.Response, base string) error {
	refusal := &Refusal{Status: response.StatusCode, Detail: errForeign.Error()}
	var problem struct {
		Type, Detail string
		Errors       []struct{ Location, Message string }
	}
	document, _ := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes)) // a part will not parse
	if json.Unmarshal(document, &problem) == nil && problem.Detail != "" {
		refusal.Detail, refusal.Document = problem.Detail, document
		if slices.Contains([]string{httpapi.NoLeader, httpapi.NoDatabase, httpapi.Unstored}, problem.Type) {
			refusal.Kind = problem.Type
		}
		if refusal.Kind == httpapi.NoLeader && refusal.Status == http.StatusTemporaryRedirect {
			refusal.leader = leaderOf(response, base)
		}
		for _, mistake := range problem.Errors {
			if !strings.Contains(refusal.Detail, mistake.Message) {
				refusal.Detail += "; " + mistake.Location + ": " + mistake.Message
			}
		}
	}
	// A node's 503 and 507 say what was not done. Other failures of a node or a proxy leave that open.
	definite := refusal.Document != nil && (refusal.Status == http.StatusServiceUnavailable || refusal.Status == http.StatusInsufficientStorage)
	if refusal.Status >= http.StatusInternalServerError && !definite {
		return errors.New(refusal.Error())
	}
	return refusal
}
