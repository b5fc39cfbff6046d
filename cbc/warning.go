package cbc

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"etwsd/internal/delivery"
	"etwsd/internal/ground"
	"etwsd/internal/ground/terrain"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
)

const (
	// earlyMoment is how long an early warning may still start: by then the
	// strong shaking has reached nearly all whom it warns.
	earlyMoment = 30 * time.Second
	// firstOrder leaves room below for the warnings of format version 1, which have no order.
	firstOrder      = 1 << 32
	messagesPerTurn = 64
)

// warning is a warning that is live or still being stopped. The CBC's mu guards
// all but its lock.
type warning struct {
	id uint64
	// saving is held from reading its record to writing it.
	saving sync.Mutex

	// planning is set while a goroutine makes its plan.
	planning bool
	// record has no Messages; see stored.
	record store.Warning
	// target is the record's, laid on the network.
	target *ground.Target
	// version is the message of its latest version, also once that is retired, and
	// translations are those in further languages, while it is live.
	version      *broadcast
	translations []*broadcast
	// retired is the earlier versions and companions that may be on the air.
	retired []*broadcast
	// changing keeps it from expiring while a change to it is being stored.
	changing bool
	unsaved  bool

	plans
	relay
}

// broadcast is one of a warning's messages.
type broadcast struct {
	*delivery.Message
	// audience is sorted, and is replaced rather than changed. So is tais, which
	// has every tracking area that it was ever meant for.
	audience []pws.CellID
	// candidates is a companion's audience and the cells that it gains when its
	// warning returns to them. They are stored, so that a turn costs no write.
	candidates []pws.CellID
	tais       []pws.TAI
	// vague is the record of a message that is to stop, where that names only its
	// tracking areas (format version 1). All their cells are chased, on a guess.
	vague *store.Message
	// earlier is set where an earlier run of the CBC gave it its serial.
	earlier bool
	retired bool
}

func (w *warning) live() bool { return w.record.Ended.IsZero() }

func (w *warning) over(now time.Time) bool {
	return w.live() && !w.changing && (!now.Before(w.version.Until) || w.version.Lapsed())
}

// broadcasts is every message that it may have on the air, the latest version first.
func (w *warning) broadcasts() []*broadcast {
	return slices.Concat(w.latest(), w.companionParts(), w.retired)
}

// latest is the messages of its latest version, which all have one audience.
func (w *warning) latest() []*broadcast { return append([]*broadcast{w.version}, w.translations...) }

// dropVersion needs mu, and is followed by retire.
func (w *warning) dropVersion() []*broadcast {
	latest := w.latest()
	w.translations = nil
	return w.letGo(latest)
}

// Urgency ranks the hazards: a cell carries one ETWS warning at a time, and a
// lesser one takes a tsunami warning off the air only for its first turn. Tests have 0.
func Urgency(hazard pws.Hazard) int { return urgency[hazard] }

var urgency = map[pws.Hazard]int{
	pws.Other: 1, pws.Earthquake: 2, pws.Tsunami: 3, pws.EarthquakeAndTsunami: 3,
	pws.Custom: 1, pws.PublicSafety: 1, pws.Amber: 1, pws.Severe: 2, pws.Extreme: 3, pws.Presidential: 4,
}

// byPriority puts the most urgent warning first, and among equals the newest.
func (c *CBC) byPriority() []*warning {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.SortedFunc(maps.Values(c.warnings), func(a, b *warning) int {
		return cmp.Or(cmp.Compare(b.version.Claim.Urgency, a.version.Claim.Urgency), cmp.Compare(b.version.Claim.Order, a.version.Claim.Order))
	})
}

func claimOf(record store.Warning) delivery.Claim {
	return delivery.Claim{
		Urgency: urgency[record.Type], Order: firstOrder + record.Order, Family: record.Family, Limited: record.Sender != "", FirstTurn: record.Type != pws.Test,
	}
}

// newVersion builds a record's message, and then its translations. Their times run
// from began, on the monotonic clock where began has one.
func (c *CBC) newVersion(atlas *delivery.Atlas, record store.Warning, destination []pws.CellID, began time.Time) (messages []*broadcast, err error) {
	spec := delivery.Spec{
		Owner: record.ID, Alert: !record.Type.IsETWS(), Coordinates: record.Coordinates, PeriodS: uint16(record.RepetitionS),
		Until: began.Add(record.Expires.Sub(record.Updated)), TAIs: taisOf(atlas.Network(), destination), Claim: claimOf(record),
	}
	if record.Type.IsETWS() {
		spec.Type = new(pws.NewWarningType(record.Type, true, true))
	}
	if record.Early { // it may have to wait out one first turn
		spec.Claim.StartBy = began.Add(max(earlyMoment, 2*c.config.FirstTurn))
	}
	first := store.Translation{Language: record.Language, Text: record.Text, ID: record.MessageID(), Serial: record.Serial}
	for _, next := range append([]store.Translation{first}, record.Translations...) {
		spec.Key = delivery.Key{ID: next.ID, Serial: next.Serial}
		if spec.Content, err = encodeText(record.Type, next.Text, next.Language); err != nil {
			return nil, err
		}
		messages = append(messages, newBroadcast(atlas, spec, destination))
	}
	return messages, nil
}

func newBroadcast(atlas *delivery.Atlas, spec delivery.Spec, audience []pws.CellID) *broadcast {
	return &broadcast{Message: atlas.NewMessage(spec, audience), audience: audience, tais: spec.TAIs}
}

// taisOf lists the tracking areas of cells, sorted.
func taisOf(network *topology.Network, cells []pws.CellID) []pws.TAI {
	tais := make(map[pws.TAI]bool)
	var last *pws.TAI
	for cell := range eachCell(network, cells) {
		if last == nil || *last != cell.TAI {
			tais[cell.TAI], last = true, &cell.TAI
		}
	}
	return slices.SortedFunc(maps.Keys(tais), pws.TAI.Compare)
}

// eachCell gives those of the cells that are listed.
func eachCell(network *topology.Network, ids []pws.CellID) func(func(*topology.Cell) bool) {
	return func(yield func(*topology.Cell) bool) {
		cells, land, hint := network.Cells(), terrain.Of(network), 0
		for _, id := range ids {
			if at, found := land.Find(id, &hint); found && !yield(&cells[at]) {
				return
			}
		}
	}
}

func unionOfTAIs(a, b []pws.TAI) []pws.TAI {
	return slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(a, b)), pws.TAI.Compare))
}

// setAudience needs mu.
func (c *CBC) setAudience(b *broadcast, audience []pws.CellID, tais []pws.TAI, now time.Time) {
	b.audience, b.tais = audience, unionOfTAIs(b.tais, tais)
	c.core.SetAudience(b.Message, audience, now)
}

// setDestination needs mu.
func (c *CBC) setDestination(w *warning, destination []pws.CellID, tais []pws.TAI, now time.Time) {
	for _, b := range w.latest() {
		c.setAudience(b, destination, tais, now)
	}
}

// retire stops messages that their warning has let go of, each in a turn of its own.
func (c *CBC) retire(broadcasts []*broadcast) {
	for _, b := range broadcasts {
		c.withCore(func(now time.Time) { c.core.Retire(b.Message, now) })
	}
}

// letGo needs mu, and is followed by retire.
func (w *warning) letGo(broadcasts []*broadcast) []*broadcast {
	for _, b := range broadcasts {
		if b.retired = true; b != w.version {
			w.retired = append(w.retired, b)
		}
	}
	return broadcasts
}

// stored is what a restarted CBC needs to stop a message. It needs mu.
func (b *broadcast) stored() store.Message {
	if b.vague != nil {
		return *b.vague
	}
	more := b.Remember()
	message := store.Message{ID: b.ID, Serial: b.Serial, Alert: b.Alert, TAIs: b.tais, Until: b.Until.UTC(), Cells: b.audience, Unlisted: more.Strangers, Owed: more.Owed}
	if b.candidates != nil {
		message.Cells = b.candidates
	}
	if len(more.Cells) > 0 {
		message.Cells = slices.Concat(message.Cells, more.Cells)
	}
	return message
}

// stored is the warning's record with every message that it may have on the air.
// It needs w.saving.
func (c *CBC) stored(w *warning) store.Warning {
	c.mu.Lock()
	record, broadcasts := w.record, w.broadcasts()
	c.mu.Unlock()
	for some := range slices.Chunk(broadcasts, messagesPerTurn) {
		c.mu.Lock()
		for _, b := range some {
			record.Messages = append(record.Messages, b.stored())
		}
		c.mu.Unlock()
	}
	return record
}

func contains(sorted []pws.CellID, cell pws.CellID) bool {
	_, found := slices.BinarySearchFunc(sorted, cell, pws.CellID.Compare)
	return found
}
