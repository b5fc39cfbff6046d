package rrc

import (
	"fmt"

	"etwsd/pws"
)

// Kind is which RRC message a PDU is.
type Kind uint8

// A SIB's Kind is its number.
const (
	Paging Kind = 0
	SIB1   Kind = 1
	SIB10  Kind = 10
	SIB11  Kind = 11
	SIB12  Kind = 12
)

func (k Kind) String() string {
	if k == Paging {
		return "paging"
	}
	return fmt.Sprint("sib", uint8(k))
}

// PDU is a PCCH-Message if it is Paging, and else a BCCH-DL-SCH-Message.
type PDU struct {
	Kind   Kind
	Octets []byte
}

// Message is one message of a warning, as S1-AP hands it to a cell.
type Message struct {
	ID     pws.MessageID
	Serial pws.Serial
	// Primary is the Primary Notification, or nil.
	Primary *pws.WarningType
	// Content may be empty.
	Content pws.Content
	// Coordinates is the Warning Area Coordinates, which only SIB12 carries.
	Coordinates []byte
}

// ContentSIB is SIB11 for ETWS, and SIB12 for all else.
func (m Message) ContentSIB() Kind {
	if m.Primary != nil || m.ID.IsETWS() {
		return SIB11
	}
	return SIB12
}

// Paging tells phones to read SIB1 again at once (TS 36.331 5.3.2.3).
func (m Message) Paging() PDU {
	var u uper
	etws := m.ContentSIB() == SIB11
	u.number(0, 0, 1)                  // c1, whose only choice is paging
	u.flags(false, false, etws, !etws) // no records, no systemInfoModification; etws-Indication; v890
	if !etws {
		u.flags(false, true) // no late extension; v920
		u.flags(true, false) // cmas-Indication-r9; no v1130
	}
	return PDU{Paging, u.bytes()}
}

// SIBs gives an SI message for the Primary Notification, and then one for each segment.
func (m Message) SIBs() (pdus []PDU, err error) {
	count := m.Segments()
	if count > MaxSegments {
		return nil, fmt.Errorf("message %d needs %d segments of %v, and the limit is %d", m.ID, count, m.ContentSIB(), MaxSegments)
	}
	if m.Primary != nil {
		pdus = append(pdus, systemInformation(SIB10, m.writePrimary))
	}
	for number := range count {
		pdus = append(pdus, systemInformation(m.ContentSIB(), m.segment(number, count).write))
	}
	return pdus, nil
}

func (m Message) writeIdentity(u *uper) {
	u.fixed(uint32(m.ID), 16)
	u.fixed(uint32(m.Serial), 16)
}

func (m Message) writePrimary(u *uper) {
	u.flags(false, false) // no extension, no dummy
	m.writeIdentity(u)
	u.fixed(uint32(*m.Primary), 16)
}

// systemInformation is an SI message of one SIB.
func systemInformation(kind Kind, writeSIB func(*uper)) PDU {
	var u uper
	u.number(0, 0, 1)  // c1
	u.number(0, 0, 1)  // systemInformation
	u.number(0, 0, 1)  // systemInformation-r8
	u.flags(false)     // no nonCriticalExtension
	u.number(1, 1, 32) // sib-TypeAndInfo
	// The CHOICE's root is sib2 to sib11, and sib12-v920 is its first extension.
	u.flags(kind == SIB12)
	if kind == SIB12 {
		u.small(0)
		u.open(writeSIB)
	} else {
		u.number(int(kind), 2, 11)
		writeSIB(&u)
	}
	return PDU{kind, u.bytes()}
}
