package enb

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"etwsd/pws"
	"etwsd/topology"
)

type injectedFaults struct {
	Silent           bool         `json:"silent,omitempty" doc:"It neither broadcasts nor answers"`
	DelayMS          int          `json:"delay_ms,omitempty" minimum:"0" maximum:"3600000" doc:"It answers this late"`
	LinkDown         bool         `json:"link_down,omitempty" doc:"It has no link, and goes on broadcasting"`
	FailedCells      []pws.CellID `json:"failed_cells,omitempty" doc:"These cells stop, and it reports them"`
	NoAreaList       bool         `json:"no_area_list,omitempty" doc:"Its answers name no cells"`
	Garbage          bool         `json:"garbage,omitempty" doc:"Its answers do not decode"`
	RefuseConcurrent bool         `json:"refuse_concurrent,omitempty" doc:"It takes ETWS, and broadcasts no concurrent message"`
	RestartEveryS    int          `json:"restart_every_s,omitempty" minimum:"0" maximum:"86400"`
}

type emulatedENB struct {
	ID     pws.ENBID      `json:"enb"`
	MMEs   int            `json:"mmes" doc:"How many MMEs it is set up with"`
	Faults injectedFaults `json:"faults"`
	OnAir  []broadcast    `json:"on_air"`
	Room   []cellRoom     `json:"room,omitempty" doc:"For each cell that broadcasts anything"`
}

type cellRoom struct {
	Cell     pws.CellID `json:"cell"`
	Percent  int        `json:"percent" doc:"How much its messages ask of the room for SIB11 or SIB12, whichever is fuller"`
	Overfull bool       `json:"overfull" doc:"A real cell would repeat them less often than they ask"`
}

type broadcast struct {
	Cell      pws.CellID    `json:"cell"`
	MessageID pws.MessageID `json:"message_id"`
	Serial    pws.Serial    `json:"serial"`
	Language  string        `json:"language,omitempty"`
	Text      string        `json:"text,omitempty"`
	Geofence  *coordinates  `json:"geofence,omitempty"`
}

type listOutput struct {
	Body struct {
		ENBs []emulatedENB `json:"enbs"`
	}
}

// coordinates has a name of its own among the schemas, beside a CBC's summary.
type coordinates pws.Geofence

type enbInput struct {
	ID string `path:"id" doc:"MCC-MNC-ID, or the bare id"`
}

type faultsInput struct {
	ID   string `path:"id" doc:"MCC-MNC-ID, or the bare id"`
	Body injectedFaults
}

type enbOutput struct {
	Body emulatedENB
}

// RegisterRoutes adds the routes under /v1/emulator, which show the eNBs and
// inject faults into them while they run.
func RegisterRoutes(api huma.API, emulator *Emulator, network *topology.Network) {
	change := func(name string, apply func(pws.ENBID) (State, error)) (*enbOutput, error) {
		id, err := network.ParseENB(name)
		if err != nil {
			return nil, huma.Error404NotFound("id: " + err.Error())
		}
		state, err := apply(id)
		if err != nil {
			return nil, huma.Error422UnprocessableEntity("failed_cells: " + err.Error())
		}
		return &enbOutput{view(state)}, nil
	}
	const path = "/v1/emulator/enbs"

	huma.Register(api, huma.Operation{OperationID: "list-emulated-enbs", Method: http.MethodGet, Path: path, Summary: "List the emulated eNBs and what they broadcast"},
		func(context.Context, *struct{}) (*listOutput, error) {
			var list listOutput
			for _, state := range emulator.States() {
				list.Body.ENBs = append(list.Body.ENBs, view(state))
			}
			return &list, nil
		})
	huma.Register(api, huma.Operation{OperationID: "set-faults", Method: http.MethodPut, Path: path + "/{id}/faults", Summary: "Replace an eNB's faults; {} restores it"},
		func(_ context.Context, in *faultsInput) (*enbOutput, error) {
			return change(in.ID, func(id pws.ENBID) (State, error) {
				return emulator.SetFaults(id, Faults{
					Silent: in.Body.Silent, LinkDown: in.Body.LinkDown, FailedCells: in.Body.FailedCells, NoAreaList: in.Body.NoAreaList, Garbage: in.Body.Garbage,
					RefuseConcurrent: in.Body.RefuseConcurrent,
					Delay:            time.Duration(in.Body.DelayMS) * time.Millisecond, RestartEvery: time.Duration(in.Body.RestartEveryS) * time.Second,
				})
			})
		})
	huma.Register(api, huma.Operation{OperationID: "restart-enb", Method: http.MethodPost, Path: path + "/{id}/restart", Summary: "Restart an eNB"},
		func(_ context.Context, in *enbInput) (*enbOutput, error) { return change(in.ID, emulator.Restart) })
}

func view(state State) emulatedENB {
	faults := state.Faults
	shown := emulatedENB{ID: state.ID, MMEs: state.MMEs, OnAir: []broadcast{}, Faults: injectedFaults{
		Silent: faults.Silent, LinkDown: faults.LinkDown, FailedCells: faults.FailedCells, NoAreaList: faults.NoAreaList, Garbage: faults.Garbage,
		RefuseConcurrent: faults.RefuseConcurrent,
		DelayMS:          int(faults.Delay.Milliseconds()), RestartEveryS: int(faults.RestartEvery.Seconds()),
	}}
	for _, on := range state.OnAir {
		text, _ := pws.DecodeText(on.Content.Coding, on.Content.Octets) // data has no text
		next := broadcast{Cell: on.Cell, MessageID: on.MessageID, Serial: on.Serial, Language: on.Content.Language(), Text: text}
		if fence, err := pws.DecodeGeofence(on.Coordinates); err == nil && len(fence.Shapes) > 0 {
			next.Geofence = (*coordinates)(&fence)
		}
		shown.OnAir = append(shown.OnAir, next)
	}
	for _, load := range state.Loads {
		_, percent := load.Fullest()
		shown.Room = append(shown.Room, cellRoom{load.Cell, percent, load.Overfull()})
	}
	return shown
}
