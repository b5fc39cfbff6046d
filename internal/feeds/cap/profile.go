package cap

import (
	"etwsd/internal/feeds/wording"
	"etwsd/pws"
)

// Profile is the system of warnings that an alert goes out in. Any other value is ETWS.
type Profile string

// The profiles. WEA and EU-Alert share their identifiers.
const (
	ETWS    Profile = "etws"
	WEA     Profile = "wea"
	EUAlert Profile = "eu-alert"
)

// IsCMAS reports whether the profile's warnings are concurrent messages.
func (p Profile) IsCMAS() bool { return p == WEA || p == EUAlert }

// MaxCharacters is the profile's own limit on a text, or 0.
func (p Profile) MaxCharacters() int {
	if p == WEA {
		return 360
	}
	return 0
}

// Hazard is what the info warns of, as far as ETWS tells hazards apart.
func (i Info) Hazard() pws.Hazard { return Block{Info: i}.Hazard() }

// Hazard goes by the event's name or code and by the headline, in every language.
func (b Block) Hazard() pws.Hazard {
	var tsunami, earthquake, denied, warned bool
	for _, version := range b.Versions() {
		event, headline := wording.HazardsOf(version.Event), wording.HazardsOf(version.Headline)
		tsunami = tsunami || event.Tsunami || version.hasCode("tsunami")
		earthquake = earthquake || event.Earthquake || headline.Earthquake && !event.Tsunami || version.hasCode("EQW", "earthquake")
		denied = denied || event.NoTsunami || headline.NoTsunami
		warned = warned || headline.Tsunami || version.hasCode("TSW") || event.Tsunami && wording.NamesWarning(version.Event)
	}
	switch tsunami = warned || tsunami && !denied; {
	case tsunami && earthquake:
		return pws.EarthquakeAndTsunami
	case tsunami:
		return pws.Tsunami
	case earthquake || denied && b.any(func(i Info) bool { return wording.HazardsOf(i.Headline).Earthquake }):
		return pws.Earthquake
	default:
		return pws.Other
	}
}

// etwsType avoids the identifier for both hazards, which some Japanese phones do not show.
func etwsType(hazard pws.Hazard) pws.Hazard {
	if hazard == pws.EarthquakeAndTsunami {
		return pws.Tsunami
	}
	return hazard
}

// namedClass is the class that the issuer asks for, whatever the grades.
func (b Block) namedClass() (class pws.Hazard, named bool) {
	switch {
	case b.handling(handlingTest):
		return pws.StateTest, true
	case b.hasCode("RMT"):
		return pws.MonthlyTest, true
	case b.handling(handlingPresidential) || b.hasCode("EAN"):
		return pws.Presidential, true
	case b.handling(handlingAmber) || b.hasCode("CAE", "amber"):
		return pws.Amber, true
	case b.handling(handlingPublicSafety):
		return pws.PublicSafety, true
	default:
		return 0, false
	}
}

// threatIdentifier is that of an imminent threat (TS 23.041 9.4.1.2.2). A grade that
// is left open counts as Severe, Immediate and Likely.
func (b Block) threatIdentifier() pws.MessageID {
	const gravest pws.MessageID = 4371
	id := gravest
	if !among(b.Severity, "Extreme") {
		id += 4
	}
	if among(b.Urgency, "Expected", "Future") {
		id += 2
	}
	if !among(b.Certainty, "Observed") {
		id++
	}
	return id
}

// Gravity orders blocks by severity, then urgency, then certainty. The gravest is highest.
func (b Block) Gravity() int { return -int(b.threatIdentifier()) }
