package cbc

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"etwsd/faultlist"
	"etwsd/internal/delivery"
	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/store"
)

// restore takes up what the store holds. A record is all that a warning needs:
// a crash or a full disk may have kept out anything else.
func (c *CBC) restore(now time.Time) error {
	st := c.config.Store
	faults, faultErr := st.Faults()
	records, recordErr := st.UnfinishedWarnings()
	lastID, idErr := st.LastWarningID()
	serials, serialErr := st.Serials()
	if errors.Is(serialErr, store.ErrNotFound) {
		serialErr = nil
	}
	if err := errors.Join(faultErr, recordErr, idErr, serialErr); err != nil {
		return fmt.Errorf("read the store: %w", err)
	}
	c.lastID, c.serials = lastID, openSerialBook(serials)
	// Companions that went out unrecorded, or after a backup, were not counted.
	c.companions = serials.Companions + c.ownIDs.Size()/16 + rand.Uint64N(c.ownIDs.Size()/16)
	c.faults.list = faultlist.New(faults)
	c.core.Assume(faults)
	c.relistAll()

	// Only the clock orders the warnings of format version 1.
	slices.SortFunc(records, func(a, b store.Warning) int { return cmp.Or(a.Updated.Compare(b.Updated), cmp.Compare(a.ID, b.ID)) })
	for i, record := range records {
		c.lastOrder = max(c.lastOrder, record.Order)
		if err := c.restoreWarning(record, uint64(i), now); err != nil {
			return fmt.Errorf("take up warning %d: %w", record.ID, err)
		}
	}
	for c.core.Behind() {
		c.core.CatchUp(now)
	}
	return nil
}

// restoreWarning keeps a live warning's identifier and serial, so that sending
// it again alerts nobody twice. Its companions are made anew. What was sent
// before is not known, so every stored message counts as being on the air.
func (c *CBC) restoreWarning(record store.Warning, byClock uint64, now time.Time) (err error) {
	if record.Order == 0 { // format version 1, in which only a telegram's warning has regions
		record.Early = record.Type == pws.Earthquake && len(record.Regions) > 0
	}
	w := &warning{id: record.ID, record: record, unsaved: true}
	w.record.Messages = nil
	if w.live() && !now.Before(record.Expires) {
		w.record.Ended = now.UTC()
	}
	if w.target, err = ground.Lay(c.atlas.Network(), record.Target, record.Cover); err != nil {
		return err
	}
	if err := c.restorePlan(w); err != nil {
		return err
	}
	destination := w.target.Choose(c.deadFor(w.target))
	// A clock that was set back must not lengthen its life.
	latest, err := c.newVersion(c.atlas, record, destination, now.Add(-max(now.Sub(record.Updated), 0)))
	if err != nil {
		return err
	}
	w.version, w.translations = latest[0], latest[1:]
	if w.version.earlier = true; record.Order == 0 {
		w.version.Claim.Order = byClock
	}
	for _, stored := range record.Messages {
		if !slices.ContainsFunc(latest, func(b *broadcast) bool { return b.is(stored) }) {
			c.restoreRetired(w, stored, now)
		}
	}
	for _, b := range latest {
		if err := c.restoreLatest(w, b, record.Messages, now); err != nil {
			return err
		}
	}
	if !w.live() {
		for _, b := range w.dropVersion() {
			c.core.Retire(b.Message, now)
		}
	}
	c.warnings[w.id] = w
	return nil
}

func (b *broadcast) is(stored store.Message) bool {
	return b.ID == stored.ID && b.Serial == stored.Serial
}

func (c *CBC) restoreLatest(w *warning, b *broadcast, messages []store.Message, now time.Time) error {
	earlier, err := c.confirmedEarlier(w, b)
	if err != nil {
		return err
	}
	earlier.Cells = slices.Concat(b.audience, w.plan.Destination)
	if at := slices.IndexFunc(messages, b.is); at >= 0 {
		stored := messages[at]
		b.tais = unionOfTAIs(b.tais, stored.TAIs)
		b.TAIs = b.tais
		if earlier.Strangers, earlier.Owed = stored.Unlisted, stored.Owed; stored.Cells != nil {
			earlier.Cells = slices.Concat(b.audience, stored.Cells)
		} else if earlier.Cells = append(earlier.Cells, stored.Leaving...); !w.live() {
			earlier.Cells, b.vague = append(earlier.Cells, c.cellsIn(stored.TAIs)...), &stored
		}
	}
	c.core.Restore(b.Message, earlier, now)
	return nil
}

func (c *CBC) restorePlan(w *warning) (err error) {
	if w.plan, err = c.config.Store.LastPlan(w.id); err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	w.record.Revision, w.matches = max(w.record.Revision, w.plan.Revision), true
	if w.live() || err != nil || w.plan.Revision < w.record.Revision || w.plan.Created.Before(w.record.Updated) {
		c.outdatePlan(w, causeRestart)
	}
	return nil
}

func (c *CBC) confirmedEarlier(w *warning, b *broadcast) (delivery.Earlier, error) {
	confirmations, err := c.config.Store.Confirmations(w.id)
	earlier := delivery.Earlier{Confirmed: make(map[pws.CellID]time.Time)}
	for _, confirmation := range slices.Backward(confirmations) {
		if confirmation.Companion {
			continue
		}
		w.addAired(areasOf(c.atlas.Network(), confirmation.Cells, strandedAreas(c.atlas.Network(), w.record, c.faults.deadCells)))
		if confirmation.ID == b.ID && confirmation.Serial == b.Serial {
			for _, cell := range confirmation.Cells {
				earlier.Confirmed[cell] = confirmation.At
			}
		}
	}
	return earlier, err
}

// restoreRetired stops an earlier version or a companion, under whatever
// identifier the release that sent it used.
func (c *CBC) restoreRetired(w *warning, stored store.Message, now time.Time) {
	spec := delivery.Spec{Key: delivery.Key{ID: stored.ID, Serial: stored.Serial}, Owner: w.id, Alert: stored.Alert, Until: stored.Until, TAIs: stored.TAIs}
	if stored.ID.IsETWS() {
		spec.Type = new(pws.NewWarningType(stored.ID.Hazard(), true, true))
	}
	cells := slices.Concat([]pws.CellID(stored.Cells), stored.Unlisted, stored.Leaving)
	b := newBroadcast(c.atlas, spec, nil)
	if stored.Cells == nil {
		cells, b.vague = append(cells, c.cellsIn(stored.TAIs)...), &stored
	}
	c.core.Restore(b.Message, delivery.Earlier{Cells: cells}, now)
	c.core.Retire(b.Message, now)
	w.letGo([]*broadcast{b})
}

func (c *CBC) cellsIn(tais []pws.TAI) (cells []pws.CellID) {
	for _, tai := range tais {
		cells = append(cells, c.atlas.Network().CellsInTAI(tai)...)
	}
	return cells
}
