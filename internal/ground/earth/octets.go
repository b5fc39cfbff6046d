package earth

import (
	"bytes"
	"encoding/binary"
	"errors"
)

// Append writes an outline as varints: the number of rings, the unit if there are any,
// and for each ring the number of corners and the corners. A corner is a latitude and
// a longitude, as zigzag differences from the corner before.
func (o Outline) Append(data []byte) []byte {
	if data = binary.AppendUvarint(data, uint64(len(o.Rings))); len(o.Rings) > 0 {
		data = binary.AppendUvarint(data, uint64(o.Unit))
	}
	var last [2]int32
	for _, ring := range o.Rings {
		data = binary.AppendUvarint(data, uint64(len(ring)))
		for _, corner := range ring {
			data = binary.AppendVarint(binary.AppendVarint(data, int64(corner[1]-last[1])), int64(corner[0]-last[0]))
			last = corner
		}
	}
	return data
}

// Octets is the length of what Append writes.
func (o Outline) Octets() int { return len(o.Append(nil)) }

// ReadOutline reads what Append wrote.
func ReadOutline(data *bytes.Buffer) (o Outline, err error) {
	const largestUnit = 360e6
	number := func(least, most int) int {
		value, readErr := binary.ReadUvarint(data)
		if readErr != nil || value < uint64(least) || value > uint64(most) {
			err = errors.New("an outline is malformed or cut short")
		}
		if err != nil {
			return 0
		}
		return int(value)
	}
	step := func() int32 {
		zigzag := number(0, 2*largestUnit)
		return int32(zigzag>>1) ^ -int32(zigzag&1)
	}
	rings := number(0, data.Len())
	if rings > 0 {
		o.Unit = number(1, largestUnit)
	}
	var last [2]int32
	for range rings {
		ring := make([][2]int32, number(3, data.Len()))
		for i := range ring {
			last[1] += step()
			last[0] += step()
			ring[i] = last
		}
		o.Rings = append(o.Rings, ring)
	}
	if err != nil {
		return Outline{}, err
	}
	return o, nil
}
