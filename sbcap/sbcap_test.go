package sbcap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
)

type testCase = ct.Case[Message]

var tested = ct.Codec[Message]{Name: "sbcap", Encode: Encode, Decode: Decode, ToJSON: ToJSON, FromJSON: FromJSON}

// IEs that many tables use: id, criticality, value.
const (
	idHex          = "000500 1101"
	serialHex      = "000b00 7001"
	diagnosticsHex = "000240 78 01 50 00 20 0072 40"
)

var diagnostics = &CriticalityDiagnostics{
	ProcedureCode: new(uint8(1)), TriggeringMessage: new(Successful), ProcedureCriticality: new(Ignore),
	IEs: []IEDiagnostic{{Criticality: Notify, ID: 114, Type: Missing}},
}

func TestVectors(t *testing.T) { tested.CheckVectors(t, "cell-ID-List") }

func TestPeers(t *testing.T) {
	tested.CheckPeers(t, map[string][]string{
		"etws-write":                     {`{"hazard": "earthquake", "alert": true, "popup": true}`, `{"scope": "PLMN", "code": 768, "update": 0}`},
		"etws-quake-tsunami-write":       {`"hazard": "earthquake_and_tsunami"`},
		"write-indication-2-cells":       {`["001-01-105217", "001-01-105218"]`},
		"gsm7-write":                     {`"text": "Tsunami warning. Move to high ground."`},
		"encoded-ucs2-write":             {`"text": "緊急地震速報`},
		"encoded-11-pages-write":         {`"pages": 11`},
		"ucs2-write":                     {`"unreadable": "the content announces 0 pages`},
		"error-indication-missing-cause": {`"missing-mandatory-element"`, `"raw": "700080"`, "IE 1 (Cause) is repeated"},
	})
}

func TestTsharkAgrees(t *testing.T) {
	tested.CheckWithTshark(t, 24, "sbc-ap.id",
		writeReplaceWarningCases, stopWarningCases, writeReplaceWarningIndicationCases, stopWarningIndicationCases,
		pwsRestartIndicationCases, pwsFailureIndicationCases, errorIndicationCases)
}

func FuzzDecode(f *testing.F)   { tested.FuzzDecode(f) }
func FuzzFromJSON(f *testing.F) { tested.FuzzFromJSON(f) }
