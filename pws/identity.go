package pws

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// TAI identifies a tracking area. It is written MCC-MNC-TAC, in decimal.
type TAI struct {
	PLMN PLMN
	TAC  uint16
}

// ParseTAI reads MCC-MNC-TAC.
func ParseTAI(text string) (TAI, error) {
	plmn, tac, err := parseQualified(text, 16)
	if err != nil {
		return TAI{}, fmt.Errorf("tracking area %q is not MCC-MNC-TAC, such as 001-01-2: %w", text, err)
	}
	return TAI{PLMN: plmn, TAC: uint16(tac)}, nil
}

func (t TAI) String() string { return formatQualified(t.PLMN, uint32(t.TAC)) }

// Compare orders tracking areas by PLMN, then by code.
func (t TAI) Compare(other TAI) int {
	return cmp.Or(bytes.Compare(t.PLMN[:], other.PLMN[:]), cmp.Compare(t.TAC, other.TAC))
}

// MarshalText implements encoding.TextMarshaler.
func (t TAI) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *TAI) UnmarshalText(text []byte) (err error) {
	*t, err = ParseTAI(string(text))
	return err
}

// EAI identifies an emergency area: 24 bits that the operator assigns.
type EAI uint32

// MaxEAI is the largest emergency area identity.
const MaxEAI EAI = 1<<24 - 1

const eciBits = 28

// CellID is an E-UTRAN cell global identifier. It is written MCC-MNC-ECI, in
// decimal. The 28-bit ECI begins with the bits of its eNB's id.
type CellID struct {
	PLMN PLMN
	ECI  uint32
}

// ParseCellID reads MCC-MNC-ECI.
func ParseCellID(text string) (CellID, error) {
	plmn, eci, err := parseQualified(text, eciBits)
	if err != nil {
		return CellID{}, fmt.Errorf("cell %q is not MCC-MNC-ECI, such as 001-01-6913: %w", text, err)
	}
	return CellID{PLMN: plmn, ECI: eci}, nil
}

func (c CellID) String() string { return formatQualified(c.PLMN, c.ECI) }

// Compare orders cells by PLMN, then by ECI.
func (c CellID) Compare(other CellID) int {
	if c.PLMN != other.PLMN {
		return bytes.Compare(c.PLMN[:], other.PLMN[:])
	}
	return cmp.Compare(c.ECI, other.ECI)
}

// MarshalText implements encoding.TextMarshaler.
func (c CellID) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *CellID) UnmarshalText(text []byte) (err error) {
	*c, err = ParseCellID(string(text))
	return err
}

// ENBKind says how long an eNB's id is (TS 36.413 9.2.1.37).
type ENBKind uint8

// The kinds of eNB id, in the order of the ASN.1 CHOICE.
const (
	MacroENB ENBKind = iota
	HomeENB
	ShortMacroENB
	LongMacroENB
)

// Bits is the length of an id of this kind.
func (k ENBKind) Bits() int {
	switch k {
	case HomeENB:
		return 28
	case ShortMacroENB:
		return 18
	case LongMacroENB:
		return 21
	default:
		return 20
	}
}

// suffix keeps ids of different kinds apart in text.
func (k ENBKind) suffix() string {
	switch k {
	case HomeENB:
		return "-home"
	case ShortMacroENB:
		return "-short"
	case LongMacroENB:
		return "-long"
	default:
		return ""
	}
}

// ENBID is a global eNB id. A macro eNB is written MCC-MNC-ID, in decimal; the
// other kinds add -home, -short or -long.
type ENBID struct {
	PLMN PLMN
	Kind ENBKind
	ID   uint32
}

// ParseENBID reads MCC-MNC-ID, with the suffix of its kind.
func ParseENBID(text string) (ENBID, error) {
	kind := MacroENB
	for _, other := range []ENBKind{HomeENB, ShortMacroENB, LongMacroENB} {
		if strings.HasSuffix(text, other.suffix()) {
			kind = other
		}
	}
	plmn, id, err := parseQualified(strings.TrimSuffix(text, kind.suffix()), kind.Bits())
	if err != nil {
		return ENBID{}, fmt.Errorf("eNB %q is not MCC-MNC-ID, such as 001-01-27: %w", text, err)
	}
	return ENBID{PLMN: plmn, Kind: kind, ID: id}, nil
}

func (e ENBID) String() string { return formatQualified(e.PLMN, e.ID) + e.Kind.suffix() }

// Cell is the eNB's cell with the given local number, which must fit in the
// bits of the ECI that the eNB's id leaves.
func (e ENBID) Cell(local uint32) CellID {
	return CellID{PLMN: e.PLMN, ECI: e.ID<<(eciBits-e.Kind.Bits()) | local}
}

// Owns reports whether the cell's identity begins with this eNB's.
func (e ENBID) Owns(cell CellID) bool {
	return cell.PLMN == e.PLMN && cell.ECI>>(eciBits-e.Kind.Bits()) == e.ID
}

// Compare orders eNBs by PLMN, then by id.
func (e ENBID) Compare(other ENBID) int {
	return cmp.Or(bytes.Compare(e.PLMN[:], other.PLMN[:]), cmp.Compare(e.ID, other.ID), cmp.Compare(e.Kind, other.Kind))
}

// MarshalText implements encoding.TextMarshaler.
func (e ENBID) MarshalText() ([]byte, error) { return []byte(e.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (e *ENBID) UnmarshalText(text []byte) (err error) {
	*e, err = ParseENBID(string(text))
	return err
}

func formatQualified(plmn PLMN, number uint32) string {
	return plmn.String() + "-" + strconv.FormatUint(uint64(number), 10)
}

func parseQualified(text string, bits int) (PLMN, uint32, error) {
	if parts := strings.Count(text, "-") + 1; parts != 3 {
		return PLMN{}, 0, fmt.Errorf("it has %d parts, not 3", parts)
	}
	last := strings.LastIndexByte(text, '-')
	plmn, err := ParsePLMN(text[:last])
	if err != nil {
		return PLMN{}, 0, err
	}
	number, err := strconv.ParseUint(text[last+1:], 10, bits)
	if err != nil {
		return PLMN{}, 0, fmt.Errorf("%q is not a number from 0 to %d", text[last+1:], 1<<bits-1)
	}
	return plmn, uint32(number), nil
}
