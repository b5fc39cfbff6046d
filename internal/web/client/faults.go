package client

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/faultlist"
	"etwsd/pws"
	"etwsd/topology"
)

// FaultList is a page of the fault list.
type FaultList struct {
	Total  int
	Faults []faultlist.Fault
}

func (l FaultList) genuine() bool { return l.Faults != nil }

// History is a page of changes to the fault list, newest first.
type History struct{ Events []faultlist.Event }

func (h History) genuine() bool { return h.Events != nil }

// Probed is what a probe found.
type Probed struct{ cbc.ProbeResult }

func (p Probed) genuine() bool { return p.Counts != nil }

type enbList struct {
	ENBs []struct{ Cells []pws.CellID }
}

func (l enbList) genuine() bool { return l.ENBs != nil }

// Faults takes the route's own filters.
func (c Client) Faults(ctx context.Context, filters url.Values) (Reply[FaultList], error) {
	return call[FaultList](ctx, c, request{path: "/v1/faults", query: filters})
}

// History takes the route's own filters.
func (c Client) History(ctx context.Context, filters url.Values) (Reply[History], error) {
	return call[History](ctx, c, request{path: "/v1/faults/history", query: filters})
}

// Probe probes the target, or with nil the whole network.
func (c Client) Probe(ctx context.Context, target *topology.Target) (Reply[Probed], error) {
	body, err := json.Marshal(struct {
		Target *topology.Target `json:"target,omitempty"`
	}{target})
	if err != nil {
		return Reply[Probed]{}, err
	}
	header := http.Header{"Content-Type": {"application/json"}}
	return call[Probed](ctx, c, request{method: http.MethodPost, path: "/v1/probe", header: header, body: body})
}

// CountCells says how many cells Probe would ask, and sends nothing.
func (c Client) CountCells(ctx context.Context, target *topology.Target) (cells int, err error) {
	if target == nil {
		reply, err := call[enbList](ctx, c, request{path: "/v1/enbs"})
		for _, enb := range reply.Value.ENBs {
			cells += len(enb.Cells)
		}
		return cells, err
	}
	// A flood has no forwarding zone, so its preview has the target's cells alone.
	draft, err := json.Marshal(Draft{Type: "test", Target: *target, Strategy: string(areaplanner.Flood)})
	if err != nil {
		return 0, err
	}
	reply, err := c.Post(ctx, draft, NewKey(), true)
	return len(reply.Value.Cells), err
}
