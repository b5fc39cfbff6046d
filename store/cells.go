package store

import (
	"encoding/base64"
	"encoding/binary"
	"errors"

	"etwsd/areaplanner"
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
	*cells = PackedCells{}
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

// packFrom is the length from which a plan's or a confirmation's cells are packed.
// Shorter lists stay readable.
const packFrom = 64

type packedPlan struct {
	Plan
	// Packed stands for Destination, Forwarding, Distribution and Unreachable.
	Packed *[4]PackedCells `json:"packed,omitempty"`
}

func packPlan(plan Plan) packedPlan {
	if len(plan.Destination)+len(plan.Forwarding) < packFrom {
		return packedPlan{Plan: plan}
	}
	packed := &[4]PackedCells{plan.Destination, plan.Forwarding, plan.Distribution, plan.Unreachable}
	plan.Plan = areaplanner.Plan{}
	return packedPlan{plan, packed}
}

func (p packedPlan) unpack() Plan {
	if lists := p.Packed; lists != nil {
		p.Plan.Plan = areaplanner.Plan{Destination: lists[0], Forwarding: lists[1], Distribution: lists[2], Unreachable: lists[3]}
	}
	return p.Plan
}

type packedConfirmation struct {
	Confirmation
	Packed PackedCells `json:"packed,omitempty"`
}

func packConfirmation(confirmation Confirmation) packedConfirmation {
	var packed PackedCells
	if len(confirmation.Cells) >= packFrom {
		packed, confirmation.Cells = confirmation.Cells, nil
	}
	return packedConfirmation{confirmation, packed}
}

func (c packedConfirmation) unpack() Confirmation {
	if c.Packed != nil {
		c.Cells = c.Packed
	}
	return c.Confirmation
}
