package api

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/danielgtaylor/huma/v2"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"etwsd/cbc"
	"etwsd/pws"
)

type planRoutes struct {
	cbc *cbc.CBC
}

type planInput struct {
	ID       string `path:"id"`
	Revision int    `query:"revision" minimum:"1" doc:"An earlier revision; the first is 1"`
}

func (p planRoutes) register(api huma.API) {
	get(api, "/v1/warnings/{id}/plan", "Get a warning's plan", func(_ context.Context, in *planInput) (*body[cbc.Plan], error) {
		plan, err := p.find(in)
		return &body[cbc.Plan]{plan}, err
	})
	huma.Get(api, "/v1/warnings/{id}/plan.geojson", p.geoJSON, func(operation *huma.Operation) {
		operation.Summary = "Get a warning's plan as a point for each cell"
		operation.Responses = map[string]*huma.Response{"200": {Description: "The plan", Content: map[string]*huma.MediaType{geoJSONType: {}}}}
	})
}

func (p planRoutes) find(in *planInput) (cbc.Plan, error) {
	plan, err := p.cbc.Plan(in.ID, in.Revision)
	if errors.Is(err, cbc.ErrNotFound) {
		if current, err := p.cbc.Plan(in.ID, 0); err == nil {
			return plan, huma.Error404NotFound(fmt.Sprintf("revision: warning %s has revisions 1 to %d", in.ID, current.Revision))
		}
	}
	return plan, problemFor(err, in.ID)
}

func (p planRoutes) geoJSON(_ context.Context, in *planInput) (*document, error) {
	plan, err := p.find(in)
	if err != nil {
		return nil, err
	}
	among := func(cells []pws.CellID, cell pws.CellID) bool {
		_, found := slices.BinarySearchFunc(cells, cell, pws.CellID.Compare)
		return found
	}
	collection, network := geojson.NewFeatureCollection(), p.cbc.Topology()
	collection.ExtraMembers = geojson.Properties{"revision": plan.Revision}
	for _, id := range slices.Concat(plan.Destination, plan.Forwarding) {
		feature := geojson.NewFeature(nil)
		feature.Properties = geojson.Properties{
			"cell": id, "zone": "forwarding", "distribution": among(plan.Distribution, id), "unreachable": among(plan.Unreachable, id),
		}
		if among(plan.Destination, id) {
			feature.Properties["zone"] = "destination"
		}
		if cell, known := network.Cell(id); known {
			feature.Geometry, feature.Properties["radius_m"] = orb.Point{cell.Lon, cell.Lat}, cell.RadiusM
		}
		collection.Append(feature)
	}
	data, err := collection.MarshalJSON()
	return &document{geoJSONType, data}, err
}
