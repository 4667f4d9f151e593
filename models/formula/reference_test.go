package formula_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

func check[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// load builds a spec on the data.csv of a folder.
func load(spec *formula.Spec, folder string) (models.Model, []float64) {
	rows := check(csv.NewReader(strings.NewReader(string(check(os.ReadFile(filepath.Join(folder, "data.csv")))))).ReadAll())
	columns, design := map[string][]float64{}, models.Design{Noise: 1, Labels: map[string][]string{}}
	for _, row := range rows[1:] {
		for k, name := range rows[0] {
			if x, err := strconv.ParseFloat(row[k], 64); err == nil {
				columns[name] = append(columns[name], x)
			} else if name == "d" {
				columns[name] = append(columns[name], math.NaN())
			} else {
				design.Labels[name] = append(design.Labels[name], row[k])
			}
		}
	}
	design.Sigma, design.Columns = columns["sigma"], columns
	if !spec.Outline().Rows && columns["y"] == nil {
		design.Pixels, design.Positions = len(rows)-1, columns["x"]
	}
	return check(spec.Build(design)), append(append(columns["d"], columns["re"]...), columns["im"]...)
}

// agree holds a fit to a mean within so many sds, and to an sd within a share of itself.
func agree(t *testing.T, result models.Result, name string, i int, mean, sd, meanError, sdError float64) {
	t.Helper()
	if !result.Status.OK() {
		t.Fatalf("%s: %s", result.Status, result.Detail)
	}
	if got := result.Posterior.Marginal(name, i); !(math.Abs(got.Mean()-mean) < meanError*sd && math.Abs(got.StdDev()/sd-1) < sdError) {
		t.Errorf("%s[%d] is %.5g ± %.5g, want %.5g ± %.5g", name, i, got.Mean(), got.StdDev(), mean, sd)
	}
}

func fitWith(t *testing.T, fitter models.Fitter, data []float64) models.Result {
	return check(fitter.Fit(t.Context(), data, rand.New(rand.NewPCG(1, 1))))
}

func TestPosteriorDB(t *testing.T) {
	const gp = "; scalars.rho = { kind = 'gamma', shape = 25, rate = 4 }; scalars.alpha = { kind = 'half-normal', sd = 2 }" +
		"; fields.f = { sd = 'alpha', kernel = { kind = 'squared-exponential', length = 'rho' } }"
	for name, text := range map[string]string{
		"eight_schools": "response = 'mu + tau*z'; scalars = { mu.sd = 5, tau = { kind = 'half-cauchy', scale = 5 } }; fields.z.spectrum.slope = 0; derived.theta = 'response'",
		"gp_regr":       "response = 'f'; log_variance = 'log(sigma)'; scalars.sigma = { kind = 'half-normal', sd = 1 }" + gp,
		"gp_pois_regr":  "response = 'exp(f)'; likelihood = 'poisson'" + gp,
	} {
		t.Run(name, func(t *testing.T) {
			folder := testfiles.Shared(t, "reference", "posteriordb", name)
			var reference struct {
				Parameters map[string]struct{ Mean, SD float64 }
			}
			check(0, json.Unmarshal(check(os.ReadFile(filepath.Join(folder, "reference.json"))), &reference))
			model, data := load(decode(t, text), folder)
			estimator := estimators.NewMCMC()
			estimator.Draws = 2000
			result, plus := fitWith(t, check(estimator.Prepare(model)), data), fitWith(t, check(estimators.NewGibbsPlus().Prepare(model)), data)
			for key, want := range reference.Parameters {
				quantity, index, _ := strings.Cut(key, "[")
				i := 1
				fmt.Sscan(strings.TrimSuffix(index, "]"), &i)
				agree(t, result, quantity, i-1, want.Mean, want.SD, 0.1, 0.1)
				agree(t, plus, quantity, i-1, want.Mean, want.SD, 0.05, 0.05)
			}
		})
	}
}

// instrumentCase returns a reference problem, and visits each of its exact means and sds.
func instrumentCase(t *testing.T, name string) (model models.Differentiable, data []float64, each func(visit func(quantity string, i int, mean, sd float64))) {
	folder := testfiles.Shared(t, "reference", "instruments", name)
	var file struct{ Model tomlfile.Table }
	check(0, check(tomlfile.Read(filepath.Join(folder, "study.toml"))).Decode(&file))
	spec, kind := &formula.Spec{}, ""
	check(0, file.Model.Take("kind", &kind))
	check(0, file.Model.Decode(spec))
	built, data := load(spec, folder)
	var expected map[string]struct{ Mean, SD json.RawMessage }
	check(0, json.Unmarshal(check(os.ReadFile(filepath.Join(folder, "expected.json"))), &expected))
	numbers := func(text json.RawMessage) (list []float64) {
		check(0, json.Unmarshal([]byte("["+strings.Trim(string(text), "[]")+"]"), &list))
		return list
	}
	return built.(models.Differentiable), data, func(visit func(string, int, float64, float64)) {
		for quantity, want := range expected {
			sds := numbers(want.SD)
			for i, mean := range numbers(want.Mean) {
				visit(quantity, i, mean, sds[i])
			}
		}
	}
}

func TestLinearModelsAreExact(t *testing.T) {
	for _, name := range []string{"groups", "convolution", "fourier", "lines", "matrix"} {
		t.Run(name, func(t *testing.T) {
			model, data, each := instrumentCase(t, name)
			for _, fitter := range []models.Fitter{check(estimators.NewMAP().Prepare(model)), generic.MAPFitter(model, 1e-6, 200)} {
				result := fitWith(t, fitter, data)
				each(func(quantity string, i int, mean, sd float64) { agree(t, result, quantity, i, mean, sd, 1e-3, 1e-3) })
			}
		})
	}
}

func TestTheGradientAloneFindsAndWeighsModes(t *testing.T) {
	for name, several := range map[string]bool{"modes-sign": true, "modes-square": true, "modes-frequency": false} {
		t.Run(name, func(t *testing.T) {
			model, data, each := instrumentCase(t, name)
			sampled, best := fitWith(t, generic.MCMCFitter(model, chains.Default()), data), fitWith(t, generic.MAPFitter(model, 1e-6, 200), data)
			each(func(quantity string, i int, mean, sd float64) {
				agree(t, sampled, quantity, i, mean, sd, 0.15, 0.1)
				if !several {
					agree(t, best, quantity, i, mean, sd, 0.15, 0.1)
				} else if !strings.Contains(best.Warning, "has w = -") || best.Posterior.Marginal("w", 0).Mean() < 0 {
					t.Errorf("map has w = %g, and the warning %q", best.Posterior.Marginal("w", 0).Mean(), best.Warning)
				}
			})
		})
	}
}

func TestGibbsPlusMatchesTheExactPosteriors(t *testing.T) {
	for name, slack := range map[string]float64{"modes-sign": 0.01, "modes-square": 0.01, "modes-frequency": 0.01, "groups": 1e-3} {
		t.Run(name, func(t *testing.T) {
			model, data, each := instrumentCase(t, name)
			result := fitWith(t, check(estimators.NewGibbsPlus().Prepare(model)), data)
			each(func(quantity string, i int, mean, sd float64) { agree(t, result, quantity, i, mean, sd, slack, slack) })
			if result.Warning != "" {
				t.Error(result.Warning)
			}
		})
	}
}
