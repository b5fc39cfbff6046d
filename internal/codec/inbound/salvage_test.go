package inbound_test

import (
	"testing"

	"etwsd/internal/codec/inbound"
	ct "etwsd/internal/testkit/codectest"
	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/sbcap"
)

// said is what a CBC takes from an Indication.
type said struct {
	enbs  []pws.ENBID
	cells []pws.CellID
	tais  []pws.TAI
}

func saidBy(message sbcap.Message) *said {
	report := func(areas *pws.AreaReport, empty []pws.ENBID) *said {
		all := &said{enbs: empty}
		for _, cell := range areas.AllCells() {
			all.cells = append(all.cells, cell.Cell)
		}
		return all
	}
	switch m := message.(type) {
	case *sbcap.WriteReplaceWarningIndication:
		return report(m.Scheduled, m.EmptyENBs)
	case *sbcap.StopWarningIndication:
		return report(m.Cancelled, m.EmptyENBs)
	case *sbcap.PWSRestartIndication:
		return &said{[]pws.ENBID{m.ENB}, m.Cells, m.TAIs}
	case *sbcap.PWSFailureIndication:
		return &said{enbs: []pws.ENBID{m.ENB}, cells: m.Cells}
	}
	return nil
}

func TestWhatIsUsedOfAFlawedIndication(t *testing.T) {
	const (
		write, stop, restart, failure = "000340", "000440", "000540", "000640"
		id, serial, enb               = "000500 1101", "000b00 7001", "001c00" + ct.ENBHex
		restarted, failed, tais       = "001e00 00" + ct.CellHex, "002100 00" + ct.CellHex, "001f00 0000" + ct.TAIHex
		cancelled                     = "001900 40 0000" + ct.CellHex + "0002"
		paddedENBs                    = "001d40 02 00 00f110 00 000010  00 00f110 00 000020  00 00f110 40 00000030"
	)
	enbs, cells, areas := []pws.ENBID{ct.ENB}, []pws.CellID{ct.Cell}, []pws.TAI{ct.TAI}
	kddi := pws.PLMN{0x44, 0xf0, 0x45}
	for _, test := range []struct {
		name string
		pdu  []byte
		want *said
	}{
		{"a restart out of order", ct.PDU(restart, tais, enb, restarted), &said{enbs, cells, areas}},
		{"a failure out of order", ct.PDU(failure, enb, failed), &said{enbs, cells, nil}},
		{"unreadable tracking areas", ct.PDU(restart, enb, "001f00 00"+ct.TAIHex, restarted), &said{enbs, cells, nil}},
		{"no tracking areas", ct.PDU(restart, restarted, enb), &said{enbs, cells, nil}},
		{"a restart with unreadable cells", ct.PDU(restart, "001e00 01"+ct.CellHex, enb, tais), &said{enbs, nil, areas}},
		{"padded eNBs", ct.PDU(stop, id, serial, cancelled, paddedENBs),
			&said{enbs: []pws.ENBID{nt.ENB(1), nt.ENB(2), {PLMN: ct.PLMN, Kind: pws.HomeENB, ID: 3}}, cells: cells}},
		{"padded eNBs that also decode as others", ct.PDU(stop, id, serial, "001d40 01 00 44f045 00 000010  00 44f045 00 000020"),
			&said{enbs: []pws.ENBID{{PLMN: kddi, ID: 1}, {PLMN: kddi, ID: 2}}}},
		{"padded cells", ct.PDU(write, id, serial, "001700 40 0001 00 00f110 00001010  00 00f110 00002010"), &said{cells: nt.Cells(1, 2)}},
		{"padding that is not zero", ct.PDU(stop, id, serial, cancelled, "001d40 01 00 00f110 00 000010  00 00f110 00 000021"), &said{cells: cells}},
		{"a padded list with an octet more", ct.PDU(stop, id, serial, cancelled, paddedENBs+"00"), &said{cells: cells}},
		{"a padded list cut short", ct.PDU(write, id, serial, "001700 40 0002 00 00f110 00001010  00 00f110 00002010"), &said{}},

		{"a failure with unreadable cells", ct.PDU(failure, "002100 01"+ct.CellHex, enb), nil},
		{"an unreadable eNB", ct.PDU(restart, restarted, "001c00 00 00f110", tais), nil},
		{"no eNB", ct.PDU(restart, tais, restarted), nil},
		{"two eNBs", ct.PDU(restart, enb, restarted, "001c00 00 00f110 00 000020", tais), nil},
		{"no serial", ct.PDU(stop, id, paddedENBs), nil},
		{"an unknown IE to reject", ct.PDU(restart, tais, enb, restarted, toReject), nil},
	} {
		t.Run(test.name, func(t *testing.T) {
			verdict := inbound.SBcAP(test.pdu)
			nt.Equal(t, "used", saidBy(verdict.Message), test.want)
			nt.Equal(t, "logged", verdict.Problem != nil, true)
			nt.Equal(t, "answered with an error", verdict.Reply != nil, test.want == nil)
		})
	}
}

func TestASoundListOfSeveralNetworksIsLeftAlone(t *testing.T) {
	sound := &sbcap.StopWarningIndication{EmptyENBs: []pws.ENBID{ct.ENB, {PLMN: pws.PLMN{0x00, 0xf1, 0x20}, Kind: pws.HomeENB, ID: 2}}}
	pdu, err := sbcap.Encode(sound)
	nt.Must(t, err)
	nt.Equal(t, "the verdict", inbound.SBcAP(pdu), inbound.Verdict[sbcap.Message]{Message: sound})
}
