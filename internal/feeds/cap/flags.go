package cap

import (
	"cmp"
	"slices"
	"strings"

	"etwsd/internal/feeds/plain"
)

// The values of IPAWS's parameter WEAHandling.
const (
	handlingPresidential = "Presidential"
	handlingImminent     = "Imminent Threat"
	handlingAmber        = "Amber"
	handlingPublicSafety = "Public Safety"
	handlingTest         = "WEA Test"
)

func among(value string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, value) })
}

func (i Info) hasCode(codes ...string) bool {
	return slices.ContainsFunc(i.EventCodes, func(code Pair) bool { return among(code.Value, codes...) })
}

// parameter passes over the layer and version that Canada puts before a name, as
// in layer:SOREM:2.0:WirelessText.
func (i Info) parameter(name string) (values []string) {
	for _, parameter := range i.Parameters {
		if among(parameter.Name[strings.LastIndex(parameter.Name, ":")+1:], name) {
			values = append(values, parameter.Value)
		}
	}
	return values
}

func (b Block) hasCode(codes ...string) bool {
	return b.any(func(i Info) bool { return i.hasCode(codes...) })
}

func (b Block) says(name, value string) bool {
	return b.any(func(i Info) bool { return among(value, i.parameter(name)...) })
}

func (b Block) handling(value string) bool { return b.says("WEAHandling", value) }

// forPhones reports whether the issuer itself has chosen to wake every phone.
func (b Block) forPhones() bool {
	return b.handling(handlingImminent) || b.handling(handlingPresidential) || b.says("WirelessImmediate", "Yes")
}

func (b Block) callsToAct() bool {
	return b.any(func(i Info) bool {
		return slices.ContainsFunc(i.Responses, func(response string) bool { return among(response, "Evacuate", "Shelter", "Execute") })
	})
}

// Blocked names the flag by which the issuer keeps a block off cell broadcast, as
// it does with an update that should not alert again. It is empty where there is none.
func (b Block) Blocked() string {
	if b.any(func(i Info) bool { return i.blocked() == "" && len(i.ownText())+len(i.parameter("WEAHandling")) > 0 }) || b.says("WirelessImmediate", "Yes") && !b.says("BLOCKCHANNEL", "CMAS") {
		return "" // another language is meant for phones
	}
	var flag string
	for _, version := range b.Versions() {
		flag = cmp.Or(flag, version.blocked())
	}
	return flag
}

func (i Info) blocked() string {
	switch {
	case among("CMAS", i.parameter("BLOCKCHANNEL")...):
		return "BLOCKCHANNEL CMAS"
	case among("No", i.parameter("WirelessImmediate")...):
		return "WirelessImmediate No"
	default:
		return ""
	}
}

// Minor reports whether the issuer marks an update as no news to those who have the alert.
func (b Block) Minor() bool {
	return b.any(func(i Info) bool { return len(i.parameter("MinorChange")) > 0 })
}

// ownText is the issuer's text for phones, or empty.
func (i Info) ownText() string {
	for _, text := range slices.Concat(i.parameter("CMAMlongtext"), i.parameter("WirelessText"), i.parameter("CMAMtext")) {
		if text = plain.Strip(text); text != "" {
			return text
		}
	}
	return ""
}

// Text gives what phones should show. The issuer's own text for them comes before all else.
func (i Info) Text() plain.Text {
	text := plain.Text{Lead: i.Headline, Detail: i.Description, Advice: i.Instruction}
	if text.Advice == text.Detail {
		text.Detail = ""
	}
	switch own := i.ownText(); {
	case own != "":
		return plain.Text{Lead: own}
	case text.Lead == "":
		text.Lead = i.Event
	default:
		text.Detail = strings.TrimSpace(strings.TrimPrefix(text.Detail, text.Lead))
	}
	return text
}
