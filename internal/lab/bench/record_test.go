package bench

import (
	"testing"
	"time"

	nt "etwsd/internal/testkit/nodetest"
	"etwsd/pws"
	"etwsd/s1ap"
	"etwsd/sbcap"
)

func TestSubjectsAgreeWithTheCodecs(t *testing.T) {
	const id, serial = 0x1101, 0x7abc
	write, stop := subject{writeProcedure, message{id, serial}}, subject{stopProcedure, message{id, serial}}
	for sent, want := range map[s1ap.Message]subject{
		&s1ap.WriteReplaceWarningRequest{MessageID: id, Serial: serial, Content: make([]byte, 200)}: write,
		&s1ap.WriteReplaceWarningResponse{MessageID: id, Serial: serial}:                            write,
		&s1ap.KillRequest{MessageID: id, Serial: serial}:                                            stop,
		&s1ap.KillResponse{MessageID: id, Serial: serial}:                                           stop,
		&s1ap.PWSFailureIndication{ENB: nt.ENB(1), Cells: nt.Cells(1)}:                              {},
	} {
		pdu, err := s1ap.Encode(sent)
		nt.Must(t, err)
		nt.Equal(t, sent.Name(), s1Protocol.subjectOf(pdu), want)
	}
	fragmented := pws.Area{Cells: make([]pws.CellID, 5000)}
	for sent, want := range map[sbcap.Message]subject{
		&sbcap.WriteReplaceWarningRequest{MessageID: id, Serial: serial, Area: fragmented}: write,
		&sbcap.WriteReplaceWarningResponse{MessageID: id, Serial: serial}:                  write,
		&sbcap.WriteReplaceWarningIndication{MessageID: id, Serial: serial}:                write,
		&sbcap.StopWarningRequest{MessageID: id, Serial: serial}:                           stop,
		&sbcap.StopWarningIndication{MessageID: id, Serial: serial}:                        stop,
	} {
		pdu, err := sbcap.Encode(sent)
		nt.Must(t, err)
		nt.Equal(t, sent.Name(), sbcProtocol.subjectOf(pdu), want)
	}
}

func TestAChaseAndARetryAreNotTheWarnings(t *testing.T) {
	warning, chase := subject{writeProcedure, message{0x1101, 2}}, subject{stopProcedure, message{0x1101, 1}}
	isWarning := Posted{0x1101, 2}.isWarning
	one, two := new(mmeEnd), new(mmeEnd)
	s1 := record{
		{subject: chase, end: one, size: 1},
		{subject: warning, end: one, sent: true, size: 100},
		{subject: chase, end: two, sent: true, size: 1},
		{subject: warning, end: two, sent: true, size: 200},
		{subject: warning, end: two, size: 20},
		{subject: warning, end: one, size: 10},
		{subject: warning, end: one, sent: true, size: 100},
		{subject: warning, end: one, size: 10},
	}
	for i := range s1 {
		s1[i].at = time.Unix(int64(i), 0)
	}
	fanOut := s1.exchanges(isWarning).fanOut()
	nt.Equal(t, "traffic", fanOut.traffic(), Traffic{Sent: 2, SentBytes: 300, Received: 2, ReceivedBytes: 30})
	nt.Equal(t, "the last Confirm", fanOut.lastReply(), s1[5].at)
	nt.Equal(t, "answered, before and at that Confirm", []bool{s1[:5].answered(isWarning, 2), s1[:6].answered(isWarning, 2)}, []bool{false, true})
}
