package unknownmatrix

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

// randomCovariance has variances near sd² and correlations of either sign.
func randomCovariance(rng *rand.Rand, n int, sd float64) *mat.SymDense {
	columns := 2*n + 1
	var c mat.SymDense
	c.SymOuterK(sd*sd/float64(columns), mat.NewDense(n, columns, dense.Normal(make([]float64, n*columns), rng)))
	return &c
}

// decaying has the correlation rho between neighbours.
func decaying(n int, sd, rho float64) *mat.SymDense {
	c := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			c.SetSym(i, j, sd*sd*math.Pow(rho, float64(i-j)))
		}
	}
	return c
}

// A design describes a model for tests.
type design struct {
	rows, pixels int
	// The entries of r̄ scatter by half of mean around it.
	mean, sd, noise float64
	// coupled chooses covariances without any structure.
	coupled bool
	missing []int
}

func (d design) build(t testing.TB, rng *rand.Rand) *Model {
	t.Helper()
	p := Priors{Mean: mat.NewDense(d.rows, d.pixels, nil), Missing: d.missing}
	p.Mean.Apply(func(int, int, float64) float64 { return d.mean * (1 + rng.NormFloat64()/2) }, p.Mean)
	if d.coupled {
		p.R, p.A, p.N = randomCovariance(rng, d.rows*d.pixels, d.sd), randomCovariance(rng, d.pixels, 0.8), randomCovariance(rng, d.rows, d.noise)
	} else {
		var r mat.Dense
		r.Kronecker(decaying(d.rows, d.sd, 0.3), decaying(d.pixels, 1, 0.4))
		p.R, p.A, p.N = mat.NewSymDense(d.rows*d.pixels, r.RawMatrix().Data), decaying(d.pixels, 1, 0.5), decaying(d.rows, d.noise, 0.2)
	}
	m, err := NewModel(p)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func fit(t testing.TB, f models.Fitter, data []float64) models.Result {
	t.Helper()
	result, err := f.Fit(t.Context(), data, seeded(1))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func gaussianFitters(m *Model, maxIterations int) map[string]models.Fitter {
	return map[string]models.Fitter{"gibbs": m.GibbsFitter(1e-6, maxIterations), "map": m.MAPFitter(1e-6, maxIterations)}
}

func TestLogLikelihood(t *testing.T) {
	rng := seeded(1)
	m := design{rows: 4, pixels: 3, mean: 1, sd: 0.3, noise: 0.5, coupled: true, missing: []int{1}}.build(t, rng)
	s := m.Draw(rng)
	if !math.IsNaN(s.Data[1]) {
		t.Errorf("data %v lack their gap", s.Data)
	}
	for _, data := range [][]float64{s.Data, {1, 2, 3, 4}, {math.NaN(), 2, 3, math.NaN()}} {
		p, unknowns := newPlain(m, data), s.Truth[:15]
		if got, want := m.LogLikelihood(unknowns, data), -p.hamiltonian(unknowns)-p.prior.LogProb(unknowns); math.Abs(got-want) > 1e-9 {
			t.Errorf("data %v: %v, want %v", data, got, want)
		}
	}
}

func TestKroneckerPriorsDecouple(t *testing.T) {
	for coupled, want := range map[bool]int{false: 16, true: 1} {
		m := design{rows: 16, pixels: 5, sd: 1, noise: 1, coupled: coupled, missing: []int{3}}.build(t, seeded(1))
		if got := m.lastFrame.Load().groups; got != want {
			t.Errorf("coupled %t: %d groups, want %d", coupled, got, want)
		}
	}
}

func TestClosedFormsAgreeWithMonteCarlo(t *testing.T) {
	for _, coupled := range []bool{false, true} {
		rng := seeded(2)
		m := design{rows: 3, pixels: 4, mean: 1, sd: 0.5, noise: 0.5, coupled: coupled, missing: []int{0}}.build(t, rng)
		for _, check := range m.Checks(rng) {
			sample := models.Empirical{Draws: make([]float64, 20_000)}
			for i := range sample.Draws {
				sample.Draws[i] = check.Sample(rng)
			}
			if math.Abs(sample.Mean()-check.Closed) > 4*sample.MCSE() {
				t.Errorf("%s: closed form %g, Monte Carlo %g ± %g", check.Name, check.Closed, sample.Mean(), sample.MCSE())
			}
		}
	}
}
