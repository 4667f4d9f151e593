package pixelwise

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// Separable is the ability that the Newton solvers need: a likelihood that is a
// sum over pixels.
type Separable interface {
	Pixelwise() *Model
}

// ErrNotSeparable is why an estimator that needs a [Separable] model refuses another.
var ErrNotSeparable = fmt.Errorf("%w: it needs a likelihood that is a sum over pixels, with a field of fixed prior and no more than "+
	"a few Gaussian scalars; use gibbs, map or mcmc", models.ErrUnsupported)

// Of returns the pixelwise form of a model that is [Separable].
func Of(model models.Model) (*Model, bool) {
	if separable, ok := ability.As[Separable](model); ok {
		return separable.Pixelwise(), true
	}
	return nil, false
}

// Refusal says why a model has neither a pixelwise nor an indexed form, for an
// estimator that needs one, and which estimators need none.
func Refusal(model models.Model) error {
	if m, ok := ability.As[interface{ NotIndexed() error }](model); ok && m.NotIndexed() != nil {
		return fmt.Errorf("%w: %w; map and mcmc apply", models.ErrUnsupported, m.NotIndexed())
	}
	return ErrNotSeparable
}

// Pixelwise implements [Separable].
func (m *Model) Pixelwise() *Model { return m }

// Describe implements [models.Described].
func (m *Model) Describe() models.Description {
	d := models.Description{Grid: m.Prior.Grid(), Priors: map[string]models.GaussianPrior{}}
	for _, s := range m.Scalars {
		d.Priors[s.Name] = models.GaussianPrior{Prior: s.Prior}
	}
	for f, name := range m.Fields {
		d.Priors[name] = models.GaussianPrior{
			Prior:      models.Prior{SD: math.Sqrt(m.Prior.Variance(f))},
			Covariance: func() (*mat.SymDense, error) { return prior.Covariance(m.Prior, f) },
		}
	}
	if noted, ok := m.Likelihood.(Annotator); ok {
		d.Notes = noted.Notes()
	}
	return d
}

// DataVariance implements [ability.Noisy].
func (m *Model) DataVariance(dst, values []float64) {
	theta, fields, _ := m.Parts(values)
	m.Likelihood.DataVariance(dst, theta, fields)
}

// DataCDF implements [ability.Predictive]. It gives NaN without a general form.
func (m *Model) DataCDF(below, upTo, values, data []float64) {
	if general := m.general(); general != nil {
		general.DataCDF(below, upTo, values, data)
		return
	}
	for i := range data {
		below[i], upTo[i] = math.NaN(), math.NaN()
	}
}

// Affine is the ability of a model to tell which of its values, such as a sum over
// pixels, have an exact mean and variance under any Gaussian.
type Affine interface {
	// Affine writes the value at an offset as constant + slope·unknowns, where those are in
	// their own units. The slope is nil if it has no such form.
	Affine(offset int) (constant float64, slope []float64)
}

// Affine implements [Affine].
func (m *Model) Affine(offset int) (constant float64, slope []float64) {
	if general := m.general(); general != nil {
		return general.Affine(offset)
	}
	return 0, nil
}

// Export implements [ability.Exporter]. It gives nothing without a general form.
func (m *Model) Export() (ability.Export, error) {
	if exporter, ok := m.general().(ability.Exporter); ok {
		return exporter.Export()
	}
	return ability.Export{}, nil
}

// Dim implements [models.Differentiable].
func (m *Model) Dim() int {
	if general := m.general(); general != nil {
		return general.Dim()
	}
	return len(m.Scalars) + len(m.Fields)*m.Pixels()
}

// NewTarget implements [models.Differentiable]. Without a general form, the first use of one costs n³.
func (m *Model) NewTarget() models.Target {
	if general := m.general(); general != nil {
		return general.NewTarget()
	}
	return &target{
		Kernel: m.Likelihood.NewKernel(Form{}), model: m,
		terms: NewTerms(len(m.Scalars), len(m.Fields), m.Pixels()), values: make([]float64, m.Dim()),
	}
}

// findRoots panics on a prior that cannot be factorised, which [prior.New] does not admit.
func (m *Model) findRoots() []dense.Matrix {
	roots := make([]dense.Matrix, len(m.Fields))
	for f := range roots {
		a, err := prior.Covariance(m.Prior, f)
		if err == nil {
			roots[f], err = prior.Root(a)
		}
		if err != nil {
			panic(err)
		}
	}
	return roots
}

type target struct {
	Kernel
	model  *Model
	terms  *Terms
	values []float64
}

func (t *target) Values(dst, z []float64) {
	for j, s := range t.model.Scalars {
		dst[j] = s.Mean + s.SD*z[j]
	}
	for f, root := range t.model.roots() {
		first := len(t.model.Scalars) + f*root.Rows
		root.MulVec(dst[first:][:root.Rows], z[first:][:root.Rows])
	}
}

func (t *target) Misfit(gradient, z []float64) float64 {
	t.Values(t.values, z)
	theta, fields, _ := t.model.Parts(t.values)
	t.Eval(t.terms, &State{Global: theta, Local: fields}, Gradient)
	byTheta, byFields, _ := t.model.Parts(gradient)
	for j, s := range t.model.Scalars {
		byTheta[j] = s.SD * t.terms.Global[j]
	}
	for f, root := range t.model.roots() {
		root.MulVecT(byFields[f], t.terms.Local[f])
	}
	return t.terms.Energy
}
