package api

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"etwsd/cbc"
	"etwsd/internal/jma"
	"etwsd/pws"
	"etwsd/topology"
)

// intake is what a posted body calls for.
type intake struct {
	request cbc.Request
	// reason, unless empty, is why nothing is to be sent.
	reason string
	notes  []string
}

// readTelegram maps the regions that the delivery rule selects to our areas.
func (config CBCConfig) readTelegram(data []byte, now time.Time) (intake, error) {
	telegram, err := jma.Parse(data)
	if err != nil {
		return intake{}, telegramProblem(err)
	}
	if age := now.Sub(telegram.Issued); config.MaxAge != 0 && age > config.MaxAge {
		return intake{}, invalid("Report/Control/DateTime", fmt.Sprintf("the telegram is %v old, and --max-age is %v", age.Round(time.Second), config.MaxAge))
	}
	decision := telegram.Decide()
	in := intake{request: cbc.Request{Type: pws.Tsunami, Regions: []string{}}, notes: decision.Doubts}
	var served []jma.Region
	var areas, unserved []string
	for _, region := range decision.Regions {
		in.request.Regions = append(in.request.Regions, region.Code)
		ours := slices.DeleteFunc(slices.Clone(config.Regions.Areas(topology.SchemeJMATsunami, region.Code)), func(area string) bool {
			return len(config.Topology.CellsInArea(area)) == 0
		})
		if len(ours) == 0 {
			unserved = append(unserved, region.Code)
			continue
		}
		served, areas = append(served, region), append(areas, ours...)
	}
	slices.Sort(areas)
	in.request.Target.Areas, in.request.Text = slices.Compact(areas), jma.Text(served)

	elsewhere := "The network has no cells in these regions: " + strings.Join(unserved, ", ") + "."
	switch {
	case len(decision.Regions) == 0:
		in.reason = decision.Reason
	case !telegram.Live():
		in.reason = fmt.Sprintf("The telegram's Status is %s, a drill or a test. Only 通常 goes out.", telegram.Status)
	case config.Regions == nil:
		in.reason = "The telegram calls for a warning, but this CBC has no region table: start it with --regions."
	case len(served) == 0:
		in.reason = elsewhere
	case len(unserved) > 0:
		in.notes = append(in.notes, elsewhere)
	}
	return in, nil
}

func telegramProblem(err error) error {
	bad, ok := errors.AsType[*jma.Error](err)
	if !ok {
		return err
	}
	status, location := http.StatusBadRequest, fmt.Sprintf("line %d", bad.Line)
	if errors.Is(err, jma.ErrNotJMA) {
		status = http.StatusUnprocessableEntity
	}
	if bad.Element != "" {
		location += ", " + bad.Element
	}
	return fieldProblem(status, location, bad.Message)
}
