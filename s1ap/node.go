package s1ap

import (
	"math"

	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/ie"
	"etwsd/pws"
)

// SupportedTA is a tracking area code of an eNB, with the 1 to 6 networks that
// it is broadcast for.
type SupportedTA struct {
	TAC   uint16
	PLMNs []pws.PLMN
}

// ConnectedGNB is an en-gNB behind an eNB.
type ConnectedGNB struct {
	ID           uint32
	IDBits       uint8 // the length of ID: 22 to 32
	SupportedTAs []SupportedTA
}

// ServedGUMMEI is the identities of an MME in one pool. No list may be empty.
type ServedGUMMEI struct {
	PLMNs    []pws.PLMN
	GroupIDs []uint16
	Codes    []uint8
}

// ServedDCN is a dedicated core network of an MME (TS 36.413 9.2.1.121).
type ServedDCN struct {
	ID               uint16
	RelativeCapacity uint8
}

// PagingDRX is a paging cycle, in radio frames (TS 36.413 9.2.1.16).
type PagingDRX uint8

// The paging cycles, by their value on the wire.
const (
	PagingDRX32 PagingDRX = iota
	PagingDRX64
	PagingDRX128
	PagingDRX256
)

// NBIoTPagingDRX is a paging cycle of NB-IoT, in radio frames (TS 36.413 9.2.1.114).
type NBIoTPagingDRX uint8

// The paging cycles of NB-IoT, by their value on the wire.
const (
	NBIoTPagingDRX128 NBIoTPagingDRX = iota
	NBIoTPagingDRX256
	NBIoTPagingDRX512
	NBIoTPagingDRX1024
)

// TimeToWait is how long a refused eNB must wait before it tries again
// (TS 36.413 9.2.1.61).
type TimeToWait uint8

// The times to wait, by their value on the wire.
const (
	TimeToWait1s TimeToWait = iota
	TimeToWait2s
	TimeToWait5s
	TimeToWait10s
	TimeToWait20s
	TimeToWait60s
)

var (
	pagingDRXNames      = asn.Enumeration("v32 v64 v128 v256 ...")
	nbIoTPagingDRXNames = asn.Enumeration("v128 v256 v512 v1024 ...")
	timeToWaitNames     = asn.Enumeration("v1s v2s v5s v10s v20s v60s ...")

	nodeNameType = asn.PrintableString(1, 150)
	capacityType = asn.Integer[uint8](0, math.MaxUint8)
	mmeCodeType  = asn.OctetNumber[uint8](1)

	// The two standard extensions are kept and shown, but have no field.
	ratType = enumeratedExtension(232, "RAT-Type", Reject,
		"nbiot ... nbiot-leo nbiot-meo nbiot-geo nbiot-othersat eutran-leo eutran-meo eutran-geo eutran-othersat")
	gummeiType = enumeratedExtension(170, "GUMMEIType", Ignore, "native mapped ... mappedFrom5G")

	supportedTAsType = asn.List(asn.Sequence(asn.UsualWith(ratType),
		asn.Part("tAC", ie.TAC, func(t *SupportedTA) *uint16 { return &t.TAC }),
		asn.Part("broadcastPLMNs", asn.List(ie.PLMN, 1, 6), func(t *SupportedTA) *[]pws.PLMN { return &t.PLMNs }),
	), 1, 256).Explained(explainSupportedTAs)

	csgIDsType = asn.List(asn.Sequence(asn.Usual, asn.Part("cSG-Id", asn.BitString[uint32](27), asn.Itself)), 1, 256)

	connectedGNBsType = asn.List(asn.Sequence(asn.Usual,
		asn.Part("en-gNB-ID", asn.VariableBitString(22, 32, func(g *ConnectedGNB) (*uint32, *uint8) { return &g.ID, &g.IDBits }), asn.Itself),
		asn.Part("supportedTAs", supportedTAsType, func(g *ConnectedGNB) *[]SupportedTA { return &g.SupportedTAs }),
	), 1, 256)

	servedGUMMEIsType = asn.List(asn.Sequence(asn.UsualWith(gummeiType),
		asn.Part("servedPLMNs", asn.List(ie.PLMN, 1, 32), func(g *ServedGUMMEI) *[]pws.PLMN { return &g.PLMNs }),
		asn.Part("servedGroupIDs", asn.List(asn.OctetNumber[uint16](2), 1, 65535), func(g *ServedGUMMEI) *[]uint16 { return &g.GroupIDs }),
		asn.Part("servedMMECs", asn.List(mmeCodeType, 1, 256), func(g *ServedGUMMEI) *[]uint8 { return &g.Codes }),
	), 1, 8)

	servedDCNsType = asn.List(asn.Sequence(asn.Usual,
		asn.Part("dCN-ID", asn.Integer[uint16](0, math.MaxUint16), func(d *ServedDCN) *uint16 { return &d.ID }),
		asn.Part("relativeDCNCapacity", capacityType, func(d *ServedDCN) *uint8 { return &d.RelativeCapacity }),
	), 0, 32)
)

func enumeratedExtension(id uint16, name string, criticality Criticality, identifiers string) asn.FieldType {
	return asn.FieldType{ID: id, Name: name, Criticality: criticality, Syntax: asn.Enumerated[uint8](asn.Enumeration(identifiers)).Syntax}
}

func explainSupportedTAs(areas []SupportedTA) any {
	var tais []any
	for _, area := range areas {
		for _, plmn := range area.PLMNs {
			tais = append(tais, pws.TAI{PLMN: plmn, TAC: area.TAC}.String())
		}
	}
	return tais
}
