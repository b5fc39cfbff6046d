package check

import (
	"fmt"
	"slices"

	"etwsd/pws"
	"etwsd/sbcap"
)

// place is a cell of a macro eNB.
type place struct {
	cell pws.CellID
	tai  pws.TAI
	// eais is the emergency areas that it is taken to be in.
	eais []pws.EAI
}

func (p place) enb() pws.ENBID {
	return pws.ENBID{PLMN: p.cell.PLMN, ID: p.cell.ECI >> (pws.HomeENB.Bits() - pws.MacroENB.Bits())}
}

func (p place) restart() *sbcap.PWSRestartIndication {
	return &sbcap.PWSRestartIndication{ENB: p.enb(), Cells: []pws.CellID{p.cell}, TAIs: []pws.TAI{p.tai}, EAIs: p.eais}
}

func (p place) String() string { return fmt.Sprintf("cell %v in tracking area %v", p.cell, p.tai) }

// scope is where an SBc-AP request goes (TS 23.041 9.1.3.4.2, steps 5 and 6).
type scope struct {
	enb  *pws.ENBID
	tais []pws.TAI
	area pws.Area
}

func writeScope(request *writeRequest) scope { return scope{request.ENB, request.TAIs, request.Area} }

func stopScope(request *sbcap.StopWarningRequest) scope {
	return scope{tais: request.TAIs, area: request.Area}
}

func (s scope) covers(p place) bool {
	routed := s.tais == nil || slices.Contains(s.tais, p.tai)
	if s.enb != nil {
		routed = *s.enb == p.enb()
	}
	inEAI := slices.ContainsFunc(s.area.EAIs, func(eai pws.EAI) bool { return slices.Contains(p.eais, eai) })
	return routed && (s.area.IsZero() || slices.Contains(s.area.Cells, p.cell) || slices.Contains(s.area.TAIs, p.tai) || inEAI)
}

func anyCovers[Request any](requests []Request, scopeOf func(Request) scope, p place) bool {
	return slices.ContainsFunc(requests, func(request Request) bool { return scopeOf(request).covers(p) })
}
