package generic

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// A mode is where a descent of H ended, which is a local minimum if its status is OK.
type mode struct {
	Outcome
	z []float64
	// factor is that of the Hessian or, if that is indefinite, of something near it.
	factor   *dense.Factor
	definite bool
	// metric is the matrix that has the factor.
	metric dense.Matrix
	// logMass is ln of the posterior's weight, by Laplace's method, but for a constant.
	logMass float64
}

const (
	// priorStarts is the number of descents from draws of the prior.
	priorStarts = 6
	// A mode whose H is so far above the least has no weight, unless it is far wider.
	hopeless = 25
	maxModes = 8
	// sameMode is a distance in standard deviations.
	sameMode = 0.5
	// rough is the residual from which one or two Newton steps do.
	rough = 1e-3
)

// A search finds the modes of a hamiltonian. It depends on nothing but the data.
type search struct {
	*hamiltonian
	ctx    context.Context
	finish Descent
	modes  []*mode
	counts models.Counts
	// factor is that of the last metric of a descent.
	factor *dense.Factor
}

// findModes descends from the prior's centre, from draws of the prior, and from the
// dips in a scan of each scalar. It returns at least one mode, the lowest sound one first.
func (h *hamiltonian) findModes(ctx context.Context, finish Descent) ([]*mode, models.Counts, error) {
	n := len(h.z)
	s := &search{hamiltonian: h, ctx: ctx, finish: finish, factor: dense.NewFactor(n)}
	s.descend(make([]float64, n))
	s.finish.Stage = ""
	rng := rand.New(rand.NewPCG(1, 1))
	for range priorStarts / 2 {
		// A draw and its mirror image lie on both sides of any plane of symmetry.
		z, mirrored := dense.Normal(make([]float64, n), rng), make([]float64, n)
		dense.Scale(mirrored, -1, z)
		s.descend(z)
		s.descend(mirrored)
	}
	for k := range scalars(h.model) {
		// Most of a very vague prior, such as gamma(0.001, 0.001), may be beyond floating point.
		for _, tail := range []float64{3, -3} {
			if z := make([]float64, n); !s.modes[0].Status.OK() {
				z[k] = tail
				s.descend(z)
			}
		}
	}
	for k := range scalars(h.model) {
		for _, base := range [][]float64{make([]float64, n), s.modes[0].z} {
			for _, z := range s.scan(base, k) {
				s.descend(z)
			}
		}
	}
	return s.modes, s.counts, ctx.Err()
}

// scalars counts the single numbers with which a layout begins. As a rule z begins with them too.
func scalars(model models.Differentiable) int {
	layout := model.Layout()
	count := slices.IndexFunc(layout, func(q models.Quantity) bool { return !q.Scalar || q.Derived })
	if count < 0 {
		count = len(layout)
	}
	return min(count, model.Dim())
}

// descend notes the mode below z, which it keeps, unless that is known or hopeless.
func (s *search) descend(z []float64) {
	const plainSteps, rounds, stepsInRound = 40, 10, 30
	first := len(s.modes) == 0
	glide := func(precondition *dense.Factor, steps int) Outcome {
		s.precondition = precondition
		s.lbfgs.Reset()
		o, _ := Descent{Tolerance: rough, MaxIterations: min(steps, s.finish.MaxIterations), Futile: s.known}.Minimise(s.ctx, s.hamiltonian, z)
		return o
	}
	// A matrix costs as much as many steps, so the best mode's serves for as long as it will.
	o := glide(nil, plainSteps)
	if !first && s.modes[0].factor != nil && o.Status == models.IterationLimit {
		o = glide(s.modes[0].factor, 2*plainSteps)
	}
	for range rounds {
		if o.Status != models.IterationLimit || s.ctx.Err() != nil || s.finish.MaxIterations < stepsInRound {
			break
		}
		s.counts.Factorisations++
		if _, ok := factorise(s.factor, s.Curvature()); !ok {
			break
		}
		o = glide(s.factor, stepsInRound)
	}
	if !first && (s.ctx.Err() != nil || s.known(z) || !(o.Energy < s.modes[0].Energy+hopeless)) {
		return
	}

	m := &mode{z: z, factor: dense.NewFactor(len(z))}
	m.Outcome, _ = s.finish.Minimise(s.ctx, &newton{s.hamiltonian, m.factor}, z)
	if m.Status == models.Overflow {
		m.Energy = math.Inf(1)
	}
	s.counts = s.counts.Plus(models.Counts{Factorisations: m.Steps + 1, NewtonSteps: m.Steps})
	if !first && (s.known(z) || !m.Status.OK() && m.Energy > s.modes[0].Energy) {
		return
	}
	if shift, ok := factorise(m.factor, s.curvature); ok && float.Finite(m.Energy) {
		m.definite, m.logMass = shift == 0, -m.Energy-m.factor.LogDet()/2
		m.metric = dense.NewMatrix(len(z), len(z))
		copy(m.metric.Data, s.curvature.Data)
	} else {
		m.factor, m.logMass = nil, math.Inf(-1)
	}
	s.modes = append(s.modes, m)
	slices.SortStableFunc(s.modes, func(a, b *mode) int { return cmp.Compare(a.rank(), b.rank()) })
	s.modes = s.modes[:min(len(s.modes), maxModes)]
}

// rank puts a descent that failed behind one that converged to the same depth.
func (m *mode) rank() float64 {
	if m.Status.OK() {
		return m.Energy
	}
	return m.Energy + rough
}

// known reports whether z is at a mode that has been found.
func (s *search) known(z []float64) bool {
	return slices.ContainsFunc(s.modes, func(m *mode) bool {
		if !m.definite || !m.Status.OK() {
			return false
		}
		// The distance in units of the prior is as a rule the smaller, and costs less.
		dense.Sub(s.other, z, m.z)
		if dense.Norm(s.other) > 4*sameMode {
			return false
		}
		square := 0.0
		for i, d := range s.other {
			square += d * dense.Dot(m.metric.Row(i), s.other)
		}
		return square < sameMode*sameMode
	})
}

// scan returns the deepest dips of H along z[k] through the prior, if there is more
// than one. It looks closer for as long as that shows more of them, as for a frequency.
func (s *search) scan(base []float64, k int) (starts [][]float64) {
	const reach, coarsest, finest, deepest = 5.0, 50, 1 << 15, 4
	type dip struct{ at, energy float64 }
	var dips []dip
	z := slices.Clone(base)
	for points := coarsest; points <= finest && s.ctx.Err() == nil; points *= 4 {
		before, step := len(dips), 2*reach/float64(points)
		dips = dips[:0]
		left, middle := math.Inf(1), math.Inf(1)
		for i := range points + 2 {
			right := math.Inf(1)
			if z[k] = float64(i)*step - reach; i <= points {
				right = s.Energy(z)
			}
			if middle < left && middle <= right {
				dips = append(dips, dip{z[k] - step, middle})
			}
			left, middle = middle, right
		}
		if len(dips) <= max(2, before+before/4) {
			break
		}
	}
	if len(dips) < 2 {
		return nil
	}
	slices.SortFunc(dips, func(a, b dip) int { return cmp.Compare(a.energy, b.energy) })
	for _, d := range dips[:min(len(dips), deepest)] {
		z[k] = d.at
		starts = append(starts, slices.Clone(z))
	}
	return starts
}

// A newton is an [Objective] that takes Newton's steps on a hamiltonian, and leaves
// the Hessian in its curvature.
type newton struct {
	*hamiltonian
	factor *dense.Factor
}

func (n *newton) Propose(step []float64) Proposal {
	hessian := n.hessian()
	dense.Scale(n.other, -1, n.gradient)
	return n.limit(step, NewtonStep(step, n.other, hessian, n.factor))
}

// shares turns the logarithms of weights into shares of their sum.
func shares(logWeights []float64) []float64 {
	total, weights := floats.LogSumExp(logWeights), make([]float64, len(logWeights))
	for k, w := range logWeights {
		weights[k] = math.Exp(w - total)
	}
	return weights
}

func massShares(modes []*mode) []float64 {
	var logMasses []float64
	for _, m := range modes {
		logMasses = append(logMasses, m.logMass)
	}
	return shares(logMasses)
}
