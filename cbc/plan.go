package cbc

import (
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/pws"
	"etwsd/store"
	"etwsd/topology"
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
	// cause is why the plan must be made again, or empty. outdatings counts the
	// causes, so that a plan that was overtaken is not taken for current.
	cause      string
	outdatings int
	// matches is set while the plan is of the warning's present destination.
	matches      bool
	unsavedPlans []store.Plan
}

// outdatePlan needs mu.
func (p *plans) outdatePlan(cause string) {
	p.outdatings++
	if cause != causeFaults {
		p.cause, p.matches = cause, false
	} else if p.cause == "" {
		p.cause = cause
	}
}

func (w *warning) needsPlanner(now time.Time) bool {
	return w.cause != "" || w.live() && (w.reshare || !w.leaseEnds.IsZero() && !now.Before(w.leaseEnds))
}

// planAll makes every plan before any companion, since those take longer.
func (c *CBC) planAll() {
	warnings := c.byPriority()
	for _, w := range warnings {
		c.plan(w)
	}
	for _, w := range warnings {
		c.share(w)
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
	w.planning.Lock()
	defer w.planning.Unlock()
	c.mu.Lock()
	before, version, destination, strategy, network := w.plans, w.version, w.version.audience, w.record.Strategy, c.atlas.Network()
	c.mu.Unlock()
	if before.cause == "" {
		return
	}
	plan, err := c.computePlan(network, strategy, destination)
	if err != nil {
		c.log.Error("cannot plan; the warning goes out without relay", "warning", w.id, "cause", err)
		plan = areaplanner.Plan{Destination: destination, Forwarding: []pws.CellID{}, Distribution: destination, Unreachable: []pws.CellID{}}
	}
	same := before.cause == causeFaults && plan.Equal(before.plan.Plan)

	c.mu.Lock()
	overtaken := w.version != version || !sameSlice(version.audience, destination) || w.cause != before.cause
	if !overtaken && w.outdatings == before.outdatings {
		w.cause = ""
	} else if !overtaken {
		w.cause = causeFaults // more were reported meanwhile
	}
	if c.touched[w.id] = true; overtaken || same {
		c.mu.Unlock()
		return
	}
	w.record.Revision++
	revised := store.Plan{Revision: w.record.Revision, Created: time.Now().UTC(), Cause: before.cause, Strategy: strategy, Plan: plan}
	w.plan, w.matches, w.reshare, w.unsaved = revised, true, w.live(), true
	w.unsavedPlans = append(slices.Clone(w.unsavedPlans[max(0, len(w.unsavedPlans)+1-maxUnsavedPlans):]), revised)
	hazard := w.record.Type
	c.mu.Unlock()
	c.planner.Wake()
	c.logPlan(w.id, hazard, revised)
}

func sameSlice(a, b []pws.CellID) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

func (c *CBC) computePlan(network *topology.Network, strategy areaplanner.Strategy, destination []pws.CellID) (areaplanner.Plan, error) {
	request := areaplanner.Request{Target: destination, Failed: c.faults.deadCells(), Strategy: strategy, RelayRangeM: c.config.RelayRangeM}
	if len(destination) < len(request.Failed) && !slices.ContainsFunc(destination, func(cell pws.CellID) bool { return contains(request.Failed, cell) }) {
		request.Failed = nil // a nation's faults take time, and none of them matters
	}
	noRelay := c.config.Plain && strategy != areaplanner.Flood // a flood needs no companion
	if noRelay {
		request.Strategy = areaplanner.Geocast
	}
	plan, err := areaplanner.Compute(network, request)
	if err != nil { // a reload has dropped cells, and has yet to tell this warning
		request.Target = nil
		for cell := range eachCell(network, destination) {
			request.Target = append(request.Target, cell.ID)
		}
		plan, err = areaplanner.Compute(network, request)
	}
	if noRelay {
		plan.Unreachable = slices.DeleteFunc(slices.Clone(plan.Destination), func(cell pws.CellID) bool { return contains(plan.Distribution, cell) })
	}
	return plan, err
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
