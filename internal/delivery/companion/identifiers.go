package companion

import (
	"fmt"
	"strconv"
	"strings"

	"etwsd/pws"
)

const (
	// The operator's own identifiers (TS 23.041 9.4.1.2.2).
	firstOperatorID pws.MessageID = 0xa000
	lastOperatorID  pws.MessageID = 0xafff

	codes   = 1024
	updates = 16
)

// Range is the identifiers that a CBC uses for itself. The last is the probe's,
// and the others are the companions'.
type Range struct {
	First, Last pws.MessageID
}

// DefaultRange is the part of the operator's range that Android shows on no
// Japanese network. On NTT DOCOMO it sounds an alarm for most of 0xA001-0xA4FF.
var DefaultRange = Range{0xa900, 0xabff}

// Check refuses a range that holds anyone else's identifiers, or too few.
func (r Range) Check() error {
	if !r.First.IsOperators() || !r.Last.IsOperators() || r.First >= r.Last {
		return fmt.Errorf("%v is not two or more identifiers within the operator's own, %v", r, Range{firstOperatorID, lastOperatorID})
	}
	return nil
}

// Has reports whether an identifier is in the range.
func (r Range) Has(id pws.MessageID) bool { return id >= r.First && id <= r.Last }

// Within reports whether all of the range lies in another.
func (r Range) Within(other Range) bool { return r.First >= other.First && r.Last <= other.Last }

func (r Range) String() string { return fmt.Sprintf("0x%X-0x%X", uint16(r.First), uint16(r.Last)) }

// UnmarshalText reads FIRST-LAST, each in decimal or with 0x.
func (r *Range) UnmarshalText(text []byte) error {
	from, to, _ := strings.Cut(string(text), "-")
	first, firstErr := strconv.ParseUint(strings.TrimSpace(from), 0, 16)
	last, lastErr := strconv.ParseUint(strings.TrimSpace(to), 0, 16)
	if firstErr != nil || lastErr != nil {
		return fmt.Errorf("%q is not a range of identifiers such as %v", text, DefaultRange)
	}
	*r = Range{pws.MessageID(first), pws.MessageID(last)}
	return r.Check()
}

// Probe is the probe's identifier.
func (r Range) Probe() pws.MessageID { return r.Last }

// Size is how many companions there are before an identifier and serial recur.
func (r Range) Size() uint64 { return uint64(r.Last-r.First) * codes * updates }

// Identity gives the nth companion an identifier and serial of its own, so that
// no phone drops it as a repeat.
func (r Range) Identity(n uint64) (pws.MessageID, pws.Serial) {
	identifiers := uint64(r.Last - r.First)
	return r.First + pws.MessageID(n/codes%identifiers), pws.NewSerial(uint16(n%codes), uint8(n/codes/identifiers%updates))
}
