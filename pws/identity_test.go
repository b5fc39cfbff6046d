package pws

import (
	"strings"
	"testing"
)

func TestPLMNOctets(t *testing.T) {
	// TS 36.413 9.2.3.8; a three-digit MNC is in plain order.
	for text, octets := range map[string]PLMN{
		"001-01": {0x00, 0xf1, 0x10}, "440-10": {0x44, 0xf0, 0x01}, "310-410": {0x13, 0x40, 0x01},
		"001-001": {0x00, 0x01, 0x10}, "hex-abcdef": {0xab, 0xcd, 0xef},
	} {
		if got, err := ParsePLMN(text); err != nil || got != octets {
			t.Errorf("ParsePLMN(%q) = % x, %v; want % x", text, got[:], err, octets[:])
		}
		if got := octets.String(); got != text {
			t.Errorf("% x prints as %q, want %q", octets[:], got, text)
		}
	}
}

func TestENBOwnsItsCells(t *testing.T) {
	for text, want := range map[string]string{
		"001-01-27": "001-01-6913", "001-01-27-short": "001-01-27649", "001-01-27-long": "001-01-3457",
	} {
		enb, err := ParseENBID(text)
		if err != nil || enb.String() != text {
			t.Fatalf("ParseENBID(%q) = %v, %v", text, enb, err)
		}
		cell, next := enb.Cell(1), enb
		next.ID++
		if cell.String() != want || !enb.Owns(cell) || next.Owns(cell) {
			t.Errorf("cell 1 of %s is %v (owned: %t; by the next eNB: %t), want %s", text, cell, enb.Owns(cell), next.Owns(cell), want)
		}
	}
	home, err := ParseENBID("001-01-6913-home")
	if err != nil || home.Cell(0).ECI != 6913 {
		t.Errorf("a home eNB's cell is %v, %v", home.Cell(0), err)
	}
}

func TestBadIdentitiesNameTheCause(t *testing.T) {
	cell := func(text string) error { _, err := ParseCellID(text); return err }
	tai := func(text string) error { _, err := ParseTAI(text); return err }
	enb := func(text string) error { _, err := ParseENBID(text); return err }
	for _, test := range []struct {
		err  error
		want string
	}{
		{cell("6913"), "MCC-MNC-ECI"},
		{cell("1-01-5"), "MCC \"1\""},
		{cell("001-0x-5"), "MNC \"0x\""},
		{cell("0a0-01-5"), "MCC \"0a0\""},
		{cell("001-01-268435456"), "0 to 268435455"},
		{tai("001-01-65536"), "0 to 65535"},
		{enb("001-01-1048576"), "0 to 1048575"},
	} {
		if test.err == nil || !strings.Contains(test.err.Error(), test.want) {
			t.Errorf("got %v, want an error with %q", test.err, test.want)
		}
	}
}

func TestPrimaryNotificationAndSerial(t *testing.T) {
	// TS 23.041 9.3.24 and 9.4.1.2.1.
	primary := NewWarningType(Tsunami, true, true)
	if primary != 0x0380 || primary.Hazard() != Tsunami || !primary.Alert() || !primary.Popup() {
		t.Errorf("a tsunami with alert and popup is %#04x", uint16(primary))
	}
	if quiet := NewWarningType(Other, false, true); quiet != 0x0880 || quiet.Alert() {
		t.Errorf("other with popup is %#04x", uint16(quiet))
	}
	if serial := NewSerial(0x305, 2); serial != 0x7052 || serial.Scope() != 1 || serial.Code() != 0x305 || serial.Update() != 2 {
		t.Errorf("code 0x305, update 2 is %#04x", uint16(serial))
	}
	if Earthquake.MessageID() != 4352 || Other.MessageID() != 4356 || !Test.MessageID().IsETWS() || MessageID(0xa000).IsETWS() {
		t.Error("the ETWS identifiers are not 4352 to 4356")
	}
}

func FuzzIdentities(f *testing.F) {
	for _, seed := range []string{"001-01-27", "310-410-6913-home", "hex-abcdef-1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		readsBack(t, text, ParseENBID)
		readsBack(t, text, ParseCellID)
		readsBack(t, text, ParseTAI)
	})
}

func readsBack[ID interface {
	comparable
	String() string
}](t *testing.T, text string, parse func(string) (ID, error)) {
	if id, err := parse(text); err == nil {
		if again, err := parse(id.String()); err != nil || again != id {
			t.Errorf("%q is %v, which reads back as %v, %v", text, id, again, err)
		}
	}
}
