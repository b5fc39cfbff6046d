package s1ap

import (
	"testing"

	ct "etwsd/internal/testkit/codectest"
	"etwsd/pws"
)

func TestFromJSONDefaults(t *testing.T) {
	for doc, want := range map[string][]byte{
		`{"message": "KillRequest", "ies": [{"name": "MessageIdentifier", "value": 4353, "meaning": "anything"}, {"id": 112, "value": 28673}]}`: ct.PDU("002b00", idHex, serialHex),
		`{"procedureCode": 15, "ies": []}`:                                                                                                          ct.PDU("000f40"),
		`{"procedureCode": 14, "kind": "successfulOutcome", "ies": []}`:                                                                             ct.PDU("200e00"),
		`{"procedureCode": 200, "criticality": "notify", "ies": []}`:                                                                                ct.PDU("00c880"),
		`{"procedureCode": 29, "ies": [{"id": 60, "value": "enb", "raw": "0100615f62"}]}`:                                                           ct.PDU("001d00", "003c40 0100 656e62"),
		`{"procedureCode": 29, "ies": [{"id": 292, "value": [{"en-gNB-ID": 1, "supportedTAs": [{"tAC": "0007", "broadcastPLMNs": ["00F110"]}]}]}]}`: ct.PDU("001d00", "012440 00 00 000004"+supportedTAsHex),
	} {
		ct.Same(t, doc, want)(FromJSON([]byte(doc)))
	}
}

func TestFromJSONNamesTheField(t *testing.T) {
	kill := func(ie string) string { return `{"message": "KillRequest", "ies": [` + ie + `]}` }
	area := func(value string) string { return kill(`{"id": 113, "value": ` + value + `}`) }
	for _, test := range []struct{ doc, want string }{
		{"", "s1ap: not valid JSON: line 1: unexpected EOF"},
		{"[]", "want an object, got an array"},
		{`{"title": 1}`, `field "title" is not one of`},
		{`{}`, `message: want one of "WriteReplaceWarningRequest"`},
		{`{"protocol": "sbcap"}`, `protocol: want one of "s1ap", got "sbcap"`},
		{`{"message": "KillRequest"}`, "KillRequest: ies: want an array, got nothing"},
		{`{"message": "KillRequest", "procedureCode": 36}`, "KillRequest is the initiatingMessage of procedure 43, not"},
		{`{"message": "KillRequest", "kind": "request"}`, "kind: want one of"},
		{`{"procedureCode": 256}`, "procedureCode: want a whole number in 0..255, got 256"},
		{`{"procedureCode": 200, "ies": []}`, "criticality: want one of"},
		{`{"procedureCode": 15, "ies": [], "value": "00"}`, "value: it is the whole message"},
		{kill(``), "ies: mandatory IE 111 (MessageIdentifier) is missing"},
		{kill(`{"name": "Serial"}`), `ies[0].name: want one of "MessageIdentifier"`},
		{kill(`{"id": 1, "name": "SerialNumber"}`), "ies[0].id: SerialNumber has id 112, not 1"},
		{kill(`{"id": 9000, "value": "00"}`), "ies[0].criticality: want one of"},
		{kill(`{"id": 9000, "criticality": "ignore", "value": "0"}`), "unknown IE 9000: value: want a string with two hex digits per octet"},
		{kill(`{"id": 111, "value": 1.5}`), "IE 111 (MessageIdentifier): value: want a whole number in 0..65535, got 1.5"},
		{kill(`{"id": 111, "raw": "11"}`), "IE 111 (MessageIdentifier): truncated"},
		{kill(`{"id": 191, "value": true}`), `want one of "true", got true`},
		{area(`{}`), "value: has 0 of cellIDList"},
		{area(`{"cellIDList": []}`), "value.cellIDList: has 0 items"},
		{area(`{"cellIDList": [{"pLMNidentity": "00f110"}]}`), "value.cellIDList[0].cell-ID: want a whole number in 0..268435455, got nothing"},
		{area(`{"cellIDList": [{"pLMNidentity": "00f1"}]}`), "value.cellIDList[0].pLMNidentity: has 2 octets, must have 3"},
		{area(`{"emergencyAreaIDList": ["09"]}`), "value.emergencyAreaIDList[0]: has 1 octets, must have 3"},
	} {
		_, err := FromJSON([]byte(test.doc))
		ct.Fails(t, err, test.want)
	}
}

func TestMeanings(t *testing.T) {
	content, err := pws.EncodeText("津波 \"now\"\n")
	if err != nil {
		t.Fatal(err)
	}
	pdu, err := Encode(&WriteReplaceWarningRequest{
		MessageID: pws.Tsunami.MessageID(), Serial: pws.NewSerial(5, 2), Area: pws.Area{Cells: []pws.CellID{ct.Cell}},
		WarningType: new(pws.NewWarningType(pws.Tsunami, true, false)), DataCodingScheme: &content.Coding, Content: content.Octets,
	})
	if err != nil {
		t.Fatal(err)
	}
	ct.Shows(t, tested.JSON(t, pdu), `"meaning": "ETWS tsunami"`, `"meaning": {"scope": "PLMN", "code": 5, "update": 2}`, `"meaning": ["001-01-6913"]`,
		`"meaning": {"hazard": "tsunami", "alert": true, "popup": false}`, `"meaning": {"pages": 1, "text": "津波 \"now\"\n"}`)
}
