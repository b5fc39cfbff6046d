package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"etwsd/internal/web/monitor"
)

const (
	eventStreamType = "text/event-stream"
	// pingEvery lets a reader tell a quiet node from a lost one.
	pingEvery = 5 * time.Second
	// stallLimit ends the stream of a reader that has stopped.
	stallLimit = 30 * time.Second
)

type eventsInput struct {
	LastEventID string `header:"Last-Event-ID" doc:"Resume after this event"`
	After       string `query:"after" doc:"The same, for a client that cannot set the header"`
}

func streamed(summary, description, mediaType string) func(*huma.Operation) {
	return func(operation *huma.Operation) {
		operation.Summary = summary
		operation.Responses = map[string]*huma.Response{"200": {
			Description: description, Content: map[string]*huma.MediaType{mediaType: {Schema: &huma.Schema{Type: "string"}}},
		}}
	}
}

// registerWatch adds the event stream and the metrics.
func registerWatch(api huma.API, watched *monitor.Monitor) {
	huma.Get(api, "/v1/events", func(_ context.Context, in *eventsInput) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			request, w := humachi.Unwrap(ctx)
			streamEvents(request.Context(), w, watched.Events, monitor.ParseCursor(cmp.Or(in.LastEventID, in.After)))
		}}, nil
	}, streamed("Follow the changes as server-sent events", "Events named reset, fault, warning, mme, enb, topology, feed, leader and ping", eventStreamType))

	metrics := promhttp.HandlerFor(watched.Registry, promhttp.HandlerOpts{})
	huma.Get(api, "/metrics", func(context.Context, *struct{}) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(ctx huma.Context) {
			request, w := humachi.Unwrap(ctx)
			metrics.ServeHTTP(w, request)
		}}, nil
	}, streamed("Give the metrics", "Prometheus's text format", "text/plain"))
}

// streamEvents begins with a reset, which tells the reader to fetch the state,
// unless it can resume with nothing missed. A reader that falls too far behind
// gets another.
func streamEvents(ctx context.Context, w http.ResponseWriter, stream *monitor.Stream, at monitor.Cursor) {
	w.Header().Set("Content-Type", eventStreamType)
	w.Header().Set("Cache-Control", "no-store")
	control := http.NewResponseController(w)
	out := bytes.NewBufferString("retry: 1000\n\n")
	add := func(event monitor.Event) {
		data, _ := json.Marshal(event.Data) // plain structs of our own
		fmt.Fprintf(out, "id: %v\nevent: %s\ndata: %s\n\n", at, event.Kind, data)
	}
	for {
		events, more, ok := stream.Read(at)
		if !ok {
			at = stream.End()
			add(monitor.Event{Kind: "reset", Data: struct{}{}})
			continue
		}
		for _, event := range events {
			at = at.Next()
			add(event)
		}
		_ = control.SetWriteDeadline(time.Now().Add(stallLimit)) // not every writer has deadlines
		if _, err := out.WriteTo(w); err != nil || control.Flush() != nil {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-more:
		case <-time.After(pingEvery):
			add(monitor.Event{Kind: "ping", Data: struct{}{}})
		}
	}
}
