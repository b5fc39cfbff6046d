package check

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"etwsd/internal/codec/pdu"
	"etwsd/pws"
	"etwsd/s1ap"
)

const (
	// operatorID and the next are in the operator's range, clear of the companions.
	operatorID pws.MessageID = 0xaff0
	// A message outlasts its case, and ends by itself should the check die.
	repetitionS = 5
	broadcasts  = 24
	// extendedPeriodS is the least Extended Repetition Period.
	extendedPeriodS = 4096

	sampleText = "etwsd test message. No action is needed."
	// sampleUCS2 is outside the GSM-7 alphabet.
	sampleUCS2 = "etwsd テスト"

	// unknownIE is an id that no release defines.
	unknownIE = 60000
)

// key names a message.
type key struct {
	id     pws.MessageID
	serial pws.Serial
}

func (k key) String() string { return fmt.Sprintf("identifier %d and serial %d", k.id, k.serial) }

// samples makes the messages that a check sends.
type samples struct {
	// hazard is that of the ETWS messages, and concurrentID the identifier of the others.
	hazard       pws.Hazard
	concurrentID pws.MessageID
	lastSerial   uint16
}

// newSamples keeps to identifiers that phones do not show, but for the kind that live is of.
func newSamples(live pws.Hazard) *samples {
	s := &samples{hazard: live, concurrentID: operatorID, lastSerial: uint16(rand.N(1 << 12))}
	if !live.IsETWS() {
		s.hazard, s.concurrentID = pws.Test, live.MessageID()
	}
	return s
}

// serial is a new one, whose bits for alert and popup are off.
func (s *samples) serial() pws.Serial {
	s.lastSerial++
	return pws.NewSerial(s.lastSerial&0xff, uint8(s.lastSerial>>8))
}

func (s *samples) warningType() *pws.WarningType {
	return new(pws.NewWarningType(s.hazard, false, false))
}

func coded(text string) (coding *uint8, octets []byte) {
	content, _ := pws.EncodeText(text) // our own, which fits
	return &content.Coding, content.Octets
}

// longestText fills fifteen pages of GSM-7.
func longestText() string {
	const longest = 1395
	return strings.Repeat(sampleText+" ", longest)[:longest]
}

// sampleCoordinates is a circle and a triangle in the open sea.
func sampleCoordinates() []byte {
	octets, _ := pws.Geofence{Shapes: []pws.Shape{ // our own, which fit
		{Points: []pws.Point{{Lat: -48.9, Lon: -123.4}}, RadiusM: 1000},
		{Points: []pws.Point{{Lat: -48, Lon: -123}, {Lat: -48, Lon: -122}, {Lat: -47, Lon: -123}}},
	}}.Encode()
	return octets
}

func strangeIE(criticality s1ap.Criticality) s1ap.UnknownIE {
	return s1ap.UnknownIE{ID: unknownIE, Criticality: criticality, Value: []byte{0}}
}

func cellsOf(reports []pws.CellReport) (cells []pws.CellID) {
	for _, report := range reports {
		cells = append(cells, report.Cell)
	}
	slices.SortFunc(cells, pws.CellID.Compare)
	return slices.Compact(cells)
}

// names reports whether diagnostics, which may be nil, list an IE as not understood.
func names(diagnostics *pdu.CriticalityDiagnostics, id uint16) bool {
	return diagnostics != nil && slices.ContainsFunc(diagnostics.IEs, func(ie pdu.IEDiagnostic) bool { return ie.ID == id && ie.Type == pdu.NotUnderstood })
}

func notUnderstood(criticality s1ap.Criticality) pdu.IEDiagnostic {
	return pdu.IEDiagnostic{Criticality: criticality, ID: unknownIE, Type: pdu.NotUnderstood}
}

func diagnosed(diagnostics *pdu.CriticalityDiagnostics, ie pdu.IEDiagnostic) error {
	if diagnostics != nil && slices.Contains(diagnostics.IEs, ie) {
		return nil
	}
	as := "not understood"
	if ie.Type == pdu.Missing {
		as = "missing"
	}
	return fmt.Errorf("the answer has no Criticality Diagnostics that name IE %d (%v) as %s", ie.ID, ie.Criticality, as)
}

// namesProcedure is what an Error Indication owes (TS 36.413 10.3.4.1, TS 29.168 4.5.3.4.1).
func namesProcedure(diagnostics *pdu.CriticalityDiagnostics, header pdu.Header) error {
	if diagnostics == nil || diagnostics.ProcedureCode == nil || diagnostics.TriggeringMessage == nil || diagnostics.ProcedureCriticality == nil {
		return fmt.Errorf("the Criticality Diagnostics lack the code, kind or criticality of procedure %d", header.ProcedureCode)
	}
	if code, kind, criticality := *diagnostics.ProcedureCode, *diagnostics.TriggeringMessage, *diagnostics.ProcedureCriticality; code != header.ProcedureCode || kind != header.Kind || criticality != header.Criticality {
		return fmt.Errorf("the Criticality Diagnostics name the %v of procedure %d (%v), not the %v of %d (%v)", kind, code, criticality, header.Kind, header.ProcedureCode, header.Criticality)
	}
	return nil
}
