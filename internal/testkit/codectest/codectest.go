// Package codectest holds the checks that the tests of both codecs run.
package codectest

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"etwsd/pws"
)

// Values for tables, and their encodings.
var (
	PLMN = pws.PLMN{0x00, 0xf1, 0x10}
	Cell = pws.CellID{PLMN: PLMN, ECI: 6913}
	TAI  = pws.TAI{PLMN: PLMN, TAC: 7}
	ENB  = pws.ENBID{PLMN: PLMN, ID: 27}
)

// The encodings of Cell, TAI and ENB, each with its preamble in an octet of its own.
const (
	CellHex = " 00 00f110 0001b010 "
	TAIHex  = " 00 00f110 0007 "
	ENBHex  = " 00 00f110 00 0001b0 "
)

// PageHex is content of one page, which says "A" in UCS-2.
var PageHex = " 01 0041" + strings.Repeat("000d", 40) + "02"

// Report has Cell in each kind of list, with the given number of broadcasts.
func Report(broadcasts uint16) *pws.AreaReport {
	cells := []pws.CellReport{{Cell: Cell, Broadcasts: broadcasts}}
	return &pws.AreaReport{
		Cells: cells,
		TAIs:  []pws.TAIReport{{TAI: TAI, Cells: cells}},
		EAIs:  []pws.EAIReport{{EAI: 9, Cells: cells}},
	}
}

// Cells follows the rule of the large vectors.
func Cells(count int) []pws.CellID {
	cells := make([]pws.CellID, count)
	for i := range cells {
		cells[i] = pws.CellID{PLMN: pws.PLMN{0x44, 0xf0, 0x01}, ECI: uint32(i*256 + 1)}
	}
	return cells
}

// Hex reads hex digits, between which there may be spaces.
func Hex(digits string) []byte {
	octets, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		panic(fmt.Sprintf("%q: %v", digits, err))
	}
	return octets
}

// PDU lays out a message of less than 16K without the codec's help. The header
// and each IE begin with three octets, after which it puts their length.
func PDU(header string, ies ...string) []byte {
	body := []byte{0, 0, byte(len(ies))}
	for _, ie := range ies {
		body = append(body, withLength(Hex(ie))...)
	}
	return withLength(append(Hex(header), body...))
}

func withLength(octets []byte) []byte {
	length := len(octets) - 3
	framed := bytes.Clone(octets[:3])
	if length > 127 {
		framed = append(framed, 0x80|byte(length>>8))
	}
	return append(append(framed, byte(length)), octets[3:]...)
}

// Codec is the package under test.
type Codec[M interface{ Name() string }] struct {
	Name     string
	Encode   func(M) ([]byte, error)
	Decode   func([]byte) (M, error)
	ToJSON   func([]byte) ([]byte, error)
	FromJSON func([]byte) ([]byte, error)
}

// Case is a message and its PDU.
type Case[M any] struct {
	Name    string
	Message M
	PDU     []byte
}

// Check compares struct and bytes both ways, directly and through JSON.
func (c Codec[M]) Check(t *testing.T, cases []Case[M]) {
	t.Helper()
	for _, test := range cases {
		t.Run(test.Name, func(t *testing.T) {
			Same(t, "Encode", test.PDU)(c.Encode(test.Message))
			if got := c.RoundTrip(t, test.PDU); !reflect.DeepEqual(got, test.Message) {
				t.Errorf("Decode gave\n%+v, want\n%+v", got, test.Message)
			}
			for length := range min(len(test.PDU), 300) {
				if _, err := c.Decode(test.PDU[:length]); err == nil {
					t.Errorf("the first %d octets decode", length)
				}
			}
		})
	}
}

// RoundTrip decodes a PDU, and checks that both its struct and its JSON encode
// to it again, even once the input is overwritten.
func (c Codec[M]) RoundTrip(t *testing.T, pdu []byte) M {
	t.Helper()
	input := bytes.Clone(pdu)
	message, err := c.Decode(input)
	if err != nil {
		t.Fatalf("Decode: %v", err)
	}
	for i := range input {
		input[i] ^= 0xff
	}
	Same(t, "Encode after Decode", pdu)(c.Encode(message))
	Same(t, "FromJSON after ToJSON", pdu)(c.FromJSON(c.JSON(t, pdu)))
	return message
}

// JSON is ToJSON, which must succeed.
func (c Codec[M]) JSON(t *testing.T, pdu []byte) []byte {
	t.Helper()
	doc, err := c.ToJSON(pdu)
	if err != nil {
		t.Fatalf("ToJSON: %v", err)
	}
	return doc
}

// Same checks the results of a function that should give want.
func Same(t *testing.T, what string, want []byte) func([]byte, error) {
	return func(got []byte, err error) {
		t.Helper()
		if err != nil {
			t.Errorf("%s: %v", what, err)
		} else if !bytes.Equal(got, want) {
			t.Errorf("%s gave %d octets\n%.400x, want %d\n%.400x", what, len(got), got, len(want), want)
		}
	}
}

// Fails checks that there is an error, and that it says want.
func Fails(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("the error is\n%v, want it to say\n%s", err, want)
	}
}

// Shows checks that a document has each of the parts, white space aside.
func Shows(t *testing.T, doc []byte, parts ...string) {
	t.Helper()
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), "") }
	for _, part := range parts {
		if !strings.Contains(squeeze(string(doc)), squeeze(part)) {
			t.Errorf("%s is not in\n%s", part, doc)
		}
	}
}
