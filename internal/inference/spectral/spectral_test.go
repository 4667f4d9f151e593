package spectral_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/models"
)

// On a periodic line without gaps the modes of the data are independent, so the posterior of a slope, an sd
// and a noise level is a sum over a grid of the three.
func TestAPeriodicLineHasTheExactPosterior(t *testing.T) {
	const pixels, nodes, step = 128, 33, 0.25
	model := build(t, `response = "a"; log_variance = "2*log(noise)"; fields.a = { pixels = 128, sd = "s", spectrum = { kind = "free", slope = -1.5, knots = 2 } };
		scalars = { s = { kind = "log-normal", sd = 0.3 }, noise = { kind = "log-normal", mean = -0.7, sd = 0.3 } }`, nil)
	data := model.Draw(stream(1)).Data
	line, modes := fft.New(fft.Shape{1, 1, pixels}), make([]float64, pixels)
	line.Hartley(modes, data)

	var weights []float64
	values, variances := map[string][]float64{}, []float64(nil)
	power, field := make([]float64, pixels), make([]float64, pixels)
	for node := range nodes * nodes * nodes {
		normal := func(stride int) float64 { return step * float64(node/stride%nodes-nodes/2) }
		slope, sd, noise := normal(1), normal(nodes), normal(nodes*nodes)
		logWeight := 3*math.Log(step/math.Sqrt(2*math.Pi)) - (slope*slope+sd*sd+noise*noise)/2
		sd, noise = math.Exp(0.3*sd), math.Exp(0.3*noise-0.7)
		for k := range power {
			power[k] = math.Exp((0.5*slope - 1.5) * math.Log(float64(max(1, min(k, pixels-k)))))
		}
		floats.Scale(sd*sd/stat.Mean(power, nil), power)
		variance := 0.0
		for k, p := range power {
			total := p + noise*noise
			logWeight -= (math.Log(2*math.Pi*total) + modes[k]*modes[k]/total) / 2
			field[k] = modes[k] * p / total
			variance += p * noise * noise / total / pixels
		}
		weights, variances = append(weights, math.Exp(logWeight)), append(variances, variance)
		// The first pixel is the sum of the modes.
		for name, value := range map[string]float64{"s": sd, "noise": noise, "a_spectrum": math.Log(power[0]), "a": floats.Sum(field) / math.Sqrt(pixels)} {
			values[name] = append(values[name], value)
		}
	}

	result := fit(t, estimators.NewGibbsCG(), model, data, 2)
	for name, all := range values {
		mean, variance := stat.PopMeanVariance(all, weights)
		if name == "a" {
			variance += stat.Mean(variances, weights)
		}
		got, sd := result.Posterior.Marginal(name, 0), math.Sqrt(variance)
		if math.Abs(got.Mean()-mean) > 0.15*sd || math.Abs(got.StdDev()/sd-1) > 0.08 {
			t.Errorf("%s is %.4f ± %.4f, want %.4f ± %.4f", name, got.Mean(), got.StdDev(), mean, sd)
		}
	}
	if want := -math.Log(floats.Sum(weights)); math.Abs(result.Energy-want) > 0.3 {
		t.Errorf("the energy is %.2f, want %.2f", result.Energy, want)
	}
}

func TestJointDrawsHaveTheMarginals(t *testing.T) {
	model := build(t, fmt.Sprintf(free, 12, "open", -3.0)+fmt.Sprintf(linear, -1.0), masked(12))
	result := fit(t, estimators.NewGibbsCG(), model, model.Draw(stream(1)).Data, 2)
	var draws [][]float64
	result.Posterior.(models.Sampler).Sample(stream(3), 1000, func(values []float64) { draws = append(draws, slices.Clone(values)) })
	for _, q := range model.Layout() {
		_, offset, _ := model.Layout().Find(q.Name)
		column := make([]float64, len(draws))
		for k, values := range draws {
			column[k] = values[offset+q.Size/2]
		}
		mean, sd := stat.MeanStdDev(column, nil)
		if want := result.Posterior.Marginal(q.Name, q.Size/2); math.Abs(mean-want.Mean()) > 0.15*sd || math.Abs(sd/want.StdDev()-1) > 0.1 {
			t.Errorf("the draws of %s are %.3f ± %.3f, and its marginal %.3f ± %.3f", q.Name, mean, sd, want.Mean(), want.StdDev())
		}
	}
}

func TestWhichModelsTakeTheRoute(t *testing.T) {
	const field = `fields.a = { pixels = 8, sd = "s", spectrum.kind = "free" }; scalars.s = { kind = "log-normal", sd = 0.3 };`
	const noise = `response = "a"; scalars.n = { kind = "log-normal", sd = 0.3 }; columns.w = [1, 2, 3, 4, 5, 6, 7, 8];`
	for text, want := range map[string]string{
		`response = "a + b"; fields.b.sd = 2`:                      "spectral",
		noise + `log_variance = "2*log(n*w)"`:                      "spectral",
		noise + `log_variance = "log(n + w)"`:                      "matrix-free",
		noise + `log_variance = "n"; derived.ratio = "sum(a^2)/n"`: "matrix-free",
		`response = "a + s"`:                                       "matrix-free",
		`response = "a + b"; fields.b.spectrum.kind = "free"`:      "matrix-free",
	} {
		choice, err := estimators.Choose(estimators.NewGibbsCG(), build(t, field+text, nil))
		if err != nil || choice.Name != want {
			t.Errorf("%s: got %+v and %v, want the route %s", text, choice.Route, err, want)
		}
	}
}

func TestAFitThatStopsSaysSo(t *testing.T) {
	model := build(t, fmt.Sprintf(free, 16, "open", -3.0)+fmt.Sprintf(counts, 50.0), nil)
	data, hasty := model.Draw(stream(1)).Data, estimators.NewGibbsCG()
	hasty.MaxIterations = 1
	if result := fit(t, hasty, model, data, 1); result.Status != models.IterationLimit || result.Posterior != nil || !strings.Contains(result.Detail, "spectrum") {
		t.Errorf("one iteration gives %+v", result)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	fitter, _ := estimators.NewGibbsCG().Prepare(model)
	if _, err := fitter.Fit(ctx, data, stream(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gives %v", err)
	}
}

func TestAFieldThatStaysTooUncertainIsNotTrusted(t *testing.T) {
	model := build(t, `likelihood = "poisson"; response = "exp(level + a)"; scalars.level = { mean = -5, sd = 3 };
		fields.a = { shape = [16, 16], sd = 2.5, spectrum = { kind = "free", slope = 0, flexibility = 0.1 } }`, nil)
	data := make([]float64, 16*16)
	for i := 0; i < len(data); i += 23 {
		data[i] = 1
	}
	// With these seeds the last round alone finds a small shift.
	for _, seed := range []int{1, 7, 21, 31} {
		if result := fit(t, estimators.NewGibbsCG(), model, data, seed); result.Status != models.Untrusted {
			t.Errorf("with seed %d the status is %s: %s", seed, result.Status, result.Detail)
		}
	}
}

// The noise and the shortest waves can stand in for each other. Given them, the size of the residuals is known closely.
func TestJointDrawsFollowTheirSettings(t *testing.T) {
	const side = 16
	model := build(t, fmt.Sprintf(free, side, "open", -3.0)+fmt.Sprintf(linear, -1.5), nil)
	data := model.Draw(stream(1)).Data
	result := fit(t, estimators.NewGibbsCG(), model, data, 2)
	_, noise, _ := model.Layout().Find("noise")
	_, response, _ := model.Layout().Find("response")
	var noises, chiSquared []float64
	result.Posterior.(models.Sampler).Sample(stream(3), 200, func(values []float64) {
		residual := floats.Distance(values[response:][:len(data)], data, 2) / values[noise]
		noises, chiSquared = append(noises, values[noise]), append(chiSquared, residual*residual/float64(len(data)))
	})
	if mean, sd := stat.MeanStdDev(noises, nil); len(noises) != 200 || sd < 0.15*mean {
		t.Fatalf("%d draws have a noise of %.3f ± %.3f, which is too sure for this test", len(noises), mean, sd)
	}
	if mean, sd := stat.MeanStdDev(chiSquared, nil); math.Abs(mean-1) > 0.06 || sd > 1.3*math.Sqrt(2)/side {
		t.Errorf("the draws have a χ² of %.3f ± %.3f a datum, want 1 ± %.3f", mean, sd, math.Sqrt(2)/side)
	}
}

// Two pixels leave the spectrum as the prior has it, so a pixel far from them is a normal number times a log-normal sd.
func TestAnUnseenPixelHasTheTailsOfAMixture(t *testing.T) {
	const pixels = 64
	var missing []int
	for i := 2; i < pixels; i++ {
		missing = append(missing, i)
	}
	model := build(t, `response = "0.01*a"; derived.twice = "2*a"; scalars.s = { kind = "log-normal", sd = 0.4 };
		fields.a = { pixels = 64, sd = "s", spectrum = { kind = "free", slope = 0 } }`, missing)
	result := fit(t, estimators.NewGibbsCG(), model, model.Draw(stream(1)).Data, 2)
	for name, scale := range map[string]float64{"a": 1, "twice": 2} {
		got := result.Posterior.Marginal(name, pixels/2)
		for _, x := range []float64{1, 5} {
			want := 0.0
			for u := -6.0; u < 6; u += 0.1 {
				want += 0.1 * distuv.UnitNormal.Prob(u) * distuv.UnitNormal.Survival(x/math.Exp(0.4*u))
			}
			if tail := 1 - got.CDF(scale*x); math.Abs(math.Log(tail/want)) > 0.1*x || math.Abs(got.Quantile(1-tail)-scale*x) > 1e-6 {
				t.Errorf("%s lies above %g with a chance of %.3g, want %.3g", name, scale*x, tail, want)
			}
		}
	}
}
