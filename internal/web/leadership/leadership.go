// Package leadership is how a CBC's routes tell which of several CBCs leads, and
// send changes there.
package leadership

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/prometheus/client_golang/prometheus"

	"etwsd/internal/sctp/link"
	"etwsd/internal/web/httpapi"
	"etwsd/internal/web/monitor"
)

// Path is the route of the Status.
const Path = "/v1/leader"

// Role is what a CBC does at present.
type Role string

// The roles.
const (
	Leader Role = "leader"
	// CutOff has led, and cannot renew its lease. It sends only stops.
	CutOff Role = "cut_off"
	// Starting has the lease, and is reading the store.
	Starting Role = "starting"
	Standby  Role = "standby"
)

// Status is one CBC's view.
type Status struct {
	Role Role   `json:"role" enum:"leader,cut_off,starting,standby" doc:"cut_off has led and cannot renew its lease, so it sends only stops"`
	URL  string `json:"url" doc:"This CBC's, as the others know it"`
	// Leader is the last one known, while the database is lost.
	Leader    string    `json:"leader,omitempty" doc:"The leader's URL; absent while there is none"`
	Since     time.Time `json:"since,omitzero" required:"false" doc:"When the lease last changed hands"`
	Epoch     int64     `json:"epoch" doc:"It rises at each such change; 0 on bbolt"`
	Store     string    `json:"store" enum:"bbolt,postgres"`
	StoreLost string    `json:"store_lost,omitempty" doc:"Why the database cannot be reached"`
	Problem   string    `json:"problem,omitempty" doc:"What else is wrong, such as a cell list that differs from the leader's"`
}

// Register adds the route and the metrics.
func Register(api huma.API, watched *monitor.Monitor, status func() Status) {
	type answer struct{ Body Status }
	huma.Register(api, huma.Operation{OperationID: "leader", Method: http.MethodGet, Path: Path, Summary: "Tell which CBC leads"},
		func(context.Context, *struct{}) (*answer, error) { return &answer{status()}, nil })
	gauge := func(name, help string, holds func(Status) bool) {
		watched.Registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			if holds(status()) {
				return 1
			}
			return 0
		}))
	}
	gauge("etwsd_leader", "1 on the CBC that leads, and on one that has a store of its own.", func(s Status) bool { return s.Role == Leader })
	gauge("etwsd_store_up", "0 while this CBC cannot reach its database.", func(s Status) bool { return s.StoreLost == "" })
}

// IsChange reports whether only the leader may take a request. Each CBC reloads its own files.
func IsChange(request *http.Request) bool {
	return request.Method != http.MethodGet && request.Method != http.MethodHead && request.URL.Path != "/v1/reload"
}

// Divert answers a request that this CBC must not take, and reports whether it did.
func Divert(w http.ResponseWriter, request *http.Request, current func() Status) bool {
	const longestStart = 2 * time.Second
	switch {
	case request.URL.Path == "/readyz" && current().Role != Leader:
		httpapi.WriteProblem(w, http.StatusServiceUnavailable, "this CBC does not lead")
		return true
	case !IsChange(request):
		return false
	}
	ctx, cancel := context.WithTimeout(request.Context(), longestStart)
	defer cancel()
	status := current()
	for ; status.Role == Starting && ctx.Err() == nil; status = current() {
		link.Pause(ctx, 5*time.Millisecond)
	}
	switch {
	case status.Role == Leader, status.Role == CutOff:
		return false
	case status.StoreLost != "" && (request.Method != http.MethodDelete || status.Leader == ""): // a kill needs no database
		httpapi.WriteKind(w, http.StatusServiceUnavailable, httpapi.NoDatabase, "this CBC is a standby, and changed nothing: "+status.StoreLost)
	case status.Leader == "" && status.Role == Standby && request.Method == http.MethodDelete:
		return false // the next leader is told, or it would restart what a cut-off one has stopped
	case status.Leader == "" || status.Role == Starting:
		w.Header().Set("Retry-After", "1")
		httpapi.WriteKind(w, http.StatusServiceUnavailable, httpapi.NoLeader, "no CBC leads just now, so nothing was changed; try again in a moment")
	default:
		w.Header().Set("Location", status.Leader+request.URL.RequestURI())
		httpapi.WriteKind(w, http.StatusTemporaryRedirect, httpapi.NoLeader, "this CBC is a standby, and changed nothing; the leader is "+status.Leader)
	}
	return true
}
