package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/cbc"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/text/textfile"
	"etwsd/internal/web/httpapi"
	"etwsd/pws"
	"etwsd/store"
)

// acceptWait is how long an answer waits for an MME to accept.
const acceptWait = 2 * time.Second

type warningRoutes struct {
	CBCConfig
}

// answer is a warning, as the answer to a change.
type answer struct {
	cbc.Warning
	Reason string `json:"reason,omitempty" doc:"Why nothing new is on its way yet"`
	Effects
	Notes []string `json:"notes,omitempty"`
}

type outcome struct {
	Status   int
	Location string `header:"Location"`
	Body     any
}

type replaceInput struct {
	ID          string `path:"id"`
	ContentType string `header:"Content-Type"`
	RawBody     []byte
}

type idInput struct {
	ID string `path:"id"`
}

type listInput struct {
	Limit  int    `query:"limit" default:"100" minimum:"1" maximum:"10000"`
	Before uint64 `query:"before" doc:"Only ids below this one, for the next page"`
}

type warningList struct {
	Warnings []cbc.Warning `json:"warnings" doc:"Newest first, without their cells"`
}

func jsonResponse(api huma.API, description string, forms ...reflect.Type) *huma.Response {
	schema := &huma.Schema{}
	for _, form := range forms {
		schema.AnyOf = append(schema.AnyOf, api.OpenAPI().Components.Schemas.Schema(form, true, ""))
	}
	if len(forms) == 1 {
		schema = schema.AnyOf[0]
	}
	return &huma.Response{Description: description, Content: map[string]*huma.MediaType{"application/json": {Schema: schema}}}
}

func (w warningRoutes) register(api huma.API) {
	registry := api.OpenAPI().Components.Schemas
	answerType := reflect.TypeFor[answer]()
	stored := jsonResponse(api, "Stored, but no MME has accepted it within 2 s, or every cell is known dead", answerType)

	huma.Register(api, huma.Operation{
		OperationID: "create-warning", Method: http.MethodPost, Path: "/v1/warnings", MaxBodyBytes: textfile.MaxDocumentBytes,
		Summary: "Post a warning, as JSON, a JMA telegram or a CAP alert",
		Responses: map[string]*huma.Response{
			"200": jsonResponse(api, "A dry run, a duplicate, or valid input that calls for no broadcast", answerType, reflect.TypeFor[decision]()),
			"201": jsonResponse(api, "Stored, and accepted by an MME", answerType), "202": stored,
		},
	}, func(ctx context.Context, in *createInput) (*outcome, error) { return w.create(ctx, registry, in) })

	huma.Register(api, huma.Operation{
		OperationID: "replace-warning", Method: http.MethodPut, Path: "/v1/warnings/{id}", MaxBodyBytes: textfile.MaxDocumentBytes,
		Summary:   "Replace a live warning; phones alert again",
		Responses: map[string]*huma.Response{"200": jsonResponse(api, "Stored, and accepted by an MME", answerType), "202": stored},
	}, func(ctx context.Context, in *replaceInput) (*outcome, error) { return w.replace(ctx, registry, in) })

	huma.Register(api, huma.Operation{
		OperationID: "kill-warning", Method: http.MethodDelete, Path: "/v1/warnings/{id}",
		Summary:   "Kill a warning",
		Responses: map[string]*huma.Response{"200": jsonResponse(api, "Killed, and an MME has accepted the stop", answerType), "202": stored},
	}, w.kill)

	// The handlers read these bodies themselves, to tell JSON from XML.
	asJSON := &huma.MediaType{Schema: registry.Schema(reflect.TypeFor[warningRequest](), true, "")}
	asXML := &huma.MediaType{Schema: &huma.Schema{Type: "string", Description: "A JMA telegram or a CAP alert"}}
	paths := api.OpenAPI().Paths
	paths["/v1/warnings"].Post.RequestBody.Content = map[string]*huma.MediaType{"application/json": asJSON, "application/xml": asXML}
	paths["/v1/warnings/{id}"].Put.RequestBody.Content = map[string]*huma.MediaType{"application/json": asJSON}

	get(api, "/v1/warnings", "List the warnings", func(_ context.Context, in *listInput) (*body[warningList], error) {
		warnings, err := w.CBC.Warnings(in.Before, in.Limit)
		return &body[warningList]{warningList{warnings}}, problemFor(err, "")
	})
	get(api, "/v1/warnings/{id}", "Get a warning, with the status of each cell", func(_ context.Context, in *idInput) (*body[cbc.Warning], error) {
		warning, err := w.CBC.Warning(in.ID)
		return &body[cbc.Warning]{warning}, problemFor(err, in.ID)
	})
}

func (w warningRoutes) replace(ctx context.Context, registry huma.Registry, in *replaceInput) (*outcome, error) {
	text, isXML, err := readBody(in.RawBody, in.ContentType)
	if err != nil {
		return nil, problemFor(err, in.ID)
	}
	if isXML {
		return nil, fieldProblem(http.StatusUnsupportedMediaType, "body", "PUT takes JSON; POST a telegram or an alert to /v1/warnings")
	}
	request, err := readJSON(registry, text)
	if err != nil {
		return nil, err
	}
	caller := w.permit(ctx)
	if err := cmp.Or(caller.warning(in.ID), caller.target(request.Target, request.Cover)); err != nil {
		return nil, err
	}
	if caller.limited() {
		request.Sender = caller.Name
	}
	if err := w.CBC.Replace(in.ID, request); err != nil {
		return nil, problemFor(err, in.ID)
	}
	caller.auditWarning("replaced", in.ID)
	return w.await(ctx, in.ID, http.StatusOK, answer{Notes: w.CBC.Notes(request)}, true)
}

func (w warningRoutes) kill(ctx context.Context, in *idInput) (*outcome, error) {
	caller, wasLive := w.permit(ctx), w.CBC.Live(in.ID)
	if err := caller.warning(in.ID); err != nil {
		return nil, err
	}
	err := w.CBC.Kill(in.ID)
	if wasLive || errors.Is(err, cbc.ErrNoLeader) { // a kill that cannot be stored is made all the same
		caller.auditWarning("killed", in.ID)
	}
	if err != nil {
		return nil, problemFor(err, in.ID)
	}
	return w.await(ctx, in.ID, http.StatusOK, answer{}, false)
}

// await answers with acceptedStatus once an MME has accepted, or else with 202.
func (w warningRoutes) await(ctx context.Context, id string, acceptedStatus int, result answer, toBroadcast bool) (*outcome, error) {
	// A node that is stopping still waits, so that the change goes out first.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), acceptWait)
	defer cancel()
	warning, accepted, err := w.CBC.Await(ctx, id)
	if err != nil {
		return nil, problemFor(err, id)
	}
	if warning.Unreachable > 0 && warning.Ended.IsZero() {
		result.Notes = append(result.Notes, fmt.Sprintf("No live cell can reach %d cells of the destination; the plan lists them.", warning.Unreachable))
	}
	result.Warning = warning
	status := acceptedStatus
	switch {
	case toBroadcast && !warning.Ended.IsZero():
		result.Reason, status = "It was "+string(warning.State)+" before its acceptance could be reported. Its report says whether any cell broadcast it.", http.StatusAccepted
	case !accepted:
		if result.Reason, status = whyWaiting(warning), http.StatusAccepted; toBroadcast && warning.Early {
			result.Reason += " It is an early warning, and does not start after its first 30 s."
		}
	}
	return &outcome{Status: status, Location: "/v1/warnings/" + id, Body: result}, nil
}

func whyWaiting(warning cbc.Warning) string {
	live := warning.Ended.IsZero()
	var down, silent, unserved []string
	for _, mme := range warning.MMEs {
		switch {
		case mme.Cause != "":
			return fmt.Sprintf("The MME at %s refused it with cause %s. It will be tried again.", mme.Address, mme.Cause)
		case !mme.Connected:
			down = append(down, mme.Address)
		case mme.State == "not_served":
			unserved = append(unserved, mme.Address)
		case mme.State == "sent", mme.State == "no_answer", mme.State == "stop_pending":
			silent = append(silent, mme.Address)
		}
	}
	switch {
	case warning.State == cbc.Displaced && warning.Type == pws.Test:
		return "Other warnings hold all of its cells. It goes out when they end, unless it has expired by then."
	case warning.State == cbc.Displaced:
		return "Other warnings hold all of its cells. It goes out after their first turns, unless its time is up by then."
	case live && warning.Destination == 0:
		return "The network has no cell of its target yet. It goes out when one is known."
	case len(down) == len(warning.MMEs):
		return "No MME link is up. It is sent when one comes up."
	case len(unserved) == len(warning.MMEs):
		return "No MME serves its tracking areas: each answered tracking-area-not-valid. It will be tried again."
	case live && warning.Dead == warning.Destination:
		return "Every destination cell is on the fault list, and none has confirmed it. They were asked all the same, and will be asked again."
	case len(silent) > 0:
		return fmt.Sprintf("The MME at %s has not answered yet. It will be tried again.", silent[0])
	case len(down) > 0:
		return fmt.Sprintf("The link to the MME at %s is down, and no other serves all of the cells. It is sent when that comes up.", down[0])
	default:
		return "No MME has accepted it for all of the cells yet. It will be tried again."
	}
}

// problemFor turns the CBC's errors into problem documents; nil stays nil.
func problemFor(err error, id string) error {
	if bad, ok := errors.AsType[*cbc.FieldError](err); ok {
		return invalid(bad.Field, bad.Message)
	}
	if fault, ok := errors.AsType[*textfile.Error](err); ok {
		return documentProblem(fault)
	}
	_, isProblem := errors.AsType[huma.StatusError](err)
	switch {
	case err == nil || isProblem:
		return err
	case errors.Is(err, cbc.ErrNotFound):
		return huma.Error404NotFound(fmt.Sprintf("id: there is no warning %q", id))
	case errors.Is(err, cbc.ErrEnded), errors.Is(err, intake.ErrConflict):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, cbc.ErrNoLink):
		return huma.Error503ServiceUnavailable(err.Error())
	case errors.Is(err, cbc.ErrNoSerial):
		return huma.Error503ServiceUnavailable(err.Error() + "; see --serial-memory")
	case errors.Is(err, cbc.ErrUnstored) && store.IsFull(err):
		return httpapi.Problem(http.StatusInsufficientStorage, httpapi.Unstored, "the disk is full: "+err.Error())
	case errors.Is(err, cbc.ErrUnstored) && (errors.Is(err, store.ErrUnavailable) || errors.Is(err, store.ErrInDoubt)):
		return httpapi.Problem(http.StatusServiceUnavailable, httpapi.Unstored, err.Error()+". Repeat this until it is acknowledged: a CBC that leads meanwhile does not know of it")
	case errors.Is(err, cbc.ErrNoLeader):
		return httpapi.Problem(http.StatusServiceUnavailable, httpapi.NoLeader, err.Error()+". Repeat it until it is acknowledged")
	case errors.Is(err, store.ErrInDoubt):
		return huma.Error504GatewayTimeout("the change may have been stored, and is then made when the database is back; repeat a POST under the same Idempotency-Key: " + err.Error())
	case errors.Is(err, store.ErrUnavailable), errors.Is(err, cbc.ErrFenced):
		return httpapi.Problem(http.StatusServiceUnavailable, httpapi.NoDatabase, "nothing was changed: "+err.Error())
	case store.IsFull(err):
		return huma.NewError(http.StatusInsufficientStorage, "the disk is full, so nothing new is sent; a change that only stops is made all the same: "+err.Error())
	default:
		return huma.Error500InternalServerError(err.Error())
	}
}
