package api

import (
	"bytes"
	"encoding/csv"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"etwsd/faultlist"
	"etwsd/store"
	"etwsd/topology"
)

const (
	csvType     = "text/csv"
	geoJSONType = "application/geo+json"
)

type faultRoutes struct {
	current func() []faultlist.Fault
	network func() *topology.Network // may give nil
	store   *store.Store
}

type placedFault struct {
	faultlist.Fault
	Lat *float64 `json:"lat" doc:"Null for an eNB that is not in the topology"`
	Lon *float64 `json:"lon"`
}

type faultList struct {
	Total  int           `json:"total" doc:"How many match, on all pages"`
	Faults []placedFault `json:"faults"`
}

func (f faultRoutes) register(api huma.API) {
	huma.Get(api, "/v1/faults", f.list, func(operation *huma.Operation) {
		operation.Summary = "List the faulty eNBs"
		list := jsonResponse(api, "The fault list", reflect.TypeFor[faultList]())
		list.Content[csvType], list.Content[geoJSONType] = &huma.MediaType{}, &huma.MediaType{}
		operation.Responses = map[string]*huma.Response{"200": list}
	})
	get(api, "/v1/faults/history", "List the changes to the fault list", f.history)
}

// place puts a fault at its first cell that the topology has.
func place(fault faultlist.Fault, network *topology.Network) placedFault {
	if network != nil {
		for _, id := range fault.Cells {
			if cell, known := network.Cell(id); known {
				return placedFault{Fault: fault, Lat: &cell.Lat, Lon: &cell.Lon}
			}
		}
	}
	return placedFault{Fault: fault}
}

func faultsCSV(faults []placedFault) (*document, error) {
	degrees := func(value *float64) string {
		if value == nil {
			return ""
		}
		return strconv.FormatFloat(*value, 'f', -1, 64)
	}
	rows := [][]string{{"enb", "cells", "reason", "since", "lat", "lon"}}
	for _, fault := range faults {
		cells := make([]string, len(fault.Cells))
		for i, cell := range fault.Cells {
			cells[i] = cell.String()
		}
		rows = append(rows, []string{
			fault.ENB.String(), strings.Join(cells, " "), string(fault.Reason), fault.Since.Format(time.RFC3339), degrees(fault.Lat), degrees(fault.Lon),
		})
	}
	return csvDocument(rows)
}

// csvDocument keeps a spreadsheet from taking anyone's text for a formula.
func csvDocument(rows [][]string) (*document, error) {
	for _, row := range rows {
		for i, field := range row {
			if _, err := strconv.ParseFloat(field, 64); err != nil && field != "" && strings.ContainsRune("=+-@\t\r", rune(field[0])) {
				row[i] = "'" + field
			}
		}
	}
	var data bytes.Buffer
	err := csv.NewWriter(&data).WriteAll(rows)
	return &document{csvType + "; charset=utf-8", data.Bytes()}, err
}

func faultsGeoJSON(faults []placedFault) *geojson.FeatureCollection {
	collection := geojson.NewFeatureCollection()
	for _, fault := range faults {
		feature := geojson.NewFeature(nil)
		if fault.Lat != nil {
			feature.Geometry = orb.Point{*fault.Lon, *fault.Lat}
		}
		feature.Properties = geojson.Properties{"enb": fault.ENB, "cells": fault.Cells, "reason": fault.Reason, "since": fault.Since}
		collection.Append(feature)
	}
	return collection
}
