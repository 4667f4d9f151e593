package fitreport

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/heading"
)

const degree = math.Pi / 180

// A projection lays places of the sphere on a plane, on which a unit is about a degree of arc.
// The formulas are those of Snyder (1987), Map Projections: A Working Manual.
type projection struct {
	kind projectionKind
	// longitude and latitude are those of the centre.
	longitude, latitude float64
	// east is 1 on the Earth, and −1 in the sky, which is seen from within.
	east float64
}

type projectionKind int

const (
	// equirectangular has straight axes, and true distances at its middle latitude.
	equirectangular projectionKind = iota
	// azimuthal is Lambert's, which keeps areas, and hammer stretches that to the whole sphere.
	azimuthal
	hammer
)

// projectionOf returns the plainest projection that suits some places.
func projectionOf(p *gridding.Places) projection {
	const mostDistortion, widestRegion, widestCap = 0.25, 90, 75
	west, east := p.Longitudes()
	south, north := slices.Min(p.Y.Values), slices.Max(p.Y.Values)
	v := projection{equirectangular, (west + east) / 2, (south + north) / 2, -1}
	if system, _ := heading.AxisOf(p.X.Name); system == heading.Geographic || !heading.IsSpherical(system) {
		v.east = 1
	}
	if east-west <= widestRegion && math.Cos(max(-south, north)*degree) >= (1-mostDistortion)*math.Cos(v.latitude*degree) {
		return v
	}
	v.kind = azimuthal
	if east-west > 180 {
		v.longitude, v.latitude = 0, math.Copysign(90, v.latitude)
	}
	for i, longitude := range p.X.Values {
		if !(math.Hypot(v.forward(longitude, p.Y.Values[i])) <= widestCap) {
			return projection{hammer, 0, 0, v.east}
		}
	}
	return v
}

// forward returns the point of a place.
func (v projection) forward(longitude, latitude float64) (x, y float64) {
	longitude = v.east * math.Remainder(longitude-v.longitude, 360)
	switch v.kind {
	case equirectangular:
		return longitude * math.Cos(v.latitude*degree), latitude
	case hammer:
		x, y = v.lambert(longitude/2, latitude)
		return 2 * x, y
	}
	return v.lambert(longitude, latitude)
}

func (v projection) lambert(longitude, latitude float64) (x, y float64) {
	sinLon, cosLon := math.Sincos(longitude * degree)
	sinLat, cosLat := math.Sincos(latitude * degree)
	sin0, cos0 := math.Sincos(v.latitude * degree)
	scale := math.Sqrt(2/(1+sin0*sinLat+cos0*cosLat*cosLon)) / degree
	return scale * cosLat * sinLon, scale * (cos0*sinLat - sin0*cosLat*cosLon)
}

// inverse returns the place of a point, or NaN if it has none.
func (v projection) inverse(x, y float64) (longitude, latitude float64) {
	if v.kind == equirectangular {
		return v.longitude + v.east*x/math.Cos(v.latitude*degree), y
	}
	stretch := 1.0
	if v.kind == hammer {
		stretch = 2
	}
	x, y = x*degree/stretch, y*degree
	// The place has these parts towards the centre, east of it and north of it.
	squared := x*x + y*y
	ahead, shrink := 1-squared/2, math.Sqrt(1-squared/4)
	if v.kind == hammer && ahead < 0 {
		return math.NaN(), math.NaN()
	}
	sin0, cos0 := math.Sincos(v.latitude * degree)
	longitude = math.Atan2(shrink*x, ahead*cos0-shrink*y*sin0) / degree
	return v.longitude + v.east*stretch*longitude, math.Asin(ahead*sin0+shrink*y*cos0) / degree
}

// forwardAll returns the points of some places.
func (v projection) forwardAll(longitudes, latitudes []float64) (x, y []float64) {
	x, y = make([]float64, len(longitudes)), make([]float64, len(longitudes))
	for i := range x {
		x[i], y[i] = v.forward(longitudes[i], latitudes[i])
	}
	return x, y
}
