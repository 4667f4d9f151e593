package formula_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/grouped"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

func TestGibbsIsExactForGroups(t *testing.T) {
	model, data, each := instrumentCase(t, "groups")
	result := fit(t, prepare(t, gibbs.Default(), model), data)
	each(func(quantity string, i int, mean, sd float64) { agree(t, result, quantity, i, mean, sd, 1e-5, 1e-5) })
}

func TestGibbsFitsGeneralModels(t *testing.T) {
	design := sixRows
	design.Noise = 1.5
	for _, name := range []string{"complex groups", "no field", "unknown kernel", "binomial"} {
		t.Run(name, func(t *testing.T) {
			model := check(decode(t, strings.Replace(generalCases[name], "'half-normal', sd = 1", "'log-normal', sd = 0.4", 1)).Build(design))
			prepare(t, gibbs.Default(), model)
			modeltest.Estimator(t, gibbs.Default(), model, modeltest.Accuracy{Mean: 0.1, SD: 0.15})
		})
	}
}

func TestGibbsSaysWhatElseApplies(t *testing.T) {
	for text, why := range map[string]string{
		generalCases["rays"]: "closed form",
		"response = 'tanh(a) + atan(b[site]) + erf(c[site]) + tanh(d[site])'; scalars = { b = { sd = 1, by = 'site' }, c = { sd = 1, by = 'site' }, d = { sd = 1, by = 'site' } }" + matern: "quadrature",
	} {
		_, err := gibbs.Default().Prepare(check(decode(t, text).Build(sixRows)))
		if !errors.Is(err, models.ErrUnsupported) || !strings.Contains(err.Error(), why) || !strings.HasSuffix(err.Error(), "map or mcmc") {
			t.Errorf("%s: %v", text, err)
		}
	}
}

// Scalars as slots and scalars as directions are two forms of one Gaussian.
func TestBothFormsHaveOneOptimum(t *testing.T) {
	model := check(decode(t, "response = 'g*exp(a) + b*x'; scalars = { g = { mean = 3, sd = 0.5 }, b.sd = 1 }; derived.total = 'sum(a) + 2*g'"+matern).Build(models.Design{Noise: 0.1}))
	indexed, _ := compiled.StructureOf(model).Indexed()
	data := model.Draw(rand.New(rand.NewPCG(1, 1))).Data
	want, got := fit(t, prepare(t, gibbs.Default(), model), data), fit(t, check(grouped.Gibbs(indexed).NewFitter(newton.DefaultLimits())), data)
	if math.Abs(got.Energy-want.Energy) > 1e-8 {
		t.Errorf("G is %.10f, want %.10f", got.Energy, want.Energy)
	}
	for _, q := range model.Layout() {
		for i := range q.Size {
			w := want.Posterior.Marginal(q.Name, i)
			agree(t, got, q.Name, i, w.Mean(), w.StdDev(), 1e-4, 1e-4)
		}
	}
}

func TestAMovedFormIsANewOne(t *testing.T) {
	model := check(decode(t, generalCases["unknown knee"]).Build(sixRows))
	indexed, _ := compiled.StructureOf(model).Indexed()
	g, data := grouped.New(indexed, [][]int{indexed.Hyper}), model.Draw(rand.New(rand.NewPCG(1, 1))).Data
	moved := check(g.At([]float64{0}))
	solver := newton.New(newton.Problem{Model: moved.Model})
	check(0, moved.Move([]float64{1.5}))
	got, want := check(solver.Fit(t.Context(), data, newton.DefaultLimits())), check(g.Fit(t.Context(), data, []float64{1.5}, nil, newton.DefaultLimits()))
	if math.Abs(got.Energy+moved.Energy-want.Outcome.Energy) > 1e-9 {
		t.Errorf("G is %g, want %g", got.Energy+moved.Energy, want.Outcome.Energy)
	}
}

// The two samplers share no move, and know the fields' prior in different forms.
func TestTheSamplerOfLongModelsAgreesWithTheGeneralOne(t *testing.T) {
	for name, text := range map[string]string{
		"counts": "response = 'exp(m + a)'; likelihood = 'poisson'; scalars = { m.sd = 1, rho = { kind = 'gamma', shape = 8, rate = 1 } }" +
			"; fields.a.kernel = { kind = 'matern', nu = 0.5, length = 'rho' }",
		"gains": "response = 'g[site]*exp(a) + b'; scalars = { g = { mean = 1, sd = 0.2, by = 'site' }, b = { kind = 'uniform', low = -0.5, high = 0.5 } }" +
			"; fields.a = { sd = 0.5, kernel = { kind = 'matern', nu = 0.5, length = 20 } }",
	} {
		t.Run(name, func(t *testing.T) {
			design := models.Design{Pixels: 80, Noise: 0.3, Labels: map[string][]string{"site": slices.Repeat([]string{"a", "b", "c", "d"}, 20)}}
			model := check(decode(t, text).Build(design))
			data := model.Draw(rand.New(rand.NewPCG(1, 1))).Data
			differentiable, _ := ability.As[models.Differentiable](model)
			want, got := fitWith(t, generic.MCMCFitter(differentiable, chains.Default()), data), fitWith(t, prepare(t, estimators.NewMCMC(), model), data)
			if *got.Chains == *want.Chains {
				t.Fatal("they are one sampler")
			}
			for _, q := range model.Layout() {
				for i := 0; i < q.Size; i += 3 {
					w := want.Posterior.Marginal(q.Name, i)
					agree(t, got, q.Name, i, w.Mean(), w.StdDev(), 0.15, 0.15)
				}
			}
		})
	}
}

// The least H has a spread several standard deviations too large, or no noise at all.
func TestMAPFitsSpreadsToTheirMarginal(t *testing.T) {
	design := models.Design{Pixels: 40, Noise: 0.3, Labels: map[string][]string{"site": slices.Repeat(strings.Split("abcdefghij", ""), 4)}}
	for scalar, text := range map[string]string{
		"tau":   "response = 'mu + tau*z[site]'; scalars = { mu.sd = 1, tau = { kind = 'half-cauchy', scale = 1 }, z = { sd = 1, by = 'site' } }",
		"sigma": "response = 'a'; scalars.sigma = { kind = 'gamma', shape = 4, rate = 10 }; fields.a.kernel = { kind = 'matern', nu = 1.5, length = 8 }",
	} {
		model := check(decode(t, text).Build(design))
		data := model.Draw(rand.New(rand.NewPCG(1, 1))).Data
		want := fitWith(t, prepare(t, estimators.NewMCMC(), model), data).Posterior.Marginal(scalar, 0)
		agree(t, fit(t, prepare(t, estimators.NewMAP(), model), data), scalar, 0, want.Mean(), want.StdDev(), 0.2, 0.25)
	}
}

// From the prior's centre the noise level first grows a thousandfold, which leaves C far too narrow.
func TestARegressionWithVaguePriorsConverges(t *testing.T) {
	design := models.Design{Columns: map[string][]float64{}}
	for rng := rand.New(rand.NewPCG(1, 1)); len(design.Columns["u"]) < 434; {
		design.Columns["u"], design.Columns["v"] = append(design.Columns["u"], 100+15*rng.NormFloat64()), append(design.Columns["v"], float64(min(1, rng.IntN(5))))
	}
	model := check(decode(t, "response = 'b + c*v + h*u'; scalars = { b.sd = 100, c.sd = 100, h.sd = 100, sigma = { kind = 'half-cauchy', scale = 2.5 } }").Build(design))
	fitter := prepare(t, gibbs.Default(), model)
	for seed := uint64(130); seed < 150; seed++ {
		scenario := model.Draw(rand.New(rand.NewPCG(seed, 1)))
		if sigma := fit(t, fitter, scenario.Data).Posterior.Marginal("sigma", 0).Mean(); math.Abs(sigma/scenario.Truth[3]-1) > 0.25 {
			t.Errorf("seed %d: sigma is %g, want %g", seed, sigma, scenario.Truth[3])
		}
	}
}

// BenchmarkTelescopes fits a gain and an offset for each of 20 telescopes, and one of
// each for all, in turns. It reports the median ratio of their times.
func BenchmarkTelescopes(b *testing.B) {
	const field = "; fields.a = { sd = 0.4, kernel = { kind = 'matern', nu = 1.5, length = 30 } }"
	for _, n := range []int{2000, 8000, 32000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			rng, design := rand.New(rand.NewPCG(1, 1)), models.Design{Noise: 0.05, Labels: map[string][]string{}}
			for x := 0.0; len(design.Positions) < n; x += rng.ExpFloat64() {
				design.Positions = append(design.Positions, x)
				design.Labels["telescope"] = append(design.Labels["telescope"], fmt.Sprint(rng.IntN(20)))
			}
			var fitters []models.Fitter
			var data [][]float64
			for _, text := range []string{
				"response = 'g*exp(a) + b'; scalars = { g = { mean = 1, sd = 0.1 }, b.sd = 0.2 }",
				"response = 'g[telescope]*exp(a) + b[telescope]'; scalars = { g = { mean = 1, sd = 0.1, by = 'telescope' }, b = { sd = 0.2, by = 'telescope' } }",
			} {
				model := check(decode(b, text+field).Build(design))
				fitters, data = append(fitters, prepare(b, gibbs.Default(), model)), append(data, model.Draw(rng).Data)
			}
			var ratios, perPoint []float64
			for b.Loop() {
				var spent [2]float64
				for k, fitter := range fitters {
					start := time.Now()
					fit(b, fitter, data[k])
					spent[k] = time.Since(start).Seconds()
				}
				ratios, perPoint = append(ratios, spent[1]/spent[0]), append(perPoint, 1e9*spent[1]/float64(n))
			}
			slices.Sort(ratios)
			slices.Sort(perPoint)
			b.ReportMetric(ratios[len(ratios)/2], "twenty/one")
			b.ReportMetric(perPoint[len(perPoint)/2], "ns/point")
		})
	}
}
