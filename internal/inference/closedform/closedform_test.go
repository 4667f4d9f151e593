package closedform

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

const spec = `fields.a = { shape = [%d, %[1]d], sd = 0.8, spectrum = { knee = 2.0 } }
operators.psf = { kind = "convolution", gaussian = 1.0 }
derived = { flux = "sum(exp(0.7*a))", peak = "mean(a)^2" }
response = %q
`

func build(t *testing.T, side int, response, more string, noise float64) models.Differentiable {
	t.Helper()
	var s formula.Spec
	if err := toml.Unmarshal([]byte(fmt.Sprintf(spec, side, response)+more), &s); err != nil {
		t.Fatal(err)
	}
	model, err := s.Build(models.Design{Noise: noise, Missing: []int{2}})
	if err != nil {
		t.Fatal(err)
	}
	return model.(models.Differentiable)
}

func fit(t *testing.T, m models.Differentiable, data []float64) models.Result {
	t.Helper()
	f := NewFitter(m, 1e-6, 200)
	result, err := f.Fit(context.Background(), data, probes())
	if err != nil || result.Status != models.Converged {
		t.Fatal(err, result.Status, result.Detail, result.Counts)
	}
	return result
}

// Plain Monte Carlo through the model's own misfit checks G, that it is stationary
// (by Stein's lemma for the precision), and the moments of the values.
func TestExponentialAgainstDraws(t *testing.T) {
	const draws = 40_000
	m := build(t, 3, "2*psf(3*exp(0.7*a) + 1) - x", "", 1)
	data := m.Draw(probes()).Data
	result := fit(t, m, data)
	p, n, rng, target := result.Posterior.(*posterior), m.Dim(), probes(), m.NewTarget()
	target.Bind(data)
	white, z, gradient, values := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, m.Layout().Size())
	samples := map[string][]float64{}
	for range draws {
		p.factor.Color(z, dense.Normal(white, rng))
		dense.Add(z, z, p.mean)
		h := target.Misfit(gradient, z) + dense.Dot(z, z)/2
		samples["G"] = append(samples["G"], h-dense.Dot(white, white)/2+p.factor.LogDet()/2-result.Energy)
		dense.Add(gradient, gradient, z)
		p.factor.Whiten(gradient, gradient)
		dense.Sub(gradient, gradient, white)
		target.Values(values, z)
		m.Derive(values)
		for i := range n {
			samples[fmt.Sprint("mean ", i)] = append(samples[fmt.Sprint("mean ", i)], gradient[i])
			samples[fmt.Sprint("precision ", i)] = append(samples[fmt.Sprint("precision ", i)], gradient[i]*(white[i]+white[0]))
		}
		for _, name := range []string{"a", "response", "flux"} {
			_, offset, _ := m.Layout().Find(name)
			marginal := p.Marginal(name, 0)
			u := (values[offset] - marginal.Mean()) / marginal.StdDev()
			samples[name], samples[name+"²"] = append(samples[name], u), append(samples[name+"²"], u*u-1)
		}
	}
	for name, x := range samples {
		if mean, sd := stat.MeanStdDev(x, nil); !(math.Abs(mean) < 4*sd/math.Sqrt(draws)) {
			t.Errorf("%s is off by %.3g ± %.3g", name, mean, sd/math.Sqrt(draws))
		}
	}
	if _, ok := p.Marginal("peak", 0).(models.Empirical); !ok {
		t.Error("a value that is not linear in exp(a) must come from draws")
	}
}

func TestExponentialConvergesAt256Pixels(t *testing.T) {
	for _, noise := range []float64{0.01, 0.1, 1, 10} {
		m := build(t, 16, "psf(exp(a))", "", noise)
		t.Log(noise, fit(t, m, m.Draw(probes()).Data).Counts)
	}
}

func TestOtherFormsAreRefused(t *testing.T) {
	for response, more := range map[string]string{
		"psf(exp(a))":         `likelihood = "poisson"`,
		"psf(a)":              "likelihood = \"student-t\"\nnu = \"4\"",
		"g*psf(exp(a))":       "scalars.g = { mean = 1.0, sd = 0.1 }",
		"psf(a) + b":          `scalars.b = { kind = "log-normal", mean = 0.0, sd = 0.1 }`,
		"psf(exp(a) + a/100)": "", "psf(exp(a))^2": "", "psf(a^2)": "",
	} {
		if Applies(build(t, 3, response, more, 1)) {
			t.Errorf("%s with %s is taken for R·exp(a)", response, more)
		}
	}
}
