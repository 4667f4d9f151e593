package newton

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

func build(t *testing.T, gain float64, pixels int, noise float64) *pixelwise.Model {
	t.Helper()
	model, err := (&scalargain.Spec{Gain: models.Prior{Mean: gain, SD: 1}}).Build(models.Design{Pixels: pixels, Noise: noise})
	if err != nil {
		t.Fatal(err)
	}
	form, err := compiled.StructureOf(model).Pixelwise()
	if err != nil {
		t.Fatal(err)
	}
	return form
}

// priorPrecision returns A⁻¹ as a plain matrix.
func priorPrecision(t *testing.T, m *pixelwise.Model) *mat.Dense {
	n := m.Pixels()
	c, unit, a := m.Prior.NewConditional(), pixelwise.Planes(n, n), mat.NewDense(n, n, nil)
	for i := range n {
		unit[i][i] = 1
	}
	c.Update(pixelwise.Planes(1, n))
	c.Solve(pixelwise.Split(a.RawMatrix().Data, n), unit)
	if err := a.Inverse(a); err != nil {
		t.Fatal(err)
	}
	return a
}

// TestTheOptimumSolvesThePlainEquations checks ∂G/∂m = 0 and D⁻¹ = ∂²G/∂m² with
// the whole matrix D and the expanded formulas, which the solver never uses.
func TestTheOptimumSolvesThePlainEquations(t *testing.T) {
	const n = 9
	for seed, noise := range []float64{0.1, 0.3, 1, 3, 10, 30} {
		m := build(t, 3, n, noise)
		data := m.Whole.Draw(rand.New(rand.NewPCG(uint64(seed), 1))).Data
		s := New(Problem{Model: m})
		if outcome, err := s.Fit(t.Context(), data, Limits{1e-9, 100}); err != nil || outcome.Status != models.Converged {
			t.Fatalf("σ = %g: %+v, %v", noise, outcome, err)
		}
		g, sd, mean, u := s.At.Global[0], s.At.Global[1], s.At.Local[0], s.At.Local[1]
		precision := priorPrecision(t, m)

		var c, d mat.Dense
		c.Add(precision, mat.NewDiagDense(n, s.At.Lambda[0]))
		if err := c.Inverse(&c); err != nil {
			t.Fatal(err)
		}
		spread := mat.NewVecDense(n+1, append(u[:n:n], sd))
		d.RankOne(c.Grow(1, 1), 1, spread, spread)

		hessian, gradient := precision.Grow(1, 1).(*mat.Dense), make([]float64, n+1)
		hessian.Set(n, n, 1)
		gradient[n] = g - 3
		for i, datum := range data {
			w, v, cross := 1/(noise*noise), d.At(i, i), d.At(i, n)
			e1, e2 := math.Exp(mean[i]+v/2), math.Exp(2*mean[i]+2*v)
			t1, t2 := w*datum*(g+cross)*e1, w*(sd*sd+(g+2*cross)*(g+2*cross))*e2
			gradient[i] = floats.Dot(precision.RawRowView(i), mean) + t2 - t1
			gradient[n] += w * ((g+2*cross)*e2 - datum*e1)
			hessian.Set(i, i, hessian.At(i, i)+2*t2-t1)
			hessian.Set(i, n, w*(2*(g+2*cross)*e2-datum*e1))
			hessian.Set(n, i, hessian.At(i, n))
			hessian.Set(n, n, hessian.At(n, n)+w*e2)
		}
		slope := mat.NewVecDense(n+1, gradient)
		d.Mul(&d, hessian)
		for i := range n + 1 {
			d.Set(i, i, d.At(i, i)-1)
		}
		if mean, covariance := mat.Norm(slope, 2), mat.Norm(&d, 2); mean > 1e-6 || covariance > 1e-6 {
			t.Errorf("σ = %g: |∂G/∂m| = %g and |D·H − I| = %g", noise, mean, covariance)
		}
	}
}

func TestASaddleHasNoErrorBars(t *testing.T) {
	m := build(t, 0, 1, 0.1)
	s := New(Problem{Model: m, Objective: Hamiltonian})
	s.Bind([]float64{5})
	s.Factorise()
	for stopped, want := range map[models.Status]models.Status{models.Converged: models.Indefinite, models.IterationLimit: models.IterationLimit} {
		clear(s.At.Point)
		outcome := s.Laplace(m.NewGaussian(1), Outcome{Status: stopped})
		if outcome.Status != want || outcome.Usable() || !strings.Contains(outcome.Result(s.Counts).Detail, "not positive definite") {
			t.Errorf("a fit that stopped as %q at g = a = 0: %+v", stopped, outcome.Result(s.Counts))
		}
	}
}

func TestFactorisationsStayFew(t *testing.T) {
	for noise, most := range map[float64]int{0.1: 5, 1: 7, 10: 10} {
		const scenarios = 20
		m := build(t, 3, 128, noise)
		s, total := New(Problem{Model: m}), 0
		for seed := range uint64(scenarios) {
			if outcome, _ := s.Fit(t.Context(), m.Whole.Draw(rand.New(rand.NewPCG(seed, 2))).Data, DefaultLimits()); outcome.Status != models.Converged {
				t.Fatalf("σ = %g, seed %d: %+v", noise, seed, outcome)
			}
			total += s.Counts.Factorisations
		}
		if total > most*scenarios {
			t.Errorf("σ = %g: %.1f factorisations a fit, want at most %d", noise, float64(total)/scenarios, most)
		}
	}
}

func TestAndersonSolvesALinearMapThatPlainStepsCannot(t *testing.T) {
	a, x := newAnderson(3, shallowDepth), make([]float64, 3)
	rates, fixed := []float64{2.5, 0.05, 1}, []float64{1, -2, 3}
	for range 6 {
		for i := range x {
			a.residual[i], a.weight[i] = rates[i]*(fixed[i]-x[i]), 1
		}
		a.next(x)
	}
	if !floats.EqualApprox(x, fixed, 1e-6) {
		t.Errorf("got %v, want %v", x, fixed)
	}
}

func TestZeroOfAGain(t *testing.T) {
	if zero := FindSymmetry(build(t, 3, 5, 1)).Gain[0]; !(math.Abs(zero) < 1e-9) {
		t.Errorf("the zero of g·exp(a) is at %g", zero)
	}
}
