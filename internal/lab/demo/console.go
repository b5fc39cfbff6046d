package demo

import (
	"context"
	_ "embed"
	"errors"
	"net/http"
	"os"
	"path/filepath"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/cbc"
	"etwsd/internal/lab/scenario"
	"etwsd/internal/lab/workbench"
	"etwsd/internal/phones/sim"
	"etwsd/internal/web/httpapi"
	"etwsd/topology"
)

// cities is a rectangle around each city's cells, not the real boundaries.
//
//go:embed cities.geojson
var cities []byte

func loadNetwork(dir string) (*topology.Network, error) {
	cells, areas := filepath.Join(dir, "cells.csv"), filepath.Join(dir, "cities.geojson")
	if err := errors.Join(os.WriteFile(cells, []byte(scenario.TopologyCSV), 0o600), os.WriteFile(areas, cities, 0o600)); err != nil {
		return nil, err
	}
	network, err := topology.LoadWithAreas(cells, areas)
	if err != nil {
		return nil, err
	}
	return network.WithoutGround(), nil // the story is the papers', which plan by cells
}

type phonesInput struct {
	Warning string `query:"warning" required:"true" doc:"The warning's id"`
}

type phonesOutput struct {
	Body struct {
		Phones []shownPhone `json:"phones"`
	}
}

type shownPhone struct {
	Lat     float64 `json:"lat"`
	Lon     float64 `json:"lon"`
	Outcome string  `json:"outcome" enum:"by_cell,by_relay,missed,false_alarm,relayed,quiet"`
}

// addRoutes adds the phones to the workbench's routes.
func (s *stage) addRoutes(router *httpapi.Router, centre *cbc.CBC, bench *workbench.Workbench) {
	huma.Register(router.API, huma.Operation{OperationID: "demo", Method: http.MethodGet, Path: "/v1/demo", Summary: "Tell where the demo's MME is"}, bench.About)
	huma.Register(router.API, huma.Operation{OperationID: "demo-phones", Method: http.MethodGet, Path: "/v1/demo/phones", Summary: "Simulate the phones under a warning's current plan"},
		func(ctx context.Context, in *phonesInput) (*phonesOutput, error) {
			return s.phones(ctx, centre, in.Warning)
		})
}

func (s *stage) phones(ctx context.Context, centre *cbc.CBC, id string) (*phonesOutput, error) {
	warning, err := centre.Warning(id)
	if errors.Is(err, cbc.ErrNotFound) {
		return nil, huma.Error404NotFound("warning: there is none with this id")
	} else if err != nil {
		return nil, err
	}
	plan, err := centre.Plan(id, warning.Revision)
	if err != nil {
		return nil, err
	}
	result, err := s.simulate(ctx, warning, plan, centre.Faults())
	if err != nil {
		return nil, huma.Error422UnprocessableEntity(err.Error())
	}
	var shown phonesOutput
	for _, phone := range result.Phones {
		shown.Body.Phones = append(shown.Body.Phones, shownPhone{phone.Lat, phone.Lon, outcomeOf(phone)})
	}
	return &shown, nil
}

func outcomeOf(phone sim.Phone) string {
	switch {
	case phone.WronglyAlerted():
		return "false_alarm"
	case phone.Alerted && phone.ByCell:
		return "by_cell"
	case phone.Alerted:
		return "by_relay"
	case phone.InTarget:
		return "missed"
	case phone.Relayed():
		return "relayed"
	default:
		return "quiet"
	}
}
