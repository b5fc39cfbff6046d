package cbc

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

// State is where a warning is in its life.
type State string

// The states of a warning.
const (
	// Pending: stored, and no MME has accepted it for a cell that is not known dead.
	Pending State = "pending"
	// Active: an MME has accepted it. The cells' states say how far it has come.
	Active State = "active"
	// Displaced: other warnings hold all of its cells. It has them when its turn
	// comes, or when those end.
	Displaced State = "displaced"
	Killed    State = "killed"
	Expired   State = "expired"
	// DryRun is the state of a preview.
	DryRun State = "dry_run"
)

// CellState is how far a message has come in one cell.
type CellState string

// The states of a cell while its warning is live.
const (
	// CellPending: no MME has answered yet.
	CellPending CellState = "pending"
	// CellRefused: the MME refused the request.
	CellRefused CellState = "refused"
	// CellAccepted: the MME took the request; the eNB's Confirm is awaited.
	CellAccepted CellState = "accepted"
	// CellBroadcasting: the eNB confirmed this cell.
	CellBroadcasting CellState = "broadcasting"
	// CellUnconfirmed: the cell was asked, and its MME has said nothing either way.
	CellUnconfirmed CellState = "unconfirmed"
	// CellFailed: the cell counts as dead.
	CellFailed CellState = "failed"
	// CellOtherMME, only in one MME's counts: the cell is left to another MME.
	CellOtherMME CellState = "other_mme"
	// CellDisplaced: the cell carries another warning.
	CellDisplaced CellState = "displaced"
)

// The states of a cell that is not, or no longer, to broadcast the warning.
const (
	CellStopping CellState = "stopping"
	// CellStopped: the eNB confirmed that nothing of the warning is on the air.
	CellStopped CellState = "stopped"
	// CellStopUnconfirmed: the cell was asked to broadcast, and has not confirmed the stop.
	CellStopUnconfirmed CellState = "stop_unconfirmed"
	// CellNotSent: the cell was never asked to broadcast.
	CellNotSent CellState = "not_sent"
)

// Warning is a warning's content and status.
type Warning struct {
	ID           string               `json:"id,omitempty"`
	State        State                `json:"state" doc:"pending, active, displaced, killed or expired; dry_run for a preview"`
	Type         pws.Hazard           `json:"type"`
	Identifier   pws.MessageID        `json:"identifier,omitempty" doc:"Where the request gave it in place of a type"`
	Text         string               `json:"text,omitempty"`
	Language     string               `json:"language,omitempty"`
	Translations []TranslationStatus  `json:"translations,omitempty" doc:"The further messages of a concurrent warning. Those of ETWS are joined to its text"`
	Geofence     *Geofence            `json:"geofence,omitempty" doc:"Its Warning Area Coordinates. Phones that obey them stay quiet on the ground that is alarmed outside"`
	Target       topology.Target      `json:"target"`
	Cover        topology.Cover       `json:"cover,omitempty" doc:"Which cells broadcast, where the request said"`
	Strategy     areaplanner.Strategy `json:"strategy"`
	TimeoutS     int                  `json:"timeout_s"`
	RepetitionS  int                  `json:"repetition_s"`
	Regions      []string             `json:"regions,omitempty" doc:"For a JMA telegram: the regions that the delivery rule selected"`
	MessageID    pws.MessageID        `json:"message_id"`
	Serial       pws.Serial           `json:"serial,omitempty"`
	Pages        int                  `json:"pages"`
	Created      time.Time            `json:"created"`
	Updated      time.Time            `json:"updated"`
	Expires      time.Time            `json:"expires"`
	Ended        time.Time            `json:"ended,omitzero" required:"false"`
	Revision     int                  `json:"revision" doc:"The number of the current plan"`
	Settled      bool                 `json:"settled" doc:"No answer is awaited and no replan is due"`
	Unreachable  int                  `json:"unreachable" doc:"Destination cells that neither broadcast nor relay can reach"`
	Ground       *areaplanner.Shares  `json:"ground,omitempty" doc:"What the current plan achieves if every live cell of it broadcasts; counts says how far they do"`
	Destination  int                  `json:"destination" required:"false" doc:"The number of destination cells"`
	Dead         int                  `json:"dead" required:"false" doc:"Destination cells that count as dead, while it is live"`
	Early        bool                 `json:"early,omitempty" doc:"An early warning: a cell that has not begun it within its first 30 s never does"`
	FromStore    bool                 `json:"from_store,omitempty" doc:"A standby has read it from the store, which does not tell what cells broadcast now; ask the leader"`
	Older        []OlderVersion       `json:"older_versions,omitempty" doc:"Replaced versions that may still be on the air"`
	Counts       map[CellState]int    `json:"counts" doc:"The number of cells in each state"`
	MMEs         []MMEStatus          `json:"mmes,omitempty"`
	Cells        []CellStatus         `json:"cells,omitempty"`
}

// TranslationStatus is a warning's message in a further language.
type TranslationStatus struct {
	Translation
	MessageID pws.MessageID     `json:"message_id"`
	Serial    pws.Serial        `json:"serial,omitempty"`
	Counts    map[CellState]int `json:"counts,omitempty" doc:"The destination cells in each state, while the warning is live"`
}

// Geofence sums up a warning's Warning Area Coordinates.
type Geofence struct {
	Hex    string  `json:"hex" doc:"Their octets"`
	Shapes int     `json:"shapes"`
	Points int     `json:"points"`
	SlackM float64 `json:"slack_m" doc:"The farthest beyond the target that they may reach"`
}

// OlderVersion is a replaced version whose stop some cells have not confirmed.
type OlderVersion struct {
	MessageID pws.MessageID `json:"message_id"`
	Serial    pws.Serial    `json:"serial"`
	Cells     int           `json:"cells" doc:"How many may have it; each is marked older_version"`
}

// MMEStatus is a warning's progress through one MME.
type MMEStatus struct {
	Address   string `json:"mme"`
	Connected bool   `json:"connected"`
	State     string `json:"state" enum:"not_sent,sent,no_answer,accepted,not_served,refused,stop_pending,stop_accepted,stop_refused"`
	Cause     string `json:"cause,omitempty" doc:"Why the MME refused"`
	// Counts is the destination as this MME alone reports it, while the warning is live.
	Counts map[CellState]int `json:"counts,omitempty"`
}

// CellStatus is a warning's progress in one cell.
type CellStatus struct {
	Cell pws.CellID `json:"cell"`
	Zone string     `json:"zone" enum:"destination,forwarding,outside" doc:"outside is for a cell beyond the plan that may have the warning"`
	// State is of the warning in a destination cell, and of the companion in a
	// forwarding cell.
	State        CellState `json:"state"`
	Companion    CellState `json:"companion,omitempty" doc:"The state of the companion in a destination cell"`
	DisplacedBy  string    `json:"displaced_by,omitempty" doc:"The id of the warning that the cell carries"`
	OlderVersion bool      `json:"older_version,omitempty" doc:"A replaced version may still be on the air here"`
}

// Plan is one revision of a warning's plan.
type Plan = store.Plan

// Warning gives one warning, with the status of every cell.
func (c *CBC) Warning(id string) (Warning, error) { return c.warning(id, math.MaxInt) }

// warning leaves out the cells where there are more than mostCells.
func (c *CBC) warning(id string, mostCells int) (status Warning, err error) {
	w, record, err := c.inspect(id)
	switch {
	case err != nil:
		return status, err
	case w != nil:
		return c.status(w, mostCells), nil
	case record.Report == nil && c.config.Standby:
		return c.storedStatus(record, mostCells)
	case record.Report == nil:
		return describe(record), nil // the disk refused its final status
	}
	if err := json.Unmarshal(record.Report, &status); err != nil {
		return Warning{}, fmt.Errorf("the stored status of warning %s is damaged: %w", id, err)
	}
	if status.Destination == 0 { // format version 1 did not count them
		status.Destination = len(slices.DeleteFunc(slices.Clone(status.Cells), func(cell CellStatus) bool { return cell.Zone != zoneDestination }))
	}
	if len(status.Cells) > mostCells {
		status.Cells = nil
	}
	return status, nil
}

// Content gives what a warning says and where, without the work of its status.
func (c *CBC) Content(id string) (Warning, error) {
	_, record, err := c.inspect(id)
	return describe(record), err
}

// inspect gives a warning's record, and the warning unless it is archived.
func (c *CBC) inspect(id string) (w *warning, record store.Warning, err error) {
	number, ok := parseID(id)
	if !ok {
		return nil, record, ErrNotFound
	}
	c.mu.Lock()
	if w = c.warnings[number]; w != nil {
		defer c.mu.Unlock()
		return w, w.record, nil
	}
	c.mu.Unlock()
	record, err = c.config.Store.Warning(number)
	return nil, record, err
}

// Warnings gives up to limit warnings, newest first and without their cells. If
// before is not 0, it starts below that id.
func (c *CBC) Warnings(before uint64, limit int) ([]Warning, error) {
	ids, err := c.config.Store.WarningIDs(before, limit)
	if errors.Is(err, store.ErrUnavailable) && !c.config.Standby { // those that may need killing are at hand
		ids, err = c.heldIDs(before, limit), nil
	}
	if err != nil {
		return nil, err
	}
	warnings := []Warning{}
	for _, id := range ids {
		status, err := c.warning(formatID(id), 0)
		if errors.Is(err, ErrNotFound) {
			continue // it has just been pruned
		}
		if err != nil {
			return nil, err
		}
		warnings = append(warnings, status)
	}
	return warnings, nil
}

func (c *CBC) heldIDs(before uint64, limit int) []uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(c.warnings)), func(id uint64) bool { return before != 0 && id >= before })
	slices.Reverse(ids)
	return ids[:min(len(ids), limit)]
}

// Plan gives a revision of a warning's plan; revision 0 is the current one.
func (c *CBC) Plan(id string, revision int) (Plan, error) {
	w, record, err := c.inspect(id)
	if err != nil {
		return Plan{}, err
	}
	if w != nil {
		c.lockPlanned(w)
		held := append([]Plan{w.plan}, w.unsavedPlans...)
		c.mu.Unlock()
		if at := slices.IndexFunc(held, func(plan Plan) bool { return revision == 0 || plan.Revision == revision }); at >= 0 {
			return held[at], nil
		}
	}
	return c.config.Store.Plan(record.ID, cmp.Or(revision, record.Revision))
}

// RelayRangeM is the range by which this CBC counts cells as neighbours.
func (c *CBC) RelayRangeM() float64 { return c.config.RelayRangeM }
