// Package bench times a warning to a whole network, beside the bare transport
// on the same associations. docs/performance.md gives the method.
package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"slices"
	"time"

	"etwsd/internal/sctp/transport"
)

// Options is what to measure.
type Options struct {
	Shape Shape
	// MMEs share the tracking areas out among them.
	MMEs int
	// Dead is the share of the eNBs that have no link, as all nodes know from the start.
	Dead      float64
	Rounds    int
	Transport transport.Kind
	// UDPBuffer, unless 0, caps every UDP receive buffer, as net.core.rmem_max does.
	UDPBuffer int
	// Profiles, unless empty, is a directory for each node's CPU profile of each warning.
	Profiles string
	// Command starts a process that calls Serve, and CommandLog takes its log.
	Command    []string
	CommandLog io.Writer
	Log        *slog.Logger
}

func (o Options) deadENBs() int { return int(math.Round(o.Dead * float64(o.Shape.ENBs))) }

// Spread is one time over all rounds, in milliseconds.
type Spread struct {
	Median float64 `json:"median_ms"`
	Min    float64 `json:"min_ms"`
	Max    float64 `json:"max_ms"`
}

// Companions is the time from the POST to the companions' last Confirm, and the
// last round's traffic for them.
type Companions struct {
	LastConfirm Spread  `json:"post_to_last_confirm"`
	S1          Traffic `json:"s1ap"`
	SBc         Traffic `json:"sbcap"`
}

// Background counts the other S1-AP requests that went out while a time ran, such
// as Kills for an earlier round's dead cells.
type Background struct {
	Warning int64 `json:"during_warnings"`
	Bare    int64 `json:"during_bare_transport"`
}

// Result is what a run measured.
type Result struct {
	Shape
	MMEs      int            `json:"mmes"`
	DeadENBs  int            `json:"dead_enbs"`
	Rounds    int            `json:"rounds"`
	Transport transport.Kind `json:"transport"`
	// Answer and Warning run from the POST: to its answer, and to the last
	// Confirm of the warning itself.
	Answer  Spread `json:"post_to_answer"`
	Warning Spread `json:"post_to_last_confirm"`
	Bare    Spread `json:"bare_transport"`
	// Ratio is Warning's median over Bare's.
	Ratio float64 `json:"ratio"`
	// Companions is zero if there were none.
	Companions Companions `json:"companions,omitzero"`
	// Background is the sum over all rounds.
	Background Background `json:"background_requests"`
	// FalseFaults counts the listings of live eNBs on any node's fault list.
	FalseFaults int `json:"false_faults"`
	// BytesPerAssociation is all of the MMEs' live memory after the last round, per live eNB.
	BytesPerAssociation int64 `json:"mme_bytes_per_association"`
	// S1 and SBc are the last warning's own traffic, as the MMEs saw it.
	S1  Traffic `json:"s1ap"`
	SBc Traffic `json:"sbcap"`
	// FirstSBc is the first warning's, before the CBC knew which MME serves what.
	FirstSBc Traffic `json:"sbcap_first_warning"`
	// StopSBc is all Stops and their answers while the last warning was ended.
	StopSBc Traffic `json:"sbcap_stops"`
	// TotalSBc is every PDU of the run.
	TotalSBc Traffic `json:"sbcap_total"`
	// Kills is the S1-AP requests that it took to end the last warning and its
	// companions, without repeats.
	Kills int64 `json:"kills"`
}

// Run starts a CBC, the MMEs and the eNBs on loopback, and measures them.
func Run(ctx context.Context, options Options) (result Result, err error) {
	if options.Rounds < 1 || options.UDPBuffer < 0 {
		return Result{}, errors.New("a run needs at least one round, and a UDP buffer that is not negative")
	}
	if options.MMEs < 1 || options.MMEs > maxMMEs {
		return Result{}, fmt.Errorf("a run needs 1 to %d MMEs", maxMMEs)
	}
	if isShare := options.Dead >= 0 && options.Dead < 1; !isShare {
		return Result{}, errors.New("the share of dead eNBs must be at least 0 and below 1")
	}
	defer transport.CapReceiveBuffers(options.UDPBuffer)()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	s := &stage{Options: options, fail: fail}
	defer func() { err = errors.Join(err, s.closers.close()) }()
	if err := s.start(ctx); err != nil {
		return Result{}, err
	}
	result = Result{Shape: options.Shape, MMEs: options.MMEs, DeadENBs: len(s.dead), Rounds: options.Rounds, Transport: s.wire.Transport}
	var answers, warnings, companions, bares []time.Duration
	for number := range options.Rounds {
		r, err := s.runRound(ctx, number+1)
		if err != nil {
			faults, _ := s.falseFaults(ctx) // what can still be read helps to explain err
			return Result{}, fmt.Errorf("round %d, after %d false faults: %w", number+1, faults, err)
		}
		options.Log.Info("round", "number", number+1, "answer", r.answer, "last_confirm", r.warning.lastConfirm,
			"companions", r.companions.lastConfirm, "bare", r.bare)
		answers, warnings, bares = append(answers, r.answer), append(warnings, r.warning.lastConfirm), append(bares, r.bare)
		result.S1, result.SBc, result.Kills, result.StopSBc = r.warning.s1, r.warning.sbc, r.stops.Kills, r.stops.SBc
		if number == 0 {
			result.FirstSBc = r.warning.sbc
		}
		if r.companions.s1.Sent > 0 {
			companions = append(companions, r.companions.lastConfirm)
			result.Companions = Companions{spreadOf(companions), r.companions.s1, r.companions.sbc}
		}
		result.Background.Warning += r.background.Warning
		result.Background.Bare += r.background.Bare
	}
	result.Answer, result.Warning, result.Bare = spreadOf(answers), spreadOf(warnings), spreadOf(bares)
	result.Ratio = result.Warning.Median / result.Bare.Median

	if result.FalseFaults, err = s.falseFaults(ctx); err != nil {
		return Result{}, err
	}
	var memory int64
	err = ask(ctx, s.mmes, "MMEHost.Totals", None{}, func(own Totals) {
		memory += own.Memory
		result.TotalSBc.merge(own.SBc)
	})
	result.BytesPerAssociation = memory / int64(s.liveENBs())
	return result, err
}

func spreadOf(times []time.Duration) Spread {
	slices.Sort(times)
	milliseconds := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
	last := len(times) - 1
	return Spread{Median: milliseconds((times[last/2] + times[len(times)/2]) / 2), Min: milliseconds(times[0]), Max: milliseconds(times[last])}
}
