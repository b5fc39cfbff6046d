package cap

import (
	"cmp"
	"fmt"

	"etwsd/internal/feeds/wording"
	"etwsd/pws"
)

var testCodes = []string{"RWT", "RMT", "NPT", "DMO", "testMessage"}

// Ruling is what a block calls for, wherever and whenever it applies.
type Ruling struct {
	// Objection is why it does not justify waking every phone, or empty.
	Objection string
	// Ends is set where it says that the danger is over.
	Ends bool
	// Keeps is set where it starts nothing, and is no sure ground for stopping anything either.
	Keeps bool
	// Hazard is tsunami, earthquake or other, under every profile.
	Hazard pws.Hazard
	// Type is that of its warning, and Identifier the exact one under CMAS.
	Type       pws.Hazard
	Identifier pws.MessageID
	// Doubts is for the notes, should it go out.
	Doubts []string
}

// Judge applies the thresholds of Wireless Emergency Alerts for an imminent threat,
// unless the issuer has itself chosen phones or a class.
func (b Block) Judge(profile Profile) Ruling {
	hazard := etwsType(b.Hazard())
	r := Ruling{Hazard: hazard, Type: hazard}
	class, named := b.namedClass()
	if named = named && profile.IsCMAS(); named {
		r.Type, r.Identifier = class, class.MessageID()
	} else if profile.IsCMAS() {
		r.Identifier = b.threatIdentifier()
		r.Type = r.Identifier.Hazard()
	}
	drill, ending := b.readTitles()
	title := cmp.Or(b.Headline, b.Event)
	switch {
	case b.any(func(i Info) bool {
		return among("AllClear", i.Responses...) || among("ended", i.parameter("Alert_Location_Status")...)
	}):
		r.Objection, r.Ends = fmt.Sprintf("%q is an all-clear.", b.Event), true
	case ending == wording.Stated:
		r.Objection, r.Ends = fmt.Sprintf("%.80q is an all-clear by its event or headline, and not a warning.", title), true
	case r.Type == pws.MonthlyTest || r.Type == pws.StateTest: // phones show these only on request
		return r
	case b.hasCode(testCodes...) || b.handling(handlingTest):
		r.Objection, r.Keeps = fmt.Sprintf("%q is a test by its event code or WEAHandling.", b.Event), true
	case drill == wording.Stated:
		r.Objection, r.Keeps = fmt.Sprintf("%.80q is a drill or a test by its event, headline or text for phones, and not a warning.", title), true
	case among(b.Urgency, "Past"):
		r.Objection, r.Ends = b.gradesObjection(hazard), true
	case named:
	case b.forPhones():
		if objection := b.gradesObjection(hazard); objection != "" {
			r.Doubts = append(r.Doubts, objection+" It goes out, since the issuer marks it for phones.")
		}
	default:
		r.Objection = b.gradesObjection(hazard)
		r.Keeps = r.Objection != "" && max(drill, ending) == wording.Mentioned && !wording.NamesLesser(b.Event)
	}
	if max(drill, ending) == wording.Mentioned {
		r.Doubts = append(r.Doubts, fmt.Sprintf("%.80q speaks of a drill or an ending, but is not clearly one, so it goes out.", title))
	}
	return r
}

// readTitles takes no words for sure where the issuer's codes call people to act.
func (b Block) readTitles() (drill, ending wording.Finding) {
	var titles []wording.Title
	for _, version := range b.Versions() {
		titles = append(titles, wording.Title{
			Language: version.ShortLanguage(), Event: version.Event, Headline: version.Headline,
			ForPhones: version.ownText(), Body: []string{version.Instruction, version.Description},
		})
	}
	drill, ending = wording.Drill(titles...), wording.Ending(titles...)
	if b.forPhones() || b.callsToAct() {
		return min(drill, wording.Mentioned), min(ending, wording.Mentioned)
	}
	return drill, ending
}

func (b Block) gradesObjection(hazard pws.Hazard) string {
	// A tsunami or earthquake warning by name is not lost for a grade left open.
	byName := b.any(func(i Info) bool { return wording.NamesWarning(i.Event) })
	passes := func(grade string, words ...string) bool {
		return among(grade, words...) || byName && hazard != pws.Other && among(grade, "", "Unknown")
	}
	switch {
	case !byName && b.any(func(i Info) bool { return wording.NamesLesser(i.Event) }):
		return fmt.Sprintf("%q is by its name not a warning (urgency %s, severity %s).", b.Event, shown(b.Urgency), shown(b.Severity))
	case !passes(b.Urgency, "Immediate", "Expected") || !passes(b.Severity, "Extreme", "Severe") || !passes(b.Certainty, "Observed", "Likely", "Very Likely", ""):
		return fmt.Sprintf("%q has urgency %s, severity %s and certainty %s; a broadcast needs Immediate or Expected, Extreme or Severe, and Observed or Likely.",
			b.Event, shown(b.Urgency), shown(b.Severity), shown(b.Certainty))
	default:
		return ""
	}
}

func shown(grade string) string { return cmp.Or(grade, "(none)") }
