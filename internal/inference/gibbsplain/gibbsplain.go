// Package gibbsplain is the iteration of Leike and Enßlin (2016) as they describe
// it: from the prior, a Newton step on the mean alternates with D ← (Hessian)⁻¹
// on the full covariance, with no line search. Its fixed point is the answer of
// package newton, but it reaches that only on nearly linear problems. It is here
// so that a study can show where it breaks down. Each half of an iteration factorises a
// matrix of all the unknowns, at a cost that is cubic in their number.
package gibbsplain

import (
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/models"
)

// NewFitter refuses a prior that cannot be inverted. The damping is the share of each step
// that is held back.
func NewFitter(m *pixelwise.Model, limits newton.Limits, damping float64) (models.Fitter, error) {
	q, err := newGaussian(m)
	if err != nil {
		return nil, err
	}
	responses := posterior.Exact(m, posterior.Single{At: &q.split.State})
	return &fitter{
		Limits: limits, damping: damping, q: q, energy: newFreeEnergy(m),
		posterior: posterior.NewGaussian(m, q.split, q.conditional, responses),
	}, nil
}

// unknowns returns the order of the matrices, which hold the scalars, then the fields.
func unknowns(m *pixelwise.Model) int { return len(m.Scalars) + len(m.Fields)*m.Pixels() }
