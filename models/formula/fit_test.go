package formula_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

const gainFormula = "response = '(3 + r)*exp(a)'; scalars.r.sd = 1; fields.a = {}"

func prepare(t testing.TB, e models.Estimator, m models.Model) models.Fitter {
	t.Helper()
	fitter, err := e.Prepare(m)
	if err != nil {
		t.Fatal(err)
	}
	return fitter
}

func fit(t testing.TB, fitter models.Fitter, data []float64) models.Result {
	t.Helper()
	result, err := fitter.Fit(t.Context(), data, rand.New(rand.NewPCG(1, 1)))
	if err != nil || !result.Status.OK() {
		t.Fatalf("status %q (%s), error %v", result.Status, result.Detail, err)
	}
	return result
}

func TestGainFormulaHasTheBuiltInOptimum(t *testing.T) {
	const tolerance = 1e-6
	tried := map[string]models.Estimator{"gibbs": gibbs.Default(), "map": estimators.NewMAP()}
	for _, noise := range []float64{0.01, 0.1, 1, 10} {
		design := models.Design{Noise: noise, Missing: []int{5, 6, 7}}
		builtIn, written := build(t, scalargain.Default(), design), build(t, decode(t, gainFormula), design)
		data := builtIn.Draw(rand.New(rand.NewPCG(1, math.Float64bits(noise)))).Data
		for name, e := range tried {
			want, got := fit(t, prepare(t, e, builtIn), data), fit(t, prepare(t, e, written), data)
			if math.Abs(got.Energy-want.Energy) > tolerance {
				t.Errorf("%s at noise %g: energy %.9f, want %.9f", name, noise, got.Energy, want.Energy)
			}
			for k, q := range builtIn.Layout() {
				for i := range q.Size {
					w, g := want.Posterior.Marginal(q.Name, i), got.Posterior.Marginal(written.Layout()[k].Name, i)
					mean := g.Mean()
					if q.Scalar {
						mean += 3
					}
					if !(math.Abs(mean-w.Mean()) <= tolerance && math.Abs(g.StdDev()-w.StdDev()) <= tolerance) {
						t.Fatalf("%s at noise %g, %s[%d]: %.9f ± %.9f, want %.9f ± %.9f", name, noise, q.Name, i, mean, g.StdDev(), w.Mean(), w.StdDev())
					}
				}
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	var want models.Marginal
	for _, unit := range []float64{1, 1e-15, 1e15} {
		spec := decode(t, "response = 'g*tanh(a) + b'; fields.a.pixels = 8")
		spec.Scalars = map[string]models.Prior{"g": {Mean: 3 * unit, SD: unit / 2}, "b": {SD: unit / 2}}
		m := build(t, spec, models.Design{Noise: unit / 2})
		got := fit(t, prepare(t, gibbs.Default(), m), m.Draw(rand.New(rand.NewPCG(2, 0))).Data).Posterior.Marginal("g", 0)
		if unit == 1 {
			want = got
		} else if math.Abs(got.Mean()/unit-want.Mean()) > 1e-5 || math.Abs(got.StdDev()/unit-want.StdDev()) > 1e-5 {
			t.Errorf("in units of %g: %g ± %g, want %g ± %g", unit, got.Mean(), got.StdDev(), want.Mean(), want.StdDev())
		}
	}
}

func TestPoissonReference(t *testing.T) {
	type answer struct {
		Energy float64
		Field  struct{ Mean, SD []float64 }
	}
	var reference struct {
		X, Counts    []float64
		Kernel       struct{ SD, Length float64 }
		Gibbs, Exact answer
	}
	text, err := os.ReadFile(testfiles.Shared(t, "reference", "poisson.json"))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &reference); err != nil {
		t.Fatal(err)
	}
	spec := decode(t, fmt.Sprintf("response = 'exp(f)'; fields.f = {sd = %g, kernel = {kind = 'squared-exponential', length = %g}}", reference.Kernel.SD, reference.Kernel.Length))
	spec.Likelihood = formula.Poisson
	m := build(t, spec, models.Design{Positions: reference.X})

	variational := fit(t, prepare(t, gibbs.Default(), m), reference.Counts)
	if math.Abs(variational.Energy-reference.Gibbs.Energy) > 1e-5 {
		t.Errorf("G = %.8f, want %.8f", variational.Energy, reference.Gibbs.Energy)
	}
	sampler := estimators.NewMCMC()
	sampler.Draws = 4000
	sampled := fit(t, prepare(t, sampler, m), reference.Counts)
	for i := range reference.X {
		got, mean, sd := variational.Posterior.Marginal("f", i), reference.Gibbs.Field.Mean[i], reference.Gibbs.Field.SD[i]
		if math.Abs(got.Mean()-mean) > 1e-3*sd || math.Abs(got.StdDev()-sd) > 1e-3*sd {
			t.Errorf("gibbs, pixel %d: %g ± %g, want %g ± %g", i, got.Mean(), got.StdDev(), mean, sd)
		}
		// The draws of an sd are worth about as much as those of the tails.
		got, mean, sd = sampled.Posterior.Marginal("f", i), reference.Exact.Field.Mean[i], reference.Exact.Field.SD[i]
		if math.Abs(got.Mean()-mean) > 4*sd/math.Sqrt(sampled.Chains.BulkESS) || math.Abs(got.StdDev()-sd) > 4*sd/math.Sqrt(2*sampled.Chains.TailESS) {
			t.Errorf("mcmc, pixel %d: %g ± %g, want %g ± %g", i, got.Mean(), got.StdDev(), mean, sd)
		}
	}
}

// BenchmarkGain fits the same scenarios with the built-in scalar-gain model and
// with its formula, in turns, and reports the median ratio of their times.
func BenchmarkGain(b *testing.B) {
	const scenarios = 8
	for _, c := range []struct {
		name      string
		estimator models.Estimator
		pixels    int
	}{
		{"gibbs", gibbs.Default(), 32}, {"gibbs", gibbs.Default(), 128}, {"gibbs", gibbs.Default(), 512},
		{"map", estimators.NewMAP(), 128}, {"mcmc", estimators.NewMCMC(), 128},
	} {
		b.Run(fmt.Sprintf("estimator=%s/n=%d", c.name, c.pixels), func(b *testing.B) {
			design := models.Design{Noise: 1, Pixels: c.pixels}
			builtIn := build(b, scalargain.Default(), design)
			fitters := [2]models.Fitter{prepare(b, c.estimator, builtIn), prepare(b, c.estimator, build(b, decode(b, gainFormula), design))}
			var data [scenarios][]float64
			for k := range data {
				data[k] = builtIn.Draw(rand.New(rand.NewPCG(1, uint64(k)))).Data
			}
			var ratios []float64
			for round := 0; b.Loop(); round++ {
				var spent [2]float64
				for k, fitter := range fitters {
					start := time.Now()
					fit(b, fitter, data[round%scenarios])
					spent[k] = time.Since(start).Seconds()
				}
				ratios = append(ratios, spent[1]/spent[0])
			}
			slices.Sort(ratios)
			b.ReportMetric(ratios[len(ratios)/2], "formula/built-in")
		})
	}
}

func TestASharpResponseGetsAFinerRule(t *testing.T) {
	for _, c := range []struct{ keys, note string }{
		{"fields.a.sd = 0.5", "order 48."},
		{"fields.a.sd = 4", "order 768."},
		{"fields.a.sd = 100", "order 3072. Under the prior"},
		{"fields.a.sd = 4; quadrature = 500", "order 500."},
	} {
		m := build(t, decode(t, "response = '3*tanh(a)'; "+c.keys), models.Design{Noise: 5, Pixels: 8})
		if note := m.Describe().Notes[0]; !strings.Contains(note, c.note) {
			t.Errorf("%s: %s", c.keys, note)
		} else if !strings.Contains(note, "Under the prior") {
			fit(t, prepare(t, gibbs.Default(), m), m.Draw(rand.New(rand.NewPCG(3, 0))).Data)
		}
	}
}
