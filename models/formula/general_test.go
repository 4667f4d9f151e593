package formula_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

var sixRows = models.Design{
	Noise: 0.8, Missing: []int{4},
	Columns: map[string][]float64{
		"t": {0, 1, 2, 0.5, -1, 3}, "n": {5, 9, 1, 0, 20, 7}, "ant1": {1, 1, 2, 2, 3, 1}, "ant2": {2, 3, 3, 2, 7, 7},
		"u": {0, .1, .2, -.3, .4, .05}, "v": {.1, 0, -.2, .3, .1, .5}, "x0": {0, 0, 0, 1, 2, 3}, "y0": {0, 1, 2, 0, 0, 0}, "x1": {3, 3, 3, 2, 1, 0}, "y1": {2, 1, 0, 2, 2, 2},
	},
	Labels: map[string][]string{"site": {"B", "A", "B", "C", "A", "B"}},
}

const (
	matern = "; fields.a = { pixels = 6, sd = 0.5, kernel = { kind = 'matern', nu = 1.5, length = 2 } }"
	plane  = "; fields.a = { shape = [3, 4], sd = 0.3 }"
	psf    = "; operators.psf = { kind = 'convolution', gaussian = 0.8 }"
)

// generalCases are models on sixRows.
var generalCases = map[string]string{
	"groups": "response = 'g[site]*exp(a) + b[site] - b[\"A\"]/2'; scalars.g = { kind = 'log-normal', sd = 0.2, by = 'site' }; scalars.b = { sd = 0.5, by = 'site' }" +
		"; derived = { curve = 'exp(a)', both = 'g*b', flux = 'sum(curve*(1 < x <= 4))', atB = 'mean(response*(site == \"B\"))' }" + matern,
	"complex groups": "response = 'g[ant1]*conj(g[ant2])*exp(a)'; scalars.g = { mean = 1, sd = 0.2, complex = true, by = ['ant1', 'ant2'] }" +
		"; derived = { size = 'abs(g)', turn = 'g[1]*conj(g[7])' }" + matern,
	"centred groups": "response = 'mu + b[site] - mean(b)'; scalars = { mu.sd = 1, b = { sd = 1, by = 'site' } }",
	"no field":       "response = 'b*t + c'; scalars = { b = { kind = 'student-t', nu = 8, scale = 0.4 }, c = { kind = 'uniform', low = -1, high = 2 }, sigma = { kind = 'gamma', shape = 20, rate = 20 } }; derived.root = '-c/b'",
	"unknown kernel": "response = 'a'; scalars = { rho = { kind = 'gamma', shape = 9, rate = 3 }, alpha = { kind = 'half-normal', sd = 1 } }" +
		"; fields.a = { pixels = 6, sd = 'alpha', kernel = { kind = 'matern', nu = 2.5, length = 'rho' } }; derived.total = 'sum(a)/alpha'",
	"unknown knee": "response = 'a + k/4'; scalars.k = { kind = 'exponential', rate = 1 }; fields.a = { pixels = 6, spectrum.knee = 'k' }",
	"student-t":    "response = 'a + b'; likelihood = 'student-t'; nu = 4; scalars.b.sd = 1; derived.top = 'sum(a*(x == 5))'" + matern,
	"unknown nu":   "response = 'a'; likelihood = 'student-t'; nu = '2 + v'; log_variance = 's'; scalars = { v = { kind = 'gamma', shape = 4, rate = 1 }, s.sd = 0.3 }" + matern,
	"binomial":     "response = 'sigmoid(a + b[site])'; likelihood = 'binomial'; trials = 'n'; scalars.b = { sd = 0.5, by = 'site' }" + matern,
	"probit":       "response = 'normcdf(a)'; likelihood = 'binomial'; trials = 3" + matern,
	"overdispersed": "response = 'exp(a)'; likelihood = 'negative-binomial'; exposure = 'n + 1'; dispersion = 'phi'; scalars.phi = { kind = 'log-normal', mean = 1, sd = 0.5 }" +
		"; derived.excess = 'rate^2/phi'" + matern,
	"blurred counts": "response = 'g[site]*psf(5*exp(a)) + 0.2'; likelihood = 'poisson'; scalars.g = { kind = 'log-normal', sd = 0.1, by = 'site' }" +
		"; derived.flux = 'sum(5*exp(a)*(x < 3))'" + matern + psf,
	"blurred first": "response = 'tanh(psf(a)) + a'; log_variance = 'psf(a)'" + matern + psf,
	"visibilities": "response = 'g[ant1]*conj(g[ant2])*sample(exp(psf(a) + x/9))'; scalars.g = { mean = 1, sd = 0.1, complex = true, by = ['ant1', 'ant2'] }" +
		"; operators.sample.kind = 'fourier'" + plane + psf,
	"rays":   "response = 'exp(-rays(exp(a))/4)*t + b'; likelihood = 'student-t'; nu = 5; scalars.b.sd = 1; operators.rays.kind = 'lines'" + plane,
	"counts": "response = 'r + exp(a)'; likelihood = 'poisson'; scalars.r = { kind = 'half-normal', sd = 1 }" + matern,
}

func eachGeneral(t *testing.T, test func(t *testing.T, m models.Differentiable, rng *rand.Rand)) {
	for name, text := range generalCases {
		t.Run(name, func(t *testing.T) {
			model, err := decode(t, text).Build(sixRows)
			if err != nil {
				t.Fatal(err)
			}
			test(t, model.(models.Differentiable), rand.New(rand.NewPCG(1, 2)))
		})
	}
}

func TestGeneralModelsAgreeWithThemselves(t *testing.T) {
	eachGeneral(t, func(t *testing.T, m models.Differentiable, _ *rand.Rand) { modeltest.Model(t, m) })
}

func TestPushPullAndSlope(t *testing.T) {
	eachGeneral(t, func(t *testing.T, m models.Differentiable, rng *rand.Rand) {
		vector := func(n int) []float64 { return dense.Normal(make([]float64, n), rng) }
		target, z, v, pulled := m.NewTarget().(models.Curved), vector(m.Dim()), vector(m.Dim()), vector(m.Dim())
		target.Bind(m.Draw(rng).Data)
		target.Misfit(vector(m.Dim()), z)
		valuesAt := func(step float64) []float64 {
			values := make([]float64, m.Layout().Size())
			target.Values(values, floats.AddScaledTo(make([]float64, len(z)), z, step, v))
			m.Derive(values)
			return values
		}
		const h = 1e-5
		change := valuesAt(h)
		floats.Sub(change, valuesAt(-h))
		for offset, want := range change {
			target.(ability.Sloped).Slope(pulled, offset)
			if got := dense.Dot(pulled, v); math.Abs(got-want/(2*h)) > 1e-5*(1+math.Abs(got)) {
				t.Errorf("value %d has the slope %g, want %g", offset, got, want/(2*h))
			}
		}
		pushed, y := vector(target.Rows()), vector(target.Rows())
		target.Push(pushed, v)
		target.Pull(pulled, y)
		if a, b := dense.Dot(pushed, y), dense.Dot(pulled, v); math.Abs(a-b) > 1e-10*(1+math.Abs(a)) || a == 0 || pushed[4] != 0 {
			t.Errorf("y·Bv is %g, but v·Bᵀy is %g; the missing datum has %g", a, b, pushed[4])
		}
		if target.Rows() == 6 && !strings.HasSuffix(t.Name(), "student-t") && !strings.HasSuffix(t.Name(), "rays") {
			// In an exponential family B is the mean's derivative over the datum's sd.
			variance := make([]float64, 6)
			m.(ability.Noisy).DataVariance(variance, valuesAt(0))
			if _, offset, _ := m.Layout().Find("response"); math.Abs(pushed[0]-change[offset]/(2*h*math.Sqrt(variance[0]))) > 1e-5 {
				t.Errorf("Bv begins with %g, want %g", pushed[0], change[offset]/(2*h*math.Sqrt(variance[0])))
			}
		}
	})
}

func TestTheIndexedFormHasTheSameLikelihood(t *testing.T) {
	eachGeneral(t, func(t *testing.T, m models.Differentiable, rng *rand.Rand) {
		indexed, why := compiled.StructureOf(m).Indexed()
		if why != nil {
			if !strings.Contains(why.Error(), "response calls an operator, sum or mean") {
				t.Error(why)
			}
			return
		}
		scenario := m.Draw(rng)
		values, u := scenario.Truth, dense.Normal(make([]float64, len(indexed.Scalars)), rng)
		for k, c := range indexed.Scalars {
			u[k] = c.Mean + c.SD*u[k]
			if c.Value != nil {
				values[k] = c.Value(u[k])
			} else {
				values[k] = u[k]
			}
		}
		m.Derive(values)
		at := &pixelwise.State{Local: pixelwise.Planes(len(indexed.Slots), 6)}
		for s, slot := range indexed.Slots {
			for i, k := range slot {
				at.Local[s][i] = u[k]
			}
		}
		at.Local = append(at.Local, pixelwise.Split(values[len(u):][:6*indexed.Fields], 6)...)
		at.Gamma = pixelwise.Planes(pixelwise.Pair(len(at.Local), 0), 6)
		for _, form := range []pixelwise.Form{{}, {Spread: true}} {
			kernel, terms := indexed.Likelihood.NewKernel(form), pixelwise.NewTerms(0, len(at.Local), 6)
			kernel.Bind(scenario.Data)
			kernel.Eval(terms, at, pixelwise.Hessian)
			if want := -m.LogLikelihood(values, scenario.Data); !(math.Abs(terms.Energy-want) < 1e-9) || floats.HasNaN(slices.Concat(terms.LocalLocal...)) {
				t.Errorf("%+v: the energy is %g, want %g; the Hessian is %g", form, terms.Energy, want, terms.LocalLocal)
			}
		}
		responses := pixelwise.Planes(len(indexed.Likelihood.Responses()), 6)
		indexed.Likelihood.Respond(responses, nil, at.Local)
		if got, want := slices.Concat(responses...), values[len(u)+6*indexed.Fields:]; !floats.EqualApprox(got, want[:len(got)], 1e-12) {
			t.Errorf("the responses are %g, want %g", got, want)
		}
	})
}

func TestGroupsAndDerivedQuantities(t *testing.T) {
	model, err := decode(t, generalCases["groups"]).Build(sixRows)
	if err != nil {
		t.Fatal(err)
	}
	values := slices.Concat([]float64{1, 2, 3}, []float64{10, 20, 30}, make([]float64, model.Layout().Size()-6))
	model.Derive(values)
	for name, want := range map[string][]float64{"response": {10, 21, 10, 32, 21, 10}, "both": {10, 40, 90}, "flux": {3}, "atB": {5}} {
		if q, offset, _ := model.Layout().Find(name); !floats.EqualApprox(values[offset:][:q.Size], want, 1e-12) || q.Scalar != (len(want) == 1) || !q.Derived {
			t.Errorf("%+v is %g, want %g", q, values[offset:][:q.Size], want)
		}
	}
	if labels := ability.Describe(model).Labels; len(labels) != 3 || !slices.Equal(labels["both"], []string{"B", "A", "C"}) {
		t.Errorf("the labels are %q", labels)
	}
	spec := decode(t, generalCases["complex groups"])
	model, err = spec.Build(sixRows)
	if err != nil {
		t.Fatal(err)
	}
	if labels, o := ability.Describe(model).Labels["g_im"], spec.Outline(); !slices.Equal(labels, []string{"1", "2", "3", "7"}) || !o.Complex || len(o.Known) > 0 || len(o.Labels) != 2 {
		t.Errorf("the labels are %q, and the outline is %+v", labels, o)
	}
}

func TestAffineQuantitiesAreToldFromOthers(t *testing.T) {
	text := "response = 'a + b[site]'; scalars.b = { sd = 1, by = 'site' }" + matern +
		"; derived = { total = '3 + sum(t*response)/sum(t)', less = 'b - mean(b)', fixed = 'sum(t)', flux = 'sum(exp(a))', both = 'sum(a)*b[\"A\"]' }"
	m := check(decode(t, text).Build(sixRows))
	truth := m.Draw(rand.New(rand.NewPCG(1, 1))).Truth
	for name, affine := range map[string]bool{"total": true, "less": true, "fixed": true, "flux": false, "both": false} {
		q, offset, _ := m.Layout().Find(name)
		offset += q.Size - 1
		constant, slope := m.(pixelwise.Whole).Affine(offset)
		if (slope != nil) != affine || affine && math.Abs(constant+dense.Dot(slope, truth[:len(slope)])-truth[offset]) > 1e-12 {
			t.Errorf("%s = %g is given as %g + %g·unknowns", name, truth[offset], constant, slope)
		}
	}
}
