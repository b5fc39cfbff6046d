// Package pdu is the frame that S1-AP and SBc-AP share: a procedure's envelope
// around a list of IEs. It turns a table of a message's IEs into its codec.
package pdu

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/asn"
)

// Kind is a message's part in its procedure.
type Kind uint8

// The kinds of message, by their value on the wire.
const (
	Initiating Kind = iota
	Successful
	Unsuccessful
)

var kindNames = asn.Enumeration("initiatingMessage successfulOutcome unsuccessfulOutcome")

func (k Kind) String() string { return kindNames.Of(uint8(k)) }

// Header says which message of which procedure a PDU holds.
type Header struct {
	ProcedureCode uint8
	Kind          Kind
	Criticality   asn.Criticality
}

// Envelope is a PDU whose message is still encoded.
type Envelope struct {
	Header
	Value []byte
}

// openEnvelope reads a PDU's outer layer. The value may alias the input.
func openEnvelope(octets []byte) (Envelope, error) {
	if len(octets) == 0 {
		return Envelope{}, errors.New("the PDU is empty")
	}
	r := aper.NewReader(octets)
	if r.Bool() {
		return Envelope{}, asn.At("kind", asn.ErrNotUnderstood)
	}
	var e Envelope
	if e.Kind = Kind(r.Constrained(0, uint64(Unsuccessful))); r.Err() != nil {
		return e, asn.At("kind", r.Err())
	}
	if e.ProcedureCode = uint8(r.Constrained(0, math.MaxUint8)); r.Err() != nil {
		return e, asn.At("procedureCode", r.Err())
	}
	if e.Criticality = asn.Criticality(r.Constrained(0, uint64(asn.Notify))); r.Err() != nil {
		return e, asn.At("criticality", r.Err())
	}
	e.Value = r.Open()
	if err := r.End(); err != nil {
		return e, fmt.Errorf("%s of procedure %d: %w", e.Kind, e.ProcedureCode, err)
	}
	return e, nil
}

func (h Header) put(w *aper.Writer) error {
	w.Bool(false)
	if err := w.Constrained(uint64(h.Kind), 0, uint64(Unsuccessful)); err != nil {
		return asn.At("kind", err)
	}
	w.Octets([]byte{h.ProcedureCode})
	return asn.At("criticality", w.Constrained(uint64(h.Criticality), 0, uint64(asn.Notify)))
}

func (e Envelope) put(w *aper.Writer) error {
	err := e.Header.put(w)
	w.Open(e.Value)
	return err
}

var writers = sync.Pool{New: func() any { return new(aper.Writer) }}

// encode lends put a warm writer, so that the result is the only allocation.
func encode(put func(*aper.Writer) error) ([]byte, error) {
	w := writers.Get().(*aper.Writer)
	defer writers.Put(w)
	w.Reset()
	if err := put(w); err != nil {
		return nil, err
	}
	written := w.Bytes()
	octets := make([]byte, len(written))
	copy(octets, written)
	return octets, nil
}
