package generic

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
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
	modes, counts, err := l.findModes(ctx, l.descent)
	if err != nil {
		return models.Result{}, err
	}
	l.best = modes[0]
	result := l.best.Result()
	result.Energy += float64(len(l.z)) * math.Log(2*math.Pi) / 2
	if result.Counts = counts; l.best.definite {
		l.propagate()
		result.Posterior, result.Warning = l, l.warning(modes)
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

// warning speaks of the heaviest of the other modes, and of the unknown that tells it apart.
func (l *laplace) warning(modes []*mode) string {
	const leastShare = 1e-3
	weights := massShares(modes)
	next, others := 0, 0
	for k := 1; k < len(modes); k++ {
		if modes[k].Status.OK() && weights[k] >= leastShare {
			if others++; next == 0 || weights[k] > weights[next] {
				next = k
			}
		}
	}
	if others == 0 {
		return ""
	}
	values := make([]float64, len(l.mean))
	l.valuesAt(values, modes[next].z)
	where, furthest, offset := "", 0.0, 0
	for _, q := range l.model.Layout() {
		for i := range q.Size {
			distance, name := math.Abs(values[offset]-l.mean[offset])/l.sd[offset], fmt.Sprintf("%s[%d]", q.Name, i)
			if q.Scalar {
				// A scalar tells the reader more than one pixel does.
				distance, name = distance*math.Min(distance, 100), q.Name
			}
			if !q.Derived && distance > furthest {
				where, furthest = fmt.Sprintf("%s = %.4g instead of %.4g", name, values[offset], l.mean[offset]), distance
			}
			offset++
		}
	}
	return OtherModes(others, "has "+where, weights[next]/weights[0])
}

// OtherModes warns of so many, given how the next differs from the best and their odds.
func OtherModes(others int, difference string, odds float64) string {
	count := "another mode, which these error bars leave out. It"
	if others > 1 {
		count = fmt.Sprintf("at least %d other modes, which these error bars leave out. The next", others)
	}
	return fmt.Sprintf("The posterior has %s %s, and is about %.2g times as probable. The estimator mcmc weighs modes.", count, difference, odds)
}

func (l *laplace) Marginal(quantity string, i int) models.Marginal {
	_, offset, ok := l.model.Layout().Find(quantity)
	if !ok {
		return nil
	}
	if k := offset + i; l.ranked != nil && l.ranked.Own(k) != nil {
		return Bent(l.ranked.Own(k), l.best.z[k], math.Sqrt(l.spread[k]))
	}
	return models.Normal(l.mean[offset+i], l.sd[offset+i])
}

func (l *laplace) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	values, z := make([]float64, len(l.mean)), make([]float64, len(l.z))
	for range n {
		l.best.factor.Color(z, dense.Normal(z, rng))
		dense.Add(z, z, l.best.z)
		l.valuesAt(values, z)
		visit(values)
	}
}
