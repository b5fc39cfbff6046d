package s1ap

import (
	"etwsd/internal/codec/ie"
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// WriteReplaceWarningRequest starts or replaces a broadcast (TS 36.413 9.1.13.1).
type WriteReplaceWarningRequest struct {
	MessageID                pws.MessageID
	Serial                   pws.Serial
	Area                     pws.Area
	RepetitionPeriod         uint16 // seconds, up to 4095
	ExtendedRepetitionPeriod uint32 // seconds, 4096 to 131071
	Broadcasts               uint16
	WarningType              *pws.WarningType
	SecurityInfo             []byte // 50 octets
	DataCodingScheme         *uint8
	Content                  []byte // up to 9,600 octets
	Concurrent               bool
	Coordinates              []byte // up to 1,024 octets

	kept
}

// Name implements [Message].
func (*WriteReplaceWarningRequest) Name() string { return "WriteReplaceWarningRequest" }

var writeReplaceWarningRequest = pdu.Define(procedureWriteReplaceWarning, Initiating, Reject, pdu.Plain,
	pdu.Mandatory(ieMessageID, Reject, func(m *WriteReplaceWarningRequest) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *WriteReplaceWarningRequest) *pws.Serial { return &m.Serial }),
	pdu.Optional(ieArea, Ignore, func(m *WriteReplaceWarningRequest) *pws.Area { return &m.Area }),
	pdu.Mandatory(ieRepetitionPeriod, Reject, func(m *WriteReplaceWarningRequest) *uint16 { return &m.RepetitionPeriod }),
	pdu.Optional(ieExtendedRepetitionPeriod, Reject, func(m *WriteReplaceWarningRequest) *uint32 { return &m.ExtendedRepetitionPeriod }),
	pdu.Mandatory(ieBroadcasts, Reject, func(m *WriteReplaceWarningRequest) *uint16 { return &m.Broadcasts }),
	pdu.OptionalPointer(ieWarningType, Ignore, func(m *WriteReplaceWarningRequest) **pws.WarningType { return &m.WarningType }),
	pdu.Optional(ieSecurityInfo, Ignore, func(m *WriteReplaceWarningRequest) *[]byte { return &m.SecurityInfo }),
	pdu.OptionalPointer(ieDataCodingScheme, Ignore, func(m *WriteReplaceWarningRequest) **uint8 { return &m.DataCodingScheme }),
	pdu.Optional(ieContent, Ignore, func(m *WriteReplaceWarningRequest) *[]byte { return &m.Content }).
		Explained(func(m *WriteReplaceWarningRequest) any { return ie.ExplainContent(m.DataCodingScheme, m.Content) }),
	pdu.Optional(ieConcurrent, Reject, func(m *WriteReplaceWarningRequest) *bool { return &m.Concurrent }),
	pdu.Optional(ieCoordinates, Ignore, func(m *WriteReplaceWarningRequest) *[]byte { return &m.Coordinates }),
)

// WriteReplaceWarningResponse says where the broadcast started (TS 36.413 9.1.13.2).
type WriteReplaceWarningResponse struct {
	MessageID   pws.MessageID
	Serial      pws.Serial
	Completed   *pws.AreaReport // exactly one of its lists
	Diagnostics *CriticalityDiagnostics

	kept
}

// Name implements [Message].
func (*WriteReplaceWarningResponse) Name() string { return "WriteReplaceWarningResponse" }

var writeReplaceWarningResponse = pdu.Define(procedureWriteReplaceWarning, Successful, Reject, pdu.Plain,
	pdu.Mandatory(ieMessageID, Reject, func(m *WriteReplaceWarningResponse) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *WriteReplaceWarningResponse) *pws.Serial { return &m.Serial }),
	pdu.OptionalPointer(ieCompleted, Ignore, func(m *WriteReplaceWarningResponse) **pws.AreaReport { return &m.Completed }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *WriteReplaceWarningResponse) **CriticalityDiagnostics { return &m.Diagnostics }),
)
