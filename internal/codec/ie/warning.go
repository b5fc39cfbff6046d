package ie

import (
	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/jsondoc"
	"etwsd/pws"
)

// The parts of a warning (TS 36.413 9.2.1.44-53, 9.2.1.72, 9.2.1.75, 9.2.1.139).
var (
	MessageID                = asn.BitString[pws.MessageID](16).Explained(explainMessageID)
	Serial                   = asn.BitString[pws.Serial](16).Explained(explainSerial)
	ExtendedRepetitionPeriod = asn.ZeroAbsent(asn.Integer[uint32](4096, 131071))
	WarningType              = asn.OctetNumber[pws.WarningType](2).Explained(explainWarningType)
	SecurityInfo             = asn.Octets(50, 50)
	DataCodingScheme         = asn.BitString[uint8](8)
	Content                  = asn.Octets(1, 9600)
	Coordinates              = asn.Octets(1, 1024)
	Indicator                = asn.Flag("true")
)

// explainMessageID follows the ranges of TS 23.041 9.4.1.2.2.
func explainMessageID(id pws.MessageID) any {
	switch {
	case id.IsETWS():
		return "ETWS " + pws.Hazard(id-pws.Earthquake.MessageID()).String()
	case id >= 4370 && id <= 4400:
		return "CMAS"
	case id >= 0xa000 && id <= 0xafff:
		return "operator-specific"
	default:
		return nil
	}
}

var scopes = [...]string{"cell, immediate", "PLMN", "tracking area", "cell"} // TS 23.041 9.4.1.2.1

func explainSerial(serial pws.Serial) any {
	return jsondoc.Object{
		{Key: "scope", Value: scopes[serial.Scope()]},
		{Key: "code", Value: jsondoc.Number(uint64(serial.Code()))},
		{Key: "update", Value: jsondoc.Number(uint64(serial.Update()))},
	}
}

func explainWarningType(warningType pws.WarningType) any {
	return jsondoc.Object{
		{Key: "hazard", Value: warningType.Hazard().String()},
		{Key: "alert", Value: warningType.Alert()},
		{Key: "popup", Value: warningType.Popup()},
	}
}

// ExplainContent gives the text of the pages, or says why there is none.
func ExplainContent(coding *uint8, content []byte) any {
	if coding == nil {
		return jsondoc.Object{{Key: "unreadable", Value: "the message has no data coding scheme"}}
	}
	text, err := pws.DecodeText(*coding, content)
	if err != nil {
		return jsondoc.Object{{Key: "unreadable", Value: err.Error()}}
	}
	return jsondoc.Object{
		{Key: "pages", Value: jsondoc.Number(uint64(pws.Content{Octets: content}.Pages()))},
		{Key: "text", Value: text},
	}
}
