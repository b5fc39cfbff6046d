package bench

import (
	"slices"
	"time"

	"etwsd/pws"
)

// quietPause is how long the wire must rest before the CBC's status is read,
// which is costly.
const quietPause = 100 * time.Millisecond

// Posted names a warning on the air.
type Posted struct {
	MessageID pws.MessageID `json:"message_id"`
	Serial    pws.Serial    `json:"serial"`
}

func (p Posted) isWarning(about subject) bool {
	return about == subject{writeProcedure, message{p.MessageID, p.Serial}}
}

func (p Posted) isOurs(about subject) bool { return p.isWarning(about) || isCompanion(about) }

// FanOut is requests to eNBs and their replies. The processes share a clock.
type FanOut struct {
	LastReply time.Time
	S1        Traffic
}

func (f *FanOut) merge(other FanOut) {
	if f.S1.merge(other.S1); other.LastReply.After(f.LastReply) {
		f.LastReply = other.LastReply
	}
}

// FanOuts is what it took to put a warning on the air.
type FanOuts struct {
	Posted              Posted
	Warning, Companions FanOut
}

// Costs is the rest of the traffic while FanOuts ran.
type Costs struct {
	Warning, Companions Traffic
	Background          int64
}

// Stops is what it took to end a warning and its companions.
type Stops struct {
	Kills int64
	SBc   Traffic
}

// Reset begins a step. It makes room for a request and a reply on each
// association, so that the record does not grow while a warning is timed.
func (h *MMEHost) Reset(None, *None) error {
	h.s1.reset(2 * h.liveENBs)
	h.sbc.reset(0)
	return nil
}

// quiet reports whether the live eNBs seem to have answered all that they will be asked.
func (h *MMEHost) quiet(about func(subject) bool) bool {
	s1 := h.s1.recorded()
	return s1.pausedFor(about, quietPause) && s1.answered(about, h.liveENBs)
}

// AwaitConfirms returns once the warning and its companions seem to be through.
func (h *MMEHost) AwaitConfirms(posted Posted, _ *None) error {
	return await(h.ctx, "the eNBs' Confirms", func() bool { return h.quiet(posted.isOurs) })
}

// FanOuts reads this MME's part from the record.
func (h *MMEHost) FanOuts(posted Posted, own *FanOuts) error {
	s1 := h.s1.recorded()
	h.warning, h.companions = s1.exchanges(posted.isWarning).fanOut(), s1.exchanges(isCompanion).fanOut()
	*own = FanOuts{posted, FanOut{h.warning.lastReply(), h.warning.traffic()}, FanOut{h.companions.lastReply(), h.companions.traffic()}}
	return nil
}

// Costs takes the fan-outs of all MMEs, since one may be asked for another's cells.
func (h *MMEHost) Costs(all FanOuts, costs *Costs) error {
	sbc := h.sbc.recorded()
	measure := func(about func(subject) bool, fanOut FanOut) Traffic {
		// The last Indications follow the last Confirm; a later request is a retry.
		traffic, requests := sbc.traffic(about), sbc.until(fanOut.LastReply).traffic(about)
		traffic.Received, traffic.ReceivedBytes = requests.Received, requests.ReceivedBytes
		return traffic
	}
	*costs = Costs{
		Warning: measure(all.Posted.isWarning, all.Warning), Companions: measure(isCompanion, all.Companions),
		Background: h.s1.recorded().until(all.Warning.LastReply).traffic(func(about subject) bool { return !all.Posted.isOurs(about) }).Sent,
	}
	return nil
}

// isStop picks the Stops of what this MME put on the air.
func (h *MMEHost) isStop() func(subject) bool {
	onAir := make(map[message]bool)
	for _, e := range slices.Concat(h.warning, h.companions) {
		onAir[e.request.message] = true
	}
	return func(about subject) bool { return about.procedure == stopProcedure && onAir[about.message] }
}

// AwaitKills returns once the Kills seem to be through.
func (h *MMEHost) AwaitKills(None, *None) error {
	isStop := h.isStop()
	return await(h.ctx, "the eNBs' answers to the Kills", func() bool { return h.quiet(isStop) })
}

// Stops counts every Stop on SBc-AP, also those that this MME refused.
func (h *MMEHost) Stops(_ None, stops *Stops) error {
	*stops = Stops{
		Kills: int64(len(h.s1.recorded().exchanges(h.isStop()).withoutRepeats())),
		SBc:   h.sbc.recorded().traffic(func(about subject) bool { return about.procedure == stopProcedure }),
	}
	return nil
}
