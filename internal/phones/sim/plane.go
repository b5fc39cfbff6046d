package sim

import (
	"math"
	"math/rand/v2"

	"etwsd/topology"
)

const (
	earthRadiusM = 6371008.8
	radians      = math.Pi / 180
)

// Place is a position in degrees.
type Place struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

// point is a position in metres east and north.
type point struct{ x, y float64 }

func (p point) plus(q point) point    { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point   { return point{p.x - q.x, p.y - q.y} }
func (p point) times(f float64) point { return point{p.x * f, p.y * f} }
func (p point) squared() float64      { return p.x*p.x + p.y*p.y }
func (p point) to(q point) float64    { return math.Sqrt(p.minus(q).squared()) }

type disc struct {
	centre point
	radius float64
}

func (d disc) randomPoint(random *rand.Rand) point {
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	return d.centre.plus(point{cos, sin}.times(d.radius * math.Sqrt(random.Float64())))
}

// Plane is a stereographic map about a centre. It keeps circles round, at any
// latitude and across the antimeridian.
type Plane struct {
	sinLat, cosLat, lon float64
}

// NewPlane centres a map on a place.
func NewPlane(centre Place) Plane {
	sin, cos := math.Sincos(centre.Lat * radians)
	return Plane{sin, cos, centre.Lon * radians}
}

// PlaneOf centres a map on a network.
func PlaneOf(network *topology.Network) Plane {
	var x, y, z float64
	for _, cell := range network.Cells() {
		sinLat, cosLat := math.Sincos(cell.Lat * radians)
		sinLon, cosLon := math.Sincos(cell.Lon * radians)
		x, y, z = x+cosLat*cosLon, y+cosLat*sinLon, z+sinLat
	}
	return NewPlane(Place{math.Atan2(z, math.Hypot(x, y)) / radians, math.Atan2(y, x) / radians})
}

// Metres gives a place in metres east and north of the centre.
func (p Plane) Metres(place Place) (east, north float64) {
	sinLat, cosLat := math.Sincos(place.Lat * radians)
	sinLon, cosLon := math.Sincos(place.Lon*radians - p.lon)
	scale := 2 * earthRadiusM / (1 + p.sinLat*sinLat + p.cosLat*cosLat*cosLon)
	return scale * cosLat * sinLon, scale * (p.cosLat*sinLat - p.sinLat*cosLat*cosLon)
}

// Place is the inverse of Metres.
func (p Plane) Place(east, north float64) Place {
	u, v := east/(2*earthRadiusM), north/(2*earthRadiusM)
	up := 1 - u*u - v*v
	x, y, z := up*p.cosLat-2*v*p.sinLat, 2*u, up*p.sinLat+2*v*p.cosLat
	return Place{math.Atan2(z, math.Hypot(x, y)) / radians, math.Remainder((p.lon+math.Atan2(y, x))/radians, 360)}
}

func (p Plane) point(place Place) point {
	x, y := p.Metres(place)
	return point{x, y}
}
