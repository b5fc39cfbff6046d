package s1ap

import (
	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/ie"
	"etwsd/internal/codec/pdu"
)

// Procedure codes (TS 36.413 9.3.6).
const (
	procedureInitialUEMessage       = 12
	procedureReset                  = 14
	procedureErrorIndication        = 15
	procedureS1Setup                = 17
	procedureENBConfigurationUpdate = 29
	procedureWriteReplaceWarning    = 36
	procedureKill                   = 43
	procedurePWSRestartIndication   = 49
	procedurePWSFailureIndication   = 51
)

// Types that differ from SBc-AP's (TS 36.413 9.3.4).
var (
	taiType = ie.TAI(asn.Usual)

	areaType = ie.Area(taiType,
		ie.AreaNames{Cells: "cellIDList", TAIs: "trackingAreaListforWarning", EAIs: "emergencyAreaIDList"})
	completedType = asn.OneOf(ie.ReportLists(taiType, ie.BroadcastingCell, "completed",
		ie.AreaNames{Cells: "cellID-Broadcast", TAIs: "tAI-Broadcast", EAIs: "emergencyAreaID-Broadcast"})...)
	cancelledType = asn.OneOf(ie.ReportLists(taiType, ie.CancelledCell, "cancelled",
		ie.AreaNames{Cells: "cellID-Cancelled", TAIs: "tAI-Cancelled", EAIs: "emergencyAreaID-Cancelled"})...)

	diagnosticsType = ie.Diagnostics(
		"initiating-message successful-outcome unsuccessfull-outcome", //nolint:misspell // the ASN.1 spells it so
		"iEsCriticalityDiagnostics")
)

// The IEs, by id (TS 36.413 9.3.6).
var (
	ieMMEUEID                  = pdu.NewIE(0, "MME-UE-S1AP-ID", mmeUEIDType)
	ieCause                    = pdu.NewIE(2, "Cause", causeType())
	ieENBUEID                  = pdu.NewIE(8, "eNB-UE-S1AP-ID", enbUEIDType)
	ieDiagnostics              = pdu.NewIE(58, "CriticalityDiagnostics", diagnosticsType)
	ieENB                      = pdu.NewIE(59, "Global-ENB-ID", ie.ENB)
	ieENBName                  = pdu.NewIE(60, "eNBname", nodeNameType)
	ieMMEName                  = pdu.NewIE(61, "MMEname", nodeNameType)
	ieSupportedTAs             = pdu.NewIE(64, "SupportedTAs", supportedTAsType)
	ieTimeToWait               = pdu.NewIE(65, "TimeToWait", asn.Enumerated[TimeToWait](timeToWaitNames))
	ieRelativeCapacity         = pdu.NewIE(87, "RelativeMMECapacity", capacityType)
	ieResetType                = pdu.NewIE(92, "ResetType", resetType)
	ieResetConnections         = pdu.NewIE(93, "UE-associatedLogicalS1-ConnectionListResAck", connectionsType(Ignore))
	ieSTMSI                    = pdu.NewIE(96, "S-TMSI", stmsiType)
	ieServedGUMMEIs            = pdu.NewIE(105, "ServedGUMMEIs", servedGUMMEIsType)
	ieMessageID                = pdu.NewIE(111, "MessageIdentifier", ie.MessageID)
	ieSerial                   = pdu.NewIE(112, "SerialNumber", ie.Serial)
	ieArea                     = pdu.NewIE(113, "WarningAreaList", areaType)
	ieRepetitionPeriod         = pdu.NewIE(114, "RepetitionPeriod", asn.Integer[uint16](0, 4095))
	ieBroadcasts               = pdu.NewIE(115, "NumberofBroadcastRequest", ie.Broadcasts)
	ieWarningType              = pdu.NewIE(116, "WarningType", ie.WarningType)
	ieSecurityInfo             = pdu.NewIE(117, "WarningSecurityInfo", ie.SecurityInfo)
	ieDataCodingScheme         = pdu.NewIE(118, "DataCodingScheme", ie.DataCodingScheme)
	ieContent                  = pdu.NewIE(119, "WarningMessageContents", ie.Content)
	ieCompleted                = pdu.NewIE(120, "BroadcastCompletedAreaList", completedType)
	ieCSGIDs                   = pdu.NewIE(128, "CSG-IdList", csgIDsType)
	iePagingDRX                = pdu.NewIE(137, "DefaultPagingDRX", asn.Enumerated[PagingDRX](pagingDRXNames))
	ieCancelled                = pdu.NewIE(141, "BroadcastCancelledAreaList", cancelledType)
	ieConcurrent               = pdu.NewIE(142, "ConcurrentWarningMessageIndicator", ie.Indicator)
	ieExtendedRepetitionPeriod = pdu.NewIE(144, "ExtendedRepetitionPeriod", ie.ExtendedRepetitionPeriod)
	ieRelaySupported           = pdu.NewIE(163, "MMERelaySupportIndicator", asn.Flag("true ..."))
	ieRestartedCells           = pdu.NewIE(182, "ECGIListForRestart", ie.Cells(ie.MaxENBItems))
	ieRestartTAIs              = pdu.NewIE(188, "TAIListForRestart", asn.List(taiType, 1, ie.MaxRestartTAIs))
	ieRestartEAIs              = pdu.NewIE(190, "EmergencyAreaIDListForRestart", asn.List(ie.EAI, 1, ie.MaxENBItems))
	ieKillAll                  = pdu.NewIE(191, "KillAllWarningMessages", ie.Indicator)
	ieFailedCells              = pdu.NewIE(222, "PWSfailedECGIList", ie.Cells(ie.MaxENBItems))
	ieUEsRetained              = pdu.NewIE(228, "UE-RetentionInformation", asn.Flag("ues-retained ..."))
	ieNBIoTPagingDRX           = pdu.NewIE(234, "NB-IoT-DefaultPagingDRX", asn.Enumerated[NBIoTPagingDRX](nbIoTPagingDRXNames))
	ieServedDCNs               = pdu.NewIE(247, "ServedDCNs", servedDCNsType)
	ieCoordinates              = pdu.NewIE(286, "WarningAreaCoordinates", ie.Coordinates)
	ieConnectedGNBs            = pdu.NewIE(291, "ConnectedengNBList", connectedGNBsType)
	ieAddedGNBs                = pdu.NewIE(292, "ConnectedengNBToAddList", connectedGNBsType)
	ieRemovedGNBs              = pdu.NewIE(293, "ConnectedengNBToRemoveList", connectedGNBsType)
	ieIABSupported             = pdu.NewIE(303, "IAB-Supported", asn.Flag("true ..."))
)
