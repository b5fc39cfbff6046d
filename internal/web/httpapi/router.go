// Package httpapi is what the HTTP interfaces of all nodes share.
package httpapi

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humachi"
	"github.com/go-chi/chi/v5"
)

type health struct {
	Body struct {
		Status string `json:"status"`
	}
}

func healthy(status string) *health {
	var answer health
	answer.Body.Status = status
	return &answer
}

// Router is a node's HTTP interface. Routes are added through API, or, for what
// OpenAPI does not describe, through Mux.
type Router struct {
	http.Handler
	API huma.API
	Mux chi.Router
}

// NewRouter has the routes that every node serves. ready gives nil once the node
// can do its job.
func NewRouter(node string, ready func() error) *Router {
	router := chi.NewRouter()
	router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		WriteProblem(w, http.StatusNotFound, fmt.Sprintf("this %s has no route %q; /openapi.json lists its routes", node, r.URL.Path))
	})
	router.MethodNotAllowed(func(w http.ResponseWriter, r *http.Request) {
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete} {
			if router.Match(chi.NewRouteContext(), method, r.URL.Path) {
				w.Header().Add("Allow", method)
			}
		}
		WriteProblem(w, http.StatusMethodNotAllowed, fmt.Sprintf("%q does not take %s", r.URL.Path, r.Method))
	})

	config := huma.DefaultConfig("etwsd "+node, "1")
	config.DocsPath, config.SchemasPath = "", "" // the docs page loads scripts from other hosts
	config.CreateHooks = nil
	// Plain curl labels every body as a form.
	config.Formats = maps.Clone(config.Formats)
	config.Formats["application/x-www-form-urlencoded"] = huma.DefaultJSONFormat
	// A misspelt dry_run must not send a live warning.
	config.RejectUnknownQueryParameters = true
	config.OnAddOperation = append(config.OnAddOperation, describeProblems)
	api := humachi.New(router, config)

	huma.Register(api, huma.Operation{OperationID: "healthz", Method: http.MethodGet, Path: "/healthz", Summary: "Tell whether the process is up"},
		func(context.Context, *struct{}) (*health, error) { return healthy("ok"), nil })
	huma.Register(api, huma.Operation{OperationID: "readyz", Method: http.MethodGet, Path: "/readyz", Summary: "Tell whether the node can carry a warning"},
		func(context.Context, *struct{}) (*health, error) {
			if err := ready(); err != nil {
				return nil, huma.Error503ServiceUnavailable(err.Error())
			}
			return healthy("ready"), nil
		})

	// Bodies are read whatever their content type, so without this a form on
	// any web page could post a warning to a CBC on loopback.
	protection := http.NewCrossOriginProtection()
	protection.SetDenyHandler(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		WriteProblem(w, http.StatusForbidden, "another site's page may change nothing here")
	}))
	return &Router{protection.Handler(router), api, router}
}

// describeProblems adds the errors, which huma leaves out of an operation that
// lists its own answers.
func describeProblems(description *huma.OpenAPI, operation *huma.Operation) {
	problem := description.Components.Schemas.Schema(reflect.TypeFor[huma.ErrorModel](), true, "")
	operation.Responses["default"] = &huma.Response{Description: "Error", Content: map[string]*huma.MediaType{"application/problem+json": {Schema: problem}}}
}

// WriteProblem answers outside huma's handlers, in the same form.
func WriteProblem(w http.ResponseWriter, status int, detail string) { WriteKind(w, status, "", detail) }

// The types of the problems after which a client should try another CBC.
const (
	NoLeader   = "urn:etwsd:no-leader"
	NoDatabase = "urn:etwsd:no-database"
	// Unstored is for a stop that has gone out all the same.
	Unstored = "urn:etwsd:stop-unstored"
)

// Problem is a problem document of a type.
func Problem(status int, kind, detail string) *huma.ErrorModel {
	return &huma.ErrorModel{Type: kind, Title: http.StatusText(status), Status: status, Detail: detail}
}

// WriteKind is WriteProblem with a type.
func WriteKind(w http.ResponseWriter, status int, kind, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(Problem(status, kind, detail)) // the client has gone
}
