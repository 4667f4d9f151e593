package prior

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/numeric/vecchia"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Sparse field is a Matérn field at scattered places, ready for Vecchia's approximation.
type Sparse struct {
	vecchia.Covariance
	order  kernel.UnitMatern
	pixels grid.Domain
}

// sparseShapes holds, for two axes and for three, a shape for each order of the kernel. A smooth field
// is screened less by its neighbours.
var sparseShapes = [2][kernel.MaxOrder]vecchia.Shape{
	{{Neighbours: 15, Columns: 48}, {Neighbours: 21, Columns: 64}, {Neighbours: 30, Columns: 96}},
	{{Neighbours: 21, Columns: 64}, {Neighbours: 36, Columns: 112}, {Neighbours: 60, Columns: 192}},
}

var errSparse = errors.New("the covariance is too ill-conditioned to compute with")

// HasSparseForm reports a Matérn kernel on scattered places in two dimensions or more.
func (r *SquareRoot) HasSparseForm() bool {
	_, isEmbedded := r.pixels.(grid.Embedded)
	_, _, isMatern := kernel.AsUnitMatern(r.law.kernel)
	return isEmbedded && isMatern && r.pixels.Axes() > 1 && !r.law.periodic && r.law.form != field.Dense
}

// Sparse returns the maker of a field that has such a form, given numbers for its settings.
func (r *SquareRoot) Sparse() func(Field) (Sparse, error) {
	points := r.pixels.(grid.Embedded).Points()
	return func(f Field) (Sparse, error) {
		l, err := newLaw(f)
		if err != nil {
			return Sparse{}, err
		}
		return l.sparse(r.pixels, points), nil
	}
}

func (l law) sparse(pixels grid.Domain, points []vecchia.Point) Sparse {
	order, rates, _ := kernel.AsUnitMatern(l.kernel)
	c := vecchia.Covariance{Points: points, Rates: vecchia.Point{rates[0], rates[1], rates[2], rates[2]}, Correlate: order.Correlate, Variance: l.variance}
	return Sparse{c, order, pixels}
}

func (s Sparse) shape() vecchia.Shape { return sparseShapes[s.pixels.Axes()-2][s.order-1] }

// A SparseConditional is C = (A⁻¹ + Λ)⁻¹ for a sparse field and one Λ. It is not safe for concurrent use.
type SparseConditional struct {
	*vecchia.Conditional
	field Sparse
	// measured holds the places with data, and their noise.
	measured vecchia.Covariance
	// isEven says that all places have data of like precision. Else the incomplete factor serves only to precondition.
	isEven bool
}

// Given returns the field given data of these precisions, of which 0 marks none.
func (s Sparse) Given(precisions []float64) (*SparseConditional, error) {
	noisy, c := s.Covariance, &SparseConditional{field: s, measured: s.Covariance}
	noisy.Noise, c.measured.Points = make([]float64, len(precisions)), nil
	for i, precision := range precisions {
		noisy.Noise[i] = 1 / precision
		if precision > 0 {
			c.measured.Points, c.measured.Noise = append(c.measured.Points, s.Points[i]), append(c.measured.Noise, noisy.Noise[i])
		}
	}
	const mostUnlike = 100
	c.isEven = slices.Max(precisions) < mostUnlike*slices.Min(precisions)
	shape, err := checkedShape(c.measured, s.shape())
	if err != nil {
		return nil, err
	}
	// An incomplete factor may break down, and a fuller one then does not.
	for _, width := range []float64{1, 1.5, 2.5} {
		pattern := vecchia.NewPattern(noisy, shape.Widened(width))
		err = memory.Require(float64(pattern.Memory()), fmt.Sprint("a sparse covariance of ", s.pixels), "use fewer places, or a rougher kernel")
		if err != nil {
			return nil, err
		}
		factor, ok := pattern.NewFactor(s.Covariance)
		if !ok {
			break
		}
		c.Conditional = factor.NewConditional()
		if c.Update(precisions) {
			return c, nil
		}
	}
	return nil, errSparse
}

// VariancesFrom sets dst to the variances of the pixels, from the first that is wanted on. Unless the factor
// serves, they come from clusters of the data.
func (c *SparseConditional) VariancesFrom(dst []float64, first int) {
	const clustersPerAxis = 64
	if c.isEven {
		c.Variances(dst)
		if slices.Min(dst) > 0 {
			return
		}
	}
	copy(dst[first:], c.measured.VariancesAt(c.field.Points[first:], clustersPerAxis*c.field.pixels.Axes()))
}

// Draw fills dst with a draw from N(0, C).
func (c *SparseConditional) Draw(dst []float64, rng *rand.Rand) {
	if c.isEven {
		c.DrawRoughly(dst, rng)
	} else {
		c.Conditional.Draw(dst, rng)
	}
}

// checkedShape widens a shape until it agrees with dense algebra on a part of the places with data. Its
// limits are tight at first, since errors grow somewhat with the number of places, and at last half of what a fit promises.
func checkedShape(measured vecchia.Covariance, shape vecchia.Shape) (vecchia.Shape, error) {
	const count, patches = 800, 3
	part := measured
	part.Points, part.Noise = nil, nil
	for _, k := range vecchia.Part(measured.Points, measured.Rates, count, patches) {
		part.Points, part.Noise = append(part.Points, measured.Points[k]), append(part.Noise, measured.Noise[k])
	}
	var means, sds float64
	for _, try := range []struct{ width, means, sds float64 }{{1, 0.06, 0.02}, {1.5, 0.06, 0.02}, {2.5, 0.15, 0.075}} {
		means, sds = vecchia.Discrepancy(part, shape.Widened(try.width))
		if means < try.means && sds < try.sds {
			return shape.Widened(try.width), nil
		}
	}
	return shape, fmt.Errorf("on %d of the places, conditioning on neighbours is off by %.2g sd in the means and by %.2g%% in the sds; "+
		`use a rougher kernel, or fewer places and form = "dense"`, len(part.Points), means, 100*sds)
}

// sparseRoot is the factor of many scattered sites.
type sparseRoot struct {
	pattern *vecchia.Pattern
	*vecchia.Factor
}

func (s sparseRoot) apply(dst, z, _ []float64) { s.Color(dst, slices.Clone(z)) }
func (s sparseRoot) adjoint(dst, g []float64)  { s.ColorAdjoint(dst, g) }

// newSparseRoot orders the sites for the root's own law, so that z keeps its meaning as the settings change.
func (r *SquareRoot) newSparseRoot(l law, old factor) (factor, error) {
	points := r.sites.(grid.Embedded).Points()
	root, ok := old.(sparseRoot)
	if !ok {
		own := r.law.sparse(r.sites, points)
		root.pattern = vecchia.NewPattern(own.Covariance, own.shape())
	}
	l.variance = 1
	root.Factor, ok = root.pattern.NewFactor(l.sparse(r.sites, points).Covariance)
	if !ok {
		return nil, errSparse
	}
	return root, nil
}
