package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/topology"
)

type reloaded struct {
	Cells int      `json:"cells"`
	Areas int      `json:"areas"`
	Notes []string `json:"notes,omitempty" doc:"What was skipped or assumed"`
}

func registerReload(api huma.API, reload func() (*topology.Network, []string, error)) {
	huma.Register(api, huma.Operation{
		OperationID: "reload", Method: http.MethodPost, Path: "/v1/reload",
		Summary: "Read the node's files again",
	}, func(ctx context.Context, _ *struct{}) (*body[reloaded], error) {
		if err := requireUnlimited(ctx); err != nil {
			return nil, err
		}
		network, notes, err := reload()
		if err != nil {
			return nil, huma.Error422UnprocessableEntity("the old files stay in force: " + err.Error())
		}
		return &body[reloaded]{reloaded{len(network.Cells()), len(network.Areas()), notes}}, nil
	})
}
