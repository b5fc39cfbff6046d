package pdu

import (
	"bytes"
	"slices"

	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/asn"
)

// Kept is what a message holds beside its fields, in order to encode to the
// octets that it came from. It is zero for a message in the standard's form.
// Nothing that it points to ever changes, so a message may be copied.
type Kept struct {
	// added are unknown IEs that follow all the others.
	added  []asn.Field
	origin *origin
}

// origin is a PDU that the struct alone would not reproduce.
type origin struct {
	Envelope
	unknown    []asn.Field
	repeated   []uint16
	misordered bool
}

func keep(e Envelope, r *reading) Kept {
	if !r.irregular {
		return Kept{added: cloneFields(r.unknown)}
	}
	e.Value = bytes.Clone(e.Value)
	return Kept{origin: &origin{e, cloneFields(r.unknown), r.repeated, r.misordered}}
}

func cloneFields(fields []asn.Field) []asn.Field {
	var clones []asn.Field
	for _, field := range fields {
		clones = append(clones, field.Clone())
	}
	return clones
}

// Unknown lists the IEs that were not understood, then such extensions, then
// the IEs that were added.
func (k *Kept) Unknown() []asn.Field {
	if k.origin == nil {
		return cloneFields(k.added)
	}
	return cloneFields(slices.Concat(k.origin.unknown, k.added))
}

// Repeated lists the ids of the known IEs that came more than once.
func (k *Kept) Repeated() []uint16 {
	if k.origin == nil {
		return nil
	}
	return slices.Clone(k.origin.repeated)
}

// Misordered reports whether the known IEs came out of the standard's order.
func (k *Kept) Misordered() bool { return k.origin != nil && k.origin.misordered }

// Add puts an IE at the end of the message.
func (k *Kept) Add(field asn.Field) { k.added = append(slices.Clip(k.added), field.Clone()) }

// replay encodes a message in the form of its origin. An IE whose field has been
// changed since is encoded afresh, without its extensions and its repeats.
func (d *definition[S]) replay(w *aper.Writer, message *S, kept *Kept) error {
	was, err := d.get(kept.origin.Envelope)
	if err != nil {
		return err
	}
	var changed, written rowSet
	for index := range d.rows {
		if row := &d.rows[index]; row.fingerprint(message) != row.fingerprint(was.message.(*S)) {
			changed.add(index)
		}
	}
	count := 0
	putChanged := func(index int, criticality asn.Criticality) error {
		if written.has(index) || d.rows[index].extension || !d.rows[index].present(message) {
			return nil
		}
		written.add(index)
		count++
		return d.rows[index].put(w, criticality, message)
	}
	// An IE that the origin lacked goes before the first one that should follow it.
	putNewBefore := func(end int) error {
		for index := range end {
			if changed.has(index) && !was.seen.has(index) {
				if err := putChanged(index, d.rows[index].Criticality); err != nil {
					return err
				}
			}
		}
		return nil
	}
	around := marginsOf(kept.origin.Value, was.extensions)
	if around.extensions, err = d.renewExtensions(around.extensions, changed, message); err != nil {
		return err
	}
	return putMessage(w, kept.origin.Header, around, kept.added, func() (int, error) {
		for _, field := range was.fields {
			index := d.shape.ies.Index(field.ID)
			if err := putNewBefore(index); err != nil {
				return 0, err
			}
			if index >= 0 && changed.has(index) {
				err = putChanged(index, field.Criticality)
			} else {
				count, err = count+1, field.Put(w)
			}
			if err != nil {
				return 0, err
			}
		}
		err := putNewBefore(len(d.rows))
		return count, err
	})
}

// fingerprint is equal for two messages that agree on the row's field. A value
// that may be read but not written, such as an odd name, is told by its error.
func (r *Row[S]) fingerprint(message *S) string {
	if !r.present(message) {
		return ""
	}
	var w aper.Writer
	if err := r.put(&w, r.Criticality, message); err != nil {
		return err.Error()
	}
	return string(w.Bytes())
}

// marginsOf takes a message that is known to decode, and its protocolExtensions.
func marginsOf(message []byte, extensions []asn.Field) margins {
	r := aper.NewReader(message)
	skipFields := func(count uint64) {
		for range count {
			r.Octets(3) // id and criticality
			r.Open()
		}
	}
	preamble := byte(r.Bits(8))
	skipFields(r.Bits(16))
	if len(extensions) > 0 {
		preamble &^= hasExtensions
		skipFields(r.Bits(16) + 1)
	}
	return margins{preamble, extensions, r.Rest()}
}
