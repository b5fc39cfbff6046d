package ie

import (
	"math"

	"etwsd/internal/codec/asn"
	"etwsd/pws"
)

// AreaNames are a protocol's names for the three kinds of list in an IE.
type AreaNames struct{ Cells, TAIs, EAIs string }

// Area is a Warning Area List (TS 36.413 9.2.1.46).
func Area(tai asn.Type[pws.TAI], names AreaNames) asn.Type[pws.Area] {
	return asn.OneOf(
		asn.Part(names.Cells, Cells(MaxAreaItems), func(a *pws.Area) *[]pws.CellID { return &a.Cells }),
		asn.Part(names.TAIs, asn.List(tai, 1, MaxAreaItems), func(a *pws.Area) *[]pws.TAI { return &a.TAIs }),
		asn.Part(names.EAIs, asn.List(EAI, 1, MaxAreaItems), func(a *pws.Area) *[]pws.EAI { return &a.EAIs }),
	)
}

// Broadcasts is a number of broadcasts, asked for or made.
var Broadcasts = asn.Integer[uint16](0, math.MaxUint16)

var reportedCell = asn.Part("eCGI", Cell, func(r *pws.CellReport) *pws.CellID { return &r.Cell })

// The items of a report: where a message is on the air, and where it was.
var (
	BroadcastingCell = asn.Sequence(asn.Usual, reportedCell)
	CancelledCell    = asn.Sequence(asn.Usual, reportedCell,
		asn.Part("numberOfBroadcasts", Broadcasts, func(r *pws.CellReport) *uint16 { return &r.Broadcasts }))
)

// ReportLists are the three lists of a report of areas (TS 36.413 9.2.1.54,
// 9.2.1.70), which S1-AP makes a CHOICE and SBc-AP a SEQUENCE. The verb begins
// the names of the inner lists, as in completedCellinTAI.
func ReportLists(tai asn.Type[pws.TAI], cell asn.Type[pws.CellReport], verb string, names AreaNames) []asn.Component[pws.AreaReport] {
	cells := asn.List(cell, 1, MaxAreaItems)
	byTAI := asn.Sequence(asn.Usual,
		asn.Part("tAI", tai, func(r *pws.TAIReport) *pws.TAI { return &r.TAI }),
		asn.Part(verb+"CellinTAI", cells, func(r *pws.TAIReport) *[]pws.CellReport { return &r.Cells }))
	byEAI := asn.Sequence(asn.Usual,
		asn.Part("emergencyAreaID", EAI, func(r *pws.EAIReport) *pws.EAI { return &r.EAI }),
		asn.Part(verb+"CellinEAI", cells, func(r *pws.EAIReport) *[]pws.CellReport { return &r.Cells }))
	return []asn.Component[pws.AreaReport]{
		asn.OptionalPart(names.Cells, cells, func(r *pws.AreaReport) *[]pws.CellReport { return &r.Cells }),
		asn.OptionalPart(names.TAIs, asn.List(byTAI, 1, MaxAreaItems), func(r *pws.AreaReport) *[]pws.TAIReport { return &r.TAIs }),
		asn.OptionalPart(names.EAIs, asn.List(byEAI, 1, MaxAreaItems), func(r *pws.AreaReport) *[]pws.EAIReport { return &r.EAIs }),
	}
}
