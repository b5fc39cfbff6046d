package poll

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"etwsd/internal/text/textfile"
)

const (
	// fetchTime is what a POST has to send its body. Here it covers the redirects too.
	fetchTime    = 10 * time.Second
	maxRedirects = 5
	maxHeaders   = 64 << 10
	// longestRetryAfter keeps one mistaken header from silencing a feed for a day.
	longestRetryAfter = 10 * time.Minute

	acceptFeed     = "application/atom+xml, application/rss+xml, application/xml;q=0.9, */*;q=0.1"
	acceptDocument = "application/cap+xml, application/xml;q=0.9, */*;q=0.1"
)

var redirects = []int{http.StatusMovedPermanently, http.StatusFound, http.StatusSeeOther, http.StatusTemporaryRedirect, http.StatusPermanentRedirect}

// version is what makes the next request conditional.
type version struct{ etag, modified string }

// download is the outcome of one GET.
type download struct {
	text string
	// from is where the redirects ended.
	from      *url.URL
	version   version
	unchanged bool

	err error
	// hopeless is set where asking again would give the same.
	hopeless   bool
	retryAfter time.Duration
}

// fetcher follows redirects itself, since http.Client would pass the query on
// as the Referer, and quote it in errors.
type fetcher struct {
	source
	transport http.RoundTripper
}

func newTransport() *http.Transport {
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, MaxResponseHeaderBytes: maxHeaders,
		TLSHandshakeTimeout: fetchTime, MaxIdleConnsPerHost: concurrentFetches, IdleConnTimeout: 90 * time.Second,
		// Without pings, a connection that died silently would carry every later poll.
		HTTP2: &http.HTTP2Config{SendPingTimeout: fetchTime, PingTimeout: fetchTime},
	}
}

func (f fetcher) get(ctx context.Context, address *url.URL, accept string, known version) download {
	ctx, cancel := context.WithTimeout(ctx, fetchTime)
	defer cancel()
	for range maxRedirects + 1 {
		got, next := f.hop(ctx, address, accept, known)
		if got.err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
			got.err = fmt.Errorf("no whole answer came within %v", fetchTime)
		}
		if next == nil {
			return got
		}
		if err := f.allow(address, next); err != nil {
			return download{err: fmt.Errorf("a redirect is not followed: %w", err)}
		}
		address = next
	}
	return download{err: fmt.Errorf("the limit is %d redirects", maxRedirects)}
}

func (f fetcher) hop(ctx context.Context, address *url.URL, accept string, known version) (_ download, redirect *url.URL) {
	response, err := f.transport.RoundTrip(f.request(address, accept, known).WithContext(ctx))
	if err != nil {
		return download{err: err}, nil
	}
	defer func() { _ = response.Body.Close() }() // what matters has been read
	switch status := response.StatusCode; {
	case slices.Contains(redirects, status):
		location := response.Header.Get("Location")
		if redirect, err = address.Parse(location); err != nil || location == "" || len(location) > maxURL {
			return download{err: errors.New("a redirect has no readable Location")}, nil
		}
		return download{}, redirect
	case status == http.StatusNotModified && known != version{}:
		return download{unchanged: true}, nil
	case status != http.StatusOK:
		return download{
			err:        fmt.Errorf("the server answered %d %s", status, http.StatusText(status)),
			retryAfter: retryAfter(response.Header.Get("Retry-After"), time.Now()),
		}, nil
	}
	text, err := readText(response)
	return download{text: text, from: address, version: versionOf(response.Header), err: err, hopeless: errors.Is(err, textfile.ErrTooLarge)}, nil
}

func (f fetcher) request(address *url.URL, accept string, known version) *http.Request {
	bare := *address
	bare.User = nil
	request := &http.Request{Method: http.MethodGet, URL: &bare, Header: http.Header{"Accept": {accept}, "User-Agent": {"etwsd"}}}
	if user := f.url.User; user != nil && f.owns(address) {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	if known.etag != "" {
		request.Header.Set("If-None-Match", known.etag)
	}
	if known.modified != "" {
		request.Header.Set("If-Modified-Since", known.modified)
	}
	return request
}

func readText(response *http.Response) (string, error) {
	if response.ContentLength > textfile.MaxDocumentBytes {
		return "", textfile.ErrTooLarge
	}
	data, err := io.ReadAll(io.LimitReader(response.Body, textfile.MaxDocumentBytes+1))
	switch {
	case err != nil:
		return "", fmt.Errorf("the answer is cut short: %w", err)
	case len(data) > textfile.MaxDocumentBytes:
		return "", textfile.ErrTooLarge
	}
	_, parameters, _ := mime.ParseMediaType(response.Header.Get("Content-Type")) // a garbled type names no charset
	text, err := textfile.Document(data, parameters["charset"])
	if err != nil && hasFewStrayBytes(data) {
		const substitute = "\x1a" // a control character, which is then dropped with a note
		return textfile.Document(bytes.ToValidUTF8(data, []byte(substitute)), "")
	}
	return text, err
}

// versionOf leaves out a Last-Modified of the very second of the answer: a
// warning added later in that second would not change it, and would be missed.
func versionOf(header http.Header) version {
	known := version{etag: header.Get("ETag")}
	modified, err := http.ParseTime(header.Get("Last-Modified"))
	if answered, undated := http.ParseTime(header.Get("Date")); err == nil && (undated != nil || modified.Before(answered)) {
		known.modified = header.Get("Last-Modified")
	}
	return known
}

// retryAfter reads seconds or a date, and gives 0 for anything else.
func retryAfter(header string, now time.Time) (wait time.Duration) {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		wait = time.Duration(seconds) * time.Second
	} else if until, err := http.ParseTime(header); err == nil {
		wait = until.Sub(now)
	}
	return min(max(wait, 0), longestRetryAfter)
}
