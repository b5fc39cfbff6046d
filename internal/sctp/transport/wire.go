package transport

import (
	"crypto/rand"
	"encoding/binary"
	"hash/crc32"
)

// The parts of RFC 9260 §3 that the UDP transport reads and writes around pion.

const (
	headerSize      = 12
	chunkHeaderSize = 4
	dataHeaderSize  = 16
	initFieldsSize  = 16
)

// Chunk types (§3.2).
const (
	chunkData             = 0
	chunkInit             = 1
	chunkInitAck          = 2
	chunkSack             = 3
	chunkHeartbeat        = 4
	chunkHeartbeatAck     = 5
	chunkAbort            = 6
	chunkShutdown         = 7
	chunkShutdownAck      = 8
	chunkError            = 9
	chunkCookieEcho       = 10
	chunkCookieAck        = 11
	chunkShutdownComplete = 14
)

const (
	// flagReflected, the T bit, marks a packet with its receiver's peer's tag (§8.5.1).
	flagReflected = 1
	// The E bit ends a message, and the I bit asks for its SACK without delay (§3.3.1).
	flagLastFragment = 1
	flagSackAtOnce   = 8
	// skipIfUnknown is set in chunk types that may be passed over (§3.2).
	skipIfUnknown = 0x80

	paramHeartbeatInfo = 1
	paramStateCookie   = 7
	causeUserAbort     = 12
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// header is the common header (§3.1) without its checksum.
type header struct {
	source, destination uint16
	tag                 uint32
}

// chunk is a chunk from its type to the end of its value, without padding.
// Parameters and error causes have the same layout, with a 16-bit type.
type chunk []byte

func (c chunk) kind() byte    { return c[0] }
func (c chunk) value() []byte { return c[chunkHeaderSize:] }

func (c chunk) reflected() bool {
	return (c.kind() == chunkAbort || c.kind() == chunkShutdownComplete) && c[1]&flagReflected != 0
}

func newChunk(kind, flags byte, values ...[]byte) chunk {
	c := chunk{kind, flags, 0, 0}
	for _, value := range values {
		c = append(c, value...)
	}
	binary.BigEndian.PutUint16(c[2:], uint16(len(c)))
	return c
}

func newParameter(kind uint16, value []byte) []byte {
	return newChunk(byte(kind>>8), byte(kind), value)
}

func padded(size int) int { return (size + 3) &^ 3 }

// split cuts data into chunks, or parameters, which share its memory.
func split(data []byte) (chunks []chunk, ok bool) {
	for len(data) > 0 {
		if len(data) < chunkHeaderSize {
			return nil, false
		}
		size := int(binary.BigEndian.Uint16(data[2:]))
		if size < chunkHeaderSize || size > len(data) {
			return nil, false
		}
		chunks = append(chunks, data[:size])
		data = data[min(padded(size), len(data)):]
	}
	return chunks, true
}

// findParameter returns the value of the first parameter or error cause of a kind.
func findParameter(data []byte, kind uint16) (value []byte, found bool) {
	parameters, _ := split(data)
	for _, parameter := range parameters {
		if binary.BigEndian.Uint16(parameter) == kind {
			return parameter.value(), true
		}
	}
	return nil, false
}

// parsePacket accepts a packet with a right checksum and at least one chunk.
func parsePacket(packet []byte) (header, []chunk, bool) {
	if len(packet) < headerSize+chunkHeaderSize || binary.LittleEndian.Uint32(packet[8:]) != checksum(packet) {
		return header{}, nil, false
	}
	h := header{
		source:      binary.BigEndian.Uint16(packet),
		destination: binary.BigEndian.Uint16(packet[2:]),
		tag:         binary.BigEndian.Uint32(packet[4:]),
	}
	chunks, ok := split(packet[headerSize:])
	return h, chunks, ok && h.source != 0 && h.destination != 0
}

func buildPacket(h header, chunks ...chunk) []byte {
	size := headerSize
	for _, c := range chunks {
		size += padded(len(c))
	}
	packet := make([]byte, size)
	binary.BigEndian.PutUint16(packet, h.source)
	binary.BigEndian.PutUint16(packet[2:], h.destination)
	binary.BigEndian.PutUint32(packet[4:], h.tag)
	offset := headerSize
	for _, c := range chunks {
		offset += padded(copy(packet[offset:], c))
	}
	binary.LittleEndian.PutUint32(packet[8:], checksum(packet))
	return packet
}

var zeroChecksum [4]byte

// checksum is the CRC32c of a packet with its checksum field taken as zero (§6.8).
func checksum(packet []byte) uint32 {
	sum := crc32.Update(0, castagnoli, packet[:8])
	sum = crc32.Update(sum, castagnoli, zeroChecksum[:])
	return crc32.Update(sum, castagnoli, packet[headerSize:])
}

// initFields is the fixed part of INIT and INIT ACK (§3.3.2).
type initFields struct {
	tag, window           uint32
	outStreams, inStreams uint16
	tsn                   uint32
}

// newInitFields offers no extension, so a peer uses plain DATA and never resets a stream.
func newInitFields() initFields {
	var random [8]byte
	_, _ = rand.Read(random[:]) // never fails
	return initFields{
		tag:    max(binary.BigEndian.Uint32(random[:]), 1),
		window: receiveWindow, outStreams: maxStreams, inStreams: maxStreams,
		tsn: binary.BigEndian.Uint32(random[4:]),
	}
}

func parseInitFields(value []byte) (initFields, bool) {
	if len(value) < initFieldsSize {
		return initFields{}, false
	}
	f := initFields{
		tag:        binary.BigEndian.Uint32(value),
		window:     binary.BigEndian.Uint32(value[4:]),
		outStreams: binary.BigEndian.Uint16(value[8:]),
		inStreams:  binary.BigEndian.Uint16(value[10:]),
		tsn:        binary.BigEndian.Uint32(value[12:]),
	}
	return f, f.tag != 0 && f.outStreams != 0 && f.inStreams != 0
}

func (f initFields) bytes() []byte {
	b := binary.BigEndian.AppendUint32(make([]byte, 0, initFieldsSize), f.tag)
	b = binary.BigEndian.AppendUint32(b, f.window)
	b = binary.BigEndian.AppendUint16(b, f.outStreams)
	b = binary.BigEndian.AppendUint16(b, f.inStreams)
	return binary.BigEndian.AppendUint32(b, f.tsn)
}

// dataStream returns the stream of a DATA chunk (§3.3.1).
func dataStream(c chunk) (stream uint16, isData bool) {
	if c.kind() != chunkData || len(c) < dataHeaderSize {
		return 0, false
	}
	return binary.BigEndian.Uint16(c[8:]), true
}

// closesWindow reports whether a SACK offers no room and misses nothing (§3.3.4).
func closesWindow(sack chunk) bool {
	if len(sack) < 14 {
		return false
	}
	window, gaps := binary.BigEndian.Uint32(sack[8:]), binary.BigEndian.Uint16(sack[12:])
	return window == 0 && gaps == 0
}
