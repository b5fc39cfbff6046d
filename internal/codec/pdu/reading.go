package pdu

import (
	"errors"
	"slices"

	"etwsd/internal/codec/asn"
)

// rowSet has a bit for each row of a definition.
type rowSet uint64

const everyRow = ^rowSet(0)

func (s rowSet) has(row int) bool { return s>>row&1 == 1 }
func (s *rowSet) add(row int)     { *s |= 1 << row }

// reading is a decoded message and all that was found beside it. Only the
// message is free of the input's memory.
type reading struct {
	message            any
	fields, extensions []asn.Field
	// seen are the rows whose IE is there; the struct holds those understood.
	seen, understood rowSet
	unknown          []asn.Field
	repeated         []uint16
	misordered       bool
	missing          *MissingIEError
	// irregular says that the struct, followed by the unknown IEs, would not
	// encode to the same octets.
	irregular bool
}

// noteRepeat is all that is done with a repeat. The first occurrence counts, and
// the others need not even be of its type.
func (r *reading) noteRepeat(id uint16) {
	if !slices.Contains(r.repeated, id) {
		r.repeated, r.irregular = append(r.repeated, id), true
	}
}

func (d *definition[S]) get(e Envelope) (reading, error) {
	var state struct { // one allocation for both
		asn.Decoder
		body
	}
	if err := d.shape.body.Read(&state.Decoder, e.Value, &state.body); err != nil {
		return reading{}, err
	}
	message := new(S)
	r := reading{message: message, fields: state.ies, extensions: state.extensions, irregular: e.Criticality != d.shape.Criticality}
	previous := -1
	for _, field := range r.fields {
		index := d.shape.ies.Index(field.ID)
		switch {
		case index < 0:
			r.unknown, previous = append(r.unknown, field), len(d.rows)
		case r.seen.has(index):
			r.noteRepeat(field.ID)
		default:
			if err := d.getIE(&state.Decoder, &r, index, field, message); err != nil {
				return reading{}, err
			}
			// Only the IEs that we know count for the order (TS 36.413 10.3.6).
			r.misordered = r.misordered || r.seen>>(index+1) != 0
			r.irregular, previous = r.irregular || index < previous || d.rows[index].extension, index
		}
	}
	d.getExtensions(&state.Decoder, &r, message)
	for index := range d.rows {
		if row := &d.rows[index]; row.mandatory && !r.understood.has(index) {
			if r.missing == nil {
				r.missing = &MissingIEError{ProcedureCode: e.ProcedureCode, Kind: e.Kind, Criticality: e.Criticality}
			}
			r.missing.add(row.FieldType)
		}
	}
	r.unknown = append(r.unknown, state.Unknown...)
	r.irregular = r.irregular || state.Lossy || r.missing != nil
	return r, nil
}

func (d *definition[S]) getIE(decoder *asn.Decoder, r *reading, index int, field asn.Field, message *S) error {
	row := &d.rows[index]
	r.seen.add(index)
	switch err := row.value.Read(decoder, field.Value, message); {
	case err == nil:
		r.understood.add(index)
		r.irregular = r.irregular || field.Criticality != row.Criticality || !row.present(message)
	case errors.Is(err, asn.ErrNotUnderstood):
		// Its criticality decides, as for an unknown id (TS 36.413 10.3.1).
		row.clear(message)
		r.unknown, r.irregular = append(r.unknown, field), true
	default:
		return row.Locate(err)
	}
	return nil
}
