package formula_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

func TestTheFieldGoesOnBeyondTheFrame(t *testing.T) {
	const text = "response = 'psf(a)'; fields.a = { shape = [9, 12], kernel = { kind = 'matern', nu = 1.5, length = 3.0 } }" +
		"; operators.psf = { kind = 'convolution', gaussian = 1.0 }"
	folder := testfiles.Path("reference", "kernels", "beyond-the-frame")
	var expected struct {
		Quantities  map[string]struct{ Mean, SD []float64 }
		LogEvidence float64 `json:"log_evidence"`
	}
	check(0, json.Unmarshal(check(os.ReadFile(filepath.Join(folder, "expected.json"))), &expected))
	model, data := load(decode(t, text), folder)
	for k, estimator := range []models.Estimator{estimators.NewGibbs(), estimators.NewGibbsCG(), estimators.NewMAP()} {
		result := fitWith(t, check(estimator.Prepare(model)), data)
		for _, name := range []string{"a", "response"} {
			for i := range data {
				agree(t, result, name, i, expected.Quantities[name].Mean[i], expected.Quantities[name].SD[i], 1e-3, 1e-3)
			}
		}
		if k == 0 && math.Abs(result.Energy+expected.LogEvidence) > 1e-3 {
			t.Errorf("the log evidence is %g, want %g", -result.Energy, expected.LogEvidence)
		}
	}
}

// The twin of a line of 6 pixels is a longer one with no data on the margin, and zero beyond that.
func TestAMarginIsALongerGridWithoutData(t *testing.T) {
	const blur = "; operators.psf = { kind = 'convolution', gaussian = 0.6, outside = '%s' }; fields.a = { pixels = %d, sd = 0.5, kernel = { kind = 'matern', nu = 1.5, length = 2 } }"
	for _, c := range []struct {
		response  string
		margin    int
		estimator models.Estimator
	}{
		{"psf(exp(a))", 3, estimators.NewGibbs()},
		{"psf(w*exp(a + (x - X0)/9)) + a", 3, estimators.NewGibbsCG()},
		{"psf(exp(psf(a)))", 6, estimators.NewGibbsCG()},
	} {
		w, data, gap := []float64{2, 1, 1.5, 1, 1, 0.5}, []float64{2.5, 1, 0.7, 1.2, 0.4, 1.9}, slices.Repeat([]float64{math.NaN()}, c.margin)
		fit := func(outside string, first int, w, data []float64) models.Result {
			text := fmt.Sprintf("response = %q; derived.sky = 'exp(a)'"+blur, strings.ReplaceAll(c.response, "X0", fmt.Sprint(first)), outside, len(data))
			model := check(decode(t, text).Build(models.Design{Noise: 0.2, Columns: map[string][]float64{"w": w}}))
			return fitWith(t, check(c.estimator.Prepare(model)), data)
		}
		got := fit("field", 0, w, data)
		twin := fit("zero", c.margin, slices.Concat(slices.Repeat(w[:1], c.margin), w, slices.Repeat(w[5:], c.margin)), slices.Concat(gap, data, gap))
		for _, name := range []string{"a", "response", "sky"} {
			for i := range data {
				want := twin.Posterior.Marginal(name, c.margin+i)
				agree(t, got, name, i, want.Mean(), want.StdDev(), 0.03, 0.01)
			}
		}
	}
}

func TestModelsWithAMarginAreSound(t *testing.T) {
	const learnt = "; scalars.l = { kind = 'log-normal', mean = 0.7, sd = 0.2 }; scalars.s = { kind = 'log-normal', mean = -1, sd = 0.2 }" +
		"; fields.a = { pixels = 6, sd = 's', kernel = { kind = 'matern', nu = 1.5, length = 'l' } }"
	for _, text := range []string{
		"response = 'psf(exp(a))'" + learnt,
		"response = 'psf(g[site]*exp(a) + b) + c'; scalars.g = { mean = 1, sd = 0.2, by = 'site' }; fields.b.sd = 0.3; fields.c = { sd = 0.3, boundary = 'open' }" + matern,
		"response = 'a'; derived.blurred = 'psf(a)'" + matern,
	} {
		modeltest.Model(t, check(decode(t, text+psf).Build(sixRows)))
	}
}

func TestAMarginLeavesASpectrumAsItIs(t *testing.T) {
	for _, shape := range []string{"[5, 6]", "[40, 36]"} {
		// The covariance of the frame's first pixel with all of the frame.
		covariances := func(outside string) []float64 {
			text := fmt.Sprintf("response = 'psf(a)'; fields.a = { shape = %s, boundary = 'open', spectrum.knee = 1 }; operators.psf = { kind = 'convolution', gaussian = 0.8, outside = %q }", shape, outside)
			model := check(decode(t, text).Build(models.Design{Noise: 1})).(models.Differentiable)
			q, offset, _ := model.Layout().Find("a")
			target, z, values := model.NewTarget(), make([]float64, model.Dim()), make([]float64, model.Layout().Size())
			target.Bind(make([]float64, q.Size))
			target.Misfit(slices.Clone(z), z)
			target.(ability.Sloped).Slope(z, offset)
			target.Values(values, z)
			return values[offset:][:q.Size]
		}
		if off := floats.Distance(covariances("field"), covariances("zero"), math.Inf(1)); !(off < 1e-4) {
			t.Errorf("%s: the covariances differ by %g", shape, off)
		}
	}
}

func TestAnExportHasTheMargin(t *testing.T) {
	model := check(decode(t, "response = 'psf(a)'"+matern+psf).Build(sixRows))
	export := check(model.(ability.Exporter).Export())
	covariance, frame := check(export.Wholes["a"].Covariance()), check(ability.Describe(model).Priors["a"].Covariance())
	if margin := export.Operators["psf"].Margin; !slices.Equal(margin, []int{4}) || covariance.SymmetricDim() != 14 || math.Abs(covariance.At(1, 3)-frame.At(0, 2)) > 1e-9 {
		t.Errorf("the margin is %v, and the prior has %d pixels", margin, covariance.SymmetricDim())
	}
}

func TestAPSFLargerThanTheImage(t *testing.T) {
	const text = "response = 'psf(a)'; fields.a = { shape = [2, 3], kernel = { kind = 'matern', nu = 1.5, length = 2 } }; operators.psf = { kind = 'convolution', %s }"
	model := check(decode(t, fmt.Sprintf(text, "gaussian = 4.0")).Build(models.Design{Noise: 1}))
	values := model.Draw(rand.New(rand.NewPCG(1, 1))).Truth
	dense.Affine(values, 0, values, 1)
	model.Derive(values)
	if corner := values[len(values)-1]; math.Abs(corner-1) > 1e-5 {
		t.Errorf("a field of ones is blurred to %g", corner)
	}
	for keys, cause := range map[string]string{"gaussian = 400.0": "reaches 1960 pixels beyond", "gaussian = 1.0, outside = 'none'": `must be "field" or "zero"`} {
		_, err := decode(t, fmt.Sprintf(text, keys)).Build(models.Design{Noise: 1})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", keys, err)
		}
	}
}
