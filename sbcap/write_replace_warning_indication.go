package sbcap

import (
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// WriteReplaceWarningIndication reports where a broadcast was scheduled
// (TS 29.168 4.3.4.2.5).
type WriteReplaceWarningIndication struct {
	MessageID pws.MessageID
	Serial    pws.Serial
	Scheduled *pws.AreaReport
	EmptyENBs []pws.ENBID // up to 256; those that answered with no area list (4.3.3C.1)

	kept
}

// Name implements [Message].
func (*WriteReplaceWarningIndication) Name() string { return "Write-Replace-Warning-Indication" }

var writeReplaceWarningIndication = pdu.Define(procedureWriteReplaceWarningIndication, Initiating, Ignore, pdu.WithExtensions,
	pdu.Mandatory(ieMessageID, Reject, func(m *WriteReplaceWarningIndication) *pws.MessageID { return &m.MessageID }),
	pdu.Mandatory(ieSerial, Reject, func(m *WriteReplaceWarningIndication) *pws.Serial { return &m.Serial }),
	pdu.OptionalPointer(ieScheduled, Reject, func(m *WriteReplaceWarningIndication) **pws.AreaReport { return &m.Scheduled }),
	pdu.Extension(ieEmptyENBs, Ignore, func(m *WriteReplaceWarningIndication) *[]pws.ENBID { return &m.EmptyENBs }),
)
