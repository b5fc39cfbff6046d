// Package pws holds the words that the parts of a public warning system share:
// network identities, message identifiers, serial numbers and pages of text.
package pws

import (
	"encoding/hex"
	"fmt"
	"strings"
)

// PLMN is a network's identity as its three octets on the wire
// (TS 36.413 9.2.3.8). It is written MCC-MNC, as in 001-01.
type PLMN [3]byte

const plmnFiller = 0xf

// NewPLMN builds a PLMN from a three-digit MCC and a two- or three-digit MNC.
func NewPLMN(mcc, mnc string) (PLMN, error) {
	if len(mcc) != 3 || !allDigits(mcc) {
		return PLMN{}, fmt.Errorf("MCC %q is not three digits", mcc)
	}
	if len(mnc) < 2 || len(mnc) > 3 || !allDigits(mnc) {
		return PLMN{}, fmt.Errorf("MNC %q is not two or three digits", mnc)
	}
	// Unlike NAS, a three-digit MNC follows the MCC in plain digit order.
	digits := make([]byte, 0, 6)
	for _, digit := range []byte(mcc + mnc) {
		if len(digits) == 3 && len(mnc) == 2 {
			digits = append(digits, plmnFiller)
		}
		digits = append(digits, digit-'0')
	}
	return PLMN{digits[1]<<4 | digits[0], digits[3]<<4 | digits[2], digits[5]<<4 | digits[4]}, nil
}

// ParsePLMN reads MCC-MNC. It also reads what String gives for octets that are
// not decimal digits, so that whatever a peer sent can be stored and read back.
func ParsePLMN(text string) (PLMN, error) {
	first, second, ok := strings.Cut(text, "-")
	if !ok {
		return PLMN{}, fmt.Errorf("PLMN %q is not MCC-MNC, such as 001-01", text)
	}
	if octets, err := hex.DecodeString(second); first == "hex" && err == nil && len(octets) == len(PLMN{}) {
		return PLMN(octets), nil
	}
	return NewPLMN(first, second)
}

// String gives MCC-MNC, or hex-OCTETS where the octets are not decimal digits.
func (p PLMN) String() string {
	text := make([]byte, 0, len("001-001"))
	for i := range 6 {
		digit := p[i/2] >> (4 * (i % 2)) & 0xf
		if i == 3 {
			text = append(text, '-')
			if digit == plmnFiller {
				continue
			}
		}
		if digit > 9 {
			return "hex-" + hex.EncodeToString(p[:])
		}
		text = append(text, '0'+digit)
	}
	return string(text)
}

// MarshalText implements encoding.TextMarshaler.
func (p PLMN) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *PLMN) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePLMN(string(text))
	return err
}

func allDigits(text string) bool {
	return strings.Trim(text, "0123456789") == ""
}
