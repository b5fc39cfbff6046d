package cbc

import (
	"reflect"
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/store"
)

// Why a plan was made.
const (
	causeCreated  = "created"
	causeReplaced = "replaced"
	causeFaults   = "faults_changed"
	causeRestart  = "cbc_restarted"
	causeTopology = "topology_changed"
	causeLifted   = "areas_lifted"
)

// maxUnsavedPlans is how many revisions wait for room on the disk.
const maxUnsavedPlans = 16

// plans is a warning's planning. No warning waits for its plan: that says only
// where phones relay, and what to expect.
type plans struct {
	plan store.Plan
	// survey is what the plan was made from. It is nil for a plan of an earlier run.
	survey *ground.Plan
	// rechoose is set when the destination must be chosen again, and choosing while it is.
	rechoose, choosing bool
	rechooseFor        string
	// cause is why the plan must be made again, or empty. outdatings counts the
	// causes, so that a plan that was overtaken is not taken for current.
	cause      string
	outdatings int
	// matches is set while the plan is of the warning's present destination.
	matches      bool
	unsavedPlans []store.Plan
}

// outdatePlan needs mu.
func (c *CBC) outdatePlan(w *warning, cause string) {
	w.outdatings++
	if cause != causeFaults {
		w.cause, w.matches = cause, false
	} else if w.cause == "" {
		w.cause = cause
	}
	w.rechoose, w.rechooseFor = w.live() && w.target.Follows(), cause
	c.wakeFor(w, time.Now())
}

func (p *plans) needsChoice() bool { return p.rechoose }

func (p *plans) needsPlan() bool { return p.cause != "" }

func (p *plans) following() bool { return p.rechoose || p.choosing }

// wakeFor needs mu.
func (c *CBC) wakeFor(w *warning, now time.Time) {
	if w.needsChoice() {
		c.follower.Wake()
	}
	if w.needsPlan() {
		c.planner.Wake()
	}
	if w.needsCompanions(now) {
		c.relayer.Wake()
	}
}

// lockPlanned takes mu at a time when the plan is of the warning's destination.
// A reader thus makes the first plan itself, if the planner is busy.
func (c *CBC) lockPlanned(w *warning) {
	for c.mu.Lock(); !w.matches; c.mu.Lock() {
		c.mu.Unlock()
		c.plan(w)
	}
}

// plan brings a warning's plan up to date.
func (c *CBC) plan(w *warning) {
	for c.mu.Lock(); w.planning; {
		c.planned.Wait()
	}
	w.planning = true
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		w.planning = false
		c.planned.Broadcast()
	}()
	before, version, destination, strategy, target := w.plans, w.version, w.version.audience, w.record.Strategy, w.target
	c.mu.Unlock()
	if before.cause == "" || before.matches && before.following() { // the cells may be about to change
		return
	}
	survey, revised := c.computePlan(target, strategy, destination)
	same := before.cause == causeFaults && before.matches && revised.Equal(before.plan.Plan) && reflect.DeepEqual(revised.Ground, before.plan.Ground)

	c.mu.Lock()
	overtaken := w.version != version || w.target != target || !sameSlice(version.audience, destination) || w.cause != before.cause
	if !overtaken && w.outdatings == before.outdatings {
		w.cause = ""
	} else if !overtaken {
		w.cause = causeFaults // more were reported meanwhile
	}
	if c.touched[w.id] = true; !overtaken {
		w.survey, w.reshare = survey, w.live() && (w.reshare || !same || w.sharing || len(w.shares) > 0 || survey.Relays())
		c.wakeFor(w, time.Now())
	}
	if overtaken || same {
		c.mu.Unlock()
		return
	}
	w.record.Revision++
	revised.Revision, revised.Created, revised.Cause = w.record.Revision, time.Now().UTC(), before.cause
	w.plan, w.matches, w.unsaved = revised, true, true
	w.unsavedPlans = append(slices.Clone(w.unsavedPlans[max(0, len(w.unsavedPlans)+1-maxUnsavedPlans):]), revised)
	hazard := w.record.Type
	c.mu.Unlock()
	c.logPlan(w.id, hazard, revised)
}

func sameSlice(a, b []pws.CellID) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

func (c *CBC) computePlan(target *ground.Target, strategy areaplanner.Strategy, destination []pws.CellID) (*ground.Plan, store.Plan) {
	survey := target.Plan(ground.Request{
		Destination: destination, Failed: c.faults.deadCells(), Strategy: string(strategy), RangeM: c.config.RelayRangeM,
		NoRelay: c.config.Plain && strategy != areaplanner.Flood, // a flood needs no companion
		Pause:   c.giveWay,
	})
	return survey, store.Plan{Strategy: strategy, Plan: areaplanner.Plan(survey.Lists), Ground: survey.Shares()}
}

func (c *CBC) logPlan(id uint64, hazard pws.Hazard, plan store.Plan) {
	c.monitor.Plans.WithLabelValues(plan.Cause).Inc()
	log := c.log.With("warning", id, "revision", plan.Revision)
	log.Info("planned", "cause", plan.Cause, "type", hazard,
		"destination", len(plan.Destination), "forwarding", len(plan.Forwarding), "distribution", len(plan.Distribution))
	if len(plan.Destination) == 0 {
		log.Error("the topology has no cell of a live warning's target")
	}
	if unreachable := plan.Unreachable; len(unreachable) > 0 {
		log.Warn("no live cell can reach part of the destination", "cells", len(unreachable), "first", unreachable[0])
	}
}
