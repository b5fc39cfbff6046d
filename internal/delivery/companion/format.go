// Package companion is the message that carries a warning's geocast zones to
// phones that can relay. docs/wire.md gives the format.
package companion

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"time"

	"etwsd/pws"
)

const (
	version = 1

	unitsPerDegree = 1e5 // about a metre

	leanFlag = 1
)

// Circle is a cell's coverage.
type Circle struct {
	Lat, Lon, RadiusM float64
}

// Zones is the cells around a phone, by what a phone in them does.
type Zones struct {
	Destination []Circle
	Forwarding  []Circle
	// Outside borders the zones, so that a phone between circles can tell on
	// which side it stands.
	Outside []Circle
	// RelayRangeM is the range by which the cells count as neighbours, in whole
	// metres. The lists say nothing of a place over half of it from every circle.
	RelayRangeM float64
}

// Equal reports whether both hold the same range, and the same circles in the same order.
func (z Zones) Equal(other Zones) bool {
	return z.RelayRangeM == other.RelayRangeM && slices.Equal(z.Destination, other.Destination) &&
		slices.Equal(z.Forwarding, other.Forwarding) && slices.Equal(z.Outside, other.Outside)
}

// Message is a whole companion.
type Message struct {
	// WarningID and WarningSerial are those of the warning itself.
	WarningID     pws.MessageID
	WarningSerial pws.Serial
	Type          pws.WarningType
	Text          string
	// Timeout is when phones stop relaying, in whole seconds.
	Timeout time.Time
	// Revision orders what a phone hears about one cell.
	Revision uint32
	// Lean tells a phone to stay silent once others have covered all its range.
	Lean  bool
	Zones Zones
}

// header begins every part.
type header struct {
	Version       uint8
	WarningID     pws.MessageID
	WarningSerial pws.Serial
	Type          pws.WarningType
	Timeout       uint32
	Revision      uint32
	BodyCRC       uint32
	Part, Parts   uint16
}

var headerSize = binary.Size(header{})

// Encode gives the message's parts, each the content of one broadcast.
func Encode(message Message) ([]pws.Content, error) {
	body := append(binary.AppendUvarint(nil, uint64(len(message.Text))), message.Text...)
	var flags uint64
	if message.Lean {
		flags |= leanFlag
	}
	body = binary.AppendUvarint(body, flags)
	body = binary.AppendUvarint(body, uint64(min(message.Zones.RelayRangeM, math.MaxUint32)))
	var lat, lon int64
	for _, circles := range [][]Circle{message.Zones.Destination, message.Zones.Forwarding, message.Zones.Outside} {
		body = binary.AppendUvarint(body, uint64(len(circles)))
		for _, circle := range circles {
			nextLat, nextLon := int64(math.Round(circle.Lat*unitsPerDegree)), int64(math.Round(circle.Lon*unitsPerDegree))
			body = binary.AppendVarint(binary.AppendVarint(body, nextLat-lat), nextLon-lon)
			body = binary.AppendUvarint(body, uint64(math.Round(circle.RadiusM)))
			lat, lon = nextLat, nextLon
		}
	}
	chunks := slices.Collect(slices.Chunk(body, pws.MaxPages*pws.PageOctets-headerSize))
	if len(chunks) > math.MaxUint16 {
		return nil, fmt.Errorf("the zones need %d parts; the limit is %d", len(chunks), math.MaxUint16)
	}
	head := header{
		Version: version, WarningID: message.WarningID, WarningSerial: message.WarningSerial, Type: message.Type,
		Timeout: uint32(message.Timeout.Unix()), Revision: message.Revision,
		BodyCRC: crc32.ChecksumIEEE(body), Parts: uint16(len(chunks)),
	}
	parts := make([]pws.Content, len(chunks))
	for i, chunk := range chunks {
		head.Part = uint16(i + 1)
		data, err := binary.Append(nil, binary.BigEndian, head)
		if err == nil {
			parts[i], err = pws.EncodeData(append(data, chunk...))
		}
		if err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// IsCompanion goes by the content too, since each CBC may have a range of its own.
func IsCompanion(id pws.MessageID, content pws.Content) bool {
	data, err := pws.DecodeData(content.Octets)
	return isOperators(id) && err == nil && len(data) >= headerSize && data[0] == version
}

// Decode joins the contents of all parts of one companion, in any order.
func Decode(contents [][]byte) (Message, error) {
	var head header
	chunks := make([][]byte, len(contents))
	for _, content := range contents {
		data, err := pws.DecodeData(content)
		if err != nil {
			return Message{}, err
		}
		if _, err := binary.Decode(data, binary.BigEndian, &head); err != nil {
			return Message{}, fmt.Errorf("a part has %d octets, fewer than its header", len(data))
		}
		if head.Version != version {
			return Message{}, fmt.Errorf("the companion is version %d, not %d", head.Version, version)
		}
		if int(head.Parts) != len(contents) || head.Part < 1 || head.Part > head.Parts {
			return Message{}, fmt.Errorf("part %d of %d came in a set of %d", head.Part, head.Parts, len(contents))
		}
		chunks[head.Part-1] = data[headerSize:]
	}
	body := slices.Concat(chunks...)
	if crc32.ChecksumIEEE(body) != head.BodyCRC {
		return Message{}, errors.New("the parts do not make up one companion: the checksum differs")
	}
	reader := bodyReader{data: bytes.NewBuffer(body)}
	message := Message{
		WarningID: head.WarningID, WarningSerial: head.WarningSerial, Type: head.Type,
		Timeout: time.Unix(int64(head.Timeout), 0).UTC(), Revision: head.Revision,
		Text: string(reader.data.Next(reader.count())),
	}
	message.Lean = reader.number()&leanFlag != 0
	message.Zones = Zones{RelayRangeM: float64(reader.number()), Destination: reader.circles(), Forwarding: reader.circles(), Outside: reader.circles()}
	if reader.broken {
		return Message{}, errors.New("the companion's body ends early")
	}
	return message, nil
}

type bodyReader struct {
	data     *bytes.Buffer
	lat, lon int64
	broken   bool
}

func (r *bodyReader) number() uint64 {
	number, err := binary.ReadUvarint(r.data)
	r.broken = r.broken || err != nil
	return number
}

// count reads a length, which cannot exceed the octets that are left.
func (r *bodyReader) count() int {
	count := r.number()
	if r.broken || count > uint64(r.data.Len()) {
		r.broken = true
		return 0
	}
	return int(count)
}

func (r *bodyReader) circles() []Circle {
	var circles []Circle
	for range r.count() {
		latStep, latErr := binary.ReadVarint(r.data)
		lonStep, lonErr := binary.ReadVarint(r.data)
		radius, radiusErr := binary.ReadUvarint(r.data)
		if errors.Join(latErr, lonErr, radiusErr) != nil {
			r.broken = true
			return nil
		}
		r.lat, r.lon = r.lat+latStep, r.lon+lonStep
		circles = append(circles, Circle{Lat: float64(r.lat) / unitsPerDegree, Lon: float64(r.lon) / unitsPerDegree, RadiusM: float64(radius)})
	}
	return circles
}
