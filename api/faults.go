package api

import (
	"bytes"
	"context"
	"encoding/csv"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"etwsd/faultlist"
	"etwsd/pws"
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
	Faults []placedFault `json:"faults"`
}

type faultsInput struct {
	Format string `query:"format" enum:"json,csv,geojson" doc:"Overrides the Accept header"`
	Accept string `header:"Accept"`
}

type historyInput struct {
	ENB   string `query:"enb" doc:"Only this eNB, as MCC-MNC-ID"`
	Limit int    `query:"limit" default:"1000" minimum:"1" maximum:"100000"`
}

type faultHistory struct {
	Events []faultlist.Event `json:"events" doc:"Newest first"`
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

func (f faultRoutes) list(_ context.Context, in *faultsInput) (*document, error) {
	faults, network := []placedFault{}, f.network()
	for _, fault := range f.current() {
		faults = append(faults, place(fault, network))
	}
	wants := func(format, mediaType string) bool {
		return in.Format == format || in.Format == "" && strings.HasPrefix(in.Accept, mediaType)
	}
	switch {
	case wants("csv", csvType):
		data, err := faultsCSV(faults)
		return &document{csvType + "; charset=utf-8", data}, err
	case wants("geojson", geoJSONType):
		data, err := faultsGeoJSON(faults).MarshalJSON()
		return &document{geoJSONType, data}, err
	default:
		return &document{"application/json", faultList{faults}}, nil
	}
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

func faultsCSV(faults []placedFault) ([]byte, error) {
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
	var data bytes.Buffer
	err := csv.NewWriter(&data).WriteAll(rows)
	return data.Bytes(), err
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

func (f faultRoutes) history(_ context.Context, in *historyInput) (*body[faultHistory], error) {
	only, err := pws.ParseENBID(in.ENB)
	if in.ENB != "" && err != nil {
		return nil, invalid("query.enb", err.Error())
	}
	events := []faultlist.Event{}
	err = f.store.EachFaultEvent(func(event faultlist.Event) bool {
		if in.ENB == "" || event.ENB == only {
			events = append(events, event)
		}
		return len(events) < in.Limit
	})
	return &body[faultHistory]{faultHistory{events}}, err
}
