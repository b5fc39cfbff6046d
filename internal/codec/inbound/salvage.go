package inbound

import (
	"errors"
	"fmt"
	"slices"

	"etwsd/internal/codec/asn"
	"etwsd/internal/codec/pdu"
	"etwsd/pws"
	"etwsd/sbcap"
)

// Procedure codes and IE ids (TS 29.168 4.4.7).
const (
	sbcWriteIndication   = 3
	sbcStopIndication    = 4
	sbcRestartIndication = 5
	sbcFailureIndication = 6

	sbcScheduledList  = 23
	sbcCancelledList  = 25
	sbcEmptyList      = 29
	sbcRestartedCells = 30
	sbcRestartTAIs    = 31
	sbcRestartEAIs    = 32
)

// dispensable is, for each Indication, the IEs without which the rest is still
// true. A restart without its cells is the whole eNB's, and costs only a reload. A
// failure without them would condemn cells that work.
var dispensable = map[uint8][]uint16{
	sbcWriteIndication:   {sbcScheduledList, sbcEmptyList},
	sbcStopIndication:    {sbcCancelledList, sbcEmptyList},
	sbcRestartIndication: {sbcRestartedCells, sbcRestartTAIs, sbcRestartEAIs},
	sbcFailureIndication: nil,
}

// salvage gives what can be used of a flawed Indication, if anything. TS 29.168 4.5.3
// would have it rejected, but nobody sends an Indication again: the restart, or the
// confirmation of a kill, would be lost.
func salvage(octets []byte) (verdict Verdict[sbcap.Message]) {
	frame, err := pdu.OpenFrame(octets)
	spare, isIndication := dispensable[frame.ProcedureCode]
	if err != nil || !isIndication || frame.Kind != sbcap.Initiating || repeatsAnIE(frame) {
		return verdict
	}
	var padded paddedLists
	var removed []uint16
	var flaws []error
	for _, ie := range frame.IEs {
		switch {
		case !slices.Contains(spare, ie.ID):
		case padded.read(ie):
			removed, flaws = append(removed, ie.ID), append(flaws, fmt.Errorf("IE %d has an octet of padding too many after each id", ie.ID))
		case !readable(frame, ie):
			removed, flaws = append(removed, ie.ID), append(flaws, fmt.Errorf("IE %d is unreadable", ie.ID))
		}
	}
	if octets, err = frame.Without(removed); err != nil {
		return verdict
	}
	message, err := sbcap.Decode(octets)
	if message == nil || lacksMoreThan(spare, err) {
		return verdict
	}
	if weigh(evidence{unknown: sbcap.UnknownIEs(message), repeated: sbcap.RepeatedIEs(message)}).severity >= toReject {
		return verdict
	}
	if sbcap.Misordered(message) {
		flaws = append(flaws, errMisordered)
	}
	if len(flaws) == 0 && err == nil {
		return verdict // nothing that is ours to excuse
	}
	padded.restore(message)
	return Verdict[sbcap.Message]{Message: message, Problem: fmt.Errorf("%s is used in spite of this: %w", message.Name(), append(flaws, err)[0])}
}

// repeatsAnIE: nothing tells which of the two is meant.
func repeatsAnIE(frame pdu.Frame) bool {
	seen := make(map[uint16]bool)
	for _, ie := range frame.IEs {
		seen[ie.ID] = true
	}
	return len(seen) < len(frame.IEs)
}

func readable(frame pdu.Frame, ie asn.Field) bool {
	alone, err := frame.Only(ie)
	if err != nil {
		return false
	}
	message, _ := sbcap.Decode(alone) // the other IEs are missing, of course
	return message != nil && !slices.ContainsFunc(sbcap.UnknownIEs(message), func(unknown asn.Field) bool { return unknown.ID == ie.ID })
}

func lacksMoreThan(spare []uint16, decodeErr error) bool {
	missing, lacks := errors.AsType[*pdu.MissingIEError](decodeErr)
	return lacks && slices.ContainsFunc(missing.IEs, func(ie pdu.IEDiagnostic) bool { return !slices.Contains(spare, ie.ID) })
}

// mayBeMisread reports whether a message that decodes may have a padded list. Two
// padded macro eNBs of a PLMN such as 440-54 also read as a macro eNB and a home
// eNB of a PLMN that does not exist.
func mayBeMisread(message sbcap.Message) bool {
	stop, ok := message.(*sbcap.StopWarningIndication)
	return ok && slices.ContainsFunc(stop.EmptyENBs, func(id pws.ENBID) bool { return id.PLMN != stop.EmptyENBs[0].PLMN })
}
