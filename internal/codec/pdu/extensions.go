package pdu

import (
	"math"
	"slices"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/asn"
)

// getExtensions reads a message's protocolExtensions, once its IEs are read.
func (d *definition[S]) getExtensions(decoder *asn.Decoder, r *reading, message *S) {
	previous := -1
	for _, field := range r.extensions {
		index := d.shape.ies.Index(field.ID)
		switch {
		case d.shape.extensions.Index(field.ID) < 0:
			r.unknown, r.irregular = append(r.unknown, field), true
		case r.seen.has(index):
			r.noteRepeat(field.ID)
		default:
			// A node that does not know the extension reads the message, so one
			// that does must not lose it to a broken value.
			if d.getIE(decoder, r, index, field, message) != nil {
				d.rows[index].clear(message)
				r.unknown, r.irregular = append(r.unknown, field), true
			}
			r.irregular, previous = r.irregular || index < previous, index
		}
	}
}

// renewExtensions encodes afresh the extensions of the changed rows.
func (d *definition[S]) renewExtensions(extensions []asn.Field, changed rowSet, message *S) ([]asn.Field, error) {
	for index := range d.rows {
		row := &d.rows[index]
		if !row.extension || !changed.has(index) {
			continue
		}
		extensions = slices.DeleteFunc(extensions, func(field asn.Field) bool { return field.ID == row.ID })
		if !row.present(message) {
			continue
		}
		value, err := encode(func(w *aper.Writer) error { return row.value.Put(w, message) })
		if err != nil {
			return nil, row.Locate(err)
		}
		extensions = append(extensions, asn.Field{ID: row.ID, Criticality: row.Criticality, Value: value})
	}
	return extensions, nil
}

func putExtensions(w *aper.Writer, extensions []asn.Field) error {
	if len(extensions) == 0 {
		return nil
	}
	if err := w.Constrained(uint64(len(extensions)), 1, math.MaxUint16); err != nil {
		return asn.At(extensionsKey, err)
	}
	for _, field := range extensions {
		if err := field.Put(w); err != nil {
			return err
		}
	}
	return nil
}
