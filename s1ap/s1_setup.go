package s1ap

import (
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// S1SetupRequest introduces an eNB to an MME (TS 36.413 9.1.8.4).
type S1SetupRequest struct {
	ENB            pws.ENBID
	ENBName        string        // up to 150 characters of PrintableString
	SupportedTAs   []SupportedTA // 1 to 256
	PagingDRX      PagingDRX
	CSGIDs         []uint32 // 27 bits each
	UEsRetained    bool
	NBIoTPagingDRX *NBIoTPagingDRX
	ConnectedGNBs  []ConnectedGNB

	kept
}

// Name implements [Message].
func (*S1SetupRequest) Name() string { return "S1SetupRequest" }

var s1SetupRequest = pdu.Define(procedureS1Setup, Initiating, Reject, pdu.Plain,
	pdu.Mandatory(ieENB, Reject, func(m *S1SetupRequest) *pws.ENBID { return &m.ENB }),
	pdu.Optional(ieENBName, Ignore, func(m *S1SetupRequest) *string { return &m.ENBName }),
	pdu.Mandatory(ieSupportedTAs, Reject, func(m *S1SetupRequest) *[]SupportedTA { return &m.SupportedTAs }),
	pdu.Mandatory(iePagingDRX, Ignore, func(m *S1SetupRequest) *PagingDRX { return &m.PagingDRX }),
	pdu.Optional(ieCSGIDs, Reject, func(m *S1SetupRequest) *[]uint32 { return &m.CSGIDs }),
	pdu.Optional(ieUEsRetained, Ignore, func(m *S1SetupRequest) *bool { return &m.UEsRetained }),
	pdu.OptionalPointer(ieNBIoTPagingDRX, Ignore, func(m *S1SetupRequest) **NBIoTPagingDRX { return &m.NBIoTPagingDRX }),
	pdu.Optional(ieConnectedGNBs, Ignore, func(m *S1SetupRequest) *[]ConnectedGNB { return &m.ConnectedGNBs }),
)

// S1SetupResponse accepts an eNB (TS 36.413 9.1.8.5).
type S1SetupResponse struct {
	MMEName          string         // up to 150 characters of PrintableString
	ServedGUMMEIs    []ServedGUMMEI // 1 to 8
	RelativeCapacity uint8
	RelaySupported   bool
	Diagnostics      *CriticalityDiagnostics
	UEsRetained      bool
	ServedDCNs       []ServedDCN
	IABSupported     bool

	kept
}

// Name implements [Message].
func (*S1SetupResponse) Name() string { return "S1SetupResponse" }

var s1SetupResponse = pdu.Define(procedureS1Setup, Successful, Reject, pdu.Plain,
	pdu.Optional(ieMMEName, Ignore, func(m *S1SetupResponse) *string { return &m.MMEName }),
	pdu.Mandatory(ieServedGUMMEIs, Reject, func(m *S1SetupResponse) *[]ServedGUMMEI { return &m.ServedGUMMEIs }),
	pdu.Mandatory(ieRelativeCapacity, Ignore, func(m *S1SetupResponse) *uint8 { return &m.RelativeCapacity }),
	pdu.Optional(ieRelaySupported, Ignore, func(m *S1SetupResponse) *bool { return &m.RelaySupported }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *S1SetupResponse) **CriticalityDiagnostics { return &m.Diagnostics }),
	pdu.Optional(ieUEsRetained, Ignore, func(m *S1SetupResponse) *bool { return &m.UEsRetained }),
	pdu.Optional(ieServedDCNs, Ignore, func(m *S1SetupResponse) *[]ServedDCN { return &m.ServedDCNs }),
	pdu.Optional(ieIABSupported, Ignore, func(m *S1SetupResponse) *bool { return &m.IABSupported }),
)

// S1SetupFailure refuses an eNB (TS 36.413 9.1.8.6).
type S1SetupFailure struct {
	Cause       Cause
	TimeToWait  *TimeToWait
	Diagnostics *CriticalityDiagnostics

	kept
}

// Name implements [Message].
func (*S1SetupFailure) Name() string { return "S1SetupFailure" }

var s1SetupFailure = pdu.Define(procedureS1Setup, Unsuccessful, Reject, pdu.Plain,
	pdu.Mandatory(ieCause, Ignore, func(m *S1SetupFailure) *Cause { return &m.Cause }),
	pdu.OptionalPointer(ieTimeToWait, Ignore, func(m *S1SetupFailure) **TimeToWait { return &m.TimeToWait }),
	pdu.OptionalPointer(ieDiagnostics, Ignore, func(m *S1SetupFailure) **CriticalityDiagnostics { return &m.Diagnostics }),
)
