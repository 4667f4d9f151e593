package gibbsplus_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

func check[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func stream(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

const matern = "; fields.a.kernel = { kind = 'matern', nu = 1.5, length = 4.0 }"

// build reads the lines of a formula model, which semicolons part. The column s has three labels.
func build(t *testing.T, text string, pixels int, noise float64) models.Model {
	path, spec := filepath.Join(t.TempDir(), "model.toml"), new(formula.Spec)
	check(0, os.WriteFile(path, []byte(strings.ReplaceAll(text, "; ", "\n")), 0o600))
	check(0, check(tomlfile.Read(path)).Decode(spec))
	labels := slices.Repeat([]string{"p", "q", "r"}, pixels)[:pixels]
	return check(spec.Build(models.Design{Pixels: pixels, Noise: noise, Labels: map[string][]string{"s": labels}}))
}

func fit(t *testing.T, e models.Estimator, model models.Model, data []float64) models.Result {
	t.Helper()
	result := check(check(e.Prepare(model)).Fit(t.Context(), data, stream(0)))
	if !result.Status.OK() {
		t.Fatalf("%s: %s", result.Status, result.Detail)
	}
	return result
}

// miss returns the worst quantity's mean error in the probability beyond the reference's
// 5%, 30%, 70% and 95% quantiles.
func miss(model models.Model, got, reference models.Posterior) (worst float64) {
	for _, q := range model.Layout() {
		for _, p := range []float64{0.05, 0.3, 0.7, 0.95} {
			var levels []float64
			for i := 0; i < q.Size; i += 1 + q.Size/24 {
				levels = append(levels, got.Marginal(q.Name, i).CDF(reference.Marginal(q.Name, i).Quantile(p)))
			}
			worst = max(worst, math.Abs(stat.Mean(levels, nil)-p)/math.Sqrt(4*p*(1-p)))
		}
	}
	return worst
}

// drawn answers from the joint draws of a posterior.
type drawn map[string][]models.Empirical

func (d drawn) Marginal(quantity string, i int) models.Marginal { return d[quantity][i] }

func draw(model models.Model, posterior models.Posterior, n int) drawn {
	d := drawn{}
	for _, q := range model.Layout() {
		d[q.Name] = make([]models.Empirical, q.Size)
	}
	posterior.(models.Sampler).Sample(stream(3), n, func(values []float64) {
		for _, q := range model.Layout() {
			for i, x := range values[:q.Size] {
				d[q.Name][i].Draws = append(d[q.Name][i].Draws, x)
			}
			values = values[q.Size:]
		}
	})
	return d
}

// In each problem gibbs is far off, so that the corrections or the integration must do the work.
func TestMarginalsAndDrawsAreThoseOfTheExactSampler(t *testing.T) {
	const gain = "scalars.g = { mean = 3, sd = 1 }"
	for name, c := range map[string]struct {
		text   string
		pixels int
		noise  float64
	}{
		"a skewed field":       {"response = '3*exp(a)'" + matern, 16, 10},
		"the same by probes":   {"response = '3*exp(a)'" + matern, 270, 10},
		"two scalars":          {"response = 'g*exp(a) + b'; scalars.b.sd = 1; " + gain + matern, 12, 0.2},
		"a gain among several": {"response = 'g*exp(a) + b + c*x'; scalars.b.sd = 0.3; scalars.c.sd = 0.03; " + gain + matern, 12, 0.5},
		"a group of gains":     {"response = 'g[s]*exp(a)'; scalars.g = { mean = 3, sd = 1, by = 's' }" + matern, 12, 0.3},
		"a hierarchy":          {"response = 'tau*z[s]'; scalars.tau = { kind = 'half-normal', sd = 2 }; scalars.z = { sd = 1, by = 's' }", 9, 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			model := build(t, c.text, c.pixels, c.noise)
			data, sampler := model.Draw(stream(1)).Data, estimators.NewMCMC()
			sampler.Draws = min(3000, 100_000/c.pixels)
			exact, plus := fit(t, sampler, model, data).Posterior, fit(t, estimators.NewGibbsPlus(), model, data)
			if off := miss(model, fit(t, gibbs.Default(), model, data).Posterior, exact); off < 0.04 {
				t.Errorf("gibbs is off by only %.3f", off)
			}
			if off := miss(model, plus.Posterior, exact); off > 0.02 || plus.Warning != "" {
				t.Errorf("the marginals are off by %.3f, with the warning %q", off, plus.Warning)
			}
			if off := miss(model, plus.Posterior, draw(model, plus.Posterior, 2*sampler.Draws)); off > 0.025 {
				t.Errorf("the draws differ from the marginals by %.3f", off)
			}
		})
	}
}

// Draws that were only interpolated between the nodes would miss the data by several σ, and
// the rare one whose gain has passed zero by hundreds.
func TestDrawsKeepToANarrowRidge(t *testing.T) {
	for _, scalars := range []string{"b'; scalars.b.sd = 1", "b'; scalars.b = { kind = 'student-t', nu = 5, scale = 1 }"} {
		model := build(t, "scalars.g = { mean = 3, sd = 1 }; response = 'g*exp(a) + "+scalars+matern, 12, 0.01)
		for _, seed := range []uint64{1, 4, 6, 15} {
			posterior := fit(t, estimators.NewGibbsPlus(), model, model.Draw(stream(seed)).Data).Posterior
			draws := draw(model, posterior, 10000)
			for _, name := range []string{"response", "g", "b"} {
				if ratio := draws.Marginal(name, 0).StdDev() / posterior.Marginal(name, 0).StdDev(); !(math.Abs(ratio-1) < 0.07) {
					t.Errorf("%s, seed %d: the draws of %s are %.2f times as wide as the marginal", scalars, seed, name, ratio)
				}
			}
		}
	}
}

// With independent pixels the exact posterior of the gain is a product of integrals. By G
// alone the gain is off by a standard deviation.
func TestTheGainOfALongSeriesIsNotBiased(t *testing.T) {
	const pixels, noise = 6000, 3.0
	model := build(t, "response = 'g*exp(a)'; scalars.g = { mean = 3, sd = 1 }; fields.a.kernel = { kind = 'matern', nu = 0.5, length = 0.01 }", pixels, noise)
	data := model.Draw(stream(2)).Data
	got := fit(t, estimators.NewGibbsPlus(), model, data).Posterior.Marginal("g", 0)
	var gains, energies, weights []float64
	for z := -5.0; z <= 5; z++ {
		g := got.Mean() + z*got.StdDev()
		energy := (g - 3) * (g - 3) / 2
		for _, d := range data {
			sum := 0.0
			for a := -4.0; a < 5; a += min(0.1, noise/(math.Abs(d)+1)) {
				residual := (d - g*math.Exp(a)) / noise
				sum += math.Exp(-(a*a + residual*residual) / 2)
			}
			energy -= math.Log(sum)
		}
		gains, energies = append(gains, g), append(energies, energy)
	}
	for _, energy := range energies {
		weights = append(weights, math.Exp(slices.Min(energies)-energy))
	}
	if mean, sd := stat.PopMeanStdDev(gains, weights); math.Abs(got.Mean()-mean) > 0.3*sd || math.Abs(got.StdDev()/sd-1) > 0.1 {
		t.Errorf("%g ± %g, want %g ± %g", got.Mean(), got.StdDev(), mean, sd)
	}
}

func TestARidgeOfTwoFieldsIsUntrustedWhereTheDataMakeOne(t *testing.T) {
	for noise, want := range map[float64]bool{0.3: true, 30: false} {
		model := build(t, "response = 'exp(a) + f'; fields.f.kernel = { kind = 'matern', nu = 1.5, length = 8.0 }"+matern, 16, noise)
		result := check(check(estimators.NewGibbsPlus().Prepare(model)).Fit(t.Context(), slices.Repeat([]float64{1.5}, 16), stream(0)))
		if (result.Status == models.Untrusted) != want || result.Warning != "" {
			t.Errorf("at σ = %g the fit is %s, and warns %q", noise, result.Status, result.Warning)
		}
	}
}

func TestLargeCorrectionsAreWarnedOf(t *testing.T) {
	model := build(t, "response = 'exp(4*a)'"+matern, 16, 30)
	if warning := fit(t, estimators.NewGibbsPlus(), model, make([]float64, 16)).Warning; !strings.Contains(warning, "far from Gaussian") {
		t.Errorf("the warning is %q", warning)
	}
}
