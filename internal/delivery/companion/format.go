// Package companion is the message that carries a warning's geocast zones to
// phones that can relay. docs/reference/wire.md gives the format.
package companion

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"time"

	"etwsd/internal/ground/earth"
	"etwsd/pws"
)

const (
	version = 2

	leanFlag = 1

	// MaxZoneOctets bounds a companion's two outlines together.
	MaxZoneOctets = 600
)

// Zones is the ground around a phone, by what a phone on it does.
type Zones struct {
	// Destination is where it alerts and relays, and Forwarding, outside that, where it only relays.
	Destination, Forwarding earth.Outline
	// RelayRangeM is the range that the plan counts on, in whole metres.
	RelayRangeM float64
}

// Equal reports whether both hold the same range and outlines.
func (z Zones) Equal(other Zones) bool {
	return z.RelayRangeM == other.RelayRangeM && z.Destination.Equal(other.Destination) && z.Forwarding.Equal(other.Forwarding)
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
	// Revision orders what a phone hears about one place.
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
	body, err := appendText(nil, message.Text)
	if err != nil {
		return nil, err
	}
	var flags uint64
	if message.Lean {
		flags |= leanFlag
	}
	body = binary.AppendUvarint(body, flags)
	body = binary.AppendUvarint(body, uint64(min(message.Zones.RelayRangeM, math.MaxUint32)))
	zonesAt := len(body)
	if body = message.Zones.Forwarding.Append(message.Zones.Destination.Append(body)); len(body)-zonesAt > MaxZoneOctets {
		return nil, fmt.Errorf("the zones take %d octets; the limit is %d", len(body)-zonesAt, MaxZoneOctets)
	}
	chunks := slices.Collect(slices.Chunk(body, pws.MaxPages*pws.PageOctets-headerSize))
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

// appendText writes the warning's own pages without their padding. No text is then
// longer than it was there, so that two parts always suffice.
func appendText(body []byte, text string) ([]byte, error) {
	if text == "" {
		return append(body, 0), nil
	}
	content, err := pws.EncodeText(text)
	if err != nil {
		return nil, err
	}
	body = append(body, byte(content.Pages()), content.Coding)
	for page := range slices.Chunk(content.Octets[1:], pws.PageOctets+1) {
		used := page[pws.PageOctets]
		body = append(append(body, used), page[:used]...)
	}
	return body, nil
}

func readText(body *bytes.Buffer) (string, error) {
	pages, err := body.ReadByte()
	if err != nil || pages == 0 {
		return "", err
	}
	coding, err := body.ReadByte()
	octets := []byte{pages}
	for ; pages > 0 && err == nil; pages-- {
		var page [pws.PageOctets + 1]byte
		if page[pws.PageOctets], err = body.ReadByte(); err == nil {
			_, err = io.ReadFull(body, page[:min(page[pws.PageOctets], pws.PageOctets)])
		}
		octets = append(octets, page[:]...)
	}
	if err != nil {
		return "", err
	}
	return pws.DecodeText(coding, octets)
}

// IsCompanion goes by the content too, since each CBC may have a range of its own.
func IsCompanion(id pws.MessageID, content pws.Content) bool {
	data, err := pws.DecodeData(content.Octets)
	return id.IsOperators() && err == nil && len(data) >= headerSize && data[0] >= 1 && data[0] <= version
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
	message := Message{
		WarningID: head.WarningID, WarningSerial: head.WarningSerial, Type: head.Type,
		Timeout: time.Unix(int64(head.Timeout), 0).UTC(), Revision: head.Revision,
	}
	if err := message.readBody(bytes.NewBuffer(body)); err != nil {
		return Message{}, fmt.Errorf("the companion's body is malformed or ends early: %w", err)
	}
	return message, nil
}

func (m *Message) readBody(body *bytes.Buffer) error {
	text, textErr := readText(body)
	flags, flagsErr := binary.ReadUvarint(body)
	rangeM, rangeErr := binary.ReadUvarint(body)
	destination, destinationErr := earth.ReadOutline(body)
	forwarding, forwardingErr := earth.ReadOutline(body)
	m.Text, m.Lean, m.Zones = text, flags&leanFlag != 0, Zones{destination, forwarding, float64(rangeM)}
	return cmp.Or(textErr, flagsErr, rangeErr, destinationErr, forwardingErr)
}
