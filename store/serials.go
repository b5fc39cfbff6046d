package store

import (
	"errors"
	"os"
	"time"

	"etwsd/internal/storage/boltfile"
	"etwsd/internal/storage/tables"
	"etwsd/pws"
)

var serialsKey = tables.Key{Name: tables.Serials}

// Serials is the counters behind serial numbers.
type Serials struct {
	// NextCode is where each identifier looks for its next message code.
	NextCode map[pws.MessageID]uint8 `json:"next_code"`
	// FirstCode begins the half of the codes that each ETWS identifier keeps to. The
	// others keep to the half of the first.
	FirstCode map[pws.MessageID]uint8 `json:"first_code,omitempty"`
	// Codes is the message codes that phones may still remember.
	Codes map[pws.MessageID]map[uint8]CodeUse `json:"codes"`
	// Companions counts companion messages.
	Companions uint64 `json:"companions"`
	// Rations is what each limited sender has spent, by "IDENTIFIER/NAME".
	Rations map[string]Ration `json:"rations,omitempty"`
}

// Ration is how many serials one sender has spent of one identifier.
type Ration struct {
	Spent int `json:"spent"`
	// Until is when the count starts again.
	Until time.Time `json:"until"`
}

// CodeUse is the state of one message code.
type CodeUse struct {
	// Updates is how many update numbers are spent.
	Updates uint8 `json:"updates"`
	// FreeAt is when every phone has forgotten them.
	FreeAt time.Time `json:"free_at"`
}

// Serials reads the serial counters. They include what was spent from this
// directory after the file in it was backed up. Where no warning was ever stored
// it gives ErrNotFound.
func (s *Store) Serials() (Serials, error) { return s.serialsIn(s.backend) }

func (s *Store) serialsIn(from tables.Reader) (Serials, error) {
	serials, err := get[Serials](from, tables.Counters, serialsKey)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return serials, err
	}
	// The copy is only a safeguard, and a power cut may have left it empty.
	var copied []byte
	if s.path != "" {
		copied, _ = os.ReadFile(s.spentPath())
	}
	copied, _ = boltfile.Unpack(copied)
	switch spent, spentErr := decode[Serials](serialsKey, copied); {
	case spentErr == nil && err == nil:
		serials.add(spent)
	case spentErr == nil:
		serials = spent
	case err != nil:
		return serials, err
	}
	companions, err := get[uint64](from, tables.Counters, tables.Key{Name: tables.Companions})
	if serials.Companions = max(serials.Companions, companions); errors.Is(err, ErrNotFound) {
		err = nil
	}
	return serials, err
}

func (d *draft) serials(serials Serials) {
	d.add(tables.Row{Table: tables.Counters, Key: serialsKey}, serials)
}

func (s *Serials) add(spent Serials) {
	s.Companions = max(s.Companions, spent.Companions)
	for id, codes := range spent.Codes {
		if s.Codes == nil {
			s.Codes = make(map[pws.MessageID]map[uint8]CodeUse)
		}
		if s.Codes[id] == nil {
			s.Codes[id] = make(map[uint8]CodeUse)
		}
		for code, use := range codes {
			known := s.Codes[id][code]
			if known.FreeAt.After(use.FreeAt) {
				use.FreeAt = known.FreeAt
			}
			use.Updates = max(use.Updates, known.Updates)
			s.Codes[id][code] = use
		}
	}
}

func (s *Store) spentPath() string { return s.path + ".serials" }

// noteSpent keeps a copy of the counters beside the file, where it outlasts a
// restore from a backup. No warning fails or waits for a sync on its account.
func (s *Store) noteSpent(encoded []byte) {
	next := s.spentPath() + ".tmp"
	if os.WriteFile(next, encoded, 0o600) != nil || os.Rename(next, s.spentPath()) != nil {
		_ = os.Remove(next)
	}
}
