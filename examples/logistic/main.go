// Logistic validates map and mcmc on a model written in Go: a logistic regression.
package main

import (
	"context"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/validate"
	"github.com/iftcheck/iftcheck/validate/report"
)

// logistic has P(d = 1) = 1/(1 + exp(−intercept − slope·x)), with N(0, SD²) priors.
type logistic struct {
	X  []float64
	SD float64
}

func (m logistic) Build(models.Design) (models.Model, error) { return m, nil }
func (logistic) UsesNoise() bool                             { return false }
func (logistic) Derive([]float64)                            {}

func (logistic) Layout() models.Layout {
	return models.Layout{{Name: "intercept", Size: 1, Scalar: true}, {Name: "slope", Size: 1, Scalar: true}}
}

func chance(v []float64, x float64) float64 { return 1 / (1 + math.Exp(-v[0]-v[1]*x)) }

func (m logistic) Draw(rng *rand.Rand) (s models.Scenario) {
	s.Truth = []float64{m.SD * rng.NormFloat64(), m.SD * rng.NormFloat64()}
	for _, x := range m.X {
		s.Data = append(s.Data, math.Floor(chance(s.Truth, x)+rng.Float64()))
	}
	return s
}

func (m logistic) LogLikelihood(v, data []float64) (sum float64) {
	for i, x := range m.X {
		sum += math.Log(math.Abs(1 - data[i] - chance(v, x)))
	}
	return sum
}

// Dim and NewTarget make it a models.Differentiable, which is all that map and mcmc need.
func (logistic) Dim() int                   { return 2 }
func (m logistic) NewTarget() models.Target { return &target{logistic: m} }

type target struct {
	logistic
	data []float64
}

func (t *target) Bind(data []float64)     { t.data = data }
func (t *target) Values(dst, z []float64) { dst[0], dst[1] = t.SD*z[0], t.SD*z[1] }

func (t *target) Misfit(gradient, z []float64) float64 {
	v := []float64{t.SD * z[0], t.SD * z[1]}
	clear(gradient)
	for i, x := range t.X {
		miss := t.SD * (chance(v, x) - t.data[i])
		gradient[0], gradient[1] = gradient[0]+miss, gradient[1]+miss*x
	}
	return -t.LogLikelihood(v, t.data)
}

var model = logistic{X: []float64{-2, -1.5, -1, -0.5, 0, 0, 0.5, 1, 1.5, 2}, SD: 1}

func main() {
	study := &validate.Study{Model: model, Scenarios: 100, Seed: 1, Estimators: []string{"map", "mcmc"}}
	summary, err := validate.Run(context.Background(), study, validate.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := report.Terminal(os.Stdout, summary); err != nil || !summary.Passed() {
		log.Fatal("failed: ", err)
	}
}
