package closedform

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A posterior is the Gaussian of a state, whose model's values start with its one field.
type posterior struct {
	*state
	marginals []models.Marginal
}

// drawn is the number of draws for a value that has no moments in closed form.
const drawn = 2000

func (s *state) posterior(rng *rand.Rand) *posterior {
	n, size := len(s.e), s.model.Layout().Size()
	p := &posterior{s, make([]models.Marginal, size)}
	centre, row, root := make([]float64, size), make([]float64, len(s.mean)), s.root.NewMap()
	s.target.Values(centre, s.mean)
	s.model.Derive(centre)

	// A value that is linear in eᵘ, as a response or a flux is, has exact moments.
	slopes, moved, unit := dense.NewMatrix(size-n, n), make([]float64, size), make([]float64, n)
	for i := range n {
		unit[i] = 1
		root.Adjoint(row, unit)
		unit[i] = 0
		s.factor.Whiten(row, row)
		p.marginals[s.place(i)] = models.Normal(centre[s.place(i)], dense.Norm(row))
		copy(moved, centre)
		if s.kappa[i] != 0 {
			moved[s.place(i)] += math.Ln2 / s.kappa[i]
			s.model.Derive(moved)
		}
		for k := range slopes.Rows {
			slopes.Row(k)[i] = moved[n+k] - centre[n+k]
		}
	}
	// In units of eᵘ at the mean, eᵘ has the means growth, and the covariances (e^D − 1)∘growth growthᵀ.
	growth, excess, work := make([]float64, n), s.lambda, make([]float64, n)
	dense.Expm1(excess.Data, s.d.Data)
	for i := range growth {
		growth[i] = math.Exp(s.d.Row(i)[i] / 2)
	}
	p.Sample(probes(), 1, func(values []float64) { copy(moved, values) })
	for i := range unit {
		unit[i] = math.Expm1(s.kappa[i] * (moved[s.place(i)] - centre[s.place(i)]))
	}
	var others []int
	for k := n; k < size; k++ {
		slope := slopes.Row(k - n)
		if change := moved[k] - centre[k]; !(math.Abs(dense.Dot(slope, unit)-change) <= 1e-7*(math.Abs(change)+floats.Norm(slope, 1))) {
			others = append(others, k)
			continue
		}
		floor := centre[k] - dense.Sum(slope)
		dense.Mul(slope, slope, growth)
		excess.MulVec(work, slope)
		sum, variance := dense.Sum(slope), max(0, dense.Dot(work, slope))
		p.marginals[k] = models.Normal(floor+sum, math.Sqrt(variance))
		if variance > 0 && floor+sum > 0 && floats.Min(slope) > -1e-9*sum {
			square := math.Log1p(variance / ((floor + sum) * (floor + sum)))
			p.marginals[k] = matrixfree.LogNormal{LogNormal: distuv.LogNormal{Mu: math.Log(floor+sum) - square/2, Sigma: math.Sqrt(square)}}
		}
	}
	if len(others) > 0 {
		draws := make([][]float64, len(others))
		p.Sample(rng, drawn, func(values []float64) {
			for i, k := range others {
				draws[i] = append(draws[i], values[k])
			}
		})
		for i, k := range others {
			p.marginals[k] = models.Empirical{Draws: draws[i]}
		}
	}
	return p
}

// place returns where a vector of values holds pixel i of the field.
func (e *exponential) place(i int) int {
	if margin := e.stages.Margin(); margin != nil {
		return margin.Place[i]
	}
	return i
}

func (p *posterior) Marginal(quantity string, i int) models.Marginal {
	if _, offset, ok := p.model.Layout().Find(quantity); ok {
		return p.marginals[offset+i]
	}
	return nil
}

func (p *posterior) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	generic.SampleGaussian(p.model, p.target, p.mean, p.factor, rng, n, visit)
}
