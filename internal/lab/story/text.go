package story

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"etwsd/internal/text/terminal"
)

const (
	clock = "15:04:05.000Z"
	// --json has all that these leave out.
	mostNamed, mostEvents = 20, 50
)

type page struct{ strings.Builder }

func (p *page) line(format string, values ...any) {
	p.WriteString(terminal.Text(fmt.Sprintf(format, values...)) + "\n")
}

// String is the stories as a person reads them.
func (c Capture) String() string {
	var p page
	p.line("%s, with %d S1-AP and %d SBc-AP PDUs, from %s to %s.", count(c.Frames, "frame"), c.PDUs[S1AP], c.PDUs[SBcAP], c.First.Format("2006-01-02 "+clock), c.Last.Format(clock))
	for _, gap := range c.Gaps {
		p.line("Not read: %s.", gap)
	}
	if len(c.Messages) == 0 {
		p.line("No warning was sent or stopped.")
	}
	folded := map[string]int{}
	for _, story := range c.Messages {
		if story.Kind == kindCompanion || story.Kind == kindProbe {
			folded[story.Kind]++
			continue
		}
		p.line("")
		p.story(story, c.Last)
	}
	if len(folded) > 0 {
		p.line("")
		p.line("--json also tells of %s and %s.", count(folded[kindCompanion], kindCompanion), count(folded[kindProbe], kindProbe))
	}
	if len(c.Events) > 0 {
		p.line("")
		p.line("Besides")
	}
	for _, event := range c.Events[:min(len(c.Events), mostEvents)] {
		p.line("  %s  frame %d  %s %s", event.At.Format(clock), event.Frame, event.Who, event.What)
	}
	if len(c.Events) > mostEvents {
		p.line("  and %d more, which --json lists", len(c.Events)-mostEvents)
	}
	return p.String()
}

func (p *page) story(s *Story, end time.Time) {
	title := fmt.Sprintf("%s  %s, id %d, serial %d", s.At.Format(clock), s.Kind, s.MessageID, s.Serial)
	if s.Language != "" {
		title += fmt.Sprintf(", in %q", s.Language)
	}
	if s.Geofenced {
		title += ", geofenced"
	}
	if p.line("%s", title); s.Text != "" {
		p.line("  %q", s.Text)
	}
	if len(s.Start.Links)+len(s.Start.ENBs) == 0 {
		p.line("  Its start is not in the capture.")
	}
	p.phase("Start", "confirmed", s.Start, end)
	p.phase("Stop", "stopped", s.Stop, end)
	if len(s.Stop.Links)+len(s.Stop.ENBs) == 0 {
		p.line("  No stop is in the capture.")
	}
	if len(s.Unstopped) > 0 {
		p.line("  %s confirmed the start and no stop, and may still broadcast: %s", count(len(s.Unstopped), "cell"), some(s.Unstopped))
	}
}

func (p *page) phase(name, done string, phase Phase, end time.Time) {
	for _, l := range phase.Links {
		p.line("  %s: CBC %s asked MME %s%s", name, l.CBC, l.MME, l.when())
		p.link(l, done)
	}
	if len(phase.ENBs) == 0 {
		return
	}
	names, cells, slowest, lastAsked := map[Outcome][]string{}, 0, time.Duration(0), time.Time{}
	var lapsed []string
	for _, e := range phase.ENBs {
		if e.Outcome != Silent && e.Answers < e.Requests {
			lapsed = append(lapsed, e.Name)
		}
		names[e.Outcome], cells = append(names[e.Outcome], e.Name), cells+len(e.Cells)
		if e.Outcome == Silent && e.AskedAt.After(lastAsked) {
			lastAsked = e.AskedAt
		} else if e.Outcome == Confirmed && e.Requests > 0 && e.AnsweredAt.After(e.AskedAt) {
			slowest = max(slowest, e.AnsweredAt.Sub(e.AskedAt))
		}
	}
	p.line("  %s: the MME asked %s", name, count(len(phase.ENBs), "eNB"))
	if list := names[Confirmed]; list != nil {
		within := ""
		if slowest > 0 { // else the capture lacks the requests
			within = fmt.Sprint(", within ", slowest.Round(time.Microsecond))
		}
		p.line("    %d %s it in %s%s: %s", len(list), done, count(cells, "cell"), within, some(list))
	}
	if list := names[NoCells]; list != nil {
		p.line("    %d answered and named no cell: %s", len(list), some(list))
	}
	if lapsed != nil {
		p.line("    %d of those left some of their requests unanswered: %s", len(lapsed), some(lapsed))
	}
	if list := names[Silent]; list != nil {
		p.line("    %d never answered, in the %v that the capture went on: %s", len(list), end.Sub(lastAsked).Round(time.Millisecond), some(list))
	}
}

func (l *Link) when() string {
	if l.Requests == 0 {
		return " before the capture began"
	}
	return fmt.Sprintf(" at %s, in %s", l.AskedAt.Format(clock), count(l.Requests, "request"))
}

func (p *page) link(l *Link, done string) {
	var answers []string
	for _, cause := range slices.Sorted(maps.Keys(l.Causes)) {
		answers = append(answers, fmt.Sprintf("%d %s", l.Causes[cause], cause))
	}
	if l.Requests > l.Answers {
		answers = append(answers, fmt.Sprintf("%d never answered", l.Requests-l.Answers))
	}
	if len(answers) > 0 {
		p.line("    %s", strings.Join(answers, ", "))
	}
	if len(l.UnknownTAIs) > 0 {
		p.line("    Unknown tracking areas: %s", some(l.UnknownTAIs))
	}
	switch {
	case l.Indications > 0:
		p.line("    The MME reported %s as %s", count(len(l.Cells), "cell"), done)
	case l.Reporting:
		p.line("    The MME sent no Indication, though one was asked for")
	default:
		p.line("    No Indication was asked for, so the CBC cannot know which cells %s it", done)
	}
	if len(l.Unconfirmed) > 0 && l.Reporting {
		p.line("    Asked for by name, and never reported: %s", some(l.Unconfirmed))
	}
	if len(l.Failed) > 0 {
		p.line("    Reported as failed meanwhile, and never as confirming: %s", some(l.Failed))
	}
}

func count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return fmt.Sprint(n, " ", thing)
}

func some[T any](values []T) string { return terminal.Some(values, mostNamed) }
