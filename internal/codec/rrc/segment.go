package rrc

// A cell's room for one message.
const (
	// MaxOctets is the largest SI message: 2,216 bits, with DCI format 1A (TS 36.331 5.2.1.1).
	MaxOctets = 277
	// MaxSegments is the range of warningMessageSegmentNumber.
	MaxSegments = 64
)

// What an SI message spends beside its payload, at most: in a first segment, with
// every length in two octets.
const (
	sib11Overhead       = 10
	sib12Overhead       = 14
	coordinatesOverhead = 6
)

func (m Message) coordinates() []byte {
	if m.ContentSIB() != SIB12 {
		return nil
	}
	return m.Coordinates
}

// Segments is how many the content takes; 0 if there is none. It encodes nothing.
func (m Message) Segments() int {
	content, coordinates := len(m.Content.Octets), len(m.coordinates())
	room := MaxOctets - sib12Overhead
	switch {
	case content == 0:
		return 0
	case m.ContentSIB() == SIB11:
		room = MaxOctets - sib11Overhead
	case coordinates > 0:
		room -= coordinatesOverhead
	}
	count := divideUp(content+coordinates, room)
	for divideUp(content, count)+divideUp(coordinates, count) > room {
		count++
	}
	return count
}

func divideUp(total, parts int) int { return (total + parts - 1) / parts }

// segment is one SIB11 or SIB12.
type segment struct {
	of                   Message
	number               int
	last                 bool
	content, coordinates []byte
}

// segment shares out the content and the coordinates evenly. The two have one segment
// number between them, and each SIB12 must carry some of the content.
func (m Message) segment(number, count int) segment {
	share := func(octets []byte) []byte {
		return octets[divideUp(number*len(octets), count):divideUp((number+1)*len(octets), count)]
	}
	return segment{m, number, number == count-1, share(m.Content.Octets), share(m.coordinates())}
}

func (s segment) write(u *uper) {
	first, extended := s.number == 0, len(s.coordinates) > 0
	u.flags(extended, first) // only the first has the dataCodingScheme
	if s.of.ContentSIB() == SIB12 {
		u.flags(false) // no lateNonCriticalExtension
	}
	s.of.writeIdentity(u)
	u.flags(s.last)
	u.number(s.number, 0, MaxSegments-1)
	u.octets(s.content)
	if first {
		u.fixed(uint32(s.of.Content.Coding), 8)
	}
	if extended {
		u.small(0) // one addition, less one
		u.flags(true)
		u.open(func(group *uper) {
			group.flags(true) // warningAreaCoordinatesSegment-r15
			group.octets(s.coordinates)
		})
	}
}
