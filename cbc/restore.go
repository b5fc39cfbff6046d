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
	if w.version, err = c.newVersion(c.atlas, record, destination, now.Add(-max(now.Sub(record.Updated), 0))); err != nil {
		return err
	}
	if w.version.earlier = true; record.Order == 0 {
		w.version.Claim.Order = byClock
	}
	latest, err := c.confirmedEarlier(w)
	if err != nil {
		return err
	}
	latest.Cells = slices.Concat(destination, w.plan.Destination)
	for _, stored := range record.Messages {
		if key := (delivery.Key{ID: stored.ID, Serial: stored.Serial}); key != w.version.Key {
			c.restoreRetired(w, stored, now)
			continue
		}
		w.version.tais = unionOfTAIs(w.version.tais, stored.TAIs)
		w.version.TAIs = w.version.tais
		if latest.Strangers, latest.Owed = stored.Unlisted, stored.Owed; stored.Cells != nil {
			latest.Cells = slices.Concat(destination, stored.Cells)
		} else if latest.Cells = append(latest.Cells, stored.Leaving...); !w.live() {
			latest.Cells, w.version.vague = append(latest.Cells, c.cellsIn(stored.TAIs)...), &stored
		}
	}
	c.core.Restore(w.version.Message, latest, now)
	if !w.live() {
		w.version.retired = true
		c.core.Retire(w.version.Message, now)
	}
	c.warnings[w.id] = w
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

func (c *CBC) confirmedEarlier(w *warning) (delivery.Earlier, error) {
	confirmations, err := c.config.Store.Confirmations(w.id)
	earlier := delivery.Earlier{Confirmed: make(map[pws.CellID]time.Time)}
	for _, confirmation := range slices.Backward(confirmations) {
		if confirmation.Companion {
			continue
		}
		w.addAired(areasOf(c.atlas.Network(), confirmation.Cells, w.record.Target))
		if confirmation.ID == w.version.ID && confirmation.Serial == w.version.Serial {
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
	spec := delivery.Spec{Key: delivery.Key{ID: stored.ID, Serial: stored.Serial}, Owner: w.id, Until: stored.Until, TAIs: stored.TAIs}
	if stored.ID.IsETWS() {
		spec.Type = new(pws.NewWarningType(pws.Hazard(stored.ID-pws.Earthquake.MessageID()), true, true))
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
