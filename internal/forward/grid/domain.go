// Package grid says where the pixels of a model lie. Each kind of [Domain] is a file like
// scattered.go and a line in domains.
package grid

import (
	"math"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// domains lists the keys that place pixels, of which a placement may have one.
var domains = []struct {
	key   string
	given func(placement) bool
	build func(placement) (Domain, error)
}{
	{"shape", func(p placement) bool { return p.shape != nil }, newLattice},
	{"positions", func(p placement) bool { return p.positions != nil }, newPositions},
	{"places", func(p placement) bool { return p.places != nil && p.on != field.Sphere }, newPlaces},
	{"places", func(p placement) bool { return p.places != nil && p.on == field.Sphere }, newSphere},
	{"nside", func(p placement) bool { return p.nside != nil }, newHealpix},
}

// A Domain is the places of a model's pixels.
type Domain interface {
	Size() int
	// Axes counts the coordinates of a pixel.
	Axes() int
	// Lag returns the displacement between pixels i and j, without its signs.
	Lag(i, j int) Lag
	// Grid lists the coordinates of every pixel.
	Grid() models.Grid
	// Even returns the domain as an even grid, if no pixel lies further than slack
	// steps from one.
	Even(slack float64) (Lattice, bool)
	// Distinct returns the distinct places of the pixels in rising order, and the site of
	// each pixel among them, or nil if the pixels are those sites already.
	Distinct() (sites Domain, siteOf []int32)
	// String describes it in a message.
	String() string
}

// A Lag is a displacement along z, y and x. A line has only the last.
type Lag [3]float64

// Length returns the distance that it spans. Scales are bounded, so the squares are finite.
func (l Lag) Length() float64 { return math.Sqrt(l[0]*l[0] + l[1]*l[1] + l[2]*l[2]) }

// EvenSlack is how far, in steps, a position may lie from an even grid and count as
// on it. It admits calendar months and times rounded for print.
const EvenSlack = 0.1
