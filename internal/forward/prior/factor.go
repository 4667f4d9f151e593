package prior

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
)

// A factor is an F whose FFᵀ holds the correlations of distinct sites. Its products
// only read it.
type factor interface {
	// apply sets dst = Fz. It may overwrite work, which is as long as z on a padded grid.
	apply(dst, z, work []float64)
	adjoint(dst, g []float64)
}

// Where the correlations vary, white noise of these shares of a pixel's variance, or of the
// strongest mode's, keeps the factor of a singular covariance smooth in its settings.
const (
	pixelJitter = 1e-8
	modeJitter  = 1e-13
)

// columns is a factor that is held as a matrix.
type columns struct{ dense.Matrix }

func (c *columns) apply(dst, z, _ []float64) { c.MulVec(dst, z) }
func (c *columns) adjoint(dst, g []float64)  { c.MulVecT(dst, g) }

func (r *SquareRoot) newColumns(l law, old factor) (factor, error) {
	n := r.sites.Size()
	at, err := l.entries(r.sites)
	if err != nil {
		return nil, err
	}
	if !r.law.shapeVaries() {
		return &columns{pivotedCholesky(n, at)}, nil
	}
	c, ok := old.(*columns)
	if !ok {
		c = &columns{dense.NewMatrix(n, n)}
	}
	// Without pivots, whose order would jump as the settings change.
	for i := range n {
		row := c.Row(i)
		for j := range i {
			other := c.Row(j)
			row[j] = (at(i, j) - dense.Dot(row[:j], other[:j])) / other[j]
		}
		row[i] = math.Sqrt(max(1+pixelJitter-dense.Dot(row[:i], row[:i]), pixelJitter/2))
	}
	return c, nil
}

// waves is the factor of a grid in the corner of a torus.
type waves struct {
	torus      *fft.Plan
	corner     fft.Shape
	amplitudes []float64
}

func (r *SquareRoot) newWaves(l law, _ factor) (factor, error) {
	sites := r.sites.(grid.Lattice)
	power, err := l.modes(sites, r.torus)
	if err != nil {
		return nil, err
	}
	floor := 0.0
	if r.law.shapeVaries() && l.power == nil {
		floor = modeJitter * slices.Max(power)
	}
	for k, p := range power {
		power[k] = math.Sqrt(p + floor)
	}
	return &waves{r.torus, sites.Shape(), power}, nil
}

func (w *waves) apply(dst, z, work []float64) {
	if work == nil {
		dense.Mul(dst, z, w.amplitudes)
		w.torus.Hartley(dst, dst)
		return
	}
	w.apply(work, z, nil)
	w.torus.Crop(dst, work, w.corner)
}

func (w *waves) adjoint(dst, g []float64) {
	if len(g) != len(dst) {
		w.torus.Embed(dst, g, w.corner)
		g = dst
	}
	w.torus.Hartley(dst, g)
	dense.Mul(dst, dst, w.amplitudes)
}

// innovations is the factor of a state-space form: z holds the noise of each step.
type innovations struct {
	n, order int
	// Of the steps into the sites, and their G, the last serves all further sites.
	steps  []step
	noises []square
}

func (r *SquareRoot) newInnovations(l law, old factor) (factor, error) {
	line := newStateSpace(r.sites, l)
	f, ok := old.(*innovations)
	if !ok {
		f = &innovations{n: line.n, order: line.order}
	}
	f.steps = append(append(f.steps[:0], step{kernel.FarStep, 0}), line.steps()...)
	f.noises = f.noises[:0]
	for _, t := range f.steps {
		f.noises = append(f.noises, t.noise(f.order))
	}
	return f, nil
}

func (f *innovations) apply(dst, z, _ []float64) {
	var x state
	for i := range f.n {
		into := min(i, len(f.steps)-1)
		x = f.steps[into].forward(x)
		for k := range f.order {
			x = x.plus(z[i*f.order+k], f.noises[into].column(k))
		}
		dst[i] = x.s0
	}
}

func (f *innovations) adjoint(dst, g []float64) {
	var h state
	for i := f.n - 1; i >= 0; i-- {
		into := min(i, len(f.steps)-1)
		h.s0 += g[i]
		for k := range f.order {
			dst[i*f.order+k] = h.dot(f.noises[into].column(k))
		}
		h = f.steps[into].backward(h)
	}
}
