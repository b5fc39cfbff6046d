package s1ap

import (
	"runtime"
	"strings"
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

func TestEncodeRefuses(t *testing.T) {
	tooLarge := pws.Area{Cells: []pws.CellID{ct.Cell, {ECI: 1 << 28}}}
	for want, message := range map[string]Message{
		"s1ap: the message is nil": nil,
		"is nil, or":               (*KillRequest)(nil),
		"is nil, or of":            (*Unserved)(nil),
		"kind: 3 is outside 0..2":  &Unserved{Kind: 3},
		"s1ap: KillRequest: IE 113 (WarningAreaList): cellIDList[1].cell-ID: 268435456 does not fit in 28 bits": &KillRequest{Area: tooLarge},
		"cellIDList: has 65536 items, must have 1..65535":                                                       &KillRequest{Area: pws.Area{Cells: ct.Cells(65536)}},
		"emergencyAreaIDList[0]: 16777216 does not fit in 24 bits":                                              &KillRequest{Area: pws.Area{EAIs: []pws.EAI{pws.MaxEAI + 1}}},
		"IE 141 (BroadcastCancelledAreaList): has 3 of cellID-Cancelled":                                        &KillResponse{Cancelled: ct.Report(1)},
		"IE 120 (BroadcastCompletedAreaList): has 0 of":                                                         &WriteReplaceWarningResponse{Completed: &pws.AreaReport{}},
		"IE 114 (RepetitionPeriod): 4096 is outside 0..4095":                                                    &WriteReplaceWarningRequest{RepetitionPeriod: 4096},
		"4095 is outside 4096..131071":                                                                          &WriteReplaceWarningRequest{ExtendedRepetitionPeriod: 4095},
		"(WarningSecurityInfo): has 49 octets, must have 50":                                                    &WriteReplaceWarningRequest{SecurityInfo: make([]byte, 49)},
		"has 9601 octets, must have 1..9600":                                                                    &WriteReplaceWarningRequest{Content: make([]byte, 9601)},
		"IE 222 (PWSfailedECGIList): has 0 items":                                                               &PWSFailureIndication{},
		"eNB-ID.macroENB-ID: 1048576 does not fit in 20 bits":                                                   &S1SetupRequest{ENB: pws.ENBID{ID: 1 << 20}},
		"eNB-ID: alternative 4 is not one of":                                                                   &S1SetupRequest{ENB: pws.ENBID{Kind: 4}},
		"(SupportedTAs): [0].broadcastPLMNs: has 0 items":                                                       &S1SetupRequest{SupportedTAs: []SupportedTA{{}}},
		`IE 60 (eNBname): "a_b" has "_"`:                                                                        &ENBConfigurationUpdate{ENBName: "a_b"},
		"has 151 characters, must have 1..150":                                                                  &ENBConfigurationUpdate{ENBName: strings.Repeat("a", 151)},
		"en-gNB-ID: has 0 bits, must have 22..32":                                                               &ENBConfigurationUpdate{AddedGNBs: []ConnectedGNB{{}}},
		"procedureCriticality: 3 is outside 0..2":                                                               &ErrorIndication{Diagnostics: &CriticalityDiagnostics{ProcedureCriticality: new(Notify + 1)}},
	} {
		pdu, err := Encode(message)
		ct.Fails(t, err, want)
		if pdu != nil {
			t.Errorf("%s: a PDU came with the error", want)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for _, test := range []struct {
		pdu  []byte
		want string
	}{
		{nil, "s1ap: the PDU is empty"},
		{ct.Hex("80 01 00"), "kind: the value is from a later release"},
		{ct.Hex("60 2b 00 00"), "kind: 3 is outside 0..2"},
		{ct.Hex("00 2b c0 00"), "criticality: 3 is outside 0..2"},
		{ct.Hex("00 2b 00 c5"), "0xc5 does not begin a length"},
		{ct.Hex("00 2b 00 c4 00"), "truncated: 65536 octets needed, 1 left"},
		{append(ct.PDU("000f40"), 0), "the value ends with octets left over: 1"},
		{ct.Hex("002b00 03 00ffff"), "s1ap: KillRequest: ies: truncated: 65535 items announced, 0 octets left"},
		{ct.Hex("002b00 08 000001 006f00 02 11"), "ies[0]: IE 111 (MessageIdentifier): truncated: 2 octets needed, 1 left"},
		{ct.PDU("002b00", "006f00 11"), "IE 111 (MessageIdentifier): truncated"},
		{ct.PDU("002b00", "006f00 110100"), "IE 111 (MessageIdentifier): the value ends with octets left over: 1"},
		{ct.PDU("002400", "007200 1000"), "IE 114 (RepetitionPeriod): 4096 is outside 0..4095"},
		{ct.PDU("002b00", "007140 60"), "IE 113 (WarningAreaList): 3 is outside 0..2"},
		{ct.PDU("002b00", "007140 80 05 aa"), "IE 113 (WarningAreaList): truncated"},
		{ct.PDU("002b00", "007140 00 0000 00 00f110 0001b0"), "cellIDList[0].cell-ID: truncated"},
		{ct.PDU("002b00", "007140 00 fffe"+ct.CellHex), "cellIDList: truncated: 65535 items announced, 8 octets left"},
		{ct.PDU("002b00", "007140 00 0000 40 00f110 0001b010 fffe"), "cellIDList[0].iE-Extensions: truncated: 65535 items"},
		{ct.PDU("002b00", "007140 00 0000 80 00f110 0001b018 bfff"), "cellIDList[0].extensionAdditions: truncated"},
		{ct.PDU("202b00", "008d40 20 0000"+ct.TAIHex+"fffe"+ct.CellHex+"0003"), "tAI-Cancelled[0].cancelledCellinTAI: truncated: 65535 items"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		message, err := Decode(test.pdu)
		_, jsonErr := ToJSON(test.pdu)
		runtime.ReadMemStats(&after)

		ct.Fails(t, err, test.want)
		ct.Fails(t, jsonErr, test.want)
		if message != nil {
			t.Errorf("%x: a message came with the error", test.pdu)
		}
		if spent := after.TotalAlloc - before.TotalAlloc; spent > 32<<10 {
			t.Errorf("%x: %d octets were allocated", test.pdu, spent)
		}
	}
}
