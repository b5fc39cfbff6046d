package api

import (
	"context"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/cbc"
)

type groundInput struct {
	ID      string  `path:"id"`
	West    float64 `query:"west" required:"true" minimum:"-540" maximum:"540" doc:"Longitudes may run past 180"`
	South   float64 `query:"south" required:"true" minimum:"-90" maximum:"90"`
	East    float64 `query:"east" required:"true" minimum:"-540" maximum:"540"`
	North   float64 `query:"north" required:"true" minimum:"-90" maximum:"90"`
	Columns int     `query:"columns" default:"200" minimum:"1" maximum:"400"`
	Rows    int     `query:"rows" default:"200" minimum:"1" maximum:"400"`
}

type mapGround struct {
	Revision int    `json:"revision" doc:"The plan that is shown, which is the current one"`
	Columns  int    `json:"columns"`
	Rows     int    `json:"rows"`
	Shades   string `json:"shades" doc:"One character for the middle of each of the box's equal parts, row by row from the north-west. In the target: c under a cell that has confirmed, w under one that has not, r left to relay, x out of reach, n never covered. Outside it: a alarmed, else a full stop"`
}

func registerGroundMap(api huma.API, centre *cbc.CBC) {
	get(api, "/v1/map/warnings/{id}/ground", "Shade a box of the map by what a live warning does there", func(_ context.Context, in *groundInput) (*body[mapGround], error) {
		switch {
		case !(in.West < in.East):
			return nil, invalid("east", "must be more than west")
		case !(in.South < in.North):
			return nil, invalid("north", "must be more than south")
		}
		shades, revision, err := centre.Shade(in.ID, middles(in.North, in.South, in.Rows), middles(in.West, in.East, in.Columns))
		return &body[mapGround]{mapGround{revision, in.Columns, in.Rows, shades}}, problemFor(err, in.ID)
	})
}

// middles divides a span into equal parts.
func middles(from, to float64, parts int) []float64 {
	values := make([]float64, parts)
	for i := range values {
		values[i] = from + (to-from)*(float64(i)+0.5)/float64(parts)
	}
	return values
}
