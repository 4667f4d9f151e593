//go:build slow

package fit

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

var (
	randomModels = flag.Int("models", 500, "the number of random formula models")
	cleanFiles   = flag.Int("files", 300, "the number of clean files for a plain fit")
)

func TestHardCasesAreRight(t *testing.T) {
	for _, name := range []string{"telescopes", "precise", "two-fields", "period", "faint"} {
		t.Run(name, func(t *testing.T) { keepsThePromiseOn(t, name) })
	}
	dir := testfiles.Path("reference", "ordinary", "two-fields-1")
	keepsThePromise(t, filepath.Join(dir, "data.csv"), filepath.Join(dir, "study.toml"), filepath.Join(dir, "expected.json"))
}

// randomModel returns the keys of a formula model: a signal, a likelihood, and what the signal names.
func randomModel(rng *rand.Rand) string {
	pick := func(options ...string) string { return options[rng.IntN(len(options))] }
	signal := pick("a + b", "g*a + b", "exp(a)", "g*exp(a)", "g*exp(a) + b", "g*tanh(a)", "g*sigmoid(a + b)", "a + 0.3*a^2", "g*exp(a - x/t)",
		"b + k*x/10 + a", "g*exp(-x/t) + b", "g*sin(x/3 + b)", "b + k*x/10", "g*x/(t + x)", "a + u[site]", "(1 + 0.3*u[site])*exp(a)", "g*u[site] + b", "exp(a/2) + f")
	text := fmt.Sprintf("response = %q\n", signal)
	switch rng.IntN(10) {
	case 0:
		text += "likelihood = \"student-t\"\nnu = 5\n"
	case 1:
		text += "log_variance = \"2*log(s*sigma)\"\nscalars.s = { kind = \"log-normal\", sd = 0.4 }\n"
	case 2, 3:
		signal = pick("a + b", "a", "b + k*x/20", "a + u[site]")
		text = fmt.Sprintf("response = \"%s*exp(%s)\"\n", pick("1", "5", "40"), signal) +
			pick("likelihood = \"poisson\"\n", "likelihood = \"poisson\"\n", "likelihood = \"negative-binomial\"\ndispersion = 6\n")
	}
	sd, length := "0.7", pick("2", "5", "12")
	if word("a").MatchString(signal) && rng.IntN(4) == 0 {
		sd, length = `"alpha"`, pick(length, `"rho"`)
		text += "scalars.alpha = { kind = \"log-normal\", mean = -0.5, sd = 0.4 }\n"
		if length == `"rho"` {
			text += "scalars.rho = { kind = \"gamma\", shape = 6, rate = 1 }\n"
		}
	}
	for _, unknown := range [][2]string{
		{"a", fmt.Sprintf(`fields.a = { sd = %s, boundary = "open", kernel = { kind = "matern", nu = %s, length = %s } }`, sd, pick("0.5", "1.5", "2.5"), length)},
		{"f", `fields.f = { sd = 0.3, boundary = "open", kernel = { kind = "matern", nu = 0.5, length = 2 } }`},
		{"g", "scalars.g = " + pick("{ mean = 3, sd = 1 }", `{ kind = "log-normal", mean = 1, sd = 0.5 }`, `{ kind = "gamma", shape = 4, rate = 2 }`)},
		{"b", "scalars.b = " + pick("{ sd = 0.5 }", `{ kind = "uniform", low = -1, high = 1 }`)},
		{"k", "scalars.k = " + pick("{ sd = 0.7 }", `{ kind = "half-normal", sd = 1 }`)},
		{"t", `scalars.t = { kind = "log-normal", mean = 2.5, sd = 0.5 }`},
		{"u", `scalars.u = { sd = 0.7, by = "site" }`},
	} {
		if word(unknown[0]).MatchString(signal) {
			text += unknown[1] + "\n"
		}
	}
	return text
}

// randomFile draws data from a study's prior, and returns them with a request for their fit.
func randomFile(t *testing.T, path string, rng *rand.Rand) (string, Request) {
	study, err := validate.LoadStudy(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, noise := 8+rng.IntN(25), math.Pow(10, -1.3*rng.Float64())
	design := models.Design{Noise: noise, Columns: map[string][]float64{}, Labels: map[string][]string{}}
	var x []float64
	for i := range rows {
		x, design.Labels["site"] = append(x, float64(i)+rng.Float64()), append(design.Labels["site"], "abc"[i%3:][:1])
	}
	if len(formulaOf(study.Model).Fields) > 0 {
		design.Positions = x
	} else {
		design.Rows, design.Columns["x"] = rows, x
	}
	model, err := study.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	text := "x,d,sigma,site\n"
	for i, d := range model.Draw(rng).Data {
		text += fmt.Sprintf("%g,%g,%g,%s\n", x[i], d, noise, design.Labels["site"][i])
	}
	return text, Request{Path: "-", Study: path}
}

// The long chains have other random numbers than any that check the default.
func TestExitZeroMeansRight(t *testing.T) {
	var refused, unjudged atomic.Int64
	t.Run("model", func(t *testing.T) {
		for k := range *randomModels {
			t.Run(fmt.Sprint(k), func(t *testing.T) {
				t.Parallel()
				rng := rand.New(rand.NewPCG(uint64(k), 20))
				model := randomModel(rng)
				text, r := randomFile(t, writeStudy(t, model), rng)
				r.Stdin = strings.NewReader(text)
				o := run(t, r)
				if !o.Trusted() {
					refused.Add(1)
					t.Logf("exit 1: %s\n%s", o.Faults, model)
					return
				}
				chains := func(draws int) *Outcome {
					long := writeStudy(t, fmt.Sprintf("%s[estimator.mcmc]\nwarmup = 300\ndraws = %d\nmax_draws = 48000\n", model, draws))
					return run(t, Request{Path: "-", Stdin: strings.NewReader(text), Study: long, Estimator: "mcmc", Seed: new(int64(99))})
				}
				exact := chains(3000)
				if exact.sdError > 0.03 { // too uncertain to be a ground truth
					exact = chains(24_000)
				}
				if !exact.Result.Status.OK() {
					unjudged.Add(1)
					t.Logf("the long chains failed: %s\n%s", exact.Result.Detail, model)
				} else if d := o.differenceFrom(exact.Answer, promised); d.matters() {
					t.Errorf("%s is wrong: %s\n%s", o.Estimator, d.text, model)
				}
			})
		}
	})
	t.Logf("of %d fits, %d exit 1, and %d have no ground truth", *randomModels, refused.Load(), unjudged.Load())
	if float64(refused.Load()+unjudged.Load()) > 0.03*float64(*randomModels) {
		t.Fail()
	}
}

func TestFewPlainFitsOfCleanDataFail(t *testing.T) {
	var refused atomic.Int64
	t.Run("file", func(t *testing.T) {
		for k := range *cleanFiles {
			t.Run(fmt.Sprint(k), func(t *testing.T) {
				t.Parallel()
				rng := rand.New(rand.NewPCG(uint64(k), 21))
				rows, noise := 15+rng.IntN(120), math.Pow(10, -rng.Float64())
				spec := matern(10, 0.05+0.4*rng.Float64(), 0.5+float64(rng.IntN(3)), 3+30*rng.Float64())
				data, r := draw(t, spec, rows, noise, uint64(k)), Request{Path: "-"}
				for i := 0; i < rows && k%3 == 0; i++ {
					data[i] -= 10
				}
				text := dataFile(data, 1)
				if k%2 == 0 {
					text = strings.ReplaceAll(text, "\n", fmt.Sprintf(",%g\n", noise))
					text = "x,d,sigma" + text[strings.Index(text, "\n"):]
				}
				r.Stdin = strings.NewReader(text)
				if o := run(t, r); !o.Trusted() {
					refused.Add(1)
					t.Log(o.Faults)
				}
			})
		}
	})
	t.Logf("%d of %d fits exit 1", refused.Load(), *cleanFiles)
	if float64(refused.Load()) > 0.01*float64(*cleanFiles) {
		t.Fail()
	}
}
