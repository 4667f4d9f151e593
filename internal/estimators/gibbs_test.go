package estimators_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

func build(t testing.TB, text string, design models.Design) models.Model {
	t.Helper()
	var spec formula.Spec
	if err := toml.Unmarshal([]byte(text), &spec); err != nil {
		t.Fatal(err)
	}
	model, err := spec.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// G of a linear model is −ln P(data). With one datum that is a Gaussian's density.
func TestLinearEnergyIsTheEvidence(t *testing.T) {
	m := build(t, `response = "psf(a) + b"
scalars.b = { mean = 1.0, sd = 2.0 }
fields.a = { shape = [2, 2] }
operators.psf = { kind = "convolution", gaussian = 1.0 }`, models.Design{Noise: 0.5}).(models.Differentiable)
	_, offset, _ := m.Layout().Find("response")
	variance, values, z, target := 0.25, make([]float64, m.Layout().Size()), make([]float64, m.Dim()), m.NewTarget()
	for k := range z {
		z[k] = 1
		target.Values(values, z)
		m.Derive(values)
		z[k], variance = 0, variance+(values[offset]-1)*(values[offset]-1)
	}
	fitter, err := estimators.NewGibbs().Prepare(m)
	if err != nil {
		t.Fatal(err)
	}
	nan := math.NaN()
	result, err := fitter.Fit(t.Context(), []float64{3, nan, nan, nan}, rand.New(rand.NewPCG(1, 1)))
	want := -(distuv.Normal{Mu: 1, Sigma: math.Sqrt(variance)}).LogProb(3)
	if err != nil || !(math.Abs(result.Energy-want) < 1e-9) {
		t.Errorf("G is %g, not %g: %v", result.Energy, want, err)
	}
}
