package generic

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// MAPFitter finds the least of the minima of H over z, each by L-BFGS and then by
// Newton's method. Errors are propagated to all values to first order, but a scalar of a
// [ability.Ranked] model has the marginal that the Gaussian in z gives it.
func MAPFitter(model models.Differentiable, tolerance float64, maxIterations int) models.Fitter {
	size := model.Layout().Size()
	l := &laplace{
		hamiltonian: newHamiltonian(model),
		descent:     Descent{Stage: "newton", Tolerance: tolerance, MaxIterations: maxIterations},
		mean:        make([]float64, size), sd: make([]float64, size), spread: make([]float64, model.Dim()),
	}
	l.ranked, _ = ability.As[ability.Ranked](model)
	return l
}

// A laplace is the Gaussian in z at a mode.
type laplace struct {
	*hamiltonian
	descent Descent
	ranked  ability.Ranked
	best    *mode
	// mean and sd are those of the values, and spread holds the variances of z.
	mean, sd, spread []float64
	jacobian         dense.Matrix
}

func (l *laplace) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	l.target.Bind(data)
	search := search{hamiltonian: l.hamiltonian, finish: l.descent}
	if err := search.run(ctx); err != nil {
		return models.Result{}, err
	}
	l.best = search.Best()
	result := l.best.Result()
	result.Energy += float64(len(l.z)) * math.Log(2*math.Pi) / 2
	result.Counts = search.counts
	if l.best.definite {
		l.propagate()
		result.Posterior = l
		search.Unfinished = search.incomplete()
		result.Warning = search.Warning(func(m *mode) float64 { return m.logMass }, l.describe)
	}
	return result, nil
}

// propagate sets the means and sds, through the derivatives of the values by z.
func (l *laplace) propagate() {
	if l.jacobian.Data == nil {
		l.jacobian = dense.NewMatrix(len(l.mean), len(l.z))
	}
	copy(l.z, l.best.z)
	for k, z := range l.best.z {
		l.z[k] = z + differenceStep
		l.valuesAt(l.mean, l.z)
		l.z[k] = z - differenceStep
		l.valuesAt(l.sd, l.z)
		l.z[k] = z
		for i, ahead := range l.mean {
			l.jacobian.Row(i)[k] = (ahead - l.sd[i]) / (2 * differenceStep)
		}
	}
	l.best.factor.WhitenRows(l.jacobian, l.jacobian)
	for i := range l.sd {
		l.sd[i] = dense.Norm(l.jacobian.Row(i))
	}
	l.best.factor.InverseDiag(l.spread)
	l.valuesAt(l.mean, l.z)
}

// describe names the unknown in which the next mode differs most from the best.
func (l *laplace) describe(_, next *mode) string {
	values := make([]float64, len(l.mean))
	l.valuesAt(values, next.z)
	where, furthest, offset := "", 0.0, 0
	for _, q := range l.model.Layout() {
		for i := range q.Size {
			distance, name := math.Abs(values[offset]-l.mean[offset])/l.sd[offset], fmt.Sprintf("%s[%d]", q.Name, i)
			if q.Scalar {
				// A scalar tells the reader more than one pixel does.
				distance, name = distance*math.Min(distance, 100), q.Name
			}
			if !q.Derived && distance > furthest {
				where, furthest = modes.Instead(name, values[offset], l.mean[offset]), distance
			}
			offset++
		}
	}
	return where
}

func (l *laplace) Marginal(quantity string, i int) models.Marginal {
	_, offset, ok := l.model.Layout().Find(quantity)
	if !ok {
		return nil
	}
	if k := offset + i; l.ranked != nil && l.ranked.Own(k) != nil {
		return posterior.Bent(l.ranked.Own(k), l.best.z[k], math.Sqrt(l.spread[k]))
	}
	return models.Normal(l.mean[offset+i], l.sd[offset+i])
}

func (l *laplace) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	SampleGaussian(l.model, l.target, l.best.z, l.best.factor, rng, n, visit)
}

// SampleGaussian visits the values at n draws of z, given its mean and the factor of its precision.
func SampleGaussian(model models.Model, target models.Target, mean []float64, precision Mass, rng *rand.Rand, n int, visit func(values []float64)) {
	values, z := make([]float64, model.Layout().Size()), make([]float64, len(mean))
	for range n {
		precision.Color(z, dense.Normal(z, rng))
		dense.Add(z, z, mean)
		target.Values(values, z)
		model.Derive(values)
		visit(values)
	}
}
