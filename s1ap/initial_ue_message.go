package s1ap

import (
	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/ie"
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// initialUE is not served, but a real eNB sends it whenever a phone tries to
// attach, so JSON spells out its mandatory IEs (TS 36.413 9.1.7.1).
type initialUE struct {
	enbUEID uint32
	nas     []byte
	tai     pws.TAI
	cell    pws.CellID
	cause   uint8
}

func (*initialUE) Name() string { return "InitialUEMessage" }

var establishmentCauses = asn.Enumeration(`
	emergency highPriorityAccess mt-Access mo-Signalling mo-Data
	... delay-TolerantAccess mo-VoiceCall mo-ExceptionData`)

var initialUEMessage = pdu.Define(procedureInitialUEMessage, Initiating, Ignore, pdu.Plain,
	pdu.Mandatory(ieENBUEID, Reject, func(m *initialUE) *uint32 { return &m.enbUEID }),
	pdu.Mandatory(pdu.NewIE(26, "NAS-PDU", asn.UnboundedOctets()), Reject, func(m *initialUE) *[]byte { return &m.nas }),
	pdu.Mandatory(pdu.NewIE(67, "TAI", taiType), Reject, func(m *initialUE) *pws.TAI { return &m.tai }),
	pdu.Mandatory(pdu.NewIE(100, "EUTRAN-CGI", ie.Cell), Ignore, func(m *initialUE) *pws.CellID { return &m.cell }),
	pdu.Mandatory(pdu.NewIE(134, "RRC-Establishment-Cause", asn.Enumerated[uint8](establishmentCauses)), Ignore,
		func(m *initialUE) *uint8 { return &m.cause }),
)
