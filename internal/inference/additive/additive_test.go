package additive_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
	"github.com/iftcheck/iftcheck/internal/inference/additive"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

func build(t testing.TB, text string, design models.Design) (*formula.Spec, models.Model) {
	t.Helper()
	spec := &formula.Spec{}
	if err := toml.Unmarshal([]byte(text), spec); err != nil {
		t.Fatal(err)
	}
	model, err := spec.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	return spec, model
}

func formOf(t testing.TB, model models.Model) *compiled.Additive {
	t.Helper()
	form, err := compiled.StructureOf(model).Additive()
	if err != nil {
		t.Fatal(err)
	}
	return form
}

func TestTheFilterGivesTheDenseEvidence(t *testing.T) {
	x := []float64{3, -1, 0.5, 3, 7.25, 0.5001, 90, 2, -1.75, 11, 10.9, 91.5, 4.4, 12, 13, 14}
	spec, model := build(t, `
response = "2*(x <= 100) + (x > 100) + a + b + level - slope*x/2 + c + d + f"
scalars = { level = { mean = 1, sd = 3 }, slope = { mean = 0.1, sd = 0.2 } }
fields.a = { sd = 2, kernel = { kind = "matern", nu = 2.5, length = 9 } }
fields.b = { kernel = { kind = "cycle", period = 5, harmonics = 3, length = 20 } }
fields.c = { sd = 0.5, kernel = { kind = "oscillator", period = 3, quality = 2 } }
fields.d = { sd = 0.7, kernel = { kind = "cycle", period = 2.2 } }
fields.f = { sd = 0.4, kernel = { kind = "matern", nu = 0.5, length = 2 } }`, models.Design{Positions: x, Noise: 0.3})
	data := model.Draw(rand.New(rand.NewPCG(1, 2))).Data
	means, covariance := make([]float64, len(x)), mat.NewSymDense(len(x), nil)
	for i := range x {
		means[i] = 3 - 0.05*x[i]
		for j := range i + 1 {
			entry := 9 + 0.01*x[i]*x[j]
			for _, f := range spec.Fields {
				k, _ := kernel.New(*f.Kernel)
				entry += math.Pow(field.Number(f.SD, 1), 2) * k.At(grid.Lag{x[i] - x[j]})
			}
			covariance.SetSym(i, j, entry)
		}
		covariance.SetSym(i, i, covariance.At(i, i)+0.09)
	}
	normal, _ := distmv.NewNormal(means, covariance, nil)
	got, want := additive.NewProblem(formOf(t, model), data).LogLikelihood(nil), normal.LogProb(data)
	if !(math.Abs(got-want) < 1e-9) {
		t.Errorf("ln P(data) = %.12g, want %.12g", got, want)
	}
}

type estimator struct{ t *testing.T }

func (e estimator) Prepare(m models.Model) (models.Fitter, error) {
	return additive.NewFitter(formOf(e.t, m)), nil
}

func TestAFitOnTheLogScaleIsExact(t *testing.T) {
	_, model := build(t, `
response = "exp(b + c*x + a + s)"
likelihood = "log-normal"
log_variance = "2*log(noise)"
derived.total = "sum(a)"
scalars.b = { mean = 1, sd = 0.3 }
scalars.c = { sd = 0.1 }
scalars.noise = { kind = "log-normal", mean = -0.5, sd = 0.3 }
scalars.alpha = { kind = "gamma", shape = 9, rate = 30 }
fields.a = { sd = "alpha", kernel = { kind = "matern", nu = 1.5, length = 2 } }
fields.s = { sd = 0.2, kernel = { kind = "cycle", period = 3 } }`, models.Design{Positions: []float64{2, 0, 1, 2}, Missing: []int{2}, Noise: 1})
	modeltest.Estimator(t, estimator{t}, model, modeltest.Accuracy{Mean: 0.1, SD: 0.05})
}

func TestOnlySumsAreAdditive(t *testing.T) {
	const rest = `
scalars = { b = { sd = 1 }, c = { sd = 1 }, g = { kind = "log-normal", sd = 1 } }
derived.all = "b + c + g"
fields.a = { pixels = 5, kernel = { kind = "matern", nu = 0.5, length = 2 } }`
	for _, head := range []string{
		`response = "b*a"`, `response = "2*a"`, `response = "b - a"`, `response = "a + a"`, `response = "exp(a)"`, `response = "a + b*c"`,
		`response = "a + g"`, `response = "a + x/g"`, `response = "a + sin(b)"`, `response = "a + mean(a)"`,
		"response = 'a + b'\nlog_variance = 'b'", "response = 'a'\nlog_variance = 'a'", "response = 'a'\nlikelihood = 'student-t'\nnu = '4'",
	} {
		_, model := build(t, head+rest, models.Design{Noise: 1})
		if _, err := compiled.StructureOf(model).Additive(); err == nil {
			t.Errorf("%s is taken for a sum", head)
		}
	}
}

func BenchmarkEvidenceOfAnOscillator(b *testing.B) {
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 100_000)
	for i := 1; i < len(x); i++ {
		x[i] = x[i-1] + rng.ExpFloat64()
	}
	_, model := build(b, "response = 'a'\nfields.a.kernel = { kind = 'oscillator', period = 9, quality = 4 }", models.Design{Positions: x, Noise: 0.3})
	p := additive.NewProblem(formOf(b, model), model.Draw(rng).Data)
	for b.Loop() {
		p.LogLikelihood(nil)
	}
}

func TestAWidePriorStillLeadsToThePeriod(t *testing.T) {
	const period = 7.3
	_, model := build(t, `
response = "a"
scalars.p = { kind = "log-normal", mean = 3, sd = 0.6 }
fields.a = { pixels = 150, kernel = { kind = "cycle", period = "p" } }`, models.Design{Noise: 0.5})
	rng, data := rand.New(rand.NewPCG(1, 2)), make([]float64, 150)
	for i := range data {
		data[i] = math.Sin(2*math.Pi*float64(i)/period) + 0.5*rng.NormFloat64()
	}
	result, err := additive.NewFitter(formOf(t, model)).Fit(t.Context(), data, rng)
	if err != nil || !result.Status.OK() || result.Warning != "" {
		t.Fatalf("%+v, error %v", result, err)
	}
	if p := result.Posterior.Marginal("p", 0); !(math.Abs(p.Mean()-period) < 3*p.StdDev() && p.StdDev() < 0.02) {
		t.Errorf("the period is %g ± %g, want %g", p.Mean(), p.StdDev(), period)
	}
}
