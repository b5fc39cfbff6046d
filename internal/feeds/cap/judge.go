package cap

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"etwsd/pws"
)

var (
	tsunamiWords    = regexp.MustCompile(`(?i)tsunami|maremoto|津波|海嘯|海啸|지진해일|цунами`)
	earthquakeWords = regexp.MustCompile(`(?i)earthquake|s[eé]isme|tremblement de terre|\bsismo|s[ií]smic[ao]|terremoto|erdbeben|gempa|deprem|地震|지진($|[^해])|землетрясени`)
	warningWords    = regexp.MustCompile(`(?i)\bwarning\b|警報`)
	// lesserWords name a product that is not a call to act.
	lesserWords = regexp.MustCompile(`(?i)\b(cancell?(ation|ed)?|all.?clear|information|statement|advisory|watch|test|drill|exercise)\b|注意報|解除|取消|訓練|試験|津波情報|地震情報`)
	testCodes   = []string{"RWT", "RMT", "NPT", "DMO", "testMessage"}
)

func among(value string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, value) })
}

func (i Info) hasCode(codes ...string) bool {
	return slices.ContainsFunc(i.EventCodes, func(code Pair) bool { return among(code.Value, codes...) })
}

func (i Info) parameter(name string) (values []string) {
	for _, parameter := range i.Parameters {
		if among(parameter.Name, name) {
			values = append(values, parameter.Value)
		}
	}
	return values
}

// Hazard is the ETWS type, by the event's name or code.
func (i Info) Hazard() pws.Hazard {
	tsunami := tsunamiWords.MatchString(i.Event) || i.hasCode("TSW", "tsunami")
	switch earthquake := earthquakeWords.MatchString(i.Event) || i.hasCode("EQW", "earthquake"); {
	case tsunami && earthquake:
		return pws.EarthquakeAndTsunami
	case tsunami:
		return pws.Tsunami
	case earthquake:
		return pws.Earthquake
	default:
		return pws.Other
	}
}

// Objection is why the hazard does not justify waking every phone, or empty. The
// thresholds are those of Wireless Emergency Alerts for an imminent threat.
func (i Info) Objection() string {
	// A tsunami or earthquake warning by name is not lost for a grade left open.
	named := i.Hazard() != pws.Other && warningWords.MatchString(i.Event)
	passes := func(grade string, words ...string) bool {
		return among(grade, words...) || named && among(grade, "", "Unknown")
	}
	switch {
	case among("AllClear", i.Responses...):
		return fmt.Sprintf("%q is an all-clear.", i.Event)
	case i.hasCode(testCodes...):
		return fmt.Sprintf("%q is a test by its event code.", i.Event)
	case i.isLesser():
		return fmt.Sprintf("%q is by its name not a warning (urgency %s, severity %s).", i.Event, shown(i.Urgency), shown(i.Severity))
	case !passes(i.Urgency, "Immediate", "Expected") || !passes(i.Severity, "Extreme", "Severe") || !passes(i.Certainty, "Observed", "Likely", "Very Likely", ""):
		return fmt.Sprintf("%q has urgency %s, severity %s and certainty %s; a broadcast needs Immediate or Expected, Extreme or Severe, and Observed or Likely.",
			i.Event, shown(i.Urgency), shown(i.Severity), shown(i.Certainty))
	default:
		return ""
	}
}

// isLesser lets a name that holds a warning too, such as 津波警報・注意報, be
// judged by its grades, unless it ends or rehearses that warning.
func (i Info) isLesser() bool {
	return slices.ContainsFunc(lesserWords.FindAllString(i.Event, -1), func(word string) bool {
		return !warningWords.MatchString(i.Event) || !among(word, "information", "statement", "advisory", "watch", "注意報", "津波情報", "地震情報")
	})
}

func shown(grade string) string {
	if grade == "" {
		return "(none)"
	}
	return grade
}

// Blocked reports whether the issuer keeps this message off cell broadcast, as
// it does with an update that should not alert again.
func (i Info) Blocked() bool { return among("CMAS", i.parameter("BLOCKCHANNEL")...) }

// Text gives what phones should show, in three parts, of which the middle one is
// the first to be shortened. The issuer's own text for phones comes before all else.
func (i Info) Text() (lead, detail, advice string) {
	if own := slices.Concat(i.parameter("CMAMlongtext"), i.parameter("CMAMtext")); len(own) > 0 {
		return own[0], "", ""
	}
	switch lead = i.Headline; {
	case lead == "":
		lead = i.Event
	case strings.HasPrefix(i.Description, lead):
		return lead, strings.TrimSpace(i.Description[len(lead):]), i.Instruction
	}
	return lead, i.Description, i.Instruction
}

// LanguageRank is the place of the info's language among tags such as ja or
// en-CA, and len(preferred) where it is none of them.
func (i Info) LanguageRank(preferred []string) int {
	own := strings.ToLower(strings.ReplaceAll(i.Language, "_", "-")) + "-"
	for rank, tag := range preferred {
		if strings.HasPrefix(own, strings.ToLower(tag)+"-") {
			return rank
		}
	}
	return len(preferred)
}
