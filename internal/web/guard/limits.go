package guard

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"etwsd/internal/text/textfile"
	"etwsd/internal/web/httpapi"
)

const (
	readsPerSecond = 200
	readBurst      = 1000
	trackedClients = 4096
	// A read may hold the node's lock, so few are worked on at a time.
	concurrentReads = 4
	maxStreams      = 64
	// A body up to smallBody is always taken. The largest real telegram has 40 kB.
	smallBody        = 512 << 10
	concurrentLarger = 2

	queueTime  = 5 * time.Second
	bodyTime   = 10 * time.Second
	answerTime = time.Minute
)

// slots bounds how many of something happen at once.
type slots chan struct{}

// take gives a function that frees the slot, or nil if none came free in time.
func (s slots) take(request *http.Request, wait time.Duration) (free func()) {
	select {
	case s <- struct{}{}:
	default:
		select {
		case s <- struct{}{}:
		case <-request.Context().Done():
			return nil
		case <-time.After(wait):
			return nil
		}
	}
	return sync.OnceFunc(func() { <-s })
}

// limits never makes a write wait for a read, or a small write for a large one.
type limits struct {
	reads, streams, largeBodies slots

	mu    sync.Mutex
	rates map[string]*rate.Limiter
}

func newLimits() *limits {
	return &limits{
		reads: make(slots, concurrentReads), streams: make(slots, maxStreams), largeBodies: make(slots, concurrentLarger),
		rates: make(map[string]*rate.Limiter),
	}
}

func (l *limits) allowRead(caller Caller) bool {
	client := cmp.Or(caller.Name, hostOf(caller.Address))
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.rates[client] == nil {
		if len(l.rates) == trackedClients {
			clear(l.rates)
		}
		l.rates[client] = rate.NewLimiter(readsPerSecond, readBurst)
	}
	return l.rates[client].Allow()
}

func tooMany(w http.ResponseWriter, format string, limit int) {
	w.Header().Set("Retry-After", "1")
	refuse(w, http.StatusTooManyRequests, fmt.Sprintf(format, limit))
}

func (l *limits) serveRead(w http.ResponseWriter, request *http.Request, next http.Handler) {
	if !l.allowRead(CallerOf(request.Context())) {
		tooMany(w, "the limit is %d reads a second for each token or address", readsPerSecond)
		return
	}
	if request.URL.Path == "/v1/events" {
		free := l.streams.take(request, 0)
		if free == nil {
			tooMany(w, "the limit is %d event streams", maxStreams)
			return
		}
		defer free()
		next.ServeHTTP(w, request)
		return
	}
	free := l.reads.take(request, queueTime)
	if free == nil {
		tooMany(w, "the node is busy: the limit is %d reads at a time", concurrentReads)
		return
	}
	defer free()
	next.ServeHTTP(&answering{w, free}, request)
}

// answering frees a slot once the answer is ready, so that a slow client holds
// none, and bounds the time that it has to take the answer.
type answering struct {
	http.ResponseWriter
	ready func()
}

func (a *answering) Write(data []byte) (int, error) {
	a.ready()
	_ = http.NewResponseController(a.ResponseWriter).SetWriteDeadline(time.Now().Add(answerTime)) // not every writer has deadlines
	return a.ResponseWriter.Write(data)
}

// Unwrap is for http.ResponseController.
func (a *answering) Unwrap() http.ResponseWriter { return a.ResponseWriter }

func (l *limits) serveWrite(w http.ResponseWriter, request *http.Request, next http.Handler) {
	control, free := http.NewResponseController(w), func() {}
	_ = control.SetReadDeadline(time.Now().Add(bodyTime)) // not every writer has deadlines
	var body bytes.Buffer
	readUpTo := func(size int) (err error) {
		if request.ContentLength <= textfile.MaxDocumentBytes {
			_, err = body.ReadFrom(io.LimitReader(request.Body, int64(size+1-body.Len())))
		}
		return err
	}
	err := readUpTo(smallBody)
	if err == nil && isLarge(body.Bytes()) {
		if free = l.largeBodies.take(request, queueTime); free == nil {
			tooMany(w, "the limit is %d bodies of over 512 KiB at a time", concurrentLarger)
			return
		}
		defer free()
		err = readUpTo(textfile.MaxDocumentBytes)
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		httpapi.WriteProblem(w, http.StatusRequestTimeout, fmt.Sprintf("body: the limit is %v to send it", bodyTime))
	case err != nil:
		refuse(w, http.StatusBadRequest, "body: "+err.Error())
	case max(request.ContentLength, int64(body.Len())) > textfile.MaxDocumentBytes:
		refuse(w, http.StatusRequestEntityTooLarge, "body: "+textfile.ErrTooLarge.Error())
	default:
		_ = control.SetReadDeadline(time.Time{})
		request.Body = io.NopCloser(&body)
		defer protect(request.Context())()
		next.ServeHTTP(&answering{w, free}, request)
	}
}

// isLarge looks into gzip, no further than it must.
func isLarge(start []byte) bool {
	if unpacked, err := gzip.NewReader(bytes.NewReader(start)); err == nil {
		size, _ := io.CopyN(io.Discard, unpacked, smallBody+1) // the route reports damage
		return size > smallBody || len(start) > smallBody
	}
	return len(start) > smallBody
}
