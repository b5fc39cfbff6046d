package sbcap

import (
	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/ie"
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
)

// Procedure codes (TS 29.168 4.4.7).
const (
	procedureWriteReplaceWarning = iota
	procedureStopWarning
	procedureErrorIndication
	procedureWriteReplaceWarningIndication
	procedureStopWarningIndication
	procedurePWSRestartIndication
	procedurePWSFailureIndication
)

// Types that differ from S1-AP's (TS 29.168 4.4.5).
var (
	taiType = ie.TAI(asn.Ending{Container: asn.Usual.Container})
	taiItem = asn.Sequence(asn.Ending{}, asn.Part("tai", taiType, asn.Itself[pws.TAI]))

	areaType = ie.Area(taiType,
		ie.AreaNames{Cells: "cell-ID-List", TAIs: "tracking-Area-List-for-Warning", EAIs: "emergency-Area-ID-List"})
	scheduledType = asn.Sequence(asn.Usual, ie.ReportLists(taiType, ie.BroadcastingCell, "scheduled",
		ie.AreaNames{Cells: "cellId-Broadcast-List", TAIs: "tAI-Broadcast-List", EAIs: "emergencyAreaID-Broadcast-List"})...)
	cancelledType = asn.Sequence(asn.Usual, ie.ReportLists(taiType, ie.CancelledCell, "cancelled",
		ie.AreaNames{Cells: "cellID-Cancelled-List", TAIs: "tAI-Cancelled-List", EAIs: "emergencyAreaID-Cancelled-List"})...)

	diagnosticsType = ie.Diagnostics("initiating-message successful-outcome unsuccessful-outcome outcome", "iE-CriticalityDiagnostics")
)

// The IEs, by id (TS 29.168 4.4.7).
var (
	ieCause                    = pdu.NewIE(1, "Cause", asn.Named(asn.Integer[Cause](0, 255)))
	ieDiagnostics              = pdu.NewIE(2, "Criticality-Diagnostics", diagnosticsType)
	ieDataCodingScheme         = pdu.NewIE(3, "Data-Coding-Scheme", ie.DataCodingScheme)
	ieMessageID                = pdu.NewIE(5, "Message-Identifier", ie.MessageID)
	ieBroadcasts               = pdu.NewIE(7, "Number-of-Broadcasts-Requested", ie.Broadcasts)
	ieRepetitionPeriod         = pdu.NewIE(10, "Repetition-Period", asn.Integer[uint16](0, 4096))
	ieSerial                   = pdu.NewIE(11, "Serial-Number", ie.Serial)
	ieTAIs                     = pdu.NewIE(14, "List-of-TAIs", asn.List(taiItem, 1, ie.MaxAreaItems))
	ieArea                     = pdu.NewIE(15, "Warning-Area-List", areaType)
	ieContent                  = pdu.NewIE(16, "Warning-Message-Content", ie.Content)
	ieSecurityInfo             = pdu.NewIE(17, "Warning-Security-Information", ie.SecurityInfo)
	ieWarningType              = pdu.NewIE(18, "Warning-Type", ie.WarningType)
	ieOMCID                    = pdu.NewIE(19, "Omc-Id", asn.Octets(1, 20))
	ieConcurrent               = pdu.NewIE(20, "Concurrent-Warning-Message-Indicator", ie.Indicator)
	ieExtendedRepetitionPeriod = pdu.NewIE(21, "Extended-Repetition-Period", ie.ExtendedRepetitionPeriod)
	ieUnknownTAIs              = pdu.NewIE(22, "Unknown-Tracking-Area-List", ieTAIs.Type)
	ieScheduled                = pdu.NewIE(23, "Broadcast-Scheduled-Area-List", scheduledType)
	ieSendWriteIndication      = pdu.NewIE(24, "Send-Write-Replace-Warning-Indication", ie.Indicator)
	ieCancelled                = pdu.NewIE(25, "Broadcast-Cancelled-Area-List", cancelledType)
	ieSendStopIndication       = pdu.NewIE(26, "Send-Stop-Warning-Indication", ie.Indicator)
	ieStopAll                  = pdu.NewIE(27, "Stop-All-Indicator", ie.Indicator)
	ieENB                      = pdu.NewIE(28, "Global-ENB-ID", ie.ENB)
	ieEmptyENBs                = pdu.NewIE(29, "Broadcast-Empty-Area-List", asn.List(ie.ENB, 1, ie.MaxENBItems))
	ieRestartedCells           = pdu.NewIE(30, "Restarted-Cell-List", ie.Cells(ie.MaxENBItems))
	ieRestartTAIs              = pdu.NewIE(31, "List-of-TAIs-Restart", asn.List(taiItem, 1, ie.MaxRestartTAIs))
	ieRestartEAIs              = pdu.NewIE(32, "List-of-EAIs-Restart", asn.List(ie.EAI, 1, ie.MaxENBItems))
	ieFailedCells              = pdu.NewIE(33, "Failed-Cell-List", ie.Cells(ie.MaxENBItems))
	ieCoordinates              = pdu.NewIE(46, "Warning-Area-Coordinates", ie.Coordinates)
)
