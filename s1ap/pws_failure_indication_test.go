package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

func failureOf(name string, kind pws.ENBKind, enbHex string) testCase {
	return testCase{
		Name:    name,
		Message: &PWSFailureIndication{Cells: []pws.CellID{ct.Cell}, ENB: pws.ENBID{PLMN: ct.PLMN, Kind: kind, ID: 27}},
		PDU:     ct.PDU("003340", "00de00 00"+ct.CellHex, "003b00 00 00f110"+enbHex),
	}
}

var pwsFailureIndicationCases = []testCase{
	failureOf("macro eNB", pws.MacroENB, "00 0001b0"),
	failureOf("home eNB", pws.HomeENB, "40 000001b0"),
	failureOf("short macro eNB", pws.ShortMacroENB, "80 03 0006c0"),
	failureOf("long macro eNB", pws.LongMacroENB, "81 03 0000d8"),
}

func TestPWSFailureIndication(t *testing.T) { tested.Check(t, pwsFailureIndicationCases) }
