package formula_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// pairs adds up neighbouring pixels, two by two.
type pairs int

func (n pairs) Dims() (data, pixels int) { return int(n), 2 * int(n) }

func (pairs) Apply(dst, x []float64) {
	for i := range dst {
		dst[i] = x[2*i] + x[2*i+1]
	}
}

func (pairs) Adjoint(dst, y []float64) {
	for i := range dst {
		dst[i] = y[i/2]
	}
}

func ExampleOperator() {
	spec := &formula.Spec{
		Response:  "bin(exp(a) + x)",
		Fields:    map[string]*field.Spec{"a": {Pixels: new(4)}},
		Operators: map[string]formula.Operator{"bin": {Linear: pairs(2)}},
	}
	model, err := spec.Build(models.Design{Noise: 0.1})
	if err != nil {
		panic(err)
	}
	values := make([]float64, model.Layout().Size())
	model.Derive(values)
	fmt.Println(values)
	// Output: [0 0 0 0 3 7]
}

func TestANegativeKernelIsRefusedOnlyForARate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "psf.csv")
	if err := os.WriteFile(path, []byte("-0.1,1,-0.1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for text, refused := range map[string]bool{
		"response = '2*psf(exp(a)) + 1'; likelihood = 'poisson'": true,
		"response = 'exp(psf(a))'; likelihood = 'poisson'":       false,
		"response = 'psf(exp(a))'":                               false,
	} {
		_, err := decode(t, text+matern+"; operators.psf = { kind = 'convolution', file = '"+path+"' }").Build(sixRows)
		if (err != nil) != refused || refused && !strings.Contains(err.Error(), "can make a rate negative") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestTheStagesMakeUpTheGradient(t *testing.T) {
	want := map[string]bool{"groups": true, "student-t": true, "unknown_nu": true, "binomial": true, "probit": true, "overdispersed": true, "counts": true, "blurred_counts": true, "rays": true}
	eachGeneral(t, func(t *testing.T, m models.Differentiable, rng *rand.Rand) {
		vector := func(n int) []float64 { return dense.Normal(make([]float64, n), rng) }
		target := m.NewTarget()
		stages := target.(instrument.Staged)
		root, operator, ok := stages.Stages()
		if ok != want[filepath.Base(t.Name())] {
			t.Errorf("it has stages: %t", ok)
		}
		if !ok {
			return
		}
		pixels, rows := 6, 6
		if margin := stages.Margin(); margin != nil {
			pixels += margin.Outside()
			rows = pixels
		} else {
			q, _, _ := m.Layout().Find("a")
			pixels = q.Size
		}
		z, gradient := vector(m.Dim()), vector(m.Dim())
		target.Bind(m.Draw(rng).Data)
		target.Misfit(gradient, z)
		through := func(a []float64) []float64 {
			inner, output := vector(pixels), vector(rows)
			stages.Inner(inner, a)
			if operator == nil {
				return inner
			}
			operator.Apply(output, inner)
			return output
		}
		a, slope, weight := vector(pixels), vector(rows), vector(rows)
		root.NewMap().Apply(a, z[len(z)-root.Dim():])
		stages.Outer(slope, weight, through(a))

		const h = 1e-5
		v, step := make([]float64, len(z)), vector(pixels)
		root.NewMap().Apply(step, dense.Normal(v[len(z)-root.Dim():], rng))
		change := through(floats.AddScaledTo(vector(pixels), a, h, step))
		floats.Sub(change, through(floats.AddScaledTo(vector(pixels), a, -h, step)))
		floats.Scale(0.5/h, change)
		pushed := vector(target.(models.Curved).Rows())
		target.(models.Curved).Push(pushed, v)
		dense.Mul(weight, weight, change)
		if got, want := dense.Dot(slope, change), dense.Dot(gradient, v); math.Abs(got/want-1) > 1e-6 {
			t.Errorf("the stages give the slope %g, want %g", got, want)
		}
		if got, want := dense.Dot(weight, change), dense.Dot(pushed, pushed); math.Abs(got/want-1) > 1e-6 {
			t.Errorf("the stages give the curvature %g, want %g", got, want)
		}
	})
}
