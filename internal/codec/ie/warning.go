package ie

import (
	"encoding/json"
	"math"
	"strconv"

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
	Coordinates              = asn.Octets(1, 1024).Explained(explainCoordinates)
	Indicator                = asn.Flag("true")
)

// explainMessageID follows the ranges of TS 23.041 9.4.1.2.2.
func explainMessageID(id pws.MessageID) any {
	switch {
	case id.IsETWS():
		return "ETWS " + pws.Hazard(id-pws.Earthquake.MessageID()).String()
	case id.IsCMAS() && id.Hazard() != pws.Custom && id != id.InFirstLanguage():
		return "CMAS " + id.Hazard().String() + ", additional language"
	case id.IsCMAS() && id.Hazard() != pws.Custom:
		return "CMAS " + id.Hazard().String()
	case id >= 4370 && id <= 4400:
		return "CMAS"
	case id.IsCMAS():
		return "EU-Info"
	case id.IsWarning():
		return "ePWS"
	case id.IsOperators():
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
	pages := pws.Content{Coding: *coding, Octets: content}
	meaning := jsondoc.Object{{Key: "pages", Value: jsondoc.Number(uint64(pages.Pages()))}}
	if language := pages.Language(); language != "" {
		meaning.Add("language", language)
	}
	meaning.Add("text", text)
	return meaning
}

func explainCoordinates(octets []byte) any {
	fence, err := pws.DecodeGeofence(octets)
	if err != nil {
		return jsondoc.Object{{Key: "unreadable", Value: err.Error()}}
	}
	// Five decimals are finer than the steps.
	number := func(value float64) any {
		return json.Number(strconv.FormatFloat(math.Round(value*1e5)/1e5, 'f', -1, 64))
	}
	shapes := []any{}
	for _, shape := range fence.Shapes {
		points := make([]any, len(shape.Points))
		for i, point := range shape.Points {
			points[i] = jsondoc.Object{{Key: "lat", Value: number(point.Lat)}, {Key: "lon", Value: number(point.Lon)}}
		}
		if len(points) == 1 {
			shapes = append(shapes, jsondoc.Object{{Key: "circle", Value: points[0]}, {Key: "radius_m", Value: number(shape.RadiusM)}})
		} else {
			shapes = append(shapes, jsondoc.Object{{Key: "polygon", Value: points}})
		}
	}
	meaning := jsondoc.Object{{Key: "shapes", Value: shapes}}
	if fence.WaitS != nil {
		meaning.Add("max_wait_s", jsondoc.Number(uint64(*fence.WaitS)))
	}
	return meaning
}
