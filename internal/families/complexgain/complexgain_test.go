package complexgain_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/families/complexgain"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/gibbs"
	"github.com/iftcheck/iftcheck/models/operator"
)

func build(t *testing.T, spec *complexgain.Spec, design models.Design) *pixelwise.Model {
	t.Helper()
	model, err := spec.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	form, err := compiled.StructureOf(model).Pixelwise()
	if err != nil {
		t.Fatal(err)
	}
	return form
}

// Where the gain is circular, the complex calculus applies to g and conj(g) as they stand.
func TestEnergyIsThatOfTheComplexCalculus(t *testing.T) {
	const g, sd, m, v, d, sigma = 2 - 1i, 0.3, 0.4, 0.2, 1 + 3i, 0.5
	square, err := operator.Options{Complex: []string{"g"}}.Parse("(1 + 3*i - g*exp(a))*conj(1 + 3*i - g*exp(a))")
	if err != nil {
		t.Fatal(err)
	}
	mean, err := square.At(operator.Gaussian{Variables: []string{"g", "a"}, Mean: []complex128{g, m}, Covariance: [][]float64{{sd * sd, 0}, {0, v}}})
	if err != nil {
		t.Fatal(err)
	}
	want := real(mean)/(2*sigma*sigma) + math.Log(2*math.Pi*sigma*sigma)

	kernel := build(t, complexgain.Default(), models.Design{Noise: sigma, Pixels: 1}).Likelihood.NewKernel(pixelwise.Form{Directions: 2, Spread: true})
	kernel.Bind([]float64{real(d), imag(d)})
	terms := pixelwise.NewTerms(6, 3, 1)
	at := &pixelwise.State{Global: []float64{real(g), imag(g), sd, 0, 0, sd}, Local: [][]float64{{m}, {0}, {0}}, Gamma: [][]float64{{v}}}
	kernel.Eval(terms, at, pixelwise.Value)
	if math.Abs(terms.Energy-want) > 1e-13*want {
		t.Errorf("got %.15g, want %.15g", terms.Energy, want)
	}
}

func TestTurningPriorAndDataTurnsTheGain(t *testing.T) {
	const pixels, tolerance = 16, 1e-5
	design := models.Design{Noise: 0.5, Pixels: pixels, Missing: []int{3}}
	data := build(t, complexgain.Default(), design).Whole.Draw(rand.New(rand.NewPCG(1, 0))).Data
	fit := func(turn complex128) (gain complex128, energy float64) {
		spec, turned := complexgain.Default(), make([]float64, 2*pixels)
		spec.Gain.Mean, spec.Gain.MeanImag = 3*real(turn), 3*imag(turn)
		for i := range pixels {
			d := complex(data[i], data[pixels+i]) * turn
			turned[i], turned[pixels+i] = real(d), imag(d)
		}
		fitter, err := gibbs.Default().Prepare(build(t, spec, design).Whole)
		if err != nil {
			t.Fatal(err)
		}
		result, err := fitter.Fit(t.Context(), turned, nil)
		if err != nil || result.Status != models.Converged {
			t.Fatalf("status %q, error %v", result.Status, err)
		}
		q := result.Posterior
		return complex(q.Marginal("gain_re", 0).Mean(), q.Marginal("gain_im", 0).Mean()) / turn, result.Energy
	}
	wantGain, wantEnergy := fit(1)
	for _, angle := range []float64{1, math.Pi / 2, math.Pi} {
		if gain, energy := fit(cmplx.Rect(1, angle)); cmplx.Abs(gain-wantGain) > tolerance || math.Abs(energy-wantEnergy) > tolerance {
			t.Errorf("turned by %g: gain %g and G %g, want %g and %g", angle, gain, energy, wantGain, wantEnergy)
		}
	}
}

func TestFaultsNameTheirKey(t *testing.T) {
	for want, spoil := range map[string]func(*complexgain.Spec){
		"gain.sd: must be a positive":      func(s *complexgain.Spec) { s.Gain.SD = 0 },
		"gain.mean_imag: must be a finite": func(s *complexgain.Spec) { s.Gain.MeanImag = math.NaN() },
		"field.sd: at 30 the mean square":  func(s *complexgain.Spec) { s.Field.SD = 30.0 },
	} {
		spec := complexgain.Default()
		spoil(spec)
		if _, err := spec.Build(models.Design{Noise: 1}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
