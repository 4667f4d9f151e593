package matrixfree

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/models"
)

// Each way to the variances, the shift and ln det M is held to the whole matrix.
func TestAgainstTheMatrix(t *testing.T) {
	const side = 24
	sky := fmt.Sprintf(matern, 6.0, side) + flux
	blurred, rng := fmt.Sprintf(counts, 5.0), stream(2, 2)
	columns := map[string][]float64{}
	for _, name := range []string{"x0", "y0", "x1", "y1", "u", "v"} {
		for range 70 {
			columns[name] = append(columns[name], side*rng.Float64())
		}
	}
	for name, c := range map[string]struct {
		spec   string
		design models.Design
		draws  bool
	}{
		"periodic":      {spec: blurred + sky + periodic},
		"no operator":   {spec: `likelihood = "poisson"; response = "3*exp(a/2)";` + sky + periodic},
		"blur inside":   {spec: strings.Replace(blurred, "psf(5*exp(a))", "5*exp(psf(a)/2)", 1) + sky + periodic},
		"cube":          {spec: blurred + `fields.a = { shape = [6, 8, 10], sd = 0.5, spectrum = { knee = 1.0, slope = 6.0 } };` + flux},
		"masked":        {blurred + sky + periodic, models.Design{Missing: masked(side)}, false},
		"open":          {spec: blurred + strings.Replace(sky, "length = 6", "length = 2", 1)},
		"with a gain":   {spec: strings.Replace(blurred, "psf(", "g*psf(", 1) + sky + periodic + `scalars.g = { kind = "log-normal", sd = 0.3 }`},
		"with a level":  {strings.Replace(blurred, "exp(a))", "exp(b + a)*(1 + x/9)) + 2", 1) + sky + periodic + `scalars.b.sd = 1.0`, models.Design{Missing: masked(side)}, false},
		"seen directly": {`response = "b + a"; scalars.b.sd = 3.0;` + sky + periodic, models.Design{Noise: 0.05, Missing: masked(side)}, false},
		"a blurred map": {blurred + sky + periodic + `derived.smooth = "psf(a)"`, models.Design{Missing: masked(side)}, true},
		"lines":         {`response = "rays(exp(a/2))"; operators.rays.kind = "lines";` + sky + periodic, models.Design{Columns: columns}, false},
		"some lines":    {`likelihood = "poisson"; response = "rays(exp(b + a)) + 1"; operators.rays.kind = "lines"; scalars.b.sd = 0.5;` + sky + periodic, models.Design{Columns: columns, Missing: []int{3, 4}}, false},
		"visibilities":  {`response = "sample(exp(a/2))"; operators.sample.kind = "fourier";` + sky + periodic, models.Design{Noise: 3, Columns: columns}, true},
	} {
		t.Run(name, func(t *testing.T) {
			model := build(t, c.spec, c.design)
			data := model.Draw(stream(1, 1)).Data
			got, want := fit(t, model, data, gibbsCG, 0), fit(t, model, data, gibbsCG, math.MaxInt)
			if drew := got.Counts.CGIterations > 3*mostDraws; drew != c.draws {
				t.Errorf("%d iterations", got.Counts.CGIterations)
			}
			for _, q := range model.Layout() {
				limit := 0.025
				if c.draws || q.Name == "flux" { // whose bend may come from draws
					limit = 0.05
				}
				if g := between(model, q.Name, got.Posterior, want.Posterior); !(g.sd < limit && g.mean < 0.15) {
					t.Errorf("%s: %+v", q.Name, g)
				}
			}
			if !(math.Abs(got.Energy-want.Energy) < 4) {
				t.Errorf("the energy is %g, not %g", got.Energy, want.Energy)
			}
		})
	}
}

func TestTheShiftRemovesTheBiasOfTheMode(t *testing.T) {
	const side, scenarios = 64, 12
	model := build(t, fmt.Sprintf(counts, 0.3)+fmt.Sprintf(matern, 4.0, side)+periodic, models.Design{})
	for _, shift := range []bool{false, true} {
		settings, bias := gibbsCG, 0.0
		settings.Shift = shift
		for k := range scenarios {
			s := model.Draw(stream(3, k))
			p := fit(t, model, s.Data, settings, 0).Posterior
			for i, truth := range s.Truth[:side*side] {
				bias += (p.Marginal("a", i).Mean() - truth) / p.Marginal("a", i).StdDev() / (scenarios * side * side)
			}
		}
		if shift && math.Abs(bias) > 0.05 || !shift && bias < 0.15 {
			t.Errorf("with shift = %v the bias is %.3f sd", shift, bias)
		}
	}
}

func TestTheEnergyFollowsTheLengthAsTheMatrixDoes(t *testing.T) {
	for _, boundary := range []string{periodic, ""} {
		at := func(length float64, form string) models.Differentiable {
			return build(t, fmt.Sprintf(counts, 5.0)+fmt.Sprintf(matern, length, 28)+boundary+form, models.Design{})
		}
		data, settings, rise := at(4, "").Draw(stream(4, 4)).Data, gibbsCG, [2]float64{}
		for k, length := range []float64{4, 2.5} {
			rise[0] += float64(2*k-1) * fit(t, at(length, ""), data, settings, 0).Energy
			rise[1] += float64(2*k-1) * fit(t, at(length, `fields.a.form = "dense"`), data, settings, math.MaxInt).Energy
		}
		if !(math.Abs(rise[0]-rise[1]) < 1.5) {
			t.Errorf("%s the energy rises by %g, not %g", boundary, rise[0], rise[1])
		}
	}
}

func TestTilesReachIntoTheMargin(t *testing.T) {
	text := `response = "psf(a)"; operators.psf = { kind = "convolution", gaussian = 0.6 };` + fmt.Sprintf(matern, 1.5, 23)
	design := models.Design{Noise: 0.3, Missing: masked(23)}
	model := build(t, text, design)
	data := model.Draw(stream(1, 1)).Data
	got, want := fit(t, model, data, gibbsCG, 0), fit(t, build(t, text+`fields.a.form = "dense"`, design), data, gibbsCG, math.MaxInt)
	for _, name := range []string{"a", "response"} {
		if g := between(model, name, got.Posterior, want.Posterior); !(g.worst < 0.02 && g.mean < 0.01) {
			t.Errorf("%s: %+v", name, g)
		}
	}
}

// One step from the mode leaves the sds of this sky 58% off those of the chains, and that of its flux 55%.
func TestAFaintSkyIsIteratedOnTiles(t *testing.T) {
	const faint = `likelihood = "poisson"; response = "psf(0.1*exp(a)) + 0.2"; operators.psf = { kind = "convolution", gaussian = 1.2 }; fields.a.sd = 3.0; derived.sky = "exp(a)";`
	model := build(t, faint+fmt.Sprintf(matern, 3.0, 24)+periodic, models.Design{Missing: masked(24)})
	data := model.Draw(stream(1, 1)).Data
	exact, err := MCMCFitter(model, chains.Default()).Fit(t.Context(), data, stream(6, 6))
	if err != nil || exact.Status != models.Converged {
		t.Fatal(err, exact.Detail)
	}
	got := fit(t, model, data, gibbsCG, 0).Posterior
	for name, limit := range map[string]float64{"a": 0.15, "sky": 0.35} {
		if g := between(model, name, got, exact.Posterior); !(g.sd < limit && g.mean < 0.2) {
			t.Errorf("%s against mcmc: %+v", name, g)
		}
	}
}

// The way from the joint mode to the mean of an offset and a gain is a curved ridge.
func TestScalarsFollowACurvedRidge(t *testing.T) {
	const spec = `response = "g*exp(a) + b"; scalars.g = { mean = 3.0, sd = 1.0 }; scalars.b.sd = 1.0;`
	model := build(t, spec+fmt.Sprintf(matern, 5.0, 24)+periodic, models.Design{Noise: 0.3, Missing: masked(24)})
	data := model.Draw(stream(1, 1)).Data
	got, want := fit(t, model, data, gibbsCG, 0), fit(t, model, data, gibbsCG, math.MaxInt)
	for _, q := range model.Layout() {
		if g := between(model, q.Name, got.Posterior, want.Posterior); !(g.sd < 0.1 && g.mean < 0.4) {
			t.Errorf("%s: %+v", q.Name, g)
		}
	}
}

func TestAGapBesidePreciseDataIsFilled(t *testing.T) {
	model := build(t, `response = "a"; fields.a.shape = [24, 24]`, models.Design{Noise: 1e-3, Missing: masked(24)})
	data := model.Draw(stream(1, 1)).Data
	got, want := fit(t, model, data, gibbsCG, 0), fit(t, model, data, gibbsCG, math.MaxInt)
	if g := between(model, "a", got.Posterior, want.Posterior); !(g.sd < 0.05 && g.worst < 0.25 && g.mean < 0.01) {
		t.Errorf("%+v", g)
	}
}

func TestCoresAndEarlierFitsDoNotChangeTheNumbers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	model, settings := build(t, fmt.Sprintf(counts, 5.0)+fmt.Sprintf(matern, 4.0, 36)+periodic, models.Design{Missing: masked(36)}), gibbsCG
	settings.Draws = 10
	data := model.Draw(stream(1, 1)).Data
	want := fit(t, model, data, settings, 0)
	runtime.GOMAXPROCS(3)
	f := NewFitter(model, settings)
	f.Fit(t.Context(), model.Draw(stream(1, 2)).Data, stream(1, 1))
	got, _ := f.Fit(t.Context(), data, stream(7, 7))
	if g := between(model, "response", got.Posterior, want.Posterior); g != (gap{}) || got.Energy != want.Energy || got.Counts != want.Counts {
		t.Errorf("%+v, %v against %v", g, got.Counts, want.Counts)
	}
}

func TestTroubleIsAStatus(t *testing.T) {
	model := build(t, fmt.Sprintf(counts, 5.0)+fmt.Sprintf(matern, 4.0, 36)+periodic, models.Design{})
	result, err := NewFitter(model, Settings{Tolerance: 0.05, MaxIterations: 1}).Fit(t.Context(), model.Draw(stream(1, 1)).Data, stream(1, 1))
	if err != nil || result.Status != models.IterationLimit {
		t.Errorf("one step gives %v, %v", result.Status, err)
	}

	// All but exact data beside a mask are beyond the preconditioner.
	model = build(t, `response = "a"; fields.a = { shape = [40, 40] }`, models.Design{Noise: 1e-13, Missing: masked(40)})
	result, err = NewFitter(model, Settings{Tolerance: 0.05, MaxIterations: 1}).Fit(t.Context(), model.Draw(stream(1, 1)).Data, stream(1, 1))
	if err != nil || result.Status.OK() || result.Posterior != nil || !strings.Contains(result.Detail, "conjugate gradients") {
		t.Errorf("a solve that fails gives %v, %q, %v", result.Status, result.Detail, err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewFitter(model, gibbsCG).Fit(ctx, model.Draw(stream(1, 1)).Data, stream(1, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gives %v", err)
	}
}

func TestDrawsAndChainsAgreeWithTheMarginals(t *testing.T) {
	const draws = 600
	model := build(t, fmt.Sprintf(counts, 5.0)+fmt.Sprintf(matern, 6.0, 16)+periodic+flux, models.Design{Missing: masked(16)})
	data := model.Draw(stream(1, 1)).Data
	p := fit(t, model, data, gibbsCG, 0).Posterior
	var sum, square float64
	p.(models.Sampler).Sample(stream(5, 5), draws, func(values []float64) {
		for i, v := range values[:256] {
			z := (v - p.Marginal("a", i).Mean()) / p.Marginal("a", i).StdDev()
			sum, square = sum+z/(256*draws), square+z*z/(256*draws)
		}
	})
	if math.Abs(sum) > 0.03 || math.Abs(square-1) > 0.06 {
		t.Errorf("the draws have mean %g and mean square %g", sum, square)
	}
	exact, err := MCMCFitter(model, chains.Default()).Fit(t.Context(), data, stream(6, 6))
	if err != nil || exact.Status != models.Converged {
		t.Fatal(err, exact.Detail)
	}
	for _, q := range model.Layout() {
		if g := between(model, q.Name, p, exact.Posterior); !(g.sd < 0.08 && g.mean < 0.1) {
			t.Errorf("%s against mcmc: %+v", q.Name, g)
		}
	}
}

func TestOnlyWhatCannotBeNegativeIsLogNormal(t *testing.T) {
	model := build(t, `response = "exp(a)"; fields.a.pixels = 16; derived.excess = "exp(a) - 0.3*(x < 8) - 9*(x == 0)"`, models.Design{})
	p := fit(t, model, model.Draw(stream(1, 1)).Data, gibbsCG, DenseLimit).Posterior
	for i := range 16 {
		_, skewed := p.Marginal("response", i).(LogNormal)
		_, wrong := p.Marginal("excess", i).(LogNormal)
		if below := p.Marginal("response", i).CDF(-1); !skewed || wrong || below != 0 {
			t.Errorf("pixel %d: log-normal response %v, and excess %v; P(response < −1) = %g", i, skewed, wrong, below)
		}
	}
}

// The reference is G on a lattice of fixed settings, which needs no theory of their errors.
func TestTheSettingsOfThePriorAreLearntWithTheirErrors(t *testing.T) {
	const side, wide = 40, 0.5
	spec := func(sd string) string {
		return fmt.Sprintf(counts, 5.0) + fmt.Sprintf(matern, 3.0, side) + periodic + "fields.a.sd = " + sd + ";"
	}
	data, settings := build(t, spec("1.4"), models.Design{}).Draw(stream(1, 1)).Data, gibbsCG
	got := fit(t, build(t, spec(`"s"`)+fmt.Sprintf(`scalars.s = { kind = "log-normal", sd = %g }`, wide), models.Design{}), data, settings, 0)
	var sds, energies []float64
	for x := 0.0; x < 0.7; x += 0.04 {
		sds = append(sds, math.Exp(x))
		energies = append(energies, x*x/(2*wide*wide)+fit(t, build(t, spec(fmt.Sprintf("%f", math.Exp(x))), models.Design{}), data, settings, 0).Energy)
	}
	var weights []float64
	for _, energy := range energies {
		weights = append(weights, math.Exp(slices.Min(energies)-energy))
	}
	mean, sd := stat.PopMeanStdDev(sds, weights)
	if s := got.Posterior.Marginal("s", 0); !(math.Abs(s.Mean()-mean) < 0.5*sd && math.Abs(s.StdDev()/sd-1) < 0.15) {
		t.Errorf("s = %.3f ± %.3f, not %.3f ± %.3f", s.Mean(), s.StdDev(), mean, sd)
	}
}
