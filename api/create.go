package api

import (
	"cmp"
	"context"
	"errors"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/cbc"
	"etwsd/internal/feeds/intake"
	"etwsd/internal/text/textfile"
)

const dryRunReason = "This was a dry run: nothing was stored, sent or stopped."

type createInput struct {
	DryRun      bool   `query:"dry_run" doc:"Check and plan, but store and send nothing"`
	Key         string `header:"Idempotency-Key" doc:"A repeat with the same key and content gives the first warning back"`
	ContentType string `header:"Content-Type"`
	RawBody     []byte
}

// Resolve takes every mention of dry_run that is not a plain false for a dry
// run: ?dry_run alone would otherwise send a live warning.
func (in *createInput) Resolve(ctx huma.Context) []error {
	url := ctx.URL()
	values := url.Query()["dry_run"]
	in.DryRun = in.DryRun || len(values) > 1 || len(values) == 1 && values[0] == ""
	return nil
}

// Effects is what a posted document did, apart from its chief warning.
type Effects struct {
	Duplicate bool     `json:"duplicate,omitempty" doc:"It was acted on before"`
	Also      []string `json:"also,omitempty" doc:"The further warnings of a CAP alert with several hazards or areas"`
	Stopped   []string `json:"stopped,omitempty" doc:"The warnings that it ended"`
	Narrowed  []string `json:"narrowed,omitempty" doc:"The warnings that it took out of some areas"`
	Missed    []string `json:"missed_regions,omitempty" doc:"Regions whose first tsunami warning never arrived"`
}

// decision is the answer to a document that calls for no broadcast.
type decision struct {
	State   string   `json:"state" enum:"not_sent"`
	Reason  string   `json:"reason"`
	Regions []string `json:"regions" doc:"The regions that the delivery rule selected"`
	Effects
	Notes []string `json:"notes,omitempty"`
}

// readBody goes by the body to tell XML from JSON, since curl labels whatever it
// is given as a form.
func readBody(data []byte, contentType string) (text string, isXML bool, err error) {
	_, parameters, _ := mime.ParseMediaType(contentType) // a garbled type names no charset
	text, err = textfile.Document(data, parameters["charset"])
	return text, strings.HasPrefix(strings.TrimSpace(text), "<"), err
}

func (w warningRoutes) take(caller permit, registry huma.Registry, in *createInput) (intake.Result, error) {
	post := intake.Post{Key: strings.Trim(in.Key, `" `), DryRun: in.DryRun, Now: time.Now()}
	if caller.limited() {
		post.Scope = caller.Name
		post.Permit = func(create []cbc.Request, curtail []string) (err error) {
			for _, request := range create {
				err = cmp.Or(err, caller.target(request.Target, request.Cover))
			}
			for _, id := range curtail {
				err = cmp.Or(err, caller.warning(id))
			}
			return err
		}
	}
	text, isXML, err := readBody(in.RawBody, in.ContentType)
	if err != nil {
		return intake.Result{}, err
	}
	if isXML {
		return w.Desk.Document(text, post)
	}
	request, err := readJSON(registry, text)
	if err != nil {
		return intake.Result{}, err
	}
	return w.Desk.Request(request, post)
}

func (w warningRoutes) create(ctx context.Context, registry huma.Registry, in *createInput) (*outcome, error) {
	caller := w.permit(ctx)
	result, err := w.take(caller, registry, in)
	if err != nil {
		return nil, problemFor(err, "")
	}
	if !in.DryRun && !result.Duplicate {
		for action, ids := range map[string][]string{"sent": result.Warnings, "killed": result.Stopped, "narrowed": result.Narrowed} {
			for _, id := range ids {
				caller.auditWarning(action, id)
			}
		}
	}
	effects := Effects{Duplicate: result.Duplicate, Stopped: result.Stopped, Narrowed: result.Narrowed, Missed: result.Missed}
	switch {
	case len(result.Previews) > 0:
		for _, further := range result.Previews[1:] {
			result.Notes = append(result.Notes, "A further warning of the type "+further.Type.String()+" would go out: "+further.Text)
		}
		return &outcome{Status: http.StatusOK, Body: answer{result.Previews[0], dryRunReason, effects, result.Notes}}, nil
	case len(result.Warnings) == 0:
		if in.DryRun && len(result.Stopped)+len(result.Narrowed) > 0 {
			result.Notes = append(result.Notes, dryRunReason)
		}
		return &outcome{Status: http.StatusOK, Body: decision{"not_sent", result.Reason, append([]string{}, result.Regions...), effects, result.Notes}}, nil
	}
	id := result.Warnings[0]
	effects.Also = result.Warnings[1:]
	if result.Duplicate {
		first, err := w.CBC.Warning(id)
		if errors.Is(err, cbc.ErrNotFound) { // it is past the retention
			return &outcome{Status: http.StatusOK, Body: decision{"not_sent", result.Reason, append([]string{}, result.Regions...), effects, nil}}, nil
		}
		return &outcome{Status: http.StatusOK, Location: "/v1/warnings/" + id, Body: answer{first, result.Reason, effects, nil}}, problemFor(err, id)
	}
	return w.await(ctx, id, http.StatusCreated, answer{Effects: effects, Notes: result.Notes}, true)
}

func documentProblem(fault *textfile.Error) error {
	status := http.StatusBadRequest
	switch {
	case errors.Is(fault, textfile.ErrTooLarge):
		status = http.StatusRequestEntityTooLarge
	case errors.Is(fault, intake.ErrForeign), errors.Is(fault, intake.ErrUnusable):
		status = http.StatusUnprocessableEntity
	}
	return fieldProblem(status, fault.Place(), fault.Message)
}
