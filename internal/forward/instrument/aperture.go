package instrument

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// An Aperture holds the conventions of an interferometer, whose samples are
// Σ f(x, y) exp(sign·2πi·unit·(u(x − x₀) + v(y − y₀))).
type Aperture struct {
	// Sign is −1 unless it is 1.
	Sign int `toml:"sign,omitempty" json:"sign,omitempty"`
	// Unit is the angle in which the grid's positions count, if u and v are in wavelengths.
	Unit string `toml:"unit,omitempty" json:"unit,omitempty"`
	// Centre is the phase centre, x₀ and y₀.
	Centre []float64 `toml:"centre,omitempty" json:"centre,omitempty"`
	// Anchor, if given, is the standard deviation within which the prior holds the centroid of f at the phase centre.
	Anchor float64 `toml:"anchor,omitempty" json:"anchor,omitempty"`
}

const arcsecond = math.Pi / 180 / 3600

// radians holds the size of each unit.
var radians = map[string]float64{
	"rad": 1, "deg": 3600 * arcsecond, "arcmin": 60 * arcsecond, "arcsec": arcsecond, "mas": arcsecond / 1e3, "uas": arcsecond / 1e6,
}

// firstKey returns one that is given, or "".
func (a Aperture) firstKey() string {
	switch {
	case a.Sign != 0:
		return "sign"
	case a.Unit != "":
		return "unit"
	case a.Centre != nil:
		return "centre"
	case a.Anchor != 0:
		return "anchor"
	}
	return ""
}

func newSamples(s Spec, at Setting) (operator models.Linear, err error) {
	unit, known := radians[cmp.Or(s.Unit, "rad")]
	var origin [2]float64
	copy(origin[:], s.Centre)
	switch axes := at.Domain.Axes(); {
	case axes == 3:
		return nil, fmt.Errorf("samples at u and v need a line or a plane, not %v", at.Domain)
	case s.Sign < -1 || s.Sign > 1:
		return nil, models.KeyErrorf("sign", "must be 1 or -1, not %d", s.Sign)
	case !known:
		return nil, models.Under("unit", spelling.Unknown("unit", s.Unit, slices.Sorted(maps.Keys(radians))))
	case s.Centre != nil && len(s.Centre) != axes || !(math.Hypot(origin[0], origin[1]) <= grid.MaxScale):
		return nil, models.KeyErrorf("centre", "must be a position on %v, x first, not %v", at.Domain, s.Centre)
	}
	if s.Sign == 1 {
		unit = -unit
	}
	u, v := slices.Clone(at.Columns["u"]), slices.Clone(at.Columns["v"])
	dense.Scale(u, unit, u)
	dense.Scale(v, unit, v)
	if lattice, even := at.Domain.(grid.Lattice); even {
		operator, err = newFourier(lattice, u, v, origin)
	} else {
		operator, err = fourierMatrix(at.Domain, u, v, origin)
	}
	if err != nil || s.Anchor == 0 {
		return operator, err
	}
	return s.anchored(operator, at.Domain.Grid())
}

// An Anchored operator also gives its argument f a prior: along each axis, Σ lever·f / Σ f is standard normal.
type Anchored struct {
	models.Linear
	Levers [][]float64
}

func (a Aperture) anchored(operator models.Linear, pixels models.Grid) (models.Linear, error) {
	// finest, as a share of the grid's width, leaves draws of the prior a chance to meet the anchor.
	const finest = 0.002
	if a.Centre == nil {
		return nil, models.KeyErrorf("anchor", "needs centre, the place at which it holds the image")
	}
	anchored := Anchored{Linear: operator}
	for axis, centre := range a.Centre {
		lever := slices.Clone([][]float64{pixels.X, pixels.Y}[axis])
		low, high := slices.Min(lever), slices.Max(lever)
		if centre <= low || centre >= high {
			return nil, models.KeyErrorf("centre", "must lie inside the grid, from %g to %g, to anchor the image, not at %g", low, high, centre)
		}
		if least := finest * (high - low); !(a.Anchor >= least && a.Anchor <= grid.MaxScale) {
			return nil, models.KeyErrorf("anchor", "must be a distance of at least %.3g on this grid, not %g", least, a.Anchor)
		}
		dense.Affine(lever, 1/a.Anchor, lever, -centre/a.Anchor)
		anchored.Levers = append(anchored.Levers, lever)
	}
	return anchored, nil
}
