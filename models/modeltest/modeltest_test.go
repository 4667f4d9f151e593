package modeltest_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

// complaints collects what a test would have reported.
type complaints struct {
	testing.TB
	text string
}

func (c *complaints) Errorf(format string, args ...any) {
	c.text += fmt.Sprintf(format, args...) + "\n"
}

// spoilt is gibbs with a fault.
type spoilt struct {
	models.Fitter
	models.Posterior
	shift, scale float64
	decorrelate  bool
}

func (s spoilt) Prepare(m models.Model) (_ models.Fitter, err error) {
	s.Fitter, err = gibbs.Default().Prepare(m)
	return s, err
}

func (s spoilt) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	result, err := s.Fitter.Fit(ctx, data, rng)
	s.Posterior = result.Posterior
	result.Posterior = s
	return result, err
}

func (s spoilt) Marginal(quantity string, i int) models.Marginal {
	m := s.Posterior.Marginal(quantity, i)
	if m == nil {
		return nil
	}
	return models.Normal(m.Mean()+s.shift*m.StdDev(), s.scale*m.StdDev())
}

func (s spoilt) Sample(rng *rand.Rand, n int, visit func([]float64)) {
	b := s.Posterior.Marginal("b", 0)
	s.Posterior.(models.Sampler).Sample(rng, n, func(values []float64) {
		if s.decorrelate {
			values[0] = b.Mean() + b.StdDev()*rng.NormFloat64()
		}
		visit(values)
	})
}

func TestWrongAnswersFail(t *testing.T) {
	for want, estimator := range map[string]spoilt{
		"b[0] is":   {scale: 1, shift: 0.15},
		"a[1] is":   {scale: 0.9},
		"correlate": {scale: 1, decorrelate: true},
	} {
		c := &complaints{TB: t}
		modeltest.Estimator(c, estimator, modeltest.Problems(t)[0].Model, modeltest.Accuracy{})
		if !strings.Contains(c.text, want) {
			t.Errorf("%+v: the complaints are %q, want %q", estimator, c.text, want)
		}
	}
}

// faulty is a model whose gradient, prior and likelihood are scaled.
type faulty struct {
	models.Differentiable
	models.Target
	gradient, prior, likelihood float64
}

func (f faulty) NewTarget() models.Target {
	f.Target = f.Differentiable.NewTarget()
	return f
}

func (f faulty) Misfit(gradient, z []float64) float64 {
	defer floats.Scale(f.gradient, gradient)
	return f.Target.Misfit(gradient, z)
}

func (f faulty) Values(dst, z []float64) {
	f.Target.Values(dst, floats.ScaleTo(slices.Clone(z), f.prior, z))
}

func (f faulty) LogLikelihood(values, data []float64) float64 {
	return f.likelihood * f.Differentiable.LogLikelihood(values, data)
}

func TestWrongModelsFail(t *testing.T) {
	model := modeltest.Problems(t)[0].Model.(models.Differentiable)
	for want, f := range map[string]faulty{
		"by differences":         {model, nil, 1.001, 1, 1},
		"differs from that of":   {model, nil, 1, 1.6, 1},
		"LogLikelihood and Draw": {model, nil, 1, 1, 2},
	} {
		c := &complaints{TB: t}
		modeltest.Model(c, f)
		if !strings.Contains(c.text, want) {
			t.Errorf("the complaints are %q, want %q", c.text, want)
		}
	}
}

func TestAWrapperKeepsAbilitiesUnlessItChangesTheModel(t *testing.T) {
	type wrapper struct{ models.Model }
	model := modeltest.Problems(t)[2].Model
	if _, err := gibbs.Default().Prepare(&wrapper{wrapper{model}}); err != nil {
		t.Error(err)
	}
	if _, err := gibbs.Default().Prepare(tempered{model}); !errors.Is(err, models.ErrUnsupported) {
		t.Errorf("gibbs takes a model with another likelihood for the one that it embeds: %v", err)
	}
}

type tempered struct{ models.Model }

func (m tempered) LogLikelihood(v, d []float64) float64 { return m.Model.LogLikelihood(v, d) / 2 }

// difference takes the steps between three pixels, plus an offset. Its adjoint is
// right if back is 1.
type difference struct{ offset, back float64 }

func (difference) Dims() (data, pixels int) { return 2, 3 }
func (d difference) Apply(dst, x []float64) { dst[0], dst[1] = x[1]-x[0]+d.offset, x[2]-x[1] }
func (d difference) Adjoint(dst, y []float64) {
	dst[0], dst[1], dst[2] = -y[0], y[0]-y[1], d.back*y[1]
}

func TestWrongInstrumentsFail(t *testing.T) {
	modeltest.Linear(t, difference{0, 1})
	for want, op := range map[string]difference{"not the transpose": {0, 1.0001}, "not linear": {0.1, 1}} {
		c := &complaints{TB: t}
		modeltest.Linear(c, op)
		if !strings.Contains(c.text, want) {
			t.Errorf("the complaints are %q, want %q", c.text, want)
		}
	}
}
