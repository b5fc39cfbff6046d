package api

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/areaplanner"
	"etwsd/cbc"
	"etwsd/internal/text/textfile"
	"etwsd/pws"
	"etwsd/topology"
)

// An earthquake warning is an early one unless it asks for a longer life than this.
const longestEarlyWarning = 2 * time.Minute

// warningRequest is the JSON form of a warning.
type warningRequest struct {
	Type         string            `json:"type,omitempty" enum:"earthquake,tsunami,earthquake_and_tsunami,test,other,presidential,extreme,severe,amber,public_safety,monthly_test,exercise,state_test" doc:"In any letter case. Required unless identifier is given"`
	Identifier   int               `json:"identifier,omitempty" minimum:"1" maximum:"65535" doc:"In place of type: a message identifier that TS 23.041 gives to warnings or to operators"`
	Language     string            `json:"language,omitempty" doc:"The text's, such as en or pt-BR"`
	Translations []cbc.Translation `json:"translations,omitempty" doc:"Up to 7. Each is a message of its own, but ETWS joins them to the text while they fit"`
	Text         string            `json:"text,omitempty" doc:"At most 1,395 GSM-7 or 615 UCS-2 characters. Only ETWS can do without, and then sends only its Primary Notification"`
	Target       targetRequest     `json:"target"`
	Cover        string            `json:"cover,omitempty" doc:"Which cells broadcast: served, centre or touch. By default served for an area with a boundary, touch for a shape, and else centre"`
	TimeoutS     int               `json:"timeout_s,omitempty" minimum:"1" maximum:"86400" doc:"How long the warning lives. An earthquake warning is an early one, which never starts late, unless this is over 120"`
	RepetitionS  int               `json:"repetition_s,omitempty" minimum:"1" maximum:"4095" doc:"Seconds between broadcasts; 5 by default"`
	Strategy     string            `json:"strategy,omitempty" doc:"How the warning gets into dead cells; ring by default"`
}

// targetRequest selects the union of its lists.
type targetRequest struct {
	All   bool     `json:"all,omitempty" doc:"Every cell of the network"`
	Areas []string `json:"areas,omitempty" doc:"Area codes, with their leading zeros"`
	Cells []string `json:"cells,omitempty" doc:"MCC-MNC-ECI"`
	TAIs  []string `json:"tais,omitempty" doc:"MCC-MNC-TAC"`
	EAIs  []uint32 `json:"eais,omitempty" doc:"Emergency area ids"`

	Geometry map[string]any    `json:"geometry,omitempty" doc:"A GeoJSON geometry, feature or collection"`
	Circles  []topology.Circle `json:"circles,omitempty"`
}

func invalid(field, message string) error {
	return fieldProblem(http.StatusUnprocessableEntity, field, message)
}

func readJSON(registry huma.Registry, text string) (cbc.Request, error) {
	data := []byte(text)
	if err := checkBulk(text); err != nil {
		return cbc.Request{}, err
	}
	var loose any
	if err := json.Unmarshal(data, &loose); err != nil {
		offset := len(data)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			offset = int(syntax.Offset)
		}
		message := "the body is neither JSON nor XML: " + err.Error()
		if huge, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			offset, message = int(huge.Offset), fmt.Sprintf("the %.40s is out of range", huge.Value)
		}
		return cbc.Request{}, documentProblem(&textfile.Error{Line: textfile.LineAt(text, offset), Message: message})
	}
	if fields, isObject := loose.(map[string]any); isObject {
		if name, isText := fields["type"].(string); isText {
			fields["type"] = strings.ToLower(name)
		}
	}
	var request warningRequest
	if err := cmp.Or(checkSchema(registry, loose), tighten(loose, &request)); err != nil {
		return cbc.Request{}, err
	}
	return request.parse()
}

// tighten goes by the values, and not by how they were written: 600.0 and 6e2 are 600.
func tighten(loose, into any) error {
	data, err := json.Marshal(loose)
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return invalid(cmp.Or(mismatch.Field, "body"), mismatch.Value+" is out of range, or of the wrong kind")
	}
	return err
}

const (
	maxJSONDepth = 64
	// maxJSONValues lists every cell of a nation, or the largest shape.
	maxJSONValues = 500_000
)

// checkBulk refuses JSON that would take far more memory than its size.
func checkBulk(text string) error {
	depth, values, quoted := 0, 0, false
	for at := 0; at < len(text); at++ {
		switch char := text[at]; {
		case quoted && char == '\\':
			at++
		case char == '"':
			quoted = !quoted
		case quoted:
		case char == '[' || char == '{':
			depth, values = depth+1, values+1
		case char == ']' || char == '}':
			depth--
		case char == ',':
			values++
		}
		if depth > maxJSONDepth || values > maxJSONValues {
			return fieldProblem(http.StatusRequestEntityTooLarge, fmt.Sprint("line ", textfile.LineAt(text, at)),
				fmt.Sprintf("the limits of JSON are %d values, nested %d deep", maxJSONValues, maxJSONDepth))
		}
	}
	return nil
}

func checkSchema(registry huma.Registry, loose any) error {
	var result huma.ValidateResult
	schema := registry.Schema(reflect.TypeFor[warningRequest](), true, "")
	huma.Validate(registry, schema, huma.NewPathBuffer(nil, 0), huma.ModeWriteToServer, loose, &result)
	if len(result.Errors) == 0 {
		return nil
	}
	const shown = 10
	mistakes := result.Errors[:min(len(result.Errors), shown)]
	var details []string
	for _, err := range mistakes {
		if detail, ok := errors.AsType[*huma.ErrorDetail](err); ok {
			var missing string
			if _, err := fmt.Sscanf(detail.Message, "expected required property %s to be present", &missing); err == nil {
				detail.Location, detail.Message = missing, "is required"
			}
			if detail.Location == "" {
				detail.Location = "body"
			}
			detail.Value = nil // it may be the whole body
			details = append(details, detail.Location+": "+detail.Message)
		}
	}
	return huma.Error422UnprocessableEntity(strings.Join(details, "; "), mistakes...)
}

func (r warningRequest) parse() (request cbc.Request, err error) {
	request = cbc.Request{
		Text: r.Text, Language: r.Language, Translations: r.Translations, Cover: topology.Cover(r.Cover),
		Timeout: time.Duration(r.TimeoutS) * time.Second, Repetition: time.Duration(r.RepetitionS) * time.Second,
	}
	switch {
	case r.Type == "" && r.Identifier == 0:
		return request, invalid("type", "is required, or identifier in its place")
	case r.Type != "" && r.Identifier != 0:
		return request, invalid("identifier", "stands in place of type; give one of the two")
	case r.Identifier != 0:
		request.Identifier = pws.MessageID(r.Identifier)
		request.Type = request.Identifier.Hazard()
	default:
		if request.Type, err = pws.ParseHazard(r.Type); err != nil {
			return request, invalid("type", err.Error())
		}
	}
	request.Early = request.Type == pws.Earthquake && request.Timeout <= longestEarlyWarning
	if request.Strategy, err = areaplanner.ParseStrategy(r.Strategy); err != nil {
		return request, invalid("strategy", err.Error())
	}
	request.Target, err = r.Target.parse()
	return request, err
}

func (r targetRequest) parse() (target topology.Target, err error) {
	target.All, target.Circles = r.All, r.Circles
	if r.Geometry != nil {
		if target.Geometry, err = json.Marshal(r.Geometry); err != nil {
			return target, invalid("target.geometry", err.Error())
		}
	}
	for _, area := range r.Areas {
		target.Areas = append(target.Areas, textfile.Clean(area))
	}
	for _, eai := range r.EAIs {
		target.EAIs = append(target.EAIs, pws.EAI(eai))
	}
	if target.Cells, err = parseEach("target.cells", r.Cells, pws.ParseCellID); err != nil {
		return target, err
	}
	target.TAIs, err = parseEach("target.tais", r.TAIs, pws.ParseTAI)
	return target, err
}

func parseEach[T any](field string, texts []string, parse func(string) (T, error)) (values []T, err error) {
	for i, text := range texts {
		value, err := parse(textfile.Clean(text))
		if err != nil {
			return nil, invalid(fmt.Sprintf("%s[%d]", field, i), err.Error())
		}
		values = append(values, value)
	}
	return values, nil
}
