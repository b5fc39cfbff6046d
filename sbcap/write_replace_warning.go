package sbcap

import (
	"etwsd/internal/codec/ie"
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// WriteReplaceWarningRequest starts or replaces a broadcast (TS 29.168 4.3.4.2.1).
type WriteReplaceWarningRequest struct {
	MessageID                pws.MessageID
	Serial                   pws.Serial
	TAIs                     []pws.TAI // selects the eNBs
	Area                     pws.Area  // selects their cells
	RepetitionPeriod         uint16    // seconds, up to 4096
	ExtendedRepetitionPeriod uint32    // seconds, 4096 to 131071
	Broadcasts               uint16
	WarningType              *pws.WarningType
	SecurityInfo             []byte // 50 octets
	DataCodingScheme         *uint8
	Content                  []byte // up to 9,600 octets
	OMCID                    []byte // up to 20 octets
	Concurrent               bool
	SendIndication           bool
	ENB                      *pws.ENBID // the one eNB to forward to
	Coordinates              []byte     // up to 1,024 octets

	kept
}

// Name implements [Message].
func (*WriteReplaceWarningRequest) Name() string { return "Write-Replace-Warning-Request" }

var writeReplaceWarningRequest = pdu.Define(procedureWriteReplaceWarning, Initiating, Reject, pdu.WithExtensions,
	pdu.Mandatory(ieMessageID, Reject, func(m *WriteReplaceWarningRequest) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *WriteReplaceWarningRequest) *pws.Serial { return &m.Serial }),
	pdu.Optional(ieTAIs, Reject, func(m *WriteReplaceWarningRequest) *[]pws.TAI { return &m.TAIs }),
	pdu.Optional(ieArea, Ignore, func(m *WriteReplaceWarningRequest) *pws.Area { return &m.Area }),
	pdu.Mandatory(ieRepetitionPeriod, Reject, func(m *WriteReplaceWarningRequest) *uint16 { return &m.RepetitionPeriod }),
	pdu.Optional(ieExtendedRepetitionPeriod, Reject, func(m *WriteReplaceWarningRequest) *uint32 { return &m.ExtendedRepetitionPeriod }),
	pdu.Mandatory(ieBroadcasts, Reject, func(m *WriteReplaceWarningRequest) *uint16 { return &m.Broadcasts }),
	pdu.OptionalPointer(ieWarningType, Ignore, func(m *WriteReplaceWarningRequest) **pws.WarningType { return &m.WarningType }),
	pdu.Optional(ieSecurityInfo, Ignore, func(m *WriteReplaceWarningRequest) *[]byte { return &m.SecurityInfo }),
	pdu.OptionalPointer(ieDataCodingScheme, Ignore, func(m *WriteReplaceWarningRequest) **uint8 { return &m.DataCodingScheme }),
	pdu.Optional(ieContent, Ignore, func(m *WriteReplaceWarningRequest) *[]byte { return &m.Content }).
		Explained(func(m *WriteReplaceWarningRequest) any { return ie.ExplainContent(m.DataCodingScheme, m.Content) }),
	pdu.Optional(ieOMCID, Ignore, func(m *WriteReplaceWarningRequest) *[]byte { return &m.OMCID }),
	pdu.Optional(ieConcurrent, Reject, func(m *WriteReplaceWarningRequest) *bool { return &m.Concurrent }),
	pdu.Optional(ieSendWriteIndication, Ignore, func(m *WriteReplaceWarningRequest) *bool { return &m.SendIndication }),
	pdu.OptionalPointer(ieENB, Ignore, func(m *WriteReplaceWarningRequest) **pws.ENBID { return &m.ENB }),
	pdu.Optional(ieCoordinates, Ignore, func(m *WriteReplaceWarningRequest) *[]byte { return &m.Coordinates }),
)

// WriteReplaceWarningResponse accepts or refuses a request (TS 29.168 4.3.4.2.2).
type WriteReplaceWarningResponse struct {
	MessageID   pws.MessageID
	Serial      pws.Serial
	Cause       Cause
	Diagnostics *CriticalityDiagnostics
	UnknownTAIs []pws.TAI

	kept
}

// Name implements [Message].
func (*WriteReplaceWarningResponse) Name() string { return "Write-Replace-Warning-Response" }

var writeReplaceWarningResponse = pdu.Define(procedureWriteReplaceWarning, Successful, Reject, pdu.WithExtensions,
	pdu.Mandatory(ieMessageID, Reject, func(m *WriteReplaceWarningResponse) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *WriteReplaceWarningResponse) *pws.Serial { return &m.Serial }),
	pdu.Mandatory(ieCause, Reject, func(m *WriteReplaceWarningResponse) *Cause { return &m.Cause }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *WriteReplaceWarningResponse) **CriticalityDiagnostics { return &m.Diagnostics }),
	pdu.Optional(ieUnknownTAIs, Ignore, func(m *WriteReplaceWarningResponse) *[]pws.TAI { return &m.UnknownTAIs }),
)
