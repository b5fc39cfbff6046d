package s1ap

import "etwsd/internal/codec/pdu"

// ENBConfigurationUpdate changes what an eNB said at setup; what is absent stays
// as it was (TS 36.413 9.1.8.7).
type ENBConfigurationUpdate struct {
	ENBName        string
	SupportedTAs   []SupportedTA
	CSGIDs         []uint32
	PagingDRX      *PagingDRX
	NBIoTPagingDRX *NBIoTPagingDRX
	AddedGNBs      []ConnectedGNB
	RemovedGNBs    []ConnectedGNB

	kept
}

// Name implements [Message].
func (*ENBConfigurationUpdate) Name() string { return "ENBConfigurationUpdate" }

var enbConfigurationUpdate = pdu.Define(procedureENBConfigurationUpdate, Initiating, Reject, pdu.Plain,
	pdu.Optional(ieENBName, Ignore, func(m *ENBConfigurationUpdate) *string { return &m.ENBName }),
	pdu.Optional(ieSupportedTAs, Reject, func(m *ENBConfigurationUpdate) *[]SupportedTA { return &m.SupportedTAs }),
	pdu.Optional(ieCSGIDs, Reject, func(m *ENBConfigurationUpdate) *[]uint32 { return &m.CSGIDs }),
	pdu.OptionalPointer(iePagingDRX, Ignore, func(m *ENBConfigurationUpdate) **PagingDRX { return &m.PagingDRX }),
	pdu.OptionalPointer(ieNBIoTPagingDRX, Ignore, func(m *ENBConfigurationUpdate) **NBIoTPagingDRX { return &m.NBIoTPagingDRX }),
	pdu.Optional(ieAddedGNBs, Ignore, func(m *ENBConfigurationUpdate) *[]ConnectedGNB { return &m.AddedGNBs }),
	pdu.Optional(ieRemovedGNBs, Ignore, func(m *ENBConfigurationUpdate) *[]ConnectedGNB { return &m.RemovedGNBs }),
)

// ENBConfigurationUpdateAcknowledge accepts an update (TS 36.413 9.1.8.8).
type ENBConfigurationUpdateAcknowledge struct {
	Diagnostics *CriticalityDiagnostics

	kept
}

// Name implements [Message].
func (*ENBConfigurationUpdateAcknowledge) Name() string { return "ENBConfigurationUpdateAcknowledge" }

var enbConfigurationUpdateAcknowledge = pdu.Define(procedureENBConfigurationUpdate, Successful, Reject, pdu.Plain,
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *ENBConfigurationUpdateAcknowledge) **CriticalityDiagnostics { return &m.Diagnostics }),
)

// ENBConfigurationUpdateFailure refuses an update (TS 36.413 9.1.8.9).
type ENBConfigurationUpdateFailure struct {
	Cause       Cause
	TimeToWait  *TimeToWait
	Diagnostics *CriticalityDiagnostics

	kept
}

// Name implements [Message].
func (*ENBConfigurationUpdateFailure) Name() string { return "ENBConfigurationUpdateFailure" }

var enbConfigurationUpdateFailure = pdu.Define(procedureENBConfigurationUpdate, Unsuccessful, Reject, pdu.Plain,
	pdu.Mandatory(ieCause, Ignore, func(m *ENBConfigurationUpdateFailure) *Cause { return &m.Cause }),
	pdu.OptionalPointer(ieTimeToWait, Ignore, func(m *ENBConfigurationUpdateFailure) **TimeToWait { return &m.TimeToWait }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *ENBConfigurationUpdateFailure) **CriticalityDiagnostics { return &m.Diagnostics }),
)
