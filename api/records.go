package api

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"reflect"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/cbc"
	"etwsd/internal/web/monitor"
	"etwsd/pws"
	"etwsd/sbcap"
)

type reportInput struct {
	ID     string `path:"id"`
	Format string `query:"format" enum:"json,csv" doc:"Overrides the Accept header"`
	Accept string `header:"Accept"`
}

type warningReport struct {
	Warning   cbc.Warning    `json:"warning"`
	Broadcast int            `json:"broadcast" doc:"Destination cells that confirmed it"`
	Never     int            `json:"never" doc:"Destination cells that did not"`
	Cells     []reportedCell `json:"cells"`
}

type reportedCell struct {
	cbc.CellReport
	ENB  *pws.ENBID `json:"enb,omitempty"`
	Area string     `json:"area,omitempty"`
}

type ladder struct {
	Messages []rung `json:"messages" doc:"Oldest first. Of a long exchange the middle is left out, as the numbers show"`
}

// rung is one SBc-AP message between the CBC and an MME.
type rung struct {
	Number  int            `json:"number"`
	At      time.Time      `json:"at"`
	MME     string         `json:"mme"`
	From    string         `json:"from" enum:"cbc,mme"`
	Message string         `json:"message"`
	Hex     string         `json:"hex,omitempty" doc:"Absent for a PDU that was too large to keep"`
	Decoded map[string]any `json:"decoded,omitempty" doc:"As etwsd decode prints it"`
}

// registerRecords adds what is on record about a warning.
func registerRecords(api huma.API, centre *cbc.CBC) {
	huma.Get(api, "/v1/warnings/{id}/report", func(_ context.Context, in *reportInput) (*document, error) {
		report, err := reportOn(centre, in.ID)
		if err == nil && wants(in.Format, in.Accept, "csv", csvType) {
			return report.csv()
		}
		return &document{"application/json", report}, problemFor(err, in.ID)
	}, func(operation *huma.Operation) {
		operation.Summary = "Tell which cells broadcast a warning, when, and which never did"
		answer := jsonResponse(api, "The report", reflect.TypeFor[warningReport]())
		answer.Content[csvType] = &huma.MediaType{}
		operation.Responses = map[string]*huma.Response{"200": answer}
	})

	get(api, "/v1/warnings/{id}/messages", "List a recent warning's SBc-AP messages", func(_ context.Context, in *idInput) (*body[ladder], error) {
		if _, err := centre.Plan(in.ID, 0); err != nil {
			return nil, problemFor(err, in.ID)
		}
		number, err := strconv.ParseUint(in.ID, 10, 64)
		rungs := []rung{}
		for _, traced := range centre.Monitor().Traces.Of(number) {
			rungs = append(rungs, rungOf(traced))
		}
		return &body[ladder]{ladder{rungs}}, err
	})
}

func rungOf(traced monitor.Traced) rung {
	next := rung{Number: traced.Number, At: traced.At, MME: traced.MME, From: "mme", Message: "(too large to keep)", Hex: hex.EncodeToString(traced.PDU)}
	if traced.Sent {
		next.From = "cbc"
	}
	if decoded, err := sbcap.ToJSON(traced.PDU); err == nil && json.Unmarshal(decoded, &next.Decoded) == nil {
		next.Message, _ = next.Decoded["message"].(string)
	}
	return next
}

func reportOn(centre *cbc.CBC, id string) (warningReport, error) {
	warning, cells, err := centre.Report(id)
	report, network := warningReport{Warning: warning, Cells: make([]reportedCell, len(cells))}, centre.Topology()
	for i, cell := range cells {
		report.Cells[i].CellReport = cell
		if site, known := network.Cell(cell.Cell); known {
			report.Cells[i].ENB, report.Cells[i].Area = &site.ENB, site.Area
		}
		switch {
		case cell.Zone != "destination":
		case cell.Broadcast != nil:
			report.Broadcast++
		default:
			report.Never++
		}
	}
	return report, err
}

func (r warningReport) csv() (*document, error) {
	rows := [][]string{{"cell", "enb", "area", "zone", "state", "broadcast"}}
	for _, cell := range r.Cells {
		row := []string{cell.Cell.String(), "", cell.Area, cell.Zone, string(cell.State), "never"}
		if cell.ENB != nil {
			row[1] = cell.ENB.String()
		}
		if cell.Broadcast != nil {
			row[5] = cell.Broadcast.Format("2006-01-02T15:04:05.000Z07:00")
		}
		rows = append(rows, row)
	}
	return csvDocument(rows)
}
