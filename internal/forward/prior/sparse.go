package prior

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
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

// Prior returns a form of the field that suits data of these precisions, of which 0 marks none.
func (s Sparse) Prior(precisions []float64) (Prior, error) {
	noisy := s.Covariance
	noisy.Noise = make([]float64, len(precisions))
	for i, precision := range precisions {
		noisy.Noise[i] = 1 / precision
	}
	shape, err := checkedShape(noisy, s.shape())
	if err != nil {
		return nil, err
	}
	pattern := vecchia.NewPattern(noisy, shape)
	err = memory.Require(1.5*float64(pattern.Memory()), fmt.Sprint("a sparse covariance of ", s.pixels), "use fewer places, or a rougher kernel")
	if err != nil {
		return nil, err
	}
	factor, ok := pattern.NewFactor(s.Covariance)
	if !ok {
		return nil, errSparse
	}
	form := sparseForm{factor, pattern.Memory()}
	return &prior{form: form, grid: s.pixels.Grid, variances: []float64{s.Variance}}, nil
}

// checkedShape widens a shape until it agrees with dense algebra on a part of the places with data. Its
// limits are tight at first, since errors grow somewhat with the number of places, and at last half of what a fit promises.
func checkedShape(noisy vecchia.Covariance, shape vecchia.Shape) (vecchia.Shape, error) {
	const count, patches = 800, 3
	measured, part := noisy, noisy
	measured.Points, measured.Noise, part.Points, part.Noise = nil, nil, nil, nil
	for i, noise := range noisy.Noise {
		if noise < math.Inf(1) {
			measured.Points, measured.Noise = append(measured.Points, noisy.Points[i]), append(measured.Noise, noise)
		}
	}
	for _, k := range vecchia.Part(measured.Points, noisy.Rates, count, patches) {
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

type sparseForm struct {
	factor *vecchia.Factor
	memory int64
}

func (s sparseForm) Memory() int64 { return s.memory }

func (s sparseForm) Draw(dst []float64, rng *rand.Rand) {
	s.factor.Color(dst, dense.Normal(make([]float64, len(dst)), rng))
}

func (s sparseForm) NewConditional() Conditional { return sparseConditional{s.factor.NewConditional()} }

// A Misfitter is the [Conditional] of a sparse field.
type Misfitter interface {
	// Misfit sets dst = v − CΛv, which is what smoothing leaves of data v.
	Misfit(dst, v []float64)
}

type sparseConditional struct{ *vecchia.Conditional }

func (c sparseConditional) Update(lambda [][]float64) bool { return c.Conditional.Update(lambda[0]) }

func (c sparseConditional) Gamma(dst [][]float64) { c.Variances(dst[0]) }

func (c sparseConditional) Solve(z, r [][]float64) {
	for k := range z {
		c.Conditional.Solve(z[k], r[k])
	}
}

func (c sparseConditional) Reconcile(value, dual []float64) { c.MulPrior(value, dual) }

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
