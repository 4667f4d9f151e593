package profile

import (
	"context"
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// A Line integrates over one scalar: it holds Gibbs fits along a path, and the
// density that their free energies give it.
type Line struct {
	Grid
	Scalar int
	Walker *Walker
	Path   *Path
	// LogEvidence is the logarithm of the normaliser, and a bound on ln P(data).
	LogEvidence float64

	covariance []float64
}

// NewLine returns a line along scalar j.
func NewLine(m *pixelwise.Model, j int, limits newton.Limits) *Line {
	return &Line{Scalar: j, Walker: NewWalker(m, []int{j}, limits, true), Path: NewPath(m), covariance: make([]float64, len(m.Scalars)*len(m.Scalars))}
}

// Integrate walks from a joint fit, amends its outcome, and reports whether the
// path makes a distribution.
func (l *Line) Integrate(ctx context.Context, data []float64, joint *newton.Solver, outcome newton.Outcome) (newton.Outcome, bool) {
	j, scalars := l.Scalar, joint.Model.Scalars
	sd := scalars[j].SD
	if joint.LinearResponse(l.covariance) {
		sd = min(2*sd, math.Sqrt(l.covariance[j*len(scalars)+j]))
	}
	l.Walker.Begin(data, joint.At)
	walk := l.Walker.WalkScalar(ctx, l.Path, data, j, sd)
	l.LogEvidence = l.fill(l.Path, j) + math.Log(l.Path.Direction[j])
	ok := len(l.Cells) > 1 && float.Finite(l.LogEvidence)
	if !ok && walk.Status.OK() {
		walk.Status = models.Stalled
	}
	outcome.Status, outcome.Residual = walk.Status, walk.Residual
	return outcome, ok
}

// Marginal returns the distribution of the scalar.
func (l *Line) Marginal() models.Marginal {
	// Two Gauss points in each cell, placed by its own density.
	var mean, square float64
	origin := l.Cells[len(l.Cells)/2].Value
	for k := range l.Cells {
		c := &l.Cells[k]
		for _, share := range [...]float64{0.5 - 0.5/math.Sqrt(3), 0.5 + 0.5/math.Sqrt(3)} {
			x := l.Path.Value(l.Scalar, c.t+(c.place(share)-0.5)*c.width) - origin
			mean += l.Weights[k] / 2 * x
			square += l.Weights[k] / 2 * x * x
		}
	}
	return posterior.Marginal{
		Mu: origin + mean, Sigma: math.Sqrt(square - mean*mean),
		Below: func(x float64) float64 { return l.cdf(l.Path.Coordinate(l.Scalar, x)) },
	}
}
