package pcap

import (
	"encoding/binary"
	"slices"
)

// chunk is a DATA or I-DATA chunk.
type chunk struct {
	tsn, ppid   uint32
	place       place
	first, last bool
	data        []byte
}

// place orders the fragments of a message: by TSN in DATA, and by their own numbers in I-DATA.
type place struct {
	message uint64
	number  uint32
}

func (p place) plus(step int32) place { return place{p.message, p.number + uint32(step)} }

func readChunk(raw []byte) (c chunk, isData bool) {
	header := map[byte]int{chunkData: dataHeaderSize, chunkIData: iDataHeader}[raw[0]]
	if header == 0 || len(raw) <= header {
		return c, false
	}
	c = chunk{tsn: binary.BigEndian.Uint32(raw[4:]), ppid: binary.BigEndian.Uint32(raw[header-4:]), first: raw[1]&flagBeginning != 0, last: raw[1]&flagEnd != 0, data: raw[header:]}
	if c.place.number = c.tsn; raw[0] == chunkIData {
		if c.place = (place{binary.BigEndian.Uint64(raw[8:]), c.ppid}); c.first {
			c.place.number = 0
		}
	}
	return c, true
}

// way is one direction of an association.
type way struct {
	from, to Endpoint
	seen     map[uint32]bool
	// runs is the fragments that lie in a row, under the places of both their ends.
	runs map[place]*run
}

type run struct {
	head, tail chunk
	data       []byte
}

func newWay(from, to Endpoint) *way {
	return &way{from: from, to: to, seen: map[uint32]bool{}, runs: map[place]*run{}}
}

// add takes chunks in any order, and retransmissions.
func (w *way) add(c chunk) (message Message, whole bool) {
	if w.seen[c.tsn] {
		return message, false
	}
	w.seen[c.tsn] = true
	joined := &run{c, c, slices.Clone(c.data)}
	if before := w.runs[c.place.plus(-1)]; before != nil && !c.first && !before.tail.last {
		w.remove(before)
		joined.head, joined.data = before.head, append(before.data, joined.data...)
	}
	if after := w.runs[c.place.plus(1)]; after != nil && !c.last && !after.head.first {
		w.remove(after)
		joined.tail, joined.data = after.tail, append(joined.data, after.data...)
	}
	if whole = joined.head.first && joined.tail.last; !whole {
		w.runs[joined.head.place], w.runs[joined.tail.place] = joined, joined
	}
	return Message{From: w.from, To: w.to, PPID: joined.head.ppid, PDU: joined.data}, whole
}

func (w *way) remove(r *run) {
	delete(w.runs, r.head.place)
	delete(w.runs, r.tail.place)
}

// partial counts the messages that were begun and not ended, or at least one if a fragment is left.
func (w *way) partial() (count int) {
	for at, r := range w.runs {
		if r.head.first && at == r.head.place {
			count++
		}
	}
	return max(count, min(len(w.runs), 1))
}
