package pws

// The classes of CMAS, WEA and EU-Alert. They have no Primary Notification, and so
// lie beyond the seven bits that a Hazard has on the wire.
const (
	Presidential Hazard = iota + 128
	Extreme
	Severe
	Amber
	PublicSafety
	MonthlyTest
	Exercise
	StateTest
	// Custom stands for the identifiers of no class. It has no identifier of its own.
	Custom
)

const (
	firstCMAS MessageID = 4370
	// 4370 to 4382 have their additional languages 13 further on, and 4396 and 4398 next to them.
	firstAdditional MessageID = 4383
	firstPaired     MessageID = 4396
	lastCMAS        MessageID = 4399
	// lastEPWS ends the geofencing trigger and the warnings for devices without a screen.
	lastEPWS MessageID = 4422
	euInfo   MessageID = 6400

	firstOperators MessageID = 0xa000
	lastOperators  MessageID = 0xafff
)

// alertClasses gives each class its usual identifier, and all those of its first language.
var alertClasses = []struct {
	name               string
	usual, first, last MessageID
}{
	{"presidential", 4370, 4370, 4370},
	{"extreme", 4371, 4371, 4372},
	{"severe", 4375, 4373, 4378}, // 4375 is Severe, Immediate and Observed
	{"amber", 4379, 4379, 4379},
	{"public_safety", 4396, 4396, 4396},
	{"monthly_test", 4380, 4380, 4380},
	{"exercise", 4381, 4381, 4381},
	{"state_test", 4398, 4398, 4398},
	{"custom", 0, 1, 0},
}

// IsETWS reports whether the hazard is broadcast as ETWS. Other warnings are concurrent.
func (h Hazard) IsETWS() bool { return h < Presidential }

// IsCMAS reports whether phones treat the identifier as CMAS, WEA or EU-Alert.
func (id MessageID) IsCMAS() bool { return id >= firstCMAS && id <= lastCMAS || id == euInfo }

// IsOperators reports whether each operator gives the identifier a meaning of its own.
func (id MessageID) IsOperators() bool { return id >= firstOperators && id <= lastOperators }

// IsWarning reports whether TS 23.041 9.4.1.2.2 gives the identifier to public warnings.
func (id MessageID) IsWarning() bool {
	return id.IsETWS() || id >= firstCMAS && id <= lastEPWS || id == euInfo
}

// InAdditionalLanguage is the identifier of a translation. Where there is none, as
// for EU-Info, it is the same: the coding scheme then tells the languages apart.
func (id MessageID) InAdditionalLanguage() MessageID {
	switch {
	case id >= firstCMAS && id < firstAdditional:
		return id + firstAdditional - firstCMAS
	case id >= firstPaired && id <= lastCMAS:
		return id | 1
	default:
		return id
	}
}

// InFirstLanguage undoes InAdditionalLanguage.
func (id MessageID) InFirstLanguage() MessageID {
	switch {
	case id >= firstAdditional && id < firstPaired:
		return id - (firstAdditional - firstCMAS)
	case id >= firstPaired && id <= lastCMAS:
		return id &^ 1
	default:
		return id
	}
}

// Hazard is the type or class of a warning with this identifier.
func (id MessageID) Hazard() Hazard {
	if id.IsETWS() {
		return min(Hazard(id-firstETWS), Other)
	}
	for i, class := range alertClasses {
		if id := id.InFirstLanguage(); id >= class.first && id <= class.last {
			return Presidential + Hazard(i)
		}
	}
	return Custom
}
