package estimators_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
)

// A scanned problem is d = A·f(w, x) + B·g(w, x) + noise, with w uniform and standard normal
// amplitudes. Those are integrated exactly, and w on a grid.
type scanned struct {
	response          string
	basis             func(w, x float64) (f, g float64)
	low, high         float64
	rows              int
	from, span, noise float64
}

func sinusoid(from, noise float64) scanned {
	return scanned{"A*sin(w*x) + B*cos(w*x)", func(w, x float64) (float64, float64) { return math.Sincos(w * x) }, 1, 5, 30, from, 200, noise}
}

var scannedProblems = map[string]scanned{
	"period":       sinusoid(0, 0.5),
	"faint period": sinusoid(0, 2),
	"Julian dates": sinusoid(2_450_000, 0.5),
	"step":         {"A*sigmoid(10*(x - w)) + B", func(w, x float64) (float64, float64) { return 1 / (1 + math.Exp(10*(w-x))), 1 }, 0, 100, 30, 0, 100, 0.7},
	"line":         {"A*exp(-(x - w)^2/2) + B", func(w, x float64) (float64, float64) { return math.Exp(-(x - w) * (x - w) / 2), 1 }, 0, 40, 40, 0, 40, 0.3},
}

func scatteredTimes(rng *rand.Rand, rows int, from, span float64) []float64 {
	times := make([]float64, rows)
	for i := range times {
		times[i] = from + span*rng.Float64()
	}
	slices.Sort(times)
	return times
}

// exact returns the grid of w, and the posterior's weights on it.
func (p scanned) exact(times, data []float64) (grid, weights []float64) {
	grid = floats.Span(make([]float64, 16_000), p.low, p.high)
	for _, w := range grid {
		ff, gg, fg, fd, gd := 1.0, 1.0, 0.0, 0.0, 0.0
		for i, x := range times {
			f, g := p.basis(w, x)
			f, g, d := f/p.noise, g/p.noise, data[i]/p.noise
			ff, gg, fg, fd, gd = ff+f*f, gg+g*g, fg+f*g, fd+f*d, gd+g*d
		}
		determinant := ff*gg - fg*fg
		weights = append(weights, ((gg*fd*fd-2*fg*fd*gd+ff*gd*gd)/determinant-math.Log(determinant))/2)
	}
	total := floats.LogSumExp(weights)
	for k, logWeight := range weights {
		weights[k] = math.Exp(logWeight - total)
	}
	return grid, weights
}

// check holds the CDF of mcmc's draws to the exact one, which weighs every mode.
func (p scanned) check(t *testing.T, seed uint64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	times := scatteredTimes(rng, p.rows, p.from, p.span)
	text := fmt.Sprintf("response = %q\nscalars = { A.sd = 1.0, B.sd = 1.0, w = { kind = 'uniform', low = %f, high = %f } }", p.response, p.low, p.high)
	model := build(t, text, models.Design{Noise: p.noise, Positions: times})
	data := model.Draw(rng).Data
	result := fitWith(t, estimators.NewMCMC(), model, data)
	if !result.Status.OK() {
		t.Fatalf("seed %d: %s", seed, result.Detail)
	}
	grid, weights := p.exact(times, data)
	got, below, worst := result.Posterior.Marginal("w", 0), 0.0, 0.0
	for k, weight := range weights {
		below += weight
		if weight > 1e-4 {
			worst = max(worst, math.Abs(got.CDF(grid[k]+(grid[1]-grid[0])/2)-below))
		}
	}
	if mean, sd := stat.PopMeanStdDev(grid, weights); worst > 0.08 {
		t.Errorf("seed %d: w = %g ± %g, not %g ± %g; the CDF is off by %.2f", seed, got.Mean(), got.StdDev(), mean, sd, worst)
	}
}

func fitWith(t testing.TB, estimator models.Estimator, model models.Model, data []float64) models.Result {
	t.Helper()
	fitter, err := estimator.Prepare(model)
	if err != nil {
		t.Fatal(err)
	}
	result, err := fitter.Fit(t.Context(), data, rand.New(rand.NewPCG(1, 1)))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestMCMCWeighsPeriods(t *testing.T) {
	for _, name := range []string{"faint period", "Julian dates"} {
		t.Run(name, func(t *testing.T) { scannedProblems[name].check(t, 1) })
	}
}

func TestMCMCAdmitsWhatItCannotScan(t *testing.T) {
	const frequency = "\nscalars.w = { kind = 'uniform', low = 1.0, high = 5.0 }"
	for _, c := range []struct {
		text, cause string
		from, span  float64
	}{
		{"response = '3*sin(w*x)'", "too wide to be scanned", 0, 1e8},
		{"response = 'A*sin(w*x + p)'\nscalars.A.sd = 5.0\nscalars.p = { kind = 'uniform', low = 0.0, high = 6.2832 }", "", 1e5, 30},
	} {
		rng, sampler := rand.New(rand.NewPCG(1, 1)), estimators.NewMCMC()
		sampler.MaxDraws = sampler.Draws
		model := build(t, c.text+frequency, models.Design{Noise: 0.5, Positions: scatteredTimes(rng, 12, c.from, c.span)})
		if result := fitWith(t, sampler, model, model.Draw(rng).Data); result.Status != models.Untrusted || !strings.Contains(result.Detail, c.cause) {
			t.Errorf("%s: %s, %q", c.text, result.Status, result.Detail)
		}
	}
}

// In a rate a strong signal is far from linear, so a scan from its mode shows dips that are none.
func TestMCMCFindsAPeriodInCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 7))
	model := build(t, `likelihood = "poisson"
response = "exp(b + A*sin(w*x) + B*cos(w*x))"
scalars = { A.sd = 1.0, B.sd = 1.0, b = { mean = 2.0, sd = 1.0 }, w = { kind = "uniform", low = 1.0, high = 5.0 } }`, models.Design{Noise: 1, Positions: scatteredTimes(rng, 60, 0, 300)})
	scenario := model.Draw(rng)
	result := fitWith(t, estimators.NewMCMC(), model, scenario.Data)
	_, offset, _ := model.Layout().Find("w")
	if w := result.Posterior.Marginal("w", 0); !result.Status.OK() || math.Abs(w.Mean()-scenario.Truth[offset]) > 4*w.StdDev() || w.StdDev() > 0.01 {
		t.Errorf("%s %s: w = %g ± %g, not %g", result.Status, result.Detail, w.Mean(), w.StdDev(), scenario.Truth[offset])
	}
}

// Two lines with one prior can trade places, so each has the same marginal.
func TestMCMCLetsLinesTradePlaces(t *testing.T) {
	const place = " = { kind = 'uniform', low = 0.0, high = 60.0 }\n"
	times := floats.Span(make([]float64, 61), 0, 60)
	model := build(t, "response = 'A*exp(-(x - v)^2/2) + B*exp(-(x - w)^2/2)'\nscalars.A.sd = 3.0\nscalars.B.sd = 3.0\nscalars.v"+place+"scalars.w"+place, models.Design{Noise: 0.1, Positions: times})
	var data []float64
	for _, x := range times {
		data = append(data, 4*math.Exp(-(x-15)*(x-15)/2)+2*math.Exp(-(x-40)*(x-40)/2))
	}
	result := fitWith(t, estimators.NewMCMC(), model, data)
	if share := result.Posterior.Marginal("w", 0).CDF(30); !result.Status.OK() || math.Abs(share-0.5) > 0.07 {
		t.Errorf("%s %s: w is at the first line in %.2f of the draws", result.Status, result.Detail, share)
	}
}

func TestMCMCDoesNotGuessThePeriodOfACycle(t *testing.T) {
	const cycle = "\nscalars.period = { kind = 'log-normal', mean = 2.3, sd = 0.4 }\nfields.s.kernel = { kind = 'cycle', period = 'period', harmonics = 1 }"
	rng := rand.New(rand.NewPCG(1, 1))
	design := models.Design{Noise: 0.3, Positions: scatteredTimes(rng, 80, 0, 900)}
	var data []float64
	for _, x := range design.Positions {
		data = append(data, 1.5*math.Sin(2*math.Pi*x/6.1)+0.3*rng.NormFloat64())
	}
	for _, response := range []string{"s", "s + 0.01*s^2"} {
		sampler := estimators.NewMCMC()
		sampler.MaxDraws = sampler.Draws
		result := fitWith(t, sampler, build(t, "response = '"+response+"'"+cycle, design), data)
		if result.Status.OK() && math.Abs(result.Posterior.Marginal("period", 0).Mean()-6.1) > 0.01 {
			t.Errorf("%s: the period is %g", response, result.Posterior.Marginal("period", 0).Mean())
		}
	}
}
