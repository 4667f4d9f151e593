package grid

import (
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/models"
)

// radius is that of the sphere on which a degree of arc is one unit long.
const radius = 180 / math.Pi

// A Sphere has pixels at longitudes X and latitudes Y, in degrees, and perhaps at times or heights Z.
// Distances are chords, not arcs: every kernel of space is then a covariance.
type Sphere struct {
	places Scattered
	points [][3]float64
}

func newSphere(p placement) (Domain, error) {
	places, err := scatter(p.places)
	if err != nil {
		return nil, err
	}
	for i, latitude := range places.Y {
		if math.Abs(latitude) > 90 {
			return nil, models.KeyErrorf("places", "entry %d must be [lon, lat] with a latitude within ±90°, not %v", i+1, p.places[i])
		}
	}
	return onSphere(places), nil
}

func onSphere(places Scattered) Sphere {
	s := Sphere{places, make([][3]float64, places.Size())}
	for i := range s.points {
		s.points[i] = OnSphere(places.X[i], places.Y[i])
	}
	return s
}

// OnSphere returns the point in space of a longitude and a latitude, in units of a degree of arc.
// The last coordinate runs along the polar axis.
func OnSphere(longitude, latitude float64) [3]float64 {
	sinLon, cosLon := math.Sincos(meridian(longitude, latitude) / radius)
	sinLat, cosLat := math.Sincos(latitude / radius)
	return [3]float64{radius * cosLat * cosLon, radius * cosLat * sinLon, radius * sinLat}
}

// meridian returns one longitude for all the ways to write a place.
func meridian(longitude, latitude float64) float64 {
	if math.Abs(latitude) == 90 {
		return 0
	}
	return longitude - 360*math.Floor((longitude+180)/360)
}

// Size implements [Domain].
func (s Sphere) Size() int { return s.places.Size() }

// Axes implements [Domain].
func (s Sphere) Axes() int { return s.places.Axes() }

// Lag implements [Domain]. Its y is the part of the chord along the polar axis, and its x the rest.
func (s Sphere) Lag(i, j int) Lag {
	a, b := &s.points[i], &s.points[j]
	u, v := a[0]-b[0], a[1]-b[1]
	lag := Lag{1: math.Abs(a[2] - b[2]), 2: math.Sqrt(u*u + v*v)}
	if z := s.places.Z; z != nil {
		lag[0] = math.Abs(z[i] - z[j])
	}
	return lag
}

// Grid implements [Domain].
func (s Sphere) Grid() models.Grid { return s.places.Grid() }

// Even implements [Domain].
func (s Sphere) Even(float64) (Lattice, bool) { return Lattice{}, false }

// Distinct implements [Domain].
func (s Sphere) Distinct() (Domain, []int32) {
	places := s.places
	places.X = make([]float64, s.Size())
	for i := range places.X {
		places.X[i] = meridian(s.places.X[i], places.Y[i])
	}
	sites, siteOf := places.Distinct()
	return onSphere(sites.(Scattered)), siteOf
}

func (s Sphere) String() string { return fmt.Sprintf("a list of %d places on the sphere", s.Size()) }
