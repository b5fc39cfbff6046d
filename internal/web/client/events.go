package client

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// maxBatch makes a stream that never pauses show all the same.
const maxBatch = 4096

// Event is one server-sent event.
type Event struct{ Name, Data string }

// Follower is told what comes on a node's event stream.
type Follower interface {
	// Handle gets the events that came together. If it fails for want of an answer,
	// it gets them again on a new connection; any other error ends the stream.
	Handle(ctx context.Context, events []Event) error
	// Lost and Resumed mark a break.
	Lost(cause error)
	Resumed()
}

// Follow reads the event stream until ctx ends, and resumes it after each break.
// Silence for c.Timeout is a break, since a node pings. It fails only if the
// stream never opens, if the node refuses it, or by the follower's error.
func (c Client) Follow(ctx context.Context, follower Follower) error {
	s := stream{Client: c, follower: follower}
	for pause, failures := pauses(), uint(0); ; failures++ {
		err := s.read(ctx)
		lost, mendable := errors.AsType[*NoAnswer](err)
		switch {
		case ctx.Err() != nil:
			return nil //nolint:nilerr // the error is that of being told to stop
		case !mendable, !s.everUp && failures >= c.Retries:
			return err
		case s.up:
			s.up = false
			pause.Reset()
			follower.Lost(lost)
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause.NextBackOff()):
		}
	}
}

type stream struct {
	Client
	follower   Follower
	lastID     string
	up, everUp bool
}

// read serves one connection, and gives what ended it.
func (s *stream) read(ctx context.Context) error {
	connection, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(s.Timeout, func() { cancel(fmt.Errorf("nothing came for %v", s.Timeout)) })
	defer silence.Stop()

	awake, silent := s.inOrder(connection)
	response, err := s.at(append(awake, silent...)[0]).open(connection, request{path: "/v1/events", header: http.Header{"Last-Event-Id": {s.lastID}}})
	if refusal, refused := errors.AsType[*Refusal](err); refused && !refusal.passing() && (!s.everUp || refusal.Document != nil) {
		return err
	}
	if err != nil {
		return &NoAnswer{Cause: err}
	}
	defer func() { _ = response.Body.Close() }() // it was only read
	if !strings.HasPrefix(response.Header.Get("Content-Type"), "text/event-stream") {
		return &NoAnswer{Cause: errForeign}
	}
	if s.everUp {
		s.follower.Resumed()
	}
	s.up, s.everUp = true, true

	for lines := bufio.NewReader(response.Body); ; {
		silence.Reset(s.Timeout)
		events, id, err := readBatch(lines)
		if err != nil {
			return &NoAnswer{Cause: fmt.Errorf("the stream ended: %w", err)}
		}
		silence.Stop() // a slow reader of our output is not the node's silence
		if len(events) == 0 {
			continue
		}
		err = s.follower.Handle(ctx, events)
		if refusal, refused := errors.AsType[*Refusal](err); refused && (refusal.passing() || refusal.Document == nil) {
			return &NoAnswer{Cause: err}
		}
		if err != nil {
			return err
		}
		s.lastID = id
	}
}

// readBatch reads whole events until no more have arrived, and gives the last id.
func readBatch(lines *bufio.Reader) (events []Event, id string, err error) {
	var next Event
	for {
		line, err := lines.ReadString('\n')
		if err != nil {
			return nil, "", err
		}
		line = strings.TrimRight(line, "\r\n")
		field, value, _ := strings.Cut(line, ":")
		switch value = strings.TrimPrefix(value, " "); {
		case field == "id":
			id = value
		case field == "event":
			next.Name = value
		case field == "data":
			next.Data += value
		case line == "":
			if next.Name != "" {
				events = append(events, next)
			}
			if next = (Event{}); lines.Buffered() == 0 || len(events) == maxBatch {
				return events, id, nil
			}
		}
	}
}
