package cbc

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"etwsd/areaplanner"
	"etwsd/internal/delivery"
	"etwsd/internal/delivery/companion"
	"etwsd/internal/ground"
	"etwsd/pws"
	"etwsd/store"
)

// A companion that cannot be stored could not be stopped after a crash. It is
// sent for a lease only, and replaced before that runs out.
const (
	companionLease = time.Minute
	leaseRenewal   = 45 * time.Second
)

// relay is a warning's companions.
type relay struct {
	companions map[int]*companionSet // by group
	// shares is what shared calls for, in the groups of layout.
	shares []companion.Share
	shared *ground.Plan
	layout *companion.Layout
	// reshare is set when the companions must be looked at again, and sharing while they are.
	reshare, sharing bool
	// moved is the groups in which the warning has taken or lost cells since the
	// last look, and movedAll stands for every group.
	moved    map[int]bool
	movedAll bool
	// leaseEnds is when to replace those that are not stored; zero if all are.
	leaseEnds time.Time
}

// companionSet is the parts of the companion that one group of cells sends.
type companionSet struct {
	zones  companion.Zones
	parts  []*broadcast
	leased bool
}

// noteMove takes nil for all cells. It needs mu.
func (r *relay) noteMove(layout *companion.Layout, cells []pws.CellID) {
	if r.reshare, r.movedAll = true, r.movedAll || cells == nil; r.moved == nil {
		r.moved = make(map[int]bool)
	}
	for _, cell := range cells {
		if group, known := layout.GroupOf(cell); known {
			r.moved[group] = true
		}
	}
}

func (r *relay) companionParts() (parts []*broadcast) {
	for _, group := range slices.Sorted(maps.Keys(r.companions)) {
		parts = append(parts, r.companions[group].parts...)
	}
	return parts
}

// dropCompanions needs mu, and is followed by retire.
func (w *warning) dropCompanions() []*broadcast {
	parts := w.companionParts()
	w.companions, w.shares, w.shared, w.leaseEnds = nil, nil, nil, time.Time{}
	return w.letGo(parts)
}

// sharing is one look at a warning's companions, from a snapshot.
type sharing struct {
	record  store.Warning
	plan    store.Plan
	version *broadcast
	atlas   *delivery.Atlas
	before  relay
	after   relay
	// senders is the cells that are to send the companion, in each group where that may have changed.
	senders map[int][]pws.CellID
	// fresh is the groups whose companion is new.
	fresh []int
}

func (w *warning) needsCompanions(now time.Time) bool {
	return w.live() && (w.reshare || !w.leaseEnds.IsZero() && !now.Before(w.leaseEnds))
}

// share gives a warning the companions that its plan calls for. Only the
// relayer calls it. A group whose zones are unchanged keeps its companion, so that nothing
// is sent to it again.
func (c *CBC) share(w *warning) {
	c.mu.Lock()
	// After a reload the plan is of another network, until the warning is retargeted.
	if now := time.Now(); !w.needsCompanions(now) || !w.matches || c.core.FanningOut(now) || w.survey.Target().Network() != c.layout.Network() {
		c.mu.Unlock()
		return
	}
	s := &sharing{record: w.record, plan: w.plan, version: w.version, atlas: c.atlas, before: w.relay, senders: make(map[int][]pws.CellID)}
	s.after = relay{companions: make(map[int]*companionSet), shared: w.survey, layout: c.layout}
	relayed := !c.config.Plain && w.record.Strategy != areaplanner.Flood && !w.version.Late()
	w.reshare, w.sharing, w.moved, w.movedAll = false, true, nil, false
	c.mu.Unlock()
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		w.sharing, c.touched[w.id] = false, true
	}()

	switch {
	case !relayed:
	case s.samePlan():
		s.after.shares = s.before.shares
	default:
		s.after.shares = s.after.layout.Shares(s.after.shared)
		c.reportSlack(w.id, s.after.shares)
	}
	if err := c.divide(s); err != nil {
		c.log.Error("cannot build the companions", "warning", w.id, "cause", err)
		return
	}
	if outdated, current := c.recordCompanions(w, s); current {
		c.startCompanions(w, s)
		c.retire(outdated)
	}
}

func (c *CBC) reportSlack(id uint64, shares []companion.Share) {
	slackM := 0.0
	for _, share := range shares {
		slackM = max(slackM, share.SlackM)
	}
	if slackM > ground.SlackM {
		c.log.Warn("the border is too ragged for a companion, so relaying phones may alert farther outside the target", "warning", id, "metres", math.Ceil(slackM))
	}
}

func (s *sharing) samePlan() bool {
	return s.before.shared == s.after.shared
}

func (c *CBC) divide(s *sharing) error {
	renew := !s.before.leaseEnds.IsZero() && !time.Now().Before(s.before.leaseEnds)
	if s.samePlan() && !renew {
		s.after.leaseEnds = s.before.leaseEnds
	}
	for _, share := range s.after.shares {
		set := s.before.companions[share.Group]
		if s.samePlan() && !renew && !s.before.movedAll && !s.before.moved[share.Group] {
			if set != nil {
				s.after.companions[share.Group] = set
			}
			continue
		}
		c.lockBehind()
		senders := c.core.Held(s.version.Message, share.Senders)
		c.mu.Unlock()
		if len(senders) == 0 {
			continue
		}
		s.senders[share.Group] = senders
		if set == nil || s.before.layout != s.after.layout || set.leased && renew || !set.zones.Equal(share.Zones) {
			var err error
			if set, err = c.newCompanion(s, share, senders); err != nil {
				return fmt.Errorf("group %d: %w", share.Group, err)
			}
			s.fresh = append(s.fresh, share.Group)
		} else if set.leased {
			s.after.leaseEnds = s.before.leaseEnds
		}
		s.after.companions[share.Group] = set
	}
	return nil
}

func (c *CBC) newCompanion(s *sharing, share companion.Share, senders []pws.CellID) (*companionSet, error) {
	timeout, until := s.record.Expires, s.version.Until
	if startBy := s.version.Claim.StartBy; !startBy.IsZero() && startBy.Before(until) { // a relay would start it late too
		timeout, until = timeout.Add(startBy.Sub(until)), startBy
	}
	var primary pws.WarningType
	if s.version.Type != nil {
		primary = *s.version.Type
	}
	contents, err := companion.Encode(companion.Message{
		WarningID: s.version.ID, WarningSerial: s.version.Serial, Type: primary, Text: s.record.Text,
		Timeout: timeout, Revision: uint32(s.plan.Revision), Zones: share.Zones, Lean: s.record.Strategy == areaplanner.Lean,
	})
	set, tais := &companionSet{zones: share.Zones}, taisOf(s.atlas.Network(), share.Senders)
	for _, content := range contents {
		part := newBroadcast(s.atlas, delivery.Spec{
			Key: c.nextCompanion(), Owner: s.record.ID, Content: content, PeriodS: s.version.PeriodS, Until: until, TAIs: tais, Leader: s.version.Message,
		}, senders)
		part.candidates, set.parts = share.Senders, append(set.parts, part)
	}
	return set, err
}

func (c *CBC) nextCompanion() (key delivery.Key) {
	c.lockBehind()
	defer c.mu.Unlock()
	for range c.ownIDs.Size() {
		c.companions++
		if key.ID, key.Serial = c.ownIDs.Identity(c.companions); !c.core.Uses(key) {
			break
		}
	}
	return key
}

// recordCompanions stores the new companions before they are sent, and makes them
// the warning's unless it has moved on meanwhile.
func (c *CBC) recordCompanions(w *warning, s *sharing) (outdated []*broadcast, current bool) {
	w.saving.Lock()
	defer w.saving.Unlock()
	if len(s.fresh) > 0 {
		record := c.stored(w)
		if !record.Ended.IsZero() {
			return nil, false // it may have been archived
		}
		for _, group := range s.fresh {
			for _, part := range s.after.companions[group].parts {
				record.Messages = append(record.Messages, store.Message{ID: part.ID, Serial: part.Serial, TAIs: part.tais, Until: part.Until.UTC(), Cells: part.candidates})
			}
		}
		if err := c.update(record); err != nil {
			c.log.Error("the companions go out unrecorded, for a minute at a time", "warning", w.id, "cause", err)
			s.lease(time.Now())
		}
	}
	for _, group := range slices.Sorted(maps.Keys(s.before.companions)) {
		if set := s.before.companions[group]; s.after.companions[group] != set {
			outdated = append(outdated, set.parts...)
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !w.live() || w.version != s.version {
		return nil, false
	}
	s.after.reshare, s.after.sharing, s.after.moved, s.after.movedAll = w.reshare, true, w.moved, w.movedAll
	w.relay = s.after
	return w.letGo(outdated), true
}

func (s *sharing) lease(now time.Time) {
	for _, group := range s.fresh {
		set := s.after.companions[group]
		set.leased = true
		for _, part := range set.parts {
			if end := now.Add(companionLease); end.Before(part.Until) {
				part.Until = end // nothing else has seen it yet
			}
		}
	}
	if s.after.leaseEnds.IsZero() {
		s.after.leaseEnds = now.Add(leaseRenewal)
	}
}

func (c *CBC) startCompanions(w *warning, s *sharing) {
	for _, share := range s.after.shares {
		set, senders := s.after.companions[share.Group], s.senders[share.Group]
		if senders == nil {
			continue
		}
		c.giveWay()
		fresh := set != s.before.companions[share.Group]
		c.withCore(func(now time.Time) {
			for _, part := range set.parts {
				switch {
				case part.retired:
				case fresh:
					c.core.Start(part.Message, now)
				case !slices.Equal(part.audience, senders):
					c.setAudience(part, senders, nil, now)
				}
				if !slices.Equal(part.candidates, share.Senders) {
					part.candidates, w.unsaved = share.Senders, true
				}
			}
		})
	}
}
