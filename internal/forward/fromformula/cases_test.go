package fromformula_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/iftcheck/iftcheck/internal/families/complexgain"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A testCase is a formula model whose scalars are named from b, c and r, and
// whose fields from a and f.
type testCase struct {
	formula.Spec
	scalars, fields string
	// axes is the least dimension of a quadrature that can average it.
	axes int
}

var cases = map[string]testCase{
	"gain":            {formula.Spec{Response: "(3 + r)*exp(a)"}, "r", "a", 0},
	"gain and offset": {formula.Spec{Response: "(3 + r)*exp(a) + b"}, "br", "a", 0},
	"linear":          {formula.Spec{Response: "a + b*x + c"}, "bc", "a", 0},
	"negative":        {formula.Spec{Response: "-2*exp(a)"}, "", "a", 0},
	"log-normal":      {formula.Spec{Response: "(1 + x)*exp(a)/exp(b)"}, "b", "a", 0},
	"no scalars":      {formula.Spec{Response: "a + 0.3*a^3"}, "", "a", 0},
	"polynomial":      {formula.Spec{Response: "(a + b)^2*(a - 1)*exp(-a/2) + b*cosh(a)"}, "b", "a", 0},
	"column exponent": {formula.Spec{Response: "exp(b*x/4 + a)*sqrt(1 + x) - 2^a"}, "b", "a", 0},
	"waves":           {formula.Spec{Response: "(1 + r)*sin(a + x) + exp(a/2)*cos(r*x)^2"}, "r", "a", 0},
	"complex parts":   {formula.Spec{Response: "im(conj(1 + i*b)*exp((1 + i)*a))"}, "b", "a", 0},
	"two fields":      {formula.Spec{Response: "(2 + r)*f/exp(a)"}, "r", "af", 0},
	"signal noise":    {formula.Spec{Response: "(3 + r)*exp(a)", LogVariance: "2*log(sigma) + a + r/2"}, "r", "a", 0},
	"noise field":     {formula.Spec{Response: "sin(a)", LogVariance: "f + b"}, "b", "af", 0},
	"poisson":         {formula.Spec{Response: "exp(1 + a + b*x/4)", Likelihood: formula.Poisson, Exposure: "2 + x"}, "b", "a", 0},
	"tanh":            {formula.Spec{Response: "(2 + r)*tanh(a) + b"}, "br", "a", 1},
	"logistic":        {formula.Spec{Response: "1/(1 + exp(-a - b*x/4 - c))"}, "bc", "a", 1},
	"product":         {formula.Spec{Response: "exp(b*a/4) + r*a"}, "br", "a", 1},
	"zero variance":   {formula.Spec{Response: "a*atan(b*x/4 + c*x/8)"}, "bc", "a", 1},
	"curved noise":    {formula.Spec{Response: "erf(a) + normcdf(a)*r", LogVariance: "log(4 + a^2)"}, "r", "a", 1},
	"poisson sum":     {formula.Spec{Response: "softplus(a) + exp(b)", Likelihood: formula.Poisson}, "b", "a", 2},
	"scaled effect":   {formula.Spec{Response: "sigmoid(c + a + exp(b/2)*r)"}, "bcr", "a", 2},
	"two axes":        {formula.Spec{Response: "sqrt(4 + a^2 + f^2)"}, "", "af", 2},
}

const pixels = 3

func (c testCase) spec() *formula.Spec {
	spec := c.Spec
	spec.Scalars, spec.Fields = map[string]models.Prior{}, map[string]*field.Spec{}
	for _, name := range c.scalars {
		spec.Scalars[string(name)] = models.Prior{SD: 0.5}
	}
	for _, name := range c.fields {
		spec.Fields[string(name)] = &field.Spec{SD: 0.5}
	}
	return &spec
}

func build(t testing.TB, spec models.Spec, design models.Design) *pixelwise.Model {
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

// eachModel runs a test on every case, and on the complex gain.
func eachModel(t *testing.T, test func(t *testing.T, m *pixelwise.Model)) {
	specs := map[string]models.Spec{"complex gain": complexgain.Default()}
	for name, c := range cases {
		specs[name] = c.spec()
	}
	for name, spec := range specs {
		t.Run(name, func(t *testing.T) { test(t, build(t, spec, models.Design{Noise: 0.7, Pixels: pixels})) })
	}
}

func forms(m *pixelwise.Model) []pixelwise.Form {
	all := []pixelwise.Form{{}}
	for directions := range len(m.Scalars) + 1 {
		all = append(all, pixelwise.Form{Directions: directions, Spread: true})
	}
	return all
}

// randomState returns a Gaussian whose standard deviations are about width.
func randomState(m *pixelwise.Model, form pixelwise.Form, width float64, rng *rand.Rand) *pixelwise.State {
	n, scalars, fields := m.Pixels(), len(m.Scalars), len(m.Fields)
	at := &pixelwise.State{Global: make([]float64, (1+form.Directions)*scalars), Local: pixelwise.Planes((1+form.Directions)*fields, n)}
	entry := func(isMean bool) float64 {
		if isMean {
			return 2*rng.Float64() - 1
		}
		return math.Copysign(width*(0.5+0.5*rng.Float64()), rng.NormFloat64())
	}
	for k := range at.Global {
		at.Global[k] = entry(k < scalars)
	}
	for l, plane := range at.Local {
		for i := range plane {
			plane[i] = entry(l < fields)
		}
	}
	if form.Spread {
		at.Gamma = pixelwise.Planes(pixelwise.Pair(fields, 0), n)
		for f := range fields {
			for g := range f + 1 {
				for i := range n {
					at.Gamma[pixelwise.Pair(f, g)][i] = width * width * (0.4*rng.Float64() - 0.2)
					if f == g {
						at.Gamma[pixelwise.Pair(f, g)][i] += width * width
					}
				}
			}
		}
	}
	return at
}

func evaluate(kernel pixelwise.Kernel, at *pixelwise.State, order pixelwise.Order) *pixelwise.Terms {
	terms := pixelwise.NewTerms(len(at.Global), len(at.Local), len(at.Local[0]))
	kernel.Eval(terms, at, order)
	return terms
}

func boundKernel(m *pixelwise.Model, form pixelwise.Form, data []float64) pixelwise.Kernel {
	kernel := m.Likelihood.NewKernel(form)
	kernel.Bind(slices.Clone(data))
	return kernel
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}
