package cbc

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/delivery/companion"
	"etwsd/pws"
	"etwsd/store"
)

const maxRetryPause = 5 * time.Minute

// warning is a warning that is live or still being stopped. Changes are made to
// a copy, which is saved and then installed in its place.
type warning struct {
	record store.Warning
	plan   store.Plan
	// alert is the ETWS message; nil once the warning has ended.
	alert      *message
	companions map[int]companionSet // by group
	retired    []*message

	retries    int
	retryAt    time.Time
	retryPause time.Duration
}

// companionSet is the parts of the companion that one group of cells sends.
type companionSet struct {
	zones companion.Zones
	parts []*message
}

func (w *warning) live() bool { return w.record.Ended.IsZero() }

// current is the messages that should be on the air, the alert first.
func (w *warning) current() []*message {
	if w.alert == nil {
		return nil
	}
	messages := []*message{w.alert}
	for _, group := range slices.Sorted(maps.Keys(w.companions)) {
		messages = append(messages, w.companions[group].parts...)
	}
	return messages
}

// retireAll leaves the warning with nothing that should be on the air.
func (w *warning) retireAll() {
	w.retired = slices.Concat(w.retired, w.current())
	w.alert, w.companions = nil, nil
}

func (w *warning) startRetries(pause time.Duration, now time.Time) {
	w.retries, w.retryPause, w.retryAt = 0, pause, now.Add(pause)
}

func (w *warning) countRetry(now time.Time) {
	w.retries++
	w.retryPause = max(w.retryPause, min(2*w.retryPause, maxRetryPause))
	w.retryAt = now.Add(w.retryPause)
}

// Urgency ranks the hazards: a cell carries one ETWS warning at a time, and a
// lesser one must not push a tsunami warning off the air.
func Urgency(hazard pws.Hazard) int { return urgency[hazard] }

var urgency = map[pws.Hazard]int{pws.Test: 0, pws.Other: 1, pws.Earthquake: 2, pws.Tsunami: 3, pws.EarthquakeAndTsunami: 3}

// byPriority puts the most urgent warning first, and among equals the newest.
func byPriority(a, b *warning) int {
	return cmp.Or(
		cmp.Compare(urgency[b.record.Type], urgency[a.record.Type]),
		b.record.Updated.Compare(a.record.Updated),
		cmp.Compare(b.record.ID, a.record.ID))
}

func (c *CBC) warningsByPriority() []*warning {
	return slices.SortedFunc(maps.Values(c.warnings), byPriority)
}

func (c *CBC) assignHolders() {
	c.touchLive()
	c.holders = make(map[pws.CellID]*warning)
	for _, w := range c.warningsByPriority() {
		if !w.live() {
			continue
		}
		for _, cell := range w.plan.Destination {
			if c.holders[cell] == nil {
				c.holders[cell] = w
			}
		}
	}
}

// newAlert builds the Primary and Secondary Notification of a version.
func (c *CBC) newAlert(record store.Warning, destination []pws.CellID) (*message, error) {
	alert := newMessage(store.Message{ID: record.Type.MessageID(), Serial: record.Serial, TAIs: taisOf(c.network, destination), Until: record.Expires})
	alert.warningType = new(pws.NewWarningType(record.Type, true, true))
	alert.audience = destination
	var err error
	if record.Text != "" {
		alert.content, err = pws.EncodeText(record.Text)
	}
	return alert, err
}

func (c *CBC) computePlan(strategy areaplanner.Strategy, destination []pws.CellID) (areaplanner.Plan, error) {
	return areaplanner.Compute(c.network, areaplanner.Request{
		Target: destination, Failed: slices.Collect(maps.Keys(c.health.dead)), Strategy: strategy, RelayRangeM: c.config.RelayRangeM,
	})
}

// revise makes plan the warning's next revision. A group whose zones are
// unchanged keeps its companion, so that nothing is sent to it again.
func (c *CBC) revise(w *warning, plan areaplanner.Plan, cause string, now time.Time) error {
	w.record.Revision++
	w.plan = store.Plan{Revision: w.record.Revision, Created: now.UTC(), Cause: cause, Strategy: w.record.Strategy, Plan: plan}
	if w.record.Strategy == areaplanner.Flood {
		return nil
	}
	outdated := maps.Clone(w.companions)
	w.companions = make(map[int]companionSet)
	for _, share := range c.layout.Shares(plan) {
		set, had := outdated[share.Group]
		if had && set.zones.Equal(share.Zones) {
			delete(outdated, share.Group)
		} else {
			var err error
			if set, err = c.newCompanion(w, share); err != nil {
				return fmt.Errorf("build a companion: %w", err)
			}
		}
		for _, part := range set.parts {
			part.audience = share.Senders
		}
		w.companions[share.Group] = set
	}
	for _, set := range outdated {
		w.retired = slices.Concat(w.retired, set.parts)
	}
	return nil
}

func (c *CBC) newCompanion(w *warning, share companion.Share) (companionSet, error) {
	contents, err := companion.Encode(companion.Message{
		WarningID: w.alert.ID, WarningSerial: w.alert.Serial, Type: *w.alert.warningType, Text: w.record.Text,
		Timeout: w.record.Expires, Revision: uint32(w.record.Revision), Zones: share.Zones,
		Lean: w.record.Strategy == areaplanner.Lean,
	})
	set, tais := companionSet{zones: share.Zones}, taisOf(c.network, share.Senders)
	for _, content := range contents {
		key := c.serials.nextCompanion()
		part := newMessage(store.Message{ID: key.id, Serial: key.serial, TAIs: tais, Until: w.record.Expires})
		part.content = content
		set.parts = append(set.parts, part)
	}
	return set, err
}

// stored is the warning's record with every message that it may put on the air,
// so that a restarted CBC can stop them.
func (w *warning) stored() store.Warning {
	record := w.record
	record.Messages = nil
	for _, m := range slices.Concat(w.current(), w.retired) {
		next := m.Message
		next.Leaving = slices.SortedFunc(maps.Keys(m.leaving), pws.CellID.Compare)
		record.Messages = append(record.Messages, next)
	}
	return record
}

func (c *CBC) save(w *warning, plans ...store.Plan) error {
	record := w.stored()
	if err := c.config.Store.SaveWarning(record, plans, c.serials.Serials); err != nil {
		return fmt.Errorf("store warning %d: %w", record.ID, err)
	}
	return nil
}

// install puts a changed copy of a warning in force.
func (c *CBC) install(changed warning) *warning {
	w := c.warnings[changed.record.ID]
	if w == nil {
		w = new(warning)
		c.warnings[changed.record.ID] = w
	}
	*w = changed
	for _, m := range slices.Concat(w.current(), w.retired) {
		c.messages[m.key()], m.owner = m, w.record.ID
	}
	for _, m := range w.current() {
		m.version = w.alert.key()
	}
	c.touched[w.record.ID] = true
	for _, m := range w.retired {
		m.retired = true
	}
	if w.alert != nil {
		w.alert.forgetLeaving()
	}
	c.wakeLinks()
	return w
}

// replan follows a change in the faults. A full disk does not hold it back:
// people matter more than the record.
func (c *CBC) replan(w *warning, now time.Time) {
	log := c.log.With("warning", w.record.ID)
	plan, err := c.computePlan(w.record.Strategy, w.alert.audience)
	if err == nil && plan.Equal(w.plan.Plan) {
		return
	}
	changed := *w
	if err == nil {
		err = c.revise(&changed, plan, causeFaults, now)
	}
	if err != nil {
		log.Error("cannot replan", "cause", err)
		return
	}
	if err := c.save(&changed, changed.plan); err != nil {
		log.Error("the new plan goes out unrecorded", "cause", err)
	}
	c.logPlan(c.install(changed))
}

// Why a plan was made.
const (
	causeCreated  = "created"
	causeReplaced = "replaced"
	causeFaults   = "faults_changed"
	causeRestart  = "cbc_restarted"
	causeTopology = "topology_changed"
	causeLifted   = "areas_lifted"
)

func (c *CBC) logPlan(w *warning) {
	c.monitor.Plans.WithLabelValues(w.plan.Cause).Inc()
	log := c.log.With("warning", w.record.ID, "revision", w.plan.Revision)
	log.Info("planned", "cause", w.plan.Cause, "type", w.record.Type,
		"destination", len(w.plan.Destination), "forwarding", len(w.plan.Forwarding), "distribution", len(w.plan.Distribution))
	if unreachable := w.plan.Unreachable; len(unreachable) > 0 {
		log.Warn("no live cell can reach part of the destination", "cells", len(unreachable), "first", unreachable[0])
	}
}

// tidy forgets messages that are off the air, and archives an ended warning once
// all of its messages are.
func (c *CBC) tidy(w *warning, now time.Time) {
	gone := func(m *message) bool { return m.gone(now) }
	if !w.live() {
		// Until then they all stay, since the status is read from them.
		if slices.ContainsFunc(w.retired, func(m *message) bool { return !gone(m) }) {
			return
		}
		if err := c.archive(w, now); err != nil {
			c.log.Error("cannot store the final status", "warning", w.record.ID, "cause", err)
		}
		delete(c.warnings, w.record.ID)
	}
	w.retired = slices.DeleteFunc(w.retired, func(m *message) bool {
		if !gone(m) {
			return false
		}
		delete(c.messages, m.key())
		return true
	})
}

func (c *CBC) archive(w *warning, now time.Time) (err error) {
	final := warning{record: w.record}
	if final.record.Report, err = json.Marshal(c.status(w, now)); err != nil {
		return err
	}
	return c.save(&final)
}
