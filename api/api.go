// Package api is the REST interface of a CBC and of an MME.
package api

import (
	"context"

	"github.com/danielgtaylor/huma/v2"
)

// body is an answer that has nothing but a body.
type body[T any] struct {
	Body T
}

// document is an answer in a format of its own.
type document struct {
	ContentType string `header:"Content-Type"`
	Body        any
}

func get[In, Out any](api huma.API, path, summary string, handler func(context.Context, *In) (*Out, error)) {
	huma.Get(api, path, handler, func(operation *huma.Operation) { operation.Summary = summary })
}

// fieldProblem names the place of a mistake in the detail and in errors[0].
func fieldProblem(status int, location, message string) error {
	return huma.NewError(status, location+": "+message, &huma.ErrorDetail{Location: location, Message: message})
}
