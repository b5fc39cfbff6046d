package pws

import (
	"errors"
	"fmt"
	"math"
	"math/big"
)

// The limits of a Geofence, which are those that WEA sets for one alert.
const (
	MaxShapes = 10
	MaxPoints = 100
)

// The steps of a Geofence's numbers (ATIS-0700041 5.2.4, 5.2.5).
const (
	LatStep     = 180.0 / (1 << degreeBits)
	LonStep     = 360.0 / (1 << degreeBits)
	RadiusStepM = 1000.0 / 64

	degreeBits, radiusBits = 22, 20
	tagBits, lengthBits    = 4, 10
	headerOctets           = 2

	waitTag, polygonTag, circleTag = 1, 2, 3
)

// Geofence is the Warning Area Coordinates (TS 23.041 9.3.63). A phone that knows
// it is outside all of the shapes stays quiet.
type Geofence struct {
	Shapes []Shape `json:"shapes"`
	// WaitS is how long a phone may take to find its position; nil leaves that to the phone.
	WaitS *uint8 `json:"max_wait_s,omitempty"`
}

// Shape is a polygon, or with one point a circle.
type Shape struct {
	Points  []Point `json:"points"`
	RadiusM float64 `json:"radius_m,omitempty"`
}

// Point is a place, in degrees.
type Point struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

// Points counts the points of all shapes.
func (g Geofence) Points() (count int) {
	for _, shape := range g.Shapes {
		count += len(shape.Points)
	}
	return count
}

// bits is fields in a row, the first one highest.
type bits struct {
	value big.Int
	count int
}

func (b *bits) put(value float64, width int) {
	b.value.Or(b.value.Lsh(&b.value, uint(width)), big.NewInt(int64(value)))
	b.count += width
}

// take needs as many bits to be left.
func (b *bits) take(width int) float64 {
	b.count -= width
	var field big.Int
	return float64(field.And(field.Rsh(&b.value, uint(b.count)), big.NewInt(1<<width-1)).Int64())
}

// appendTo writes the fields as one element, whose length counts its header.
func (b *bits) appendTo(octets []byte, tag int) []byte {
	b.put(0, -b.count&7)
	header := (tag<<lengthBits | (headerOctets + b.count/8)) << 2
	return append(append(octets, byte(header>>8), byte(header)), b.value.FillBytes(make([]byte, b.count/8))...)
}

// Encode rounds positions down to their steps, as the spec does, and radii up.
func (g Geofence) Encode() (octets []byte, err error) {
	if len(g.Shapes) < 1 || len(g.Shapes) > MaxShapes || g.Points() > MaxPoints {
		return nil, fmt.Errorf("%d shapes with %d points: a geofence has 1 to %d, with %d points at most", len(g.Shapes), g.Points(), MaxShapes, MaxPoints)
	}
	if g.WaitS != nil {
		var wait bits
		wait.put(float64(*g.WaitS), 8)
		octets = wait.appendTo(octets, waitTag)
	}
	for _, shape := range g.Shapes {
		var fields bits
		for _, point := range shape.Points {
			if !(math.Abs(point.Lat) <= 90 && math.Abs(point.Lon) <= 180) {
				return nil, fmt.Errorf("%v, %v is not a latitude and a longitude", point.Lat, point.Lon)
			}
			fields.put(min(math.Floor((point.Lat+90)/LatStep), 1<<degreeBits-1), degreeBits)
			fields.put(math.Mod(math.Floor((point.Lon+180)/LonStep), 1<<degreeBits), degreeBits)
		}
		switch radius := math.Ceil(shape.RadiusM / RadiusStepM); {
		case len(shape.Points) >= 3:
			octets = fields.appendTo(octets, polygonTag)
		case len(shape.Points) == 1 && radius >= 0 && radius < 1<<radiusBits:
			fields.put(radius, radiusBits)
			octets = fields.appendTo(octets, circleTag)
		default:
			return nil, errors.New("a shape is three or more points, or one point with a radius under 16,384 km")
		}
	}
	return octets, nil
}

// DecodeGeofence reads Warning Area Coordinates, also past the limits of Encode.
func DecodeGeofence(octets []byte) (g Geofence, err error) {
	for len(octets) > 0 {
		if len(octets) < headerOctets {
			return Geofence{}, errors.New("the coordinates end within a header")
		}
		tag, length := int(octets[0]>>tagBits), int(octets[0]&0xf)<<6|int(octets[1]>>2)
		if length <= headerOctets || length > len(octets) {
			return Geofence{}, fmt.Errorf("an element of the coordinates claims %d octets, where %d are left", length, len(octets))
		}
		fields := bits{count: 8 * (length - headerOctets)}
		fields.value.SetBytes(octets[headerOctets:length])
		point := func() Point {
			return Point{fields.take(degreeBits)*LatStep - 90, fields.take(degreeBits)*LonStep - 180}
		}
		switch octets = octets[length:]; {
		case tag == waitTag:
			g.WaitS = new(uint8(fields.take(8)))
		case tag == circleTag && fields.count >= 2*degreeBits+radiusBits:
			g.Shapes = append(g.Shapes, Shape{[]Point{point()}, fields.take(radiusBits) * RadiusStepM})
		case tag == polygonTag && fields.count >= 3*2*degreeBits:
			var polygon Shape
			for fields.count >= 2*degreeBits {
				polygon.Points = append(polygon.Points, point())
			}
			g.Shapes = append(g.Shapes, polygon)
		default:
			return Geofence{}, fmt.Errorf("an element of the coordinates has the tag %d and %d octets, and is no wait, polygon or circle", tag, length)
		}
	}
	return g, nil
}
