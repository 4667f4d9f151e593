package newton

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

const (
	// slackFactor turns the size of the energy's terms into a bound on its
	// rounding error, with room for the error of an exponential's argument.
	slackFactor = 32 * float.Epsilon
)

// Factorise brings C and Gamma in line with At.Lambda, and reports whether that
// gives a covariance. It is the only step whose cost is cubic.
func (s *Solver) Factorise() bool {
	s.Counts.Factorisations++
	if !s.C.Update(s.At.Lambda) {
		return false
	}
	s.C.Gamma(s.At.Gamma)
	if s.Objective == FreeEnergy {
		// tr A⁻¹C = n − tr ΛC.
		s.divergence = (s.C.LogDet() - pixelwise.Contract(s.At.Lambda, s.At.Gamma)) / 2
	}
	return true
}

// Evaluate returns the objective at At, or +Inf where it has no finite value,
// and keeps its derivatives up to the order.
func (s *Solver) Evaluate(order pixelwise.Order) float64 {
	q := s.At
	s.kernel.Eval(s.terms, &q.State, order)
	fields, scalars := dense.Dot(q.Value, q.Dual)/2, s.Model.ScalarEnergy(q.Global, s.free[:s.form.Directions])
	s.energy = s.terms.Energy + fields + scalars + s.divergence
	if !float.Finite(s.energy) {
		s.energy = math.Inf(1)
		return s.energy
	}
	s.slack = slackFactor * (s.terms.Magnitude + math.Abs(fields) + math.Abs(scalars) + math.Abs(s.divergence) + float64(s.width))
	if order == pixelwise.Value {
		return s.energy
	}
	n := s.Model.Pixels()
	for l, plane := range s.terms.Local {
		dense.Add(s.gradient[l*n:(l+1)*n], plane, q.Dual[l*n:(l+1)*n])
	}
	for k, e := range s.entries {
		s.slope[k] = s.terms.Global[e.index] + s.priorSlope(e)
	}
	return s.energy
}

// priorSlope returns the derivative of the scalars' energy by an entry.
func (s *Solver) priorSlope(e entry) float64 {
	prior, x := s.Model.Scalars[e.scalar], s.At.Global[e.index]
	switch {
	case e.column == 0:
		return (x - prior.Mean) / prior.SD / prior.SD
	case e.diagonal:
		return x/prior.SD/prior.SD - 1/x
	}
	return x / prior.SD / prior.SD
}

// priorCurvature returns the second derivative of the scalars' energy by an entry.
func (s *Solver) priorCurvature(e entry) float64 {
	sd, x := s.Model.Scalars[e.scalar].SD, s.At.Global[e.index]
	if e.diagonal {
		return 1/(sd*sd) + 1/(x*x)
	}
	return 1 / (sd * sd)
}

// reconcileIfDue reconciles unless the steps since the last time were short. Drift
// grows with their length, and removing it adds a rounding error of its own.
func (s *Solver) reconcileIfDue() (drift float64) {
	const worthwhile = 0.01
	if s.travelled < worthwhile {
		return 0
	}
	return s.reconcile()
}

// reconcile removes the drift between the local entries and their duals, and
// returns the size of the error that it had caused in the energy. It leaves the
// old Point in base.
func (s *Solver) reconcile() (drift float64) {
	s.travelled = 0
	q := s.At
	copy(s.base, q.Point)
	s.reconcileColumns(q.Value, q.Dual)
	value, dual := s.base[len(q.Global):][:len(q.Value)], s.base[len(q.Global)+len(q.Value):]
	return math.Abs(dense.Dot(value, q.Dual)-dense.Dot(q.Value, dual)) + math.Abs(dense.Dot(value, dual)-dense.Dot(q.Value, q.Dual))
}

func (s *Solver) reconcileColumns(value, dual []float64) {
	for c := range s.form.Directions + 1 {
		s.C.Reconcile(s.column(value, c), s.column(dual, c))
	}
}
