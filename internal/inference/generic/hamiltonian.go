// Package generic finds the mode of, or samples, any posterior of which only the energy
// H(z) and its gradient are known: that of a [models.Differentiable].
//
// The mode comes from L-BFGS and then Newton's method, with a backtracking line search
// (Nocedal and Wright, "Numerical Optimization", 2006). The draws come from Hamiltonian Monte
// Carlo (Neal, "MCMC using Hamiltonian dynamics", 2011), with the curvature as the mass
// matrix. Other solvers reuse these parts. For n unknowns a Hessian costs 2n gradients,
// its factor n³/3 operations, and a leapfrog step one gradient and n².
package generic

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// A hamiltonian is the [Surface] H(z) = ½|z|² + misfit. Its steps are those of L-BFGS.
type hamiltonian struct {
	model  models.Differentiable
	target models.Target
	lbfgs  *LBFGS

	// precondition, if set, is the factor of a metric by which L-BFGS scales its steps.
	precondition *dense.Factor

	z, gradient, other []float64
	// curvature holds the last Hessian or metric, and root and rows the B of a curved target.
	curvature, root dense.Matrix
	rows            []float64
}

func newHamiltonian(model models.Differentiable) *hamiltonian {
	n := model.Dim()
	return &hamiltonian{
		model: model, target: model.NewTarget(), lbfgs: NewLBFGS(n), curvature: dense.NewMatrix(n, n),
		z: make([]float64, n), gradient: make([]float64, n), other: make([]float64, n),
	}
}

// Memory returns roughly the bytes that a fitter holds, apart from a sampler's draws.
func Memory(m models.Differentiable) int64 {
	const squares = 12 // the Hessian, a few modes, and the masses of four chains
	n := int64(m.Dim())
	return 8 * n * (squares*n + 2*depth)
}

func (h *hamiltonian) Energy(z []float64) float64 {
	copy(h.z, z)
	misfit := h.target.Misfit(h.gradient, z)
	dense.Add(h.gradient, h.gradient, z)
	return misfit + dense.Dot(z, z)/2
}

func (h *hamiltonian) Gradient(dst []float64) { copy(dst, h.gradient) }

func (h *hamiltonian) Rounding() float64 { return 16 * float.Epsilon * float64(len(h.z)) }

// longestStep bounds a step in any component of z, so that none leaves the prior.
const longestStep = 2

func (h *hamiltonian) Propose(step []float64) Proposal {
	h.lbfgs.Record(h.z, h.gradient)
	h.lbfgs.Step(step, h.gradient, func(v []float64) {
		if h.precondition != nil {
			h.precondition.Solve([][]float64{v}, [][]float64{v})
		}
	})
	return h.limit(step, Proposal{Residual: math.Sqrt(math.Abs(dense.Dot(step, h.gradient)))})
}

func (h *hamiltonian) limit(step []float64, p Proposal) Proposal {
	dense.Scale(step, longestStep/max(longestStep, floats.Norm(step, math.Inf(1))), step)
	p.Slope = dense.Dot(step, h.gradient)
	return p
}

func (h *hamiltonian) Values(dst []float64, _ *rand.Rand) { h.valuesAt(dst, h.z) }

func (h *hamiltonian) valuesAt(dst, z []float64) {
	h.target.Values(dst, z)
	h.model.Derive(dst)
}
