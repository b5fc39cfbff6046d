package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/internal/intake"
)

type reloaded struct {
	Cells int      `json:"cells"`
	Areas int      `json:"areas"`
	Notes []string `json:"notes,omitempty" doc:"What was skipped or assumed"`
}

func registerReload(api huma.API, desk *intake.Desk) {
	huma.Register(api, huma.Operation{
		OperationID: "reload", Method: http.MethodPost, Path: "/v1/reload",
		Summary: "Read the topology, areas, regions and templates again",
	}, func(context.Context, *struct{}) (*body[reloaded], error) {
		tables, err := desk.Reload()
		if err != nil {
			return nil, huma.Error422UnprocessableEntity("the old files stay in force: " + err.Error())
		}
		return &body[reloaded]{reloaded{len(tables.Network.Cells()), len(tables.Network.Areas()), tables.Notes}}, nil
	})
}
