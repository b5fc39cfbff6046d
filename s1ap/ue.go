package s1ap

import (
	"math"

	"etwsd/internal/codec/asn"
)

// UEConnection names one UE's signalling connection, by either end's id or both.
type UEConnection struct {
	MMEUEID *uint32
	ENBUEID *uint32 // 24 bits
}

// STMSI is a UE's temporary identity (TS 36.413 9.2.3.6).
type STMSI struct {
	MMECode uint8
	MTMSI   uint32
}

var (
	mmeUEIDType = asn.Integer[uint32](0, math.MaxUint32)
	enbUEIDType = asn.Integer[uint32](0, 1<<24-1)

	stmsiType = asn.Sequence(asn.Usual,
		asn.Part("mMEC", mmeCodeType, func(s *STMSI) *uint8 { return &s.MMECode }),
		asn.Part("m-TMSI", asn.OctetNumber[uint32](4), func(s *STMSI) *uint32 { return &s.MTMSI }),
	)

	resetType = asn.Choice(
		asn.Selector[[]UEConnection]{Index: func(connections *[]UEConnection) (int, error) { return min(len(*connections), 1), nil }}, 2,
		asn.Part("s1-Interface", asn.Constant[[]UEConnection]("reset-all ..."), asn.Itself),
		asn.Part("partOfS1-Interface", connectionsType(Reject), asn.Itself),
	)
)

// connectionsType is the list of a partial Reset. Its items are IEs, whose
// criticality differs between the request and the answer.
func connectionsType(criticality Criticality) asn.Type[[]UEConnection] {
	item := asn.Sequence(asn.Usual,
		asn.OptionalPart("mME-UE-S1AP-ID", asn.Pointer(mmeUEIDType), func(c *UEConnection) **uint32 { return &c.MMEUEID }),
		asn.OptionalPart("eNB-UE-S1AP-ID", asn.Pointer(enbUEIDType), func(c *UEConnection) **uint32 { return &c.ENBUEID }),
	)
	return asn.List(asn.Single(91, "UE-associatedLogicalS1-ConnectionItem", criticality, item), 1, 256)
}
