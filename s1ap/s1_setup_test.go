package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

var s1SetupCases = []testCase{
	{
		Name:    "least request",
		Message: &S1SetupRequest{ENB: ct.ENB, SupportedTAs: supportedTAs},
		PDU:     ct.PDU("001100", "003b00"+ct.ENBHex, "004000"+supportedTAsHex, "008940 00"),
	},
	{
		Name: "request with every IE",
		Message: &S1SetupRequest{
			ENB: ct.ENB, ENBName: "enb", SupportedTAs: supportedTAs, PagingDRX: PagingDRX128, CSGIDs: []uint32{1}, UEsRetained: true,
			NBIoTPagingDRX: new(NBIoTPagingDRX1024), ConnectedGNBs: []ConnectedGNB{{ID: 1, IDBits: 22, SupportedTAs: supportedTAs}},
		},
		PDU: ct.PDU("001100", "003b00"+ct.ENBHex, "003c40 0100 656e62", "004000"+supportedTAsHex, "008940 40",
			"008000 00 00 00000020", "00e440 00", "00ea40 60", "012340 00 00 000004"+supportedTAsHex),
	},
	{
		Name: "response with every IE",
		Message: &S1SetupResponse{
			MMEName: "m", ServedGUMMEIs: []ServedGUMMEI{{PLMNs: []pws.PLMN{ct.PLMN}, GroupIDs: []uint16{1}, Codes: []uint8{0x1a}}},
			RelativeCapacity: 200, RelaySupported: true, Diagnostics: diagnostics, UEsRetained: true,
			ServedDCNs: []ServedDCN{{ID: 0x102, RelativeCapacity: 255}}, IABSupported: true,
		},
		PDU: ct.PDU("201100", "003d40 0000 6d", "006900 0000 00f110 0000 0001 00 1a", "005740 c8", "00a340 00",
			diagnosticsHex, "00e440 00", "00f740 04 0102 ff", "012f40 00"),
	},
	{
		Name:    "failure",
		Message: &S1SetupFailure{Cause: CauseUnknownPLMN, TimeToWait: new(TimeToWait10s), Diagnostics: diagnostics},
		PDU:     ct.PDU("401100", "000240 45", "004140 30", diagnosticsHex),
	},
}

func TestS1Setup(t *testing.T) { tested.Check(t, s1SetupCases) }

var supportedTAs = []SupportedTA{{TAC: 7, PLMNs: []pws.PLMN{ct.PLMN}}}

const supportedTAsHex = " 00 0001c0 00f110"
