package store

import (
	"cmp"
	"encoding/json"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/storage/tables"
	"etwsd/pws"
	"etwsd/topology"
)

// Warning is what a CBC needs to carry a warning on after a restart.
type Warning struct {
	ID   uint64     `json:"id"`
	Type pws.Hazard `json:"type"`
	// Identifier is set where the request gave it in place of a type.
	Identifier pws.MessageID `json:"identifier,omitempty"`
	Text       string        `json:"text"`
	Language   string        `json:"language,omitempty"`
	// Translations is the further messages of a concurrent warning.
	Translations []Translation `json:"translations,omitempty"`
	// Coordinates is the Warning Area Coordinates, and GeofenceSlackM how far beyond
	// the target they may reach.
	Coordinates    []byte               `json:"coordinates,omitempty"`
	GeofenceSlackM float64              `json:"geofence_slack_m,omitempty"`
	Target         topology.Target      `json:"target"`
	Cover          topology.Cover       `json:"cover,omitempty"`
	Strategy       areaplanner.Strategy `json:"strategy"`
	Regions        []string             `json:"regions,omitempty"`
	TimeoutS       int                  `json:"timeout_s"`
	RepetitionS    int                  `json:"repetition_s"`
	Serial         pws.Serial           `json:"serial"`
	Created        time.Time            `json:"created"`
	Updated        time.Time            `json:"updated"`
	Expires        time.Time            `json:"expires"`
	// Ended is when the warning was killed or expired; zero while it is live.
	Ended  time.Time `json:"ended,omitzero"`
	Killed bool      `json:"killed,omitempty"`
	// Revision is the number of the current plan.
	Revision int `json:"revision"`
	// Order says which of two unfinished warnings has the newer version, whatever
	// the clock did. It is 0 in format version 1.
	Order uint64 `json:"order,omitempty"`
	// Family is the id of the first of several warnings that one document made.
	Family uint64 `json:"family,omitempty"`
	// Sender is the limited sender of this version, if it had one.
	Sender string `json:"sender,omitempty"`
	// Early marks an earthquake early warning, which must not start late.
	Early bool `json:"early,omitempty"`
	// Aired is the areas in which a cell may have broadcast some version, sorted.
	Aired []string `json:"aired,omitempty"`
	// Messages is every broadcast of this warning that may be on the air.
	Messages []Message `json:"messages,omitempty"`
	// Report is the last status, set once nothing is left to send or to stop.
	Report json.RawMessage `json:"report,omitempty"`
}

// MessageID is the identifier under which the warning is broadcast.
func (w Warning) MessageID() pws.MessageID { return cmp.Or(w.Identifier, w.Type.MessageID()) }

// Translation is a warning's message in a further language.
type Translation struct {
	Language string        `json:"language"`
	Text     string        `json:"text"`
	ID       pws.MessageID `json:"id"`
	Serial   pws.Serial    `json:"serial"`
}

// Message is what it takes to stop one broadcast.
type Message struct {
	ID     pws.MessageID `json:"id"`
	Serial pws.Serial    `json:"serial"`
	// Alert marks a concurrent message that is a warning, and no companion.
	Alert bool      `json:"alert,omitempty"`
	TAIs  []pws.TAI `json:"tais"`
	// Until is when the eNBs run out of repetitions.
	Until time.Time `json:"until"`
	// Cells is those that may have it, and Unlisted those that the topology lacks
	// and that broadcast it along with their areas.
	Cells    PackedCells `json:"cells,omitempty"`
	Unlisted PackedCells `json:"unlisted,omitempty"`
	// Owed is the cells that confirmed it in a first turn too short to count.
	Owed PackedCells `json:"owed,omitempty"`
	// Leaving is the cells that have left its destination and not confirmed a
	// stop. Format version 1 has it in place of Cells.
	Leaving []pws.CellID `json:"leaving,omitempty"`
}

// Plan is one revision of a warning's plan.
type Plan struct {
	Revision int                  `json:"revision"`
	Created  time.Time            `json:"created"`
	Cause    string               `json:"cause"`
	Strategy areaplanner.Strategy `json:"strategy"`
	areaplanner.Plan
	// Ground is nil where the target has none, and in a plan of format version 1.
	Ground *areaplanner.Shares `json:"ground,omitempty"`
}

// Revised is a warning and its new plans.
type Revised struct {
	Warning Warning
	Plans   []Plan
}

// Batch is what is written together.
type Batch struct {
	Warnings []Revised
	Serials  Serials
	Entries  []Entry
	// Now lets a batch with entries remove those that have expired.
	Now time.Time
}

// Save writes a batch, all or nothing, ahead of the store's other writes.
func (s *Store) Save(batch Batch) error {
	held := s.marks.heldEntries()
	if len(batch.Warnings)+len(batch.Entries)+len(held) == 0 {
		return nil
	}
	d := &draft{Change: tables.Change{Urgent: true}}
	d.serials(batch.Serials)
	s.noteSpent(d.Rows[0].JSON)
	for _, next := range batch.Warnings {
		d.warning(next.Warning)
		for _, plan := range next.Plans {
			d.plan(next.Warning.ID, plan)
		}
	}
	for _, entry := range append(held, batch.Entries...) {
		d.entry(entry)
		d.ExpireAt = batch.Now
	}
	if err := s.write(d); err != nil {
		return err
	}
	s.marks.release(held)
	return nil
}

// SaveWarning saves a batch of one warning.
func (s *Store) SaveWarning(warning Warning, plans []Plan, serials Serials) error {
	return s.Save(Batch{Warnings: []Revised{{warning, plans}}, Serials: serials})
}

// Update writes what no sender waits for: a warning's record as it has come to
// be, and the count of companions.
func (s *Store) Update(warning Warning, companions uint64) error {
	d := &draft{Change: tables.Change{Companions: companions}}
	d.warning(warning)
	return s.write(d)
}

// SavePlan writes one revision of a warning's plan, behind any Save.
func (s *Store) SavePlan(warningID uint64, plan Plan) error {
	d := &draft{}
	d.plan(warningID, plan)
	return s.write(d)
}

func (d *draft) warning(w Warning) {
	d.add(tables.Row{Table: tables.Warnings, Key: tables.Key{Warning: w.ID}, Finished: w.Report != nil, Columns: map[string]any{
		"type": w.Type.String(), "text": w.Text, "message_id": int(w.MessageID()), "serial": int(w.Serial), "areas": w.Target.Areas,
		"created": w.Created, "updated": w.Updated, "expires": w.Expires, "ended": w.Ended, "killed": w.Killed,
	}}, w)
}

func (d *draft) plan(warningID uint64, plan Plan) {
	d.add(tables.Row{Table: tables.Plans, Key: tables.Key{Warning: warningID, Number: uint64(plan.Revision)}, Columns: map[string]any{
		"created": plan.Created, "cause": plan.Cause, "destination": len(plan.Destination), "forwarding": len(plan.Forwarding), "unreachable": len(plan.Unreachable),
	}}, packPlan(plan))
}

// LastWarningID is the highest id ever saved, or 0.
func (s *Store) LastWarningID() (id uint64, err error) { return s.backend.LastWarning() }

// Warning reads one warning.
func (s *Store) Warning(id uint64) (Warning, error) {
	return get[Warning](s.backend, tables.Warnings, tables.Key{Warning: id})
}

// UnfinishedWarnings reads the warnings that have no Report yet, oldest first.
func (s *Store) UnfinishedWarnings() (warnings []Warning, err error) {
	warnings, err = all[Warning](s.backend, tables.Range{Table: tables.Warnings, Unfinished: true})
	for i := range warnings {
		s.applyMarks(&warnings[i])
	}
	return warnings, err
}

// WarningIDs gives up to limit ids, newest first; all are below before, unless that is 0.
func (s *Store) WarningIDs(before uint64, limit int) (ids []uint64, err error) {
	err = s.backend.Scan(tables.Range{Table: tables.Warnings, Below: before, Backward: true, KeysOnly: true}, func(key tables.Key, _ []byte) (bool, error) {
		if len(ids) < limit {
			ids = append(ids, key.Warning)
		}
		return len(ids) < limit, nil
	})
	return ids, err
}

// Plan reads one revision of a warning's plan.
func (s *Store) Plan(warningID uint64, revision int) (Plan, error) {
	plan, err := get[packedPlan](s.backend, tables.Plans, tables.Key{Warning: warningID, Number: uint64(revision)})
	return plan.unpack(), err
}

// LastPlan reads the latest plan that is stored for a warning. Its record may
// name a later one, which a full disk or a crash kept out.
func (s *Store) LastPlan(warningID uint64) (Plan, error) {
	var revision uint64
	err := s.backend.Scan(tables.Range{Table: tables.Plans, Of: &warningID, Backward: true, KeysOnly: true}, func(key tables.Key, _ []byte) (bool, error) {
		revision = key.Number
		return false, nil
	})
	if err != nil {
		return Plan{}, err
	}
	return s.Plan(warningID, int(revision))
}

// Prune deletes the finished warnings, with their plans and confirmations, that
// are not among the latest keep.
func (s *Store) Prune(keep int) error {
	for {
		if deleted, err := s.backend.Prune(uint64(keep)); err != nil || deleted == 0 {
			return err
		}
	}
}
