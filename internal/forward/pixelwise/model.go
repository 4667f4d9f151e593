package pixelwise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A Model joins priors to a likelihood. Its vector of values holds the scalars,
// then the fields, then the responses.
type Model struct {
	Scalars    []Scalar
	Fields     []string
	Prior      prior.Prior
	Likelihood Likelihood

	missing    []int
	layout     models.Layout
	dataSize   func() int
	roots      func() []dense.Matrix
	evaluators sync.Pool
	general    func() General
}

// NewModel returns a model whose scenarios have no data at the missing pixels.
func NewModel(scalars []Scalar, fields []string, prior prior.Prior, like Likelihood, missing []int) (*Model, error) {
	m := &Model{Scalars: scalars, Fields: fields, Prior: prior, Likelihood: like, missing: missing}
	n := m.Pixels()
	for _, i := range missing {
		if i < 0 || i >= n {
			return nil, fmt.Errorf("the design has pixel %d missing, but the pixels are 0 to %d", i, n-1)
		}
	}
	for _, s := range scalars {
		m.layout = append(m.layout, models.Quantity{Name: s.Name, Size: 1, Scalar: true})
	}
	for _, name := range fields {
		m.layout = append(m.layout, models.Quantity{Name: name, Size: n})
	}
	for _, name := range like.Responses() {
		m.layout = append(m.layout, models.Quantity{Name: name, Size: n, Derived: true})
	}
	m.dataSize = sync.OnceValue(func() int {
		return len(like.Observe(rand.New(rand.NewPCG(0, 0)), m.PriorMeans(), Planes(len(fields), n)))
	})
	m.roots = sync.OnceValue(m.findRoots)
	m.general = func() General { return nil }
	return m, nil
}

// A General is a model in a form that needs no sum over pixels.
type General interface {
	models.Differentiable
	ability.Predictive
	Affine
}

// Extend, called before any use of the model, gives it the general form of itself, or
// nil. That has the layout, which may add derived quantities after the responses. It
// then fills those in, and gives the gradient without any matrix.
func (m *Model) Extend(layout models.Layout, general func() General) {
	m.layout, m.general = layout, general
}

// Pixels returns the number of pixels of each field.
func (m *Model) Pixels() int { return m.Prior.Grid().Pixels }

// Layout returns the quantities of the model.
func (m *Model) Layout() models.Layout { return m.layout }

// PriorMeans returns the prior mean of each scalar.
func (m *Model) PriorMeans() []float64 {
	theta := make([]float64, len(m.Scalars))
	for j, s := range m.Scalars {
		theta[j] = s.Mean
	}
	return theta
}

// Parts cuts a vector of values into its scalars, fields and responses.
func (m *Model) Parts(values []float64) (theta []float64, fields, responses [][]float64) {
	planes := Split(values[len(m.Scalars):], m.Pixels())
	planes = planes[:min(len(planes), len(m.Fields)+len(m.Likelihood.Responses()))]
	return values[:len(m.Scalars)], planes[:len(m.Fields)], planes[len(m.Fields):]
}

// Draw returns a scenario from the prior.
func (m *Model) Draw(rng *rand.Rand) models.Scenario {
	n := m.Pixels()
	truth := make([]float64, m.layout.Size())
	theta, fields, _ := m.Parts(truth)
	for j, s := range m.Scalars {
		theta[j] = s.Mean + s.SD*rng.NormFloat64()
	}
	m.Prior.Draw(truth[len(theta):][:len(fields)*n], rng)
	m.Derive(truth)
	data := m.Likelihood.Observe(rng, theta, fields)
	for _, block := range Split(data, n) {
		for _, i := range m.missing {
			block[i] = math.NaN()
		}
	}
	return models.Scenario{Truth: truth, Data: data}
}

// Derive fills in the responses, and any quantities after them.
func (m *Model) Derive(values []float64) {
	theta, fields, responses := m.Parts(values)
	if len(m.layout) > len(theta)+len(fields)+len(responses) {
		m.general().Derive(values)
		return
	}
	m.Likelihood.Respond(responses, theta, fields)
}

// An evaluator is the workspace of LogLikelihood.
type evaluator struct {
	kernel Kernel
	terms  Terms
}

// LogLikelihood returns ln P(data | unknowns).
func (m *Model) LogLikelihood(values, data []float64) float64 {
	e, ok := m.evaluators.Get().(*evaluator)
	if !ok {
		e = &evaluator{m.Likelihood.NewKernel(Form{}), Terms{Pixel: make([]float64, m.Pixels())}}
	}
	defer m.evaluators.Put(e)
	theta, fields, _ := m.Parts(values)
	e.kernel.Bind(data)
	e.kernel.Eval(&e.terms, &State{Global: theta, Local: fields}, Value)
	return -e.terms.Energy
}

// CheckData reports data that the model cannot have caused.
func (m *Model) CheckData(data []float64) error {
	if want := m.dataSize(); len(data) != want {
		return fmt.Errorf("the model has %d data, not %d", want, len(data))
	}
	for i, d := range data {
		if err := m.CheckDatum(i, d); err != nil {
			return fmt.Errorf("datum %d: %w", i+1, err)
		}
	}
	return nil
}

// CheckDatum reports a datum that the model cannot have caused. NaN is missing.
func (m *Model) CheckDatum(i int, d float64) error {
	if math.IsInf(d, 0) {
		return fmt.Errorf("%g is not a finite number", d)
	}
	if picky, ok := m.Likelihood.(DatumChecker); ok && !math.IsNaN(d) {
		return picky.CheckDatum(i, d)
	}
	return nil
}
