package pixelwise

import (
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
)

// A Whole is the model of which a [Model] or an [Indexed] is a form.
type Whole interface {
	models.Model
	// CheckData reports data that the model cannot have caused.
	CheckData(data []float64) error
	// Affine writes the value at an offset as constant + slope·unknowns, where those are in
	// their own units. The slope is nil if it has no such form. Such a value, as a sum over
	// pixels, has an exact mean and variance under any Gaussian.
	Affine(offset int) (constant float64, slope []float64)
}

// A Model is the form in which the Newton solvers know a model: Gaussian priors and a
// likelihood. Its vector of values holds the scalars, the fields, the responses, and then
// any further quantities of the whole model.
type Model struct {
	Whole      Whole
	Scalars    []Scalar
	Fields     []string
	Prior      prior.Prior
	Likelihood Likelihood

	layout     models.Layout
	further    bool
	evaluators sync.Pool
}

// NewModel returns a form of the whole. Only if that has the same unknowns may there be
// further quantities.
func NewModel(whole Whole, scalars []Scalar, fields []string, prior prior.Prior, like Likelihood, further models.Layout) *Model {
	m := &Model{Whole: whole, Scalars: scalars, Fields: fields, Prior: prior, Likelihood: like, further: len(further) > 0}
	for _, s := range scalars {
		m.layout = append(m.layout, models.Quantity{Name: s.Name, Size: 1, Scalar: true})
	}
	for _, name := range fields {
		m.layout = append(m.layout, models.Quantity{Name: name, Size: m.Pixels()})
	}
	for _, name := range like.Responses() {
		m.layout = append(m.layout, models.Quantity{Name: name, Size: m.Pixels(), Derived: true})
	}
	m.layout = append(m.layout, further...)
	return m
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

// Derive fills in the responses, and any quantities after them.
func (m *Model) Derive(values []float64) {
	if m.further {
		m.Whole.Derive(values)
		return
	}
	theta, fields, responses := m.Parts(values)
	m.Likelihood.Respond(responses, theta, fields)
}

// HasFurther reports whether the model has quantities after the responses.
func (m *Model) HasFurther() bool { return m.further }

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
