package inbound

import (
	"etwsd/internal/codec/aper"
	"etwsd/internal/codec/asn"
	"etwsd/pws"
	"etwsd/sbcap"
)

// paddedLists is lists from an encoder that fills each BIT STRING up to an octet,
// as vectorcore-mme's does. The next item then begins in an octet of its own, and
// not in the four bits after the id (X.691 16.10).
//
// A list is taken for such a one only if that explains every bit of it: its length
// is exact, all padding is zero, and it has two or more items, all of one PLMN.
// No id is then in doubt.
type paddedLists struct {
	scheduled []pws.CellReport
	empty     []pws.ENBID
}

// The octets that begin a Broadcast Scheduled Area List with only cells, and the
// id of a home eNB.
const (
	onlyCells = 0x40
	homeENB   = 0x40
)

// read reports whether an IE is such a list, and then keeps it.
func (p *paddedLists) read(ie asn.Field) bool {
	r := paddedReader{Reader: aper.NewReader(ie.Value)}
	switch ie.ID {
	case sbcScheduledList:
		var cells []pws.CellReport
		r.expect(8, onlyCells)
		for count := r.Bits(16) + 1; count > 0 && r.sound(); count-- {
			cells = append(cells, pws.CellReport{Cell: pws.CellID{PLMN: r.beginItem(), ECI: r.id(pws.HomeENB.Bits())}})
		}
		if r.explained() {
			p.scheduled = cells
			return true
		}
	case sbcEmptyList:
		var enbs []pws.ENBID
		for count := r.Bits(8) + 1; count > 0 && r.sound(); count-- {
			enbs = append(enbs, r.enb())
		}
		if r.explained() {
			p.empty = enbs
			return true
		}
	}
	return false
}

// restore puts the lists into the message that was decoded without them.
func (p *paddedLists) restore(message sbcap.Message) {
	switch message := message.(type) {
	case *sbcap.WriteReplaceWarningIndication:
		if p.scheduled != nil {
			message.Scheduled = &pws.AreaReport{Cells: p.scheduled}
		}
		message.EmptyENBs = append(message.EmptyENBs, p.empty...)
	case *sbcap.StopWarningIndication:
		message.EmptyENBs = append(message.EmptyENBs, p.empty...)
	}
}

type paddedReader struct {
	aper.Reader
	plmn   pws.PLMN // of the first item
	items  int
	misfit bool
}

func (r *paddedReader) sound() bool     { return !r.misfit && r.Err() == nil }
func (r *paddedReader) explained() bool { return r.sound() && r.items > 1 && r.End() == nil }

func (r *paddedReader) expect(bits int, want uint64) {
	if r.Bits(bits) != want {
		r.misfit = true
	}
}

func (r *paddedReader) beginItem() (plmn pws.PLMN) {
	r.expect(8, 0) // no extensions
	copy(plmn[:], r.Octets(len(plmn)))
	if r.items++; r.items == 1 {
		r.plmn = plmn
	}
	r.misfit = r.misfit || plmn != r.plmn
	return plmn
}

func (r *paddedReader) id(bits int) uint32 {
	id := uint32(r.Bits(bits))
	r.expect(4, 0)
	return id
}

func (r *paddedReader) enb() pws.ENBID {
	enb := pws.ENBID{PLMN: r.beginItem(), Kind: pws.MacroENB}
	if kind := r.Bits(8); kind == homeENB {
		enb.Kind = pws.HomeENB
	} else if kind != 0 {
		r.misfit = true
	}
	enb.ID = r.id(enb.Kind.Bits())
	return enb
}
