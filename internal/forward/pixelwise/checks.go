package pixelwise

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// A Gaussian is narrowed, at most maxNarrowings times, until pilotDraws
	// samples of every check are no more skewed than maxSkew. That admits a
	// squared normal, but not the long tail of a wide exponential.
	pilotDraws    = 200
	maxSkew       = 3.5
	maxNarrowings = 4
)

// Checks returns the terms of G and the two moments of each response, under a
// Gaussian in which the scalars and the fields are strongly correlated.
func (m *Model) Checks(rng *rand.Rand) []models.Check {
	var checks []models.Check
	for k := range maxNarrowings + 1 {
		checks = newTrial(m, rng, math.Ldexp(1, -k)).checks()
		if tame(checks, rng) {
			break
		}
	}
	return checks
}

func tame(checks []models.Check, rng *rand.Rand) bool {
	pilot := make([]float64, pilotDraws)
	for _, check := range checks {
		for k := range pilot {
			pilot[k] = check.Sample(rng)
		}
		if math.Abs(stat.Skew(pilot, nil)) > maxSkew {
			return false
		}
	}
	return true
}

// A trial is a random Gaussian with data drawn at its mean.
type trial struct {
	*Model
	q    *Gaussian
	c    prior.Conditional
	data []float64
}

// newTrial returns a Gaussian whose spread is proportional to size.
func newTrial(m *Model, rng *rand.Rand, size float64) *trial {
	scalars, n := len(m.Scalars), m.Pixels()
	t := &trial{Model: m, q: m.NewGaussian(scalars), c: m.Prior.NewConditional()}
	q, width := t.q, len(m.Fields)*n
	for j, prior := range m.Scalars {
		q.Global[j] = prior.Mean + 0.3*prior.SD*rng.NormFloat64()
		for c := range j {
			q.Global[(c+1)*scalars+j] = 0.2 * size * prior.SD * (rng.Float64() - 0.5)
		}
		q.Global[(j+1)*scalars+j] = 0.5 * size * prior.SD
	}
	// Each column is the smoothed image C·Λ·target of a rough target.
	target := make([]float64, len(q.Value))
	for f := range m.Fields {
		unit := min(1, math.Sqrt(m.Prior.Variance(f)))
		for i := range n {
			q.Lambda[Pair(f, f)][i] = (30 + 40*rng.Float64()) / (size * unit * size * unit)
			target[f*n+i] = 0.5 * unit * rng.NormFloat64()
			for c := range scalars {
				target[(c+1)*width+f*n+i] = 0.2 * size * unit * (0.5 + rng.Float64()) / float64(scalars)
			}
		}
	}
	t.c.Update(q.Lambda) // positive and moderate, so it succeeds
	t.c.Gamma(q.Gamma)
	values, duals, scratch := Split(q.Value, width), Split(q.Dual, width), make([]float64, n)
	for c, column := range Split(target, width) {
		AddProduct(duals[c], 1, q.Lambda, column, scratch)
		t.c.Solve(values[c:c+1], duals[c:c+1])
		AddProduct(duals[c], -1, q.Lambda, values[c], scratch)
	}
	t.data = m.Likelihood.Observe(rng, q.Global[:scalars], q.Local[:len(m.Fields)])
	return t
}

func (t *trial) checks() []models.Check {
	q, n, scalars := t.q, t.Pixels(), len(t.Scalars)
	all := make([]int, scalars)
	for j := range all {
		all[j] = j
	}
	drawer := NewDrawer(t.Model, all)

	terms := Terms{Pixel: make([]float64, n)}
	kernel := t.Likelihood.NewKernel(Form{Directions: scalars, Spread: true})
	kernel.Bind(t.data)
	kernel.Eval(&terms, &q.State, Value)
	logDet := t.c.LogDet()
	checks := []models.Check{{
		Name: "likelihood term of G", Closed: terms.Energy,
		Sample: func(rng *rand.Rand) float64 { return -t.LogLikelihood(drawer.Draw(rng, q, t.c), t.data) },
	}, {
		Name: "prior and entropy terms of G", Closed: t.ScalarEnergy(q.Global, all) + (dense.Dot(q.Value, q.Dual)+logDet-Contract(q.Lambda, q.Gamma))/2,
		Sample: func(rng *rand.Rand) float64 {
			drawer.Draw(rng, q, t.c)
			return -drawer.LogPriorRatio(q, logDet)
		},
	}}

	names := t.Likelihood.Responses()
	mean, variance := Planes(len(names), n), Planes(len(names), n)
	t.Likelihood.Moments(mean, variance, &q.State)
	for r, name := range names {
		respond := func(rng *rand.Rand) []float64 {
			values := drawer.Draw(rng, q, t.c)
			t.Derive(values)
			return values[scalars+(len(t.Fields)+r)*n:][:n]
		}
		checks = append(checks, models.Check{
			Name: "mean of " + name, Closed: dense.Sum(mean[r]) / float64(n),
			Sample: func(rng *rand.Rand) float64 { return dense.Sum(respond(rng)) / float64(n) },
		}, models.Check{
			Name: "second moment of " + name, Closed: (dense.Dot(mean[r], mean[r]) + dense.Sum(variance[r])) / float64(n),
			Sample: func(rng *rand.Rand) float64 {
				y := respond(rng)
				return dense.Dot(y, y) / float64(n)
			},
		})
	}
	return checks
}
