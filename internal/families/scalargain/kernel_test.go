package scalargain

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

func build(t *testing.T, pixels int, noise float64) *pixelwise.Model {
	t.Helper()
	model, err := Default().Build(models.Design{Pixels: pixels, Noise: noise})
	if err != nil {
		t.Fatal(err)
	}
	form, err := compiled.StructureOf(model).Pixelwise()
	if err != nil {
		t.Fatal(err)
	}
	return form
}

func randomGaussian(m *pixelwise.Model, directions int, rng *rand.Rand) *pixelwise.Gaussian {
	q := m.NewGaussian(directions)
	for k := range q.Flat {
		q.Flat[k] = 0.05 + 0.4*rng.Float64()
	}
	for k := range q.Value {
		q.Value[k] = 0.4 * rng.NormFloat64()
	}
	q.Global[0] = 2 * rng.NormFloat64()
	return q
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	const pixels, step = chunk + 3, 1e-5
	m := build(t, pixels, 0.7)
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		form := []pixelwise.Form{{}, {Spread: true}, {Directions: 1, Spread: true}}[seed%3]
		q, columns := randomGaussian(m, form.Directions, rng), form.Directions+1
		data := m.Whole.Draw(rng).Data
		data[1] = math.NaN()
		kernel := m.Likelihood.NewKernel(form)
		kernel.Bind(data)
		eval := func(x *float64, shift float64) *pixelwise.Terms {
			terms, old := pixelwise.NewTerms(columns, columns, pixels), *x
			*x += shift
			kernel.Eval(terms, &q.State, pixelwise.Hessian)
			*x = old
			return terms
		}
		check := func(name string, exact, above, below float64) {
			t.Helper()
			if slope := (above - below) / (2 * step); !(math.Abs(slope-exact) < 1e-5*(1+math.Abs(exact))) {
				t.Errorf("seed %d, %+v: %s is %g, by differences %g", seed, form, name, exact, slope)
			}
		}
		at := eval(&q.Global[0], 0)
		for _, i := range []int{0, 1, pixels - 1} {
			for k := range columns {
				up, down := eval(&q.Global[k], step), eval(&q.Global[k], -step)
				check("a global slope", at.Global[k], up.Energy, down.Energy)
				for l := range columns {
					check("a global curvature", at.GlobalGlobal[pixelwise.Pair(k, l)], up.Global[l], down.Global[l])
					check("a mixed curvature", at.GlobalLocal[k][l][i], up.Local[l][i], down.Local[l][i])
				}
				up, down = eval(&q.Local[k][i], step), eval(&q.Local[k][i], -step)
				check("a local slope", at.Local[k][i], up.Pixel[i], down.Pixel[i])
				for l := range columns {
					check("a local curvature", at.LocalLocal[pixelwise.Pair(k, l)][i], up.Local[l][i], down.Local[l][i])
				}
			}
			if form.Spread {
				check("the slope by γ", at.LocalLocal[0][i]/2, eval(&q.Gamma[0][i], step).Pixel[i], eval(&q.Gamma[0][i], -step).Pixel[i])
			}
		}
	}
}

func TestResponseCDFMatchesSampling(t *testing.T) {
	const draws = 40000
	rng := rand.New(rand.NewPCG(3, 4))
	for _, p := range []pixel{
		{g: 3, s: 0.3, m: 0.5, u: -0.1, gamma: 1e-4}, // along the ridge
		{g: -2, s: 0.5, m: 0, u: 0.2, gamma: 0.3},    // a negative gain
		{g: 0.3, s: 0.8, m: -1, u: -0.1, gamma: 0.5}, // either sign
		{g: 3, s: 1, m: 0, u: 0, gamma: 1e-8},        // a field that is known
		{g: -1.5, s: 0, m: 0.2, u: 0, gamma: 0.1},    // a gain that is known
	} {
		at := &pixelwise.State{Global: []float64{p.g, p.s}, Local: [][]float64{{p.m}, {p.u}}, Gamma: [][]float64{{p.gamma}}}
		ys := make([]float64, draws)
		for k := range ys {
			xi := rng.NormFloat64()
			ys[k] = (p.g + p.s*xi) * math.Exp(p.m+p.u*xi+math.Sqrt(p.gamma)*rng.NormFloat64())
		}
		for _, y := range append(ys[:5:5], 0) {
			if got, want := new(likelihood).ResponseCDF(at, 0, 0, y), (models.Empirical{Draws: ys}).CDF(y); !(math.Abs(got-want) < 0.01) {
				t.Errorf("%+v: CDF(%g) = %g, sampled %g", p, y, got, want)
			}
		}
	}
}

// uncorrelated drops the cross term of the gain and the field from the moments.
type uncorrelated struct{ pixelwise.Likelihood }

func (u uncorrelated) Moments(mean, variance [][]float64, at *pixelwise.State) {
	u.Likelihood.Moments(mean, variance, at)
	for i := range mean[0] {
		p := pixelOf(at, i)
		mean[0][i] *= p.g / (p.g + p.s*p.u)
	}
}

func TestChecksPassAndCatchADroppedCrossTerm(t *testing.T) {
	worst := func(m *pixelwise.Model) (z float64) {
		rng := rand.New(rand.NewPCG(5, 6))
		samples := make([]float64, 16000)
		for _, check := range m.Checks(rng) {
			for k := range samples {
				samples[k] = check.Sample(rng)
			}
			mean, sd := stat.MeanStdDev(samples, nil)
			z = max(z, math.Abs(mean-check.Closed)/stat.StdErr(sd, float64(len(samples))))
		}
		return z
	}
	m := build(t, 16, 1)
	if z := worst(m); !(z < 4) {
		t.Errorf("a right closed form is off by %.1f standard errors", z)
	}
	m.Likelihood = uncorrelated{m.Likelihood}
	if z := worst(m); !(z > 6) {
		t.Errorf("a dropped cross term is off by only %.1f standard errors", z)
	}
}

func TestBadSpecsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Spec, *models.Design){
		"gain.sd: must be a positive number":   func(s *Spec, _ *models.Design) { s.Gain.SD = 0 },
		"gain.mean: must be a finite number":   func(s *Spec, _ *models.Design) { s.Gain.Mean = math.NaN() },
		"field.sd: at 30 the mean square":      func(s *Spec, _ *models.Design) { s.Field.SD = 30.0 },
		"field.sd: at 400 the mean square":     func(s *Spec, _ *models.Design) { s.Field.SD = 400.0 },
		"a noise level must lie between":       func(_ *Spec, d *models.Design) { d.Noise = -0.1 },
		"missing, but the pixels are 0 to 127": func(_ *Spec, d *models.Design) { d.Missing = []int{128} },
	} {
		spec, design := Default(), models.Design{Noise: 1}
		change(spec, &design)
		if _, err := spec.Build(design); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
