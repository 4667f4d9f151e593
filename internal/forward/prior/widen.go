package prior

import (
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// denseWhole is the most pixels up to which a margin leaves a small grid its dense root.
// A torus would have several times as many numbers in z, too many for a whole covariance.
const denseWhole = 1200

// Widened returns the root of the same open field on its grid and a margin around it.
func (r *SquareRoot) Widened(margin *grid.Margin) (*SquareRoot, error) {
	wide := &SquareRoot{law: r.law, pixels: margin.Whole, sites: margin.Whole}
	wide.law.frame = &margin.Frame
	if r.torus == nil && !r.Markov() && !r.law.shapeVaries() && margin.Whole.Size() <= denseWhole {
		wide.law.form = field.Dense
	}
	return wide, models.Under(r.law.key, wide.choose())
}

// measure returns the grid over which the k of a spectrum counts cycles. A margin leaves it as it is.
func (l law) measure(sites grid.Lattice) grid.Lattice {
	if l.frame != nil {
		return *l.frame
	}
	return sites
}
