package formula_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

var threePixels = models.Design{Noise: 1, Pixels: 3}

// decode reads a [model] table whose lines are set apart by semicolons.
func decode(t testing.TB, text string) *formula.Spec {
	t.Helper()
	table, err := tomlfile.Parse("study.toml", []byte(strings.ReplaceAll(text, ";", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	spec := &formula.Spec{}
	if err := table.Decode(spec); err != nil {
		t.Fatal(err)
	}
	return spec
}

func build(t testing.TB, spec models.Spec, design models.Design) *compiled.Model {
	t.Helper()
	model, err := spec.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	return model.(*compiled.Model)
}

func TestFaults(t *testing.T) {
	const a, poisson = "; fields.a = {}", "; likelihood = 'poisson'"
	for _, c := range []struct{ spec, want string }{
		{a, "response: a formula model needs a response"},
		{"response = 'a +* 2'" + a, "response: column 4"},
		{"response = 'gian*exp(a)'; scalars.gain.sd = 1" + a, `response: column 1: unknown name "gian"; did you mean "gain"?`},
		{"response = 'a + y'" + a, `column 5: unknown name "y"`},
		{"response = 'a'; log_variance = 'f'" + a, `log_variance: column 1: unknown name "f"`},
		{"response = '1'", "response: a formula model needs an unknown"},
		{"response = 'a'; scalars.b.sd = 1" + a, "scalars.b: no formula uses b"},
		{"response = 'a'; fields.f = {}" + a, "fields.f: no formula uses f"},
		{"response = 'a*b'; scalars.b.mean = 1" + a, "scalars.b.sd: must be a positive number"},
		{"response = 'a'; fields.a.sd = -1", "fields.a.sd: "},
		{"response = 'a'; scalars.a.sd = 1" + a, "scalars.a: a is both a scalar and a field"},
		{"response = 'a'; columns.a = [1, 2, 3]" + a, "fields.a: a is both a field and a column"},
		{"response = 'a'; scalars.exp.sd = 1" + a, `scalars.exp: "exp" cannot be a name`},
		{"response = 'a*i'; scalars.i.sd = 1" + a, `scalars.i: "i" cannot be a name`},
		{"response = 'response'; fields.response = {}", "fields.response: the name response is taken"},
		{"response = 'sigma'; fields.sigma = {}", "fields.sigma: the name sigma is taken"},
		{"response = 'a*t'; columns.t = [1, 2]" + a, "column 3: the column t has 2 values for 3 pixels"},
		{"response = 'a'; likelihood = 'poison'" + a, `likelihood: unknown likelihood "poison"; did you mean "poisson"?`},
		{"response = 'a'; exposure = 2" + a, `exposure: only likelihood = "poisson"`},
		{"response = 'a'; quadrature = 1" + a, "quadrature: must be from 3 to 5000"},
		{"response = 'tanh(a)*tanh(b)'; scalars.b.sd = 1; quadrature = 5000" + a, "the model is too large"},
		{"response = 'exp(a)'; log_variance = 'a'" + a + poisson, `log_variance: only likelihood = "gaussian" or "student-t" or "log-normal" or "censored" takes this key`},
		{"response = 'exp(a)'; exposure = 'exp(a)'" + a + poisson, "exposure: column 5: the exposure must be known"},
		{"response = 'exp(a)'; exposure = -2" + a + poisson, "exposure: column 1: -2 is -2, but the rate of a count"},
		{"response = 'exp(a)'; exposure = 't'; columns.t = [1, 0, 1]" + a + poisson, "exposure: column 1: t is 0 at pixel 2 of 3"},
		{"response = '3 + a'" + a + poisson, "3 + a is -5 where a = -8, but the rate of a count"},
		{"response = 'exp(i*a)'" + a, "exp(i*a) is complex"},
		{"response = 'sqrt(a)'" + a, "column 6: a is -8, but a logarithm, a root"},
		{"response = '1/(2 + a)'" + a, "2 + a is -6 where a = -8, so it is or passes through 0"},
		{"response = 'tan(a)'" + a, "cos(a) is"},
		{"response = 'a/x'" + a, "x is 0 at pixel 1 of 3"},
		{"response = 'a + log(x)'" + a, "the response is -Inf at pixel 1 of 3 where a = 0, x = 0"},
		{"response = 'a + 1/0'" + a, "1/0 is not a finite number"},
		{"response = 'abs(a)'" + a, "abs of an unknown has a kink"},
		{"response = 'a'; log_variance = '1000 + a'" + a, "log_variance: the variance of the noise is +Inf"},
		{"response = 'exp(a)'; fields.a.sd = 30", "the prior is too wide"},
		{"response = 'exp(a)'; fields.a.sd = 400" + poisson, "the prior is too wide"},
		{"response = 'a^17'" + a, "a degree above 16"},
		{"response = 'a + b[site]'; scalars.b = {sd = 1, by = 'sight'}; columns.site = [1, 2, 1]" + a, "response: column 5: b is a group by sight, not by site"},
		{"response = 'a + b[sit]'; scalars.b = {sd = 1, by = 'sit'}; columns.site = [1, 2, 1]" + a, `scalars.b.by: unknown column "sit"; did you mean "site"?`},
		{"response = 'a + b[\"D\"]'; scalars.b = {sd = 1, by = 's'}; columns.s = ['A', 'B', 'A']" + a, `response: column 5: unknown label "D"`},
		{"response = 'a*(s == \"D\")'; columns.s = ['A', 'B', 'A']" + a, `response: column 4: unknown label "D"`},
		{"response = 'a + b[s]'; scalars.b = {sd = 1, by = 's'}; columns.s = ['A', '', 'A']" + a, "the column s has no label at pixel 2 of 3"},
		{"response = 'a + b[s]'; scalars.b = {sd = 1, by = 's'}; columns.s = ['A']" + a, "the column s has 1 labels for 3 pixels"},
		{"response = 'a*s'; columns.s = ['A', 'B', 'A']" + a, "the column s holds text"},
		{"response = 'a + b'; scalars.b = {sd = 1, by = 's'}" + a, "b has a value for each label of s, but one for each pixel is needed here; write b[s]"},
		{"response = 'a + b[s]'; scalars.b.sd = 1" + a, "b is not a group"},
		{"response = 'a*b'; scalars.b = {kind = 'gama', shape = 1}" + a, `scalars.b.kind: unknown kind of prior "gama"; did you mean "gamma"?`},
		{"response = 'a*b'; scalars.b = {kind = 'gamma', shape = 1}" + a, "scalars.b.rate: must be a positive number"},
		{"response = 'a*b'; scalars.b = {kind = 'half-cauchy', sd = 1}" + a, "scalars.b.sd: is no key of a half-cauchy prior, which takes scale"},
		{"response = 'a*b'; scalars.b = {kind = 'uniform', low = 2, high = 1}" + a, "scalars.b.high: must be above low"},
		{"response = 'a*b'; scalars.b = {kind = 'exponential', rate = 1, complex = true}" + a, "scalars.b.complex: needs a prior of kind"},
		{"response = 'a'; scalars.l = {mean = 3, sd = 1}; fields.a.kernel = {kind = 'matern', nu = 1.5, length = 'l'}", "scalars.l: its prior reaches -5, but fields.a.kernel.length must be positive"},
		{"response = 'a'; scalars.s = {kind = 'uniform', low = -1, high = 1}; fields.a.sd = 's'", "scalars.s: its prior reaches -1"},
		{"response = 'a'; scalars.tau.sd = 1; fields.a.sd = 'tua'", `fields.a.sd: unknown scalar "tua"; did you mean "tau"?`},
		{"response = 'a'; likelihood = 'student-t'" + a, `nu: likelihood = "student-t" needs this key`},
		{"response = 'a'; likelihood = 'student-t'; nu = 'v'; scalars.v = {mean = 4, sd = 1}" + a, "nu: column 1: v is -4, but it must be positive"},
		{"response = 'exp(a)'; likelihood = 'negative-binomial'; dispersion = 0" + a, "dispersion: column 1: 0 is 0, but it must be positive"},
		{"response = 'exp(a - 1)'; likelihood = 'binomial'; trials = 2" + a, "but a probability must lie between 0 and 1"},
		{"response = 'p'; likelihood = 'binomial'; trials = 2; scalars.p = {kind = 'uniform', high = 1.5}", "p is 1.5, but a probability"},
		{"response = 'sigmoid(a)'; likelihood = 'binomial'; trials = 'n'; columns.n = [1, 2.5, 3]" + a, "trials: column 1: n is 2.5 at pixel 2 of 3, but it must be a whole number"},
		{"response = 'a'; derived.f = 'sum(a*(a > 0))'" + a, "derived.f: column 8: only known values can be compared"},
		{"response = 'a'; derived = {f = 'h', h = '2*f'}" + a, "derived.h: column 3: f is defined by itself"},
		{"response = 'a'; derived.a = '1'" + a, "derived.a: a is both a derived quantity and a field"},
		{"response = 'a'; derived.f = 'log(sum(a))'" + a, "derived.f: column 5: sum(a) is -24"},
		{"response = 'a'; derived.f = 'sum(a*w)'" + a, `derived.f: column 7: unknown name "w"`},
		{"response = 'a'" + a + psf, "operators.psf: no formula calls psf"},
		{"response = 'pfs(a)'" + a + psf, `unknown function "pfs"`},
		{"response = 'psf(a)'; operators.psf.kind = 'blur'" + a, "operators.psf.kind: unknown kind"},
		{"response = 'psf(a)'" + a + psf + poisson, "psf(a) is 0 where a = 0, but the rate of a count"},
		{"response = 'psf(b)'; scalars.b.sd = 1" + psf, "psf(b) has a value for each pixel"},
		{"response = 'F(a) + a'; operators.F.kind = 'fourier'" + a, "column 8: a has a value for each pixel, but one for each row is needed here; put it inside"},
		{"response = 'F(F(a))'; operators.F.kind = 'fourier'" + a, "column 3: F(a) has a value for each row, but one for each pixel"},
		{"response = 'F(a)'; operators.F.kind = 'fourier'" + a, "operators.F: needs the columns u, v"},
		{"response = 't*F(a)'; operators.F.kind = 'fourier'; columns = {t = [1], u = [0, 1], v = [0, 0]}" + a, "operators.F: gives 2 data, but there are 1 rows"},
		{"response = 'F(exp(a))'; operators.F.kind = 'fourier'; columns = {u = [0], v = [0]}" + a + poisson, "F(exp(a)) is complex"},
		{"response = '(1 + exp(a))^1000'" + a, "more than 48 terms"},
		{"response = 'tanh(a) + tanh(b) + tanh(c) + tanh(d)'; scalars = {b.sd = 1, c.sd = 1, d.sd = 1}" + a, "limit of 3 dimensions"},
		{"response = '((a + b)*(a + c)*(b + c)*(a - b) + sin(a) + cos(b))^3'; scalars = {b.sd = 1, c.sd = 1}" + a, "the model is too large"},
	} {
		model, err := decode(t, c.spec).Build(threePixels)
		_, located := errors.AsType[*models.KeyError](err)
		if err == nil {
			// The model is sound, and it is only the average over it that cannot be taken.
			_, err = gibbs.Default().Prepare(model)
			_, byMAP := estimators.NewMAP().Prepare(model)
			located = errors.Is(err, models.ErrUnsupported) && byMAP == nil
		}
		if !located || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s:\n got %v\nwant %s", c.spec, err, c.want)
		}
	}
}

func TestWhatASpecNeeds(t *testing.T) {
	for _, c := range []struct {
		spec    string
		columns []string
		noise   bool
	}{
		{"response = 'a*t + u*x'", []string{"t", "u", "x"}, true},
		{"response = 'a'; log_variance = 'a + v'", []string{"v"}, false},
		{"response = 'a'; log_variance = 'a + 2*log(sigma)'", nil, true},
		{"response = 'exp(a)'; likelihood = 'poisson'; exposure = 'area'", []string{"area"}, false},
		{"response = 'exp(a)'; likelihood = 'poisson'; exposure = 1e-7", nil, false},
	} {
		spec := decode(t, c.spec+"; fields.a = {}")
		if got := spec.Outline().Known; !slices.Equal(got, c.columns) || spec.UsesNoise() != c.noise {
			t.Errorf("%s: columns %v, noise %t", c.spec, got, spec.UsesNoise())
		}
		text, err := toml.Marshal(spec)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(spec, decode(t, string(text))); diff != "" {
			t.Errorf("%s changes when written and read:\n%s", c.spec, diff)
		}
	}
}

func TestColumnsAndPositions(t *testing.T) {
	spec := decode(t, "response = 'a + t + 10*x + 100*y'; columns.t = [1, 2]; fields.a.shape = [2, 2]")
	m := build(t, spec, models.Design{Noise: 1, Columns: map[string][]float64{"t": {1, 2, 3, 4}}})
	values := make([]float64, m.Layout().Size())
	m.Derive(values)
	if want := []float64{0, 0, 0, 0, 1, 12, 103, 114}; !floats.EqualApprox(values, want, 1e-15) {
		t.Errorf("got %v, want %v", values, want)
	}
}

func TestPoissonDataAreCounts(t *testing.T) {
	m := build(t, decode(t, "response = 'exp(a)'; likelihood = 'poisson'; fields.a = {}"), models.Design{Pixels: 1})
	for d, valid := range map[float64]bool{0: true, 7: true, math.NaN(): true, -1: false, 2.5: false, 1e17: false} {
		if err := m.CheckDatum(0, d); (err == nil) != valid {
			t.Errorf("count %g: %v", d, err)
		}
	}
}

func TestAGapNeedsNoExposure(t *testing.T) {
	spec := decode(t, "response = 'exp(a + u)'; likelihood = 'poisson'; exposure = 't'; fields.a = {}")
	design := models.Design{Pixels: 3, Columns: map[string][]float64{"t": {1, 0, 2}, "u": {0, 0, 0}}, Missing: []int{1}}
	m := build(t, spec, design)
	scenario := m.Draw(rand.New(rand.NewPCG(1, 0)))
	if value := m.LogLikelihood(scenario.Truth, scenario.Data); !(value < 0) || math.IsInf(value, 0) {
		t.Errorf("with no exposure in the gap, the log-likelihood is %g", value)
	}
	design.Columns["u"][1] = math.NaN()
	if _, err := spec.Build(design); err == nil || !strings.Contains(err.Error(), "u is NaN at pixel 2 of 3") {
		t.Errorf("got %v", err)
	}
}

func TestTheMostScalarsCompile(t *testing.T) {
	spec := decode(t, "response = 'a'; likelihood = 'poisson'; fields.a = {}")
	spec.Scalars = map[string]models.Prior{}
	for k := range 12 {
		spec.Scalars[fmt.Sprint("b", k)] = models.Prior{SD: 0.3}
		spec.Response += formula.Expression(fmt.Sprintf(" + b%d*cos(%d*x)", k, k))
	}
	spec.Response = "exp(" + spec.Response + ")"
	if m := build(t, spec, threePixels); len(m.Scalars) != 12 || m.Describe().Notes != nil {
		t.Errorf("%d scalars, and the notes %q", len(m.Scalars), m.Describe().Notes)
	}
}

// FuzzBuild checks that any formula is refused with its key or gives kernels.
func FuzzBuild(f *testing.F) {
	for _, seed := range []string{"(3 + b)*exp(a)", "tanh(a + b*x)/sqrt(1 + a^2)", "re(exp(i*a))^3 + b", "softplus(a)^b", "exp(a)/exp(a) + b - b"} {
		f.Add(seed, "", false)
		f.Add(seed, "a*b", false)
		f.Add(seed, "1 + x", true)
	}
	f.Fuzz(func(t *testing.T, response, second string, counts bool) {
		spec := &formula.Spec{
			Response: formula.Expression(response),
			Scalars:  map[string]models.Prior{"b": {SD: 0.2}},
			Fields:   map[string]*field.Spec{"a": nil},
		}
		if counts {
			spec.Likelihood, spec.Exposure = formula.Poisson, formula.Expression(second)
		} else {
			spec.LogVariance = formula.Expression(second)
		}
		model, err := spec.Build(threePixels)
		if err != nil {
			if _, keyed := errors.AsType[*models.KeyError](err); !keyed {
				t.Fatalf("the error names no key: %v", err)
			}
			return
		}
		scenario := model.Draw(rand.New(rand.NewPCG(1, 0)))
		model.LogLikelihood(scenario.Truth, scenario.Data)
	})
}
