package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
)

var enbConfigurationUpdateCases = []testCase{
	{
		Name:    "no IE",
		Message: &ENBConfigurationUpdate{},
		PDU:     ct.PDU("001d00"),
	},
	{
		Name: "every IE",
		Message: &ENBConfigurationUpdate{
			ENBName: "enb", SupportedTAs: supportedTAs, CSGIDs: []uint32{1}, PagingDRX: new(PagingDRX32), NBIoTPagingDRX: new(NBIoTPagingDRX256),
			AddedGNBs:   []ConnectedGNB{{ID: 1, IDBits: 22, SupportedTAs: supportedTAs}},
			RemovedGNBs: []ConnectedGNB{{ID: 2, IDBits: 32, SupportedTAs: supportedTAs}},
		},
		PDU: ct.PDU("001d00", "003c40 0100 656e62", "004000"+supportedTAsHex, "008000 00 00 00000020", "008940 00", "00ea40 20",
			"012440 00 00 000004"+supportedTAsHex, "012540 00 14 00000002"+supportedTAsHex),
	},
	{
		Name:    "acknowledge",
		Message: &ENBConfigurationUpdateAcknowledge{Diagnostics: diagnostics},
		PDU:     ct.PDU("201d00", diagnosticsHex),
	},
	{
		Name:    "failure",
		Message: &ENBConfigurationUpdateFailure{Cause: CauseUnknownPLMN, Diagnostics: diagnostics},
		PDU:     ct.PDU("401d00", "000240 45", diagnosticsHex),
	},
}

func TestENBConfigurationUpdate(t *testing.T) { tested.Check(t, enbConfigurationUpdateCases) }
