package pws

import (
	"fmt"
	"slices"
	"strings"
)

// MessageID says what kind of message a broadcast is (TS 23.041 9.4.1.2.2).
type MessageID uint16

const (
	firstETWS MessageID = 4352
	lastETWS  MessageID = 4359 // 4357-4359 are reserved for ETWS
)

// IsETWS reports whether phones treat the identifier as an ETWS warning.
func (id MessageID) IsETWS() bool { return id >= firstETWS && id <= lastETWS }

// Serial tells messages of one identifier apart (TS 23.041 9.4.1.2.1). Phones
// drop a message whose identifier and serial they have seen.
type Serial uint16

// NewSerial builds a PLMN-wide serial from a 10-bit message code and a 4-bit
// update number. For ETWS the code's top two bits ask for alert and popup.
func NewSerial(code uint16, update uint8) Serial {
	const plmnWide = 1
	return Serial(plmnWide<<14 | code&0x3ff<<4 | uint16(update&0xf))
}

// Scope is the geographical scope; 1 is PLMN-wide.
func (s Serial) Scope() uint8 { return uint8(s >> 14) }

// Code is the 10-bit message code.
func (s Serial) Code() uint16 { return uint16(s) >> 4 & 0x3ff }

// Update is the 4-bit update number.
func (s Serial) Update() uint8 { return uint8(s & 0xf) }

// Hazard is what an ETWS warning is about (TS 23.041 9.3.24), or the class of another.
type Hazard uint8

// The hazards, by their value on the wire.
const (
	Earthquake Hazard = iota
	Tsunami
	EarthquakeAndTsunami
	Test
	Other
)

var hazardNames = []string{"earthquake", "tsunami", "earthquake_and_tsunami", "test", "other"}

// ParseHazard reads a hazard's name, or that of a class of alerts, in any letter case.
func ParseHazard(name string) (Hazard, error) {
	names := slices.Clone(hazardNames)
	for _, class := range alertClasses {
		names = append(names, class.name)
	}
	switch index := slices.Index(names, strings.ToLower(name)); {
	case index < 0:
		return 0, fmt.Errorf("%q is not one of %s", name, strings.Join(names[:len(names)-1], ", "))
	case index < len(hazardNames):
		return Hazard(index), nil
	default:
		return Presidential + Hazard(index-len(hazardNames)), nil
	}
}

func (h Hazard) String() string {
	switch {
	case int(h) < len(hazardNames):
		return hazardNames[h]
	case h >= Presidential && h <= Custom:
		return alertClasses[h-Presidential].name
	default:
		return fmt.Sprintf("reserved(%d)", uint8(h))
	}
}

// MessageID is the identifier under which the hazard is broadcast; 0 for Custom.
func (h Hazard) MessageID() MessageID {
	if h >= Presidential && h <= Custom {
		return alertClasses[h-Presidential].usual
	}
	return firstETWS + MessageID(h)
}

// MarshalText implements encoding.TextMarshaler.
func (h Hazard) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (h *Hazard) UnmarshalText(text []byte) (err error) {
	*h, err = ParseHazard(string(text))
	return err
}

// WarningType is the two octets of a Primary Notification (TS 23.041 9.3.24).
type WarningType uint16

const (
	alertBit WarningType = 1 << 8
	popupBit WarningType = 1 << 7
)

// NewWarningType builds a Primary Notification.
func NewWarningType(hazard Hazard, alert, popup bool) WarningType {
	warningType := WarningType(hazard) << 9
	if alert {
		warningType |= alertBit
	}
	if popup {
		warningType |= popupBit
	}
	return warningType
}

// Hazard is what the notification warns of.
func (w WarningType) Hazard() Hazard { return Hazard(w >> 9) }

// Alert reports whether the phone should sound its alarm.
func (w WarningType) Alert() bool { return w&alertBit != 0 }

// Popup reports whether the phone should show the warning at once.
func (w WarningType) Popup() bool { return w&popupBit != 0 }
