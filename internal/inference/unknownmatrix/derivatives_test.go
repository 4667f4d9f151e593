package unknownmatrix

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

func TestMain(m *testing.M) {
	flag.Set("rapid.seed", "1")
	flag.Set("rapid.checks", "40")
	flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

// An example is a small random model with data.
type example struct {
	*frame
	data, whitened []float64
	rng            *rand.Rand
}

func forExamples(t *testing.T, property func(t *rapid.T, e example)) {
	rapid.Check(t, func(rt *rapid.T) {
		d := design{
			rows: rapid.IntRange(1, 4).Draw(rt, "rows"), pixels: rapid.IntRange(1, 3).Draw(rt, "pixels"),
			mean: rapid.SampledFrom([]float64{1, 0, -2}).Draw(rt, "mean"), sd: 0.5,
			noise:   rapid.SampledFrom([]float64{0.1, 1, 10}).Draw(rt, "noise"),
			coupled: rapid.Bool().Draw(rt, "coupled"),
		}
		if d.rows > 1 && rapid.Bool().Draw(rt, "gap") {
			d.missing = []int{rapid.IntRange(0, d.rows-1).Draw(rt, "missing")}
		}
		e := example{rng: seeded(rapid.Uint64().Draw(rt, "seed")), whitened: make([]float64, d.rows)}
		m := d.build(t, e.rng)
		e.frame, e.data = m.lastFrame.Load(), m.Draw(e.rng).Data
		e.whiten(e.whitened, slices.Clone(e.data))
		property(rt, e)
	})
}

// differenceError is what central differences leave of a derivative's digits.
const differenceError = 1e-5

func agree(t *rapid.T, name string, got, want []float64) {
	if floats.Distance(got, want, 2) > differenceError*(1+dense.Norm(want)) {
		t.Fatalf("%s = %v, want %v", name, got, want)
	}
}

func TestCollapsedDerivatives(t *testing.T) {
	forExamples(t, func(t *rapid.T, e example) {
		z, gradient := dense.Normal(make([]float64, e.modes), e.rng), make([]float64, e.modes)
		var c *curvature
		for _, integrated := range []bool{true, false} {
			c = newCurvature(newCollapsed(e.frame, e.whitened, integrated))
			want := fd.Gradient(nil, c.Energy, z, &fd.Settings{Formula: fd.Central})
			c.Energy(z)
			c.Gradient(gradient)
			agree(t, "gradient", gradient, want)
		}
		hessian, want := c.hessian(), mat.NewDense(e.modes, e.modes, nil)
		fd.Jacobian(want, func(dst, z []float64) { c.Energy(z); c.Gradient(dst) }, z, &fd.JacobianSettings{Formula: fd.Central})
		agree(t, "Hessian", hessian.Data, want.RawMatrix().Data)
	})
}

func TestFreeEnergyAndItsGradient(t *testing.T) {
	forExamples(t, func(t *rapid.T, e example) {
		g, field := newGibbs(e.frame, e.whitened, generic.Descent{}), e.randomField(e.rng, 0.5)
		g.tolerance = 1e-10
		want := fd.Gradient(nil, g.Energy, field, &fd.Settings{Formula: fd.Central})
		_, bySpread := e.splitField(want)
		for k := range e.modes {
			clear(bySpread.Row(k)[:k])
		}
		energy := g.Energy(field)
		g.measure()
		agree(t, "gradient", g.slope, want)
		if want := newPlain(e.Model, e.data).freeEnergy(g.q.inFull()); math.Abs(energy-want) > 1e-9*(1+math.Abs(want)) {
			t.Fatalf("G = %v, want %v", energy, want)
		}
	})
}

// Both fits must end where the gradient over all unknowns vanishes and the
// Hessian is the inverse of the covariance.
func TestOptimaAreStationary(t *testing.T) {
	outer := t
	forExamples(t, func(t *rapid.T, e example) {
		p := newPlain(e.Model, e.data)
		for name, fitter := range gaussianFitters(e.Model, 200) {
			result := fit(outer, fitter, e.data)
			mean, d := result.Posterior.(*approximation).q.inFull()
			f := p.hamiltonian
			if name == "gibbs" {
				f = func(m []float64) float64 { return p.freeEnergy(m, d) }
			}
			ofMean, ofCovariance := residuals(f, mean, d)
			if ofMean > 1e-5 || ofCovariance > 2e-3 || math.Abs(result.Energy-f(mean)) > 1e-8 {
				t.Fatalf("%s: residuals %.1e and %.1e, energy %v, want %v", name, ofMean, ofCovariance, result.Energy, f(mean))
			}
		}
	})
}
