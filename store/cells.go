package store

import (
	"encoding/base64"
	"encoding/binary"
	"errors"

	"etwsd/pws"
)

// PackedCells is a list of cells that takes a byte or two for each when sorted,
// so that a nation's can be stored on a warning's way out. Its text is base64 of
// signed varints: the differences between the cells' PLMN and ECI as one number.
type PackedCells []pws.CellID

// MarshalText implements encoding.TextMarshaler.
func (cells PackedCells) MarshalText() ([]byte, error) {
	packed, last := make([]byte, 0, 2*len(cells)), int64(0)
	for _, cell := range cells {
		next := int64(cell.PLMN[0])<<48 | int64(cell.PLMN[1])<<40 | int64(cell.PLMN[2])<<32 | int64(cell.ECI)
		packed, last = binary.AppendVarint(packed, next-last), next
	}
	return base64.StdEncoding.AppendEncode(nil, packed), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (cells *PackedCells) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	*cells = nil
	for number := int64(0); len(packed) > 0; {
		step, size := binary.Varint(packed)
		if size <= 0 {
			return errors.New("a list of cells is cut short")
		}
		number, packed = number+step, packed[size:]
		*cells = append(*cells, pws.CellID{PLMN: pws.PLMN{byte(number >> 48), byte(number >> 40), byte(number >> 32)}, ECI: uint32(number)})
	}
	return nil
}
