package bench

import (
	"encoding/binary"

	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

type procedure uint8

const (
	otherProcedure procedure = iota
	writeProcedure
	stopProcedure
	bareProcedure
)

// message names a broadcast.
type message struct {
	id     pws.MessageID
	serial pws.Serial
}

// subject is what a PDU is about. A request and its answers have the same.
type subject struct {
	procedure procedure
	message
}

func anything(subject) bool { return true }

func isBare(s subject) bool { return s.procedure == bareProcedure }

// isCompanion holds for any message that is not ETWS, since a run has no probes.
func isCompanion(s subject) bool { return s.procedure == writeProcedure && !s.id.IsETWS() }

// protocol is the procedures that carry warnings, by their codes.
type protocol map[uint8]procedure

var (
	s1Protocol = protocol{
		s1ap.HeaderOf(&s1ap.WriteReplaceWarningRequest{}).ProcedureCode: writeProcedure,
		s1ap.HeaderOf(&s1ap.KillRequest{}).ProcedureCode:                stopProcedure,
	}
	sbcProtocol = protocol{
		sbcap.HeaderOf(&sbcap.WriteReplaceWarningRequest{}).ProcedureCode:    writeProcedure,
		sbcap.HeaderOf(&sbcap.WriteReplaceWarningIndication{}).ProcedureCode: writeProcedure,
		sbcap.HeaderOf(&sbcap.StopWarningRequest{}).ProcedureCode:            stopProcedure,
		sbcap.HeaderOf(&sbcap.StopWarningIndication{}).ProcedureCode:         stopProcedure,
	}
)

// subjectOf reads only the head of a PDU, since decoding it again would add to
// the time that is measured. Our codecs put identifier and serial first.
func (p protocol) subjectOf(pdu []byte) subject {
	const (
		codeAt, lengthAt = 1, 3
		listHeader       = 3 // extension bits, and the number of IEs
		ieHeader         = 4 // id, criticality and length
		ieSize           = ieHeader + 2
	)
	if pdu[0] == bareMark {
		return subject{procedure: bareProcedure}
	}
	if len(pdu) <= lengthAt || p[pdu[codeAt]] == otherProcedure {
		return subject{}
	}
	first := lengthAt + 1 + listHeader
	if pdu[lengthAt]>>6 == 0b10 { // a length of two octets (X.691 11.9.3.7)
		first++
	}
	if len(pdu) < first+2*ieSize {
		return subject{}
	}
	value := func(ie int) uint16 { return binary.BigEndian.Uint16(pdu[first+ie*ieSize+ieHeader:]) }
	return subject{p[pdu[codeAt]], message{pws.MessageID(value(0)), pws.Serial(value(1))}}
}
