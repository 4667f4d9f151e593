package pixelwise

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A Drawer makes joint draws from Gaussians and weighs them.
type Drawer struct {
	model *Model
	// free lists the scalar at which each direction begins.
	free []int

	// Of the last draw: values has the fields centre + x, where the centre is
	// their mean given xi. The rest is scratch.
	values, xi, centre, x, dual, scratch []float64
}

// NewDrawer returns a drawer for Gaussians in which the free scalars vary.
func NewDrawer(model *Model, free []int) *Drawer {
	return &Drawer{model: model, free: free}
}

// Draw returns a vector of values without the responses. It is valid until the
// next call.
func (d *Drawer) Draw(rng *rand.Rand, q *Gaussian, c prior.Conditional) []float64 {
	scalars, width := len(d.model.Scalars), len(d.model.Fields)*d.model.Pixels()
	if d.values == nil {
		d.values, d.xi = make([]float64, d.model.Layout().Size()), make([]float64, len(d.free))
		planes := Planes(4, width)
		d.centre, d.x, d.dual, d.scratch = planes[0], planes[1], planes[2], planes[3]
	}
	for k := range d.xi {
		d.xi[k] = rng.NormFloat64()
	}
	c.Draw(d.x, rng)
	Combine(d.values[:scalars], q.Global, d.xi)
	Combine(d.centre, q.Value, d.xi)
	dense.Add(d.values[scalars:scalars+width], d.centre, d.x)
	return d.values
}

// Combine sets dst to the first of the columns plus xi times the others.
func Combine(dst, columns, xi []float64) {
	copy(dst, columns)
	for c, weight := range xi {
		dense.Axpy(dst, weight, columns[(c+1)*len(dst):][:len(dst)])
	}
}

// LogWeight returns ln P(data, s) − ln q(s) for the last draw s, given
// logDet = ln det(I + AΛ). Scalars that are not free count only in P.
func (d *Drawer) LogWeight(q *Gaussian, logDet float64, data []float64) float64 {
	return d.model.LogLikelihood(d.values, data) + d.LogPriorRatio(q, logDet)
}

// LogPriorRatio returns ln P(s) − ln q(s). The terms in xᵀA⁻¹x cancel.
func (d *Drawer) LogPriorRatio(q *Gaussian, logDet float64) float64 {
	sum := -d.model.ScalarEnergy(d.values, nil)
	for c, j := range d.free {
		sd := q.Global[(c+1)*len(d.model.Scalars)+j]
		sum += d.xi[c]*d.xi[c]/2 + math.Log(sd*math.Sqrt(2*math.Pi))
	}
	Combine(d.dual, q.Dual, d.xi)
	sum -= dense.Dot(d.centre, d.dual) / 2
	AddProduct(d.dual, -0.5, q.Lambda, d.x, d.scratch)
	return sum - dense.Dot(d.x, d.dual) - logDet/2
}
