// Package earth is geometry on the Earth's surface. It never builds the union or
// the difference of two figures: a Region only answers whether it comes near a
// place, which is enough to search, measure and outline any combination of them.
package earth

import (
	"math"

	"github.com/paulmach/orb"
)

const (
	// RadiusM is the Earth's mean radius.
	RadiusM = 6371008.8
	// MetresPerDegree is along a meridian.
	MetresPerDegree = RadiusM * radians

	radians = math.Pi / 180
)

// Spot is a place, prepared for measuring.
type Spot struct {
	orb.Point
	xyz [3]float64 // metres from the Earth's centre
	// narrowing is the length of a degree of longitude over one of latitude.
	narrowing float64
}

// At prepares a place. Its longitude may run past 180 degrees.
func At(point orb.Point) Spot {
	sinLat, cosLat := math.Sincos(point.Lat() * radians)
	sinLon, cosLon := math.Sincos(point.Lon() * radians)
	return Spot{point, [3]float64{RadiusM * cosLat * cosLon, RadiusM * cosLat * sinLon, RadiusM * sinLat}, cosLat}
}

// To is the great-circle distance in metres. It gives the same bits both ways round.
func (s *Spot) To(other *Spot) float64 {
	return arc(chord(&[4]float64{s.xyz[0], s.xyz[1], s.xyz[2]}, other))
}

// arc is the length over the ground of a chord, given squared.
func arc(squared float64) float64 {
	const seriesUpToM = 200_000 // the series is then within a micrometre
	chord := math.Sqrt(squared)
	if chord > seriesUpToM {
		return 2 * RadiusM * math.Asin(min(1, chord/(2*RadiusM)))
	}
	bend := squared * (1 / (RadiusM * RadiusM))
	return chord * (1 + bend*(1.0/24+bend*(3.0/640)))
}

// Towards is the place that lies a share of the way to another one nearby.
func (s *Spot) Towards(other *Spot, share float64) Spot {
	return At(orb.Point{s.Lon() + share*math.Remainder(other.Lon()-s.Lon(), 360), s.Lat() + share*(other.Lat()-s.Lat())})
}

// Disc is a place and the ground around it.
type Disc struct {
	Spot
	RadiusM float64
}

// GapM is the distance from a place to the disc's edge, and negative inside.
func (d *Disc) GapM(at *Spot) float64 { return d.To(at) - d.RadiusM }

// Bound is a box around the disc.
func (d *Disc) Bound() orb.Bound { return Padded(d.Point.Bound(), d.RadiusM) }

// Padded widens a box by at least a length on every side.
func Padded(box orb.Bound, lengthM float64) orb.Bound {
	lat := lengthM / MetresPerDegree
	poleward := min(max(math.Abs(box.Top()), math.Abs(box.Bottom()))+lat, 90)
	lon := min(lat/math.Cos(poleward*radians), 360)
	return orb.Bound{Min: orb.Point{box.Left() - lon, max(box.Bottom()-lat, -90)}, Max: orb.Point{box.Right() + lon, min(box.Top()+lat, 90)}}
}

// Beside moves a box by whole turns of the Earth, to where it is nearest a longitude.
func Beside(box orb.Bound, lon float64) orb.Bound {
	turn := 360 * math.Round((lon-box.Center().Lon())/360)
	box.Min[0], box.Max[0] = box.Min[0]+turn, box.Max[0]+turn
	return box
}

// Nowhere is the box around nothing.
var Nowhere = orb.Bound{Min: orb.Point{math.Inf(1), math.Inf(1)}, Max: orb.Point{math.Inf(-1), math.Inf(-1)}}

// Join is a box around two others. It runs past 180 degrees where that is shorter.
func Join(a, b orb.Bound) orb.Bound {
	switch {
	case a.IsEmpty():
		return b
	case b.IsEmpty():
		return a
	}
	joined := a.Union(Beside(b, a.Center().Lon()))
	if joined.Right()-joined.Left() > 360 {
		joined.Min[0], joined.Max[0] = -180, 180
	}
	return joined
}

// SidesM is a box's height, and its width where it is widest.
func SidesM(box orb.Bound) (width, height float64) {
	return (box.Right() - box.Left()) * MetresPerDegree * widest(box), (box.Top() - box.Bottom()) * MetresPerDegree
}

func widest(box orb.Bound) float64 { return math.Cos(max(box.Bottom(), -box.Top(), 0) * radians) }

// Around is a disc that holds a box.
func Around(box orb.Bound) Disc {
	width, height := SidesM(box)
	return Disc{At(box.Center()), math.Sqrt(width*width+height*height) / 2}
}

// KM2 is a box's area in square kilometres.
func KM2(box orb.Bound) float64 {
	return (box.Right() - box.Left()) * radians * (math.Sin(box.Top()*radians) - math.Sin(box.Bottom()*radians)) * RadiusM * RadiusM / 1e6
}
