// Package ie describes the types of the IEs that S1-AP and SBc-AP both carry.
// Where the two name or frame a type differently, the difference is a parameter.
package ie

import (
	"encoding/binary"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/jsondoc"
	"etwsd/pws"
)

// The upper bounds of lists, the same in both protocols.
const (
	MaxAreaItems   = 65535 // maxnoofCellID, maxnoofTAIforWarning and their like
	MaxENBItems    = 256   // cells, emergency areas or eNBs in an indication
	MaxRestartTAIs = 2048
)

const eciBits = 28

// Network identities (TS 36.413 9.2.3.8, 9.2.3.7, 9.2.1.47, 9.2.1.38, 9.2.1.37).
var (
	PLMN = asn.Named(asn.ThreeOctets[pws.PLMN]())
	TAC  = asn.OctetNumber[uint16](2)
	EAI  = asn.OctetNumber[pws.EAI](3).Explained(func(id pws.EAI) any { return jsondoc.Number(uint64(id)) })

	Cell = asn.Named(asn.Sequence(asn.Usual,
		asn.Part("pLMNidentity", PLMN, func(c *pws.CellID) *pws.PLMN { return &c.PLMN }),
		asn.Part("cell-ID", asn.BitString[uint32](eciBits), func(c *pws.CellID) *uint32 { return &c.ECI }),
	))

	ENB = asn.Named(asn.Sequence(asn.Usual,
		asn.Part("pLMNidentity", PLMN, func(e *pws.ENBID) *pws.PLMN { return &e.PLMN }),
		asn.Part("eNB-ID", asn.Choice(asn.Tag(func(e *pws.ENBID) *pws.ENBKind { return &e.Kind }), 2,
			enbID("macroENB-ID", pws.MacroENB),
			enbID("homeENB-ID", pws.HomeENB),
			enbID("short-macroENB-ID", pws.ShortMacroENB),
			enbID("long-macroENB-ID", pws.LongMacroENB),
		), asn.Itself),
	))
)

func enbID(name string, kind pws.ENBKind) asn.Component[pws.ENBID] {
	return asn.Part(name, asn.BitString[uint32](kind.Bits()), func(e *pws.ENBID) *uint32 { return &e.ID })
}

// TAI is a tracking area. It has an extension marker in S1-AP and none in SBc-AP.
func TAI(ending asn.Ending) asn.Type[pws.TAI] {
	return asn.Named(asn.Sequence(ending,
		asn.Part("pLMNidentity", PLMN, func(t *pws.TAI) *pws.PLMN { return &t.PLMN }),
		asn.Part("tAC", TAC, func(t *pws.TAI) *uint16 { return &t.TAC }),
	))
}

// Cells is a list of up to high cells.
func Cells(high int) asn.Type[[]pws.CellID] {
	return asn.BulkList(Cell, 1, high, asn.Bulk[pws.CellID]{Put: putCells, Get: getCells})
}

// Cells without extensions lie at a fixed stride: three octets of PLMN, 28 bits
// of ECI, and then four bits that hold the next cell's preamble and padding.
const (
	cellStride    = 7
	cellPreamble  = 2
	cellSpareBits = 4
	cellSpareMask = 1<<cellSpareBits - 1
)

func putCells(w *aper.Writer, cells []pws.CellID) bool {
	w.Bits(0, cellPreamble)
	octets := w.Reserve(8*cellStride*len(cells) - cellSpareBits)
	var all uint32
	for i := range cells {
		cell, slot := &cells[i], octets[cellStride*i:][:cellStride]
		slot[0], slot[1], slot[2] = cell.PLMN[0], cell.PLMN[1], cell.PLMN[2]
		binary.BigEndian.PutUint32(slot[3:], cell.ECI<<cellSpareBits)
		all |= cell.ECI
	}
	return all>>eciBits == 0
}

func getCells(r *aper.Reader, cells []pws.CellID) bool {
	if r.Bits(cellPreamble) != 0 || len(r.Rest()) < cellStride*len(cells) {
		return false
	}
	octets := r.Rest()
	var all uint32
	for i := range cells {
		slot := octets[cellStride*i:][:cellStride]
		word := binary.BigEndian.Uint32(slot[3:])
		cells[i].PLMN, cells[i].ECI = pws.PLMN(slot), word>>cellSpareBits
		all |= word
	}
	r.Skip(8*cellStride*len(cells) - cellSpareBits)
	return all&cellSpareMask == 0
}
