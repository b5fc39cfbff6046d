package compat

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// openAPI walks one document. Schemas are followed through their references, so
// renaming one changes nothing.
type openAPI struct {
	*surface
	schemas object
	// within is the references being walked, which ends a schema that holds itself.
	within []string
}

// flow is which way a schema's values travel.
type flow bool

const (
	request  flow = true
	response flow = false
)

// bounds gives each keyword the sign that makes a larger number the stricter.
var bounds = map[string]float64{
	"minimum": 1, "exclusiveMinimum": 1, "minLength": 1, "minItems": 1, "minProperties": 1,
	"maximum": -1, "exclusiveMaximum": -1, "maxLength": -1, "maxItems": -1, "maxProperties": -1,
}

func (s *surface) addOpenAPI(node string, document object) {
	o := openAPI{surface: s, schemas: child(child(document, "components"), "schemas")}
	root, paths := s.offer("", node, ""), child(document, "paths")
	for path := range paths {
		for method := range child(paths, path) {
			o.addOperation(s.offer(root, strings.ToUpper(method)+" "+path, ""), child(child(paths, path), method))
		}
	}
}

func (o openAPI) addOperation(route string, operation object) {
	for _, item := range items(operation["parameters"]) {
		parameter := item.(object)
		path := o.addSchema(route, fmt.Sprint(parameter["in"], " parameter ", parameter["name"]), child(parameter, "schema"), request)
		if parameter["explode"] == true {
			o.offer(path, "may be repeated", "")
		}
		if parameter["required"] == true {
			o.demand(path, "required", 0, route)
		}
	}
	if body := child(operation, "requestBody"); body != nil {
		path := o.offer(route, "request", "")
		o.addContent(path, body, request)
		if body["required"] == true {
			o.demand(path, "required", 0, route)
		}
	}
	responses := child(operation, "responses")
	for status := range responses {
		path, headers := o.offer(route, "status "+status, ""), child(child(responses, status), "headers")
		o.addContent(path, child(responses, status), response)
		for name := range headers {
			o.addSchema(path, "header "+name, child(child(headers, name), "schema"), response)
		}
	}
}

func (o openAPI) addContent(parent string, body object, way flow) {
	content := child(body, "content")
	for mediaType := range content {
		o.addSchema(parent, mediaType, child(child(content, mediaType), "schema"), way)
	}
}

func (o openAPI) addSchema(parent, name string, schema object, way flow) (path string) {
	if reference, refers := schema["$ref"].(string); refers {
		if slices.Contains(o.within, reference) {
			return o.offer(parent, name, "recursive")
		}
		o.within = append(slices.Clip(o.within), reference)
		beside := schema
		schema = object{}
		maps.Copy(schema, child(o.schemas, strings.TrimPrefix(reference, "#/components/schemas/")))
		maps.Copy(schema, beside)
	}
	kind, nullable := kindOf(schema)
	path = o.offer(parent, name, kind)
	for _, value := range items(schema["enum"]) {
		o.offer(path, fmt.Sprint("value ", value), "")
	}
	switch {
	case way == request:
		o.addInputRules(path, schema, nullable)
	case nullable:
		o.demand(path, "may be null", 0, path)
	}
	o.addMembers(path, schema, way)
	return path
}

func kindOf(schema object) (kind string, nullable bool) {
	var words []string
	for _, word := range slices.Concat(items(schema["type"]), items(schema["format"])) {
		if word == "null" {
			nullable = true
		} else {
			words = append(words, fmt.Sprint(word))
		}
	}
	return strings.Join(words, " "), nullable
}

func (o openAPI) addInputRules(path string, schema object, nullable bool) {
	if nullable {
		o.offer(path, "value null", "")
	}
	if fallback, has := schema["default"]; has {
		o.offer(path, "default", fmt.Sprint(fallback))
	}
	if schema["enum"] != nil {
		o.demand(path, "takes only listed values", 0, path)
	}
	if pattern, has := schema["pattern"]; has {
		o.demand(path, fmt.Sprint("pattern ", pattern), 0, path)
	}
	if schema["additionalProperties"] == false {
		o.demand(path, "refuses unknown fields", 0, path)
	}
	for keyword, sign := range bounds {
		if bound, has := schema[keyword].(float64); has {
			o.demand(path, keyword, sign*bound, path)
		}
	}
}

func (o openAPI) addMembers(path string, schema object, way flow) {
	properties := child(schema, "properties")
	for name := range properties {
		field := o.addSchema(path, "."+name, child(properties, name), way)
		switch {
		case !slices.Contains(items(schema["required"]), any(name)):
		case way == request:
			o.demand(field, "required", 0, path)
		default:
			o.offer(field, "always present", "")
		}
	}
	for keyword, name := range map[string]string{"items": "each item", "additionalProperties": "each value"} {
		if member := child(schema, keyword); member != nil {
			o.addSchema(path, name, member, way)
		}
	}
	for _, keyword := range []string{"oneOf", "anyOf", "allOf"} {
		for i, form := range items(schema[keyword]) {
			o.addSchema(path, fmt.Sprint("form ", i+1), form.(object), way)
		}
	}
}

func TestChangesToRoutes(t *testing.T) {
	const document = `{"paths": {"/w": {"post": {
		"parameters": [{"in": "query", "name": "limit", "schema": {"type": "integer", "maximum": 100, "default": 20}}],
		"requestBody": {"content": {"json": {"schema": {"type": "object", "required": [], "properties": {"type": {"enum": ["test", "other"]}}}}}},
		"responses": {"202": {}, "201": {"content": {"json": {"schema": {"oneOf": [{"$ref": "#/components/schemas/Warning"}]}}}}}}}},
		"components": {"schemas": {"Warning": {"required": ["id"], "properties": {
			"id": {"type": "string"}, "next": {"$ref": "#/components/schemas/Warning"}, "cells": {"items": {"enum": ["failed"]}}}}}}}`
	const (
		route = "cbc > POST /w"
		limit = route + " > query parameter limit"
		in    = route + " > request > json > "
		out   = route + " > status 201 > json > form 1 > "
	)
	read := func(t *testing.T, s *surface, text string) { s.addOpenAPI("cbc", parse[object](t, text)) }
	testEdits(t, document, bySurface(read), map[string]edit{
		"a renamed schema":          {`Warning`, `Alert`, nil},
		"a new route":               {`"/w": {`, `"/w": {"put": {"requestBody": {"required": true}},`, nil},
		"a new optional object":     {`"properties": {"type"`, `"properties": {"new": {"required": ["a"], "properties": {"a": {}}}, "type"`, nil},
		"a new value":               {`"failed"`, `"failed", "new"`, nil},
		"a wider bound":             {`100`, `200`, nil},
		"another path":              {`"/w"`, `"/x"`, []string{route + ": removed"}},
		"another method":            {`"post"`, `"put"`, []string{route + ": removed"}},
		"a renamed parameter":       {`"limit"`, `"count"`, []string{limit + ": removed"}},
		"a required parameter":      {`"in"`, `"required": true, "in"`, []string{limit + " > required: new"}},
		"a narrower bound":          {`100`, `50`, []string{limit + " > maximum: stricter"}},
		"another default":           {`: 20}`, `: 10}`, []string{limit + ` > default: changed from "20" to "10"`}},
		"a required body":           {`"requestBody": {`, `"requestBody": {"required": true,`, []string{route + " > request > required: new"}},
		"a required field":          {`"required": []`, `"required": ["type"]`, []string{in + ".type > required: new"}},
		"a lost input value":        {`, "other"`, ``, []string{in + ".type > value other: removed"}},
		"a lost status":             {`"202": {},`, ``, []string{route + " > status 202: removed"}},
		"a renamed field":           {`"cells"`, `"sectors"`, []string{out + ".cells: removed"}},
		"another type":              {`"string"`, `"integer"`, []string{out + `.id: changed from "string" to "integer"`}},
		"a field that may be null":  {`"string"`, `["string", "null"]`, []string{out + ".id > may be null: new"}},
		"a field that may be gone":  {`["id"]`, `[]`, []string{out + ".id > always present: removed"}},
		"a lost value in an answer": {`"failed"`, `"dead"`, []string{out + ".cells > each item > value failed: removed"}},
	})
}
