package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
)

type testCase = ct.Case[Message]

var tested = ct.Codec[Message]{Name: "s1ap", Encode: Encode, Decode: Decode, ToJSON: ToJSON, FromJSON: FromJSON}

// IEs that many tables use: id, criticality, value.
const (
	idHex          = "006f00 1101"
	serialHex      = "007000 7001"
	diagnosticsHex = "003a40 78 01 50 00 20 0072 40"
)

var diagnostics = &CriticalityDiagnostics{
	ProcedureCode: new(uint8(1)), TriggeringMessage: new(Successful), ProcedureCriticality: new(Ignore),
	IEs: []IEDiagnostic{{Criticality: Notify, ID: 114, Type: Missing}},
}

func TestVectors(t *testing.T) { tested.CheckVectors(t, "cellIDList") }

func TestPeers(t *testing.T) {
	tested.CheckPeers(t, map[string][]string{
		"s1-setup-request":               {`"001-01-411"`, `"srsenb01"`, `["001-01-7"]`},
		"s1-setup-response":              {`"servedMMECs": ["1a"]`},
		"write-replace-warning-request":  {`"ETWS earthquake"`, `["001-01-7"]`, `"pages": 1`},
		"truncated-write-replace-answer": {`"protocol/transfer-syntax-error"`},
	})
}

func TestTsharkAgrees(t *testing.T) {
	tested.CheckWithTshark(t, 18, "s1ap.id",
		writeReplaceWarningCases, killCases, pwsRestartIndicationCases, pwsFailureIndicationCases,
		s1SetupCases, enbConfigurationUpdateCases, resetCases, errorIndicationCases)
}

func FuzzDecode(f *testing.F)   { tested.FuzzDecode(f) }
func FuzzFromJSON(f *testing.F) { tested.FuzzFromJSON(f) }
