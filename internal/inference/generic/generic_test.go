package generic_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/models"
)

// A toy has a scalar w and a field a, which are z itself, and gives nothing but a gradient.
type toy struct {
	models.Model
	pixels int
	misfit func(gradient, z []float64) float64
}

func (m toy) Layout() models.Layout {
	return models.Layout{{Name: "w", Size: 1, Scalar: true}, {Name: "a", Size: m.pixels}}
}

func (m toy) Dim() int                             { return 1 + m.pixels }
func (m toy) NewTarget() models.Target             { return m }
func (toy) Derive([]float64)                       {}
func (toy) Bind([]float64)                         {}
func (toy) Values(dst, z []float64)                { copy(dst, z) }
func (m toy) Misfit(gradient, z []float64) float64 { return m.misfit(gradient, z) }

// product has the datum 1 ± sigma for gain(w)·a at every pixel.
func product(pixels int, sigma float64, gain func(w float64) (value, slope float64)) toy {
	return toy{pixels: pixels, misfit: func(gradient, z []float64) (misfit float64) {
		g, slope := gain(z[0])
		gradient[0] = 0
		for i, a := range z[1:] {
			r := (g*a - 1) / sigma
			misfit, gradient[0], gradient[1+i] = misfit+r*r/2, gradient[0]+r*slope*a/sigma, r*g/sigma
		}
		return misfit
	}}
}

func fit(t *testing.T, fitter models.Fitter) models.Result {
	t.Helper()
	result, err := fitter.Fit(t.Context(), nil, rand.New(rand.NewPCG(1, 1)))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestChainsCrossFunnelsAndModes(t *testing.T) {
	const pixels, sigma = 8, 0.01
	for name, gain := range map[string]func(float64) (float64, float64){
		"funnel":    func(w float64) (float64, float64) { return math.Exp(2 * w), 2 * math.Exp(2*w) },
		"two signs": func(w float64) (float64, float64) { return w + 0.7, 1 },
	} {
		var points, weights []float64
		for w := -6.0; w < 6; w += 1e-3 {
			g, _ := gain(w)
			points, weights = append(points, w), append(weights, math.Exp(pixels*distuv.Normal{Sigma: math.Hypot(g, sigma)}.LogProb(1)-w*w/2))
		}
		mean, sd := stat.PopMeanStdDev(points, weights)
		settings := chains.Default()
		settings.Draws = 2000
		result := fit(t, generic.MCMCFitter(product(pixels, sigma, gain), settings))
		if got := result.Posterior.Marginal("w", 0); !result.Status.OK() || math.Abs(got.Mean()-mean) > 0.06*sd || math.Abs(got.StdDev()/sd-1) > 0.05 {
			t.Errorf("%s: %s with w = %.3f ± %.3f, want %.3f ± %.3f", name, result.Status, got.Mean(), got.StdDev(), mean, sd)
		}
	}
}

func TestModesThatNoScalarPartsAreUntrusted(t *testing.T) {
	for name, misfit := range map[string]func(r float64) (value, slope float64){
		"smooth": func(r float64) (float64, float64) { return r * r / 2, r },
		"kinked": func(r float64) (float64, float64) { return math.Abs(r), math.Copysign(1, r) },
	} {
		square := toy{pixels: 1, misfit: func(gradient, z []float64) float64 {
			value, slope := misfit((z[1]*z[1] - 1) / 0.02)
			gradient[0], gradient[1] = 0, slope*2*z[1]/0.02
			return value
		}}
		settings := chains.Default()
		settings.MaxDraws = 1000
		if result := fit(t, generic.MCMCFitter(square, settings)); result.Status != models.Untrusted || !strings.Contains(result.Detail, "several modes") {
			t.Errorf("%s: %s: %s", name, result.Status, result.Detail)
		}
	}
}

// The prior's centre is a saddle of w·a. The larger model is beyond an eigendecomposition.
func TestMAPLeavesASaddleAndWarnsOfTheMirrorImage(t *testing.T) {
	for _, pixels := range []int{3, 300} {
		result := fit(t, generic.MAPFitter(product(pixels, 0.1, func(w float64) (float64, float64) { return w, 1 }), 1e-6, 200))
		if !result.Status.OK() {
			t.Fatalf("%d pixels: %s", pixels, result.Detail)
		}
		// At the modes w² + σ² = √pixels.
		w := result.Posterior.Marginal("w", 0).Mean()
		if math.Abs(w*w+0.01-math.Sqrt(float64(pixels))) > 1e-5 || !strings.Contains(result.Warning, "another mode") {
			t.Errorf("%d pixels: w = %g, with the warning %q", pixels, w, result.Warning)
		}
	}
}
