package experiment

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"etwsd/internal/phones/sim"
)

// Report is what a study found.
type Report struct {
	Experiment  string
	Seeds       Seeds
	Runs        int
	Rows        []Row
	Comparisons []Comparison
	Sample      Sample

	rowKind, rowsKey string
}

// Sample is one run in full.
type Sample struct {
	Title    string
	Scenario sim.Scenario
	Result   *sim.Result
}

// Row is the runs of one strategy, range or radio.
type Row struct {
	Name     string
	paper    map[string]string
	outcomes []outcome
}

// Comparison sets two means against each other.
type Comparison struct {
	Name string `json:"name"`
	// Change is the first mean over the second, less 1; nil where the second is 0
	// or has no runs.
	Change *float64 `json:"change"`
	Paper  string   `json:"paper,omitempty"`
}

// metric is one figure of a run.
type metric struct {
	key, heading string
	of           func(sim.Totals) float64
	// scale and unit are for the table.
	scale float64
	unit  string
}

var (
	direct        = metric{"direct_rate", "NO RELAY", sim.Totals.DirectRate, 100, "%"}
	delivery      = metric{"delivery_rate", "DELIVERY", sim.Totals.DeliveryRate, 100, "%"}
	excess        = metric{"excess_rate", "EXCESS", sim.Totals.ExcessRate, 100, "%"}
	excessOfAll   = metric{"excess_of_all_rate", "OF ALL", func(t sim.Totals) float64 { return float64(t.WronglyAlerted) / float64(t.Phones) }, 100, "%"}
	completion    = metric{"completion_s", "COMPLETION", func(t sim.Totals) float64 { return t.Completion.Seconds() }, 1, " s"}
	deepestHop    = metric{"deepest_hop", "DEEPEST HOP", func(t sim.Totals) float64 { return float64(t.DeepestHop) }, 1, ""}
	transmissions = metric{"transmissions", "TRANSMISSIONS", func(t sim.Totals) float64 { return float64(t.Transmissions) }, 1, ""}

	withService    = metric{"with_service", "SERVICE", sim.Totals.ServiceRate, 100, "%"}
	warned         = metric{"warned", "WARNED", sim.Totals.WarnedRate, 100, "%"}
	alarmedOutside = metric{"alarmed_outside", "ALARMED", sim.Totals.AlarmedOutside, 100, "%"}

	// The papers have none of the last three.
	papersMetrics = []metric{direct, delivery, excess, excessOfAll, completion, deepestHop, transmissions}
	metrics       = append(slices.Clip(papersMetrics), withService, warned, alarmedOutside)
)

// spread is over seeds, each taken as the mean of its patterns.
type spread struct {
	SD  float64 `json:"sd"`
	Min float64 `json:"min"`
	Max float64 `json:"max"`
}

// mean is NaN for no runs.
func (r Row) mean(m metric) float64 {
	var sum float64
	for _, run := range r.outcomes {
		sum += m.of(run.Totals)
	}
	return sum / float64(len(r.outcomes))
}

func (r Row) where(keep func(outcome) bool) Row {
	r.outcomes = slices.DeleteFunc(slices.Clone(r.outcomes), func(run outcome) bool { return !keep(run) })
	return r
}

func (r Row) spread(m metric, seeds int) spread {
	means := make([]float64, seeds)
	for _, run := range r.outcomes {
		means[run.seed] += m.of(run.Totals)
	}
	var squares float64
	overall := r.mean(m)
	for seed := range means {
		means[seed] /= float64(len(r.outcomes) / seeds)
		squares += (means[seed] - overall) * (means[seed] - overall)
	}
	s := spread{Min: slices.Min(means), Max: slices.Max(means)}
	if s.Min < s.Max {
		s.SD = math.Sqrt(squares / float64(seeds-1))
	}
	return s
}

func (r *Report) row(name string) Row {
	if at := slices.IndexFunc(r.Rows, func(row Row) bool { return row.Name == name }); at >= 0 {
		return r.Rows[at]
	}
	return Row{Name: name}
}

func (r *Report) dropPaper() {
	for i := range r.Rows {
		r.Rows[i].paper = nil
	}
	for i := range r.Comparisons {
		r.Comparisons[i].Paper = ""
	}
}

func compare(what string, m metric, row, base Row, paper string) Comparison {
	comparison := Comparison{Name: fmt.Sprintf("%s, %s against %s", what, row.Name, base.Name), Paper: paper}
	if change := row.mean(m)/base.mean(m) - 1; !math.IsNaN(change) && !math.IsInf(change, 0) {
		comparison.Change = &change
	}
	return comparison
}

func leanAgainstRing(r *Report) []Comparison {
	lean, ring := r.row("lean"), r.row("ring")
	if lean.outcomes == nil || ring.outcomes == nil {
		return []Comparison{}
	}
	return []Comparison{compare("transmissions", transmissions, lean, ring, ""), compare("completion", completion, lean, ring, "")}
}

// Step is a moment at which the delivery rate rises to Rate.
type Step struct {
	At   time.Duration
	Rate float64
}

// steps thins a run's sorted alerts out to what a chart can show.
func steps(alerts []time.Duration, inTarget int) (thinned []Step) {
	const most = 400
	every := len(alerts)/most + 1
	for i, at := range alerts {
		if (len(alerts)-1-i)%every == 0 {
			thinned = append(thinned, Step{at, float64(i+1) / float64(inTarget)})
		}
	}
	return thinned
}

// Curve is the row's mean delivery rate over time.
func (r Row) Curve() []Step {
	var rises []Step
	for _, run := range r.outcomes {
		before := 0.0
		for _, step := range run.steps {
			rises, before = append(rises, Step{step.At, (step.Rate - before) / float64(len(r.outcomes))}), step.Rate
		}
	}
	slices.SortStableFunc(rises, func(a, b Step) int { return cmp.Compare(a.At, b.At) })
	var curve []Step
	rate := 0.0
	for i, rise := range rises {
		if rate += rise.Rate; i+1 == len(rises) || rises[i+1].At != rise.At {
			curve = append(curve, Step{rise.At, rate})
		}
	}
	return curve
}
