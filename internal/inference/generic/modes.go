package generic

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/inference/modes"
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
	// A mode whose H is modeMargin above the least has no weight, unless it is far wider.
	modeMargin = 25
	// Each mode holds two matrices, so their number falls from mostModes to fewestModes as those outgrow modeBytes.
	mostModes, fewestModes, modeBytes = 64, 8, 64 << 20
	// rough is the residual from which one or two Newton steps do.
	rough = 1e-3
)

// A search finds the modes of a hamiltonian. It depends on nothing but the data.
type search struct {
	modes.Search[*mode]
	*hamiltonian
	finish Descent
	// kinks counts as a mode a point with a definite Hessian from which no step leads down.
	kinks  bool
	counts models.Counts
	// factor is that of the last metric of a descent.
	factor *dense.Factor

	// turning lists the scalars that turn, and unresolved those whose scan needs too many points.
	turning, unresolved []int
	// profiles holds the last scan of the others, and crowded says that it has more dips than were tried.
	profiles map[int]*modes.Profile
	crowded  map[int]bool
	swapped  map[*mode]bool
}

// run descends from the prior's centre, from draws of the prior, and from the minima of
// a scan of each scalar. Unless ctx ends, there is then a best mode or failure.
func (s *search) run(ctx context.Context) error {
	n := len(s.z)
	s.factor = dense.NewFactor(n)
	s.Search = modes.Search[*mode]{Descend: s.descend, Distance: s.distance, Most: min(mostModes, max(fewestModes, modeBytes/(16*n*n))), Margin: modeMargin}
	s.turning, s.profiles, s.crowded, s.swapped = turning(n, s.target), map[int]*modes.Profile{}, map[int]bool{}, map[*mode]bool{}
	s.descend(ctx, make([]float64, n))
	s.finish.Stage = ""
	rng := rand.New(rand.NewPCG(1, 1))
	for range priorStarts / 2 {
		// A draw and its mirror image lie on both sides of any plane of symmetry.
		z, mirrored := dense.Normal(make([]float64, n), rng), make([]float64, n)
		dense.Scale(mirrored, -1, z)
		s.Try(ctx, z)
		s.Try(ctx, mirrored)
	}
	for k := range scalars(s.model) {
		// Most of a very vague prior, such as gamma(0.001, 0.001), may be beyond floating point.
		for _, tail := range []float64{3, -3} {
			if !s.Best().Status.OK() {
				s.Try(ctx, with(make([]float64, n), k, tail))
			}
		}
	}
	s.scanTurning(ctx)
	for k := range scalars(s.model) {
		if !slices.Contains(s.turning, k) {
			s.scanAlone(ctx, make([]float64, n), k)
			s.scanAlone(ctx, slices.Clone(s.Best().z), k)
		}
	}
	return ctx.Err()
}

// scanAlone descends from the minima along scalar k, with all else at the base.
func (s *search) scanAlone(ctx context.Context, base []float64, k int) {
	places := s.Scan(ctx, 0, func(z float64) float64 { return s.Energy(with(base, k, z)) })
	if len(places) < 2 {
		return // a descent from the base has found the only one
	}
	s.Unfinished = s.Unfinished || len(places) > mostDips
	for _, z := range places[:min(len(places), mostDips)] {
		s.Try(ctx, slices.Clone(with(base, k, z)))
	}
}

// incomplete reports whether a limit kept the search from modes that may have weight.
func (s *search) incomplete() bool {
	return s.Unfinished || len(s.unresolved) > 0 || slices.ContainsFunc(s.turning, func(k int) bool { return s.crowded[k] })
}

// with sets z[k], and returns z.
func with(z []float64, k int, value float64) []float64 {
	z[k] = value
	return z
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

// descend takes z down by L-BFGS and, if it then looks new, by Newton's method. It keeps z.
func (s *search) descend(ctx context.Context, z []float64) {
	const plainSteps, rounds, stepsInRound = 40, 10, 30
	known := func([]float64) bool { return s.Known() }
	lbfgs := func(precondition *dense.Factor, steps int) Outcome {
		s.precondition = precondition
		s.lbfgs.Reset()
		o, _ := Descent{Tolerance: rough, MaxIterations: min(steps, s.finish.MaxIterations), Futile: known}.Minimise(ctx, s.hamiltonian, z)
		return o
	}
	// A matrix costs as much as many steps, so the best mode's serves for as long as it will.
	o := lbfgs(nil, plainSteps)
	if best := s.Best(); best != nil && best.factor != nil && o.Status == models.IterationLimit {
		o = lbfgs(best.factor, 2*plainSteps)
	}
	for range rounds {
		if o.Status != models.IterationLimit || ctx.Err() != nil || s.finish.MaxIterations < stepsInRound {
			break
		}
		s.counts.Factorisations++
		if _, ok := factorise(s.factor, s.Curvature()); !ok {
			break
		}
		o = lbfgs(s.factor, stepsInRound)
	}
	if !s.Wanted(o.Energy, true) {
		return
	}

	m := &mode{z: z, factor: dense.NewFactor(len(z))}
	// Differences cannot give the Hessian of a period far from the origin of time, and a sampler needs none.
	scoring := s.kinks && len(s.turning) > 0
	curvature := s.hessian
	if scoring {
		curvature = s.Curvature
	}
	m.Outcome, _ = s.finish.Minimise(ctx, &newton{s.hamiltonian, m.factor, curvature}, z)
	if m.Status == models.Overflow {
		m.Energy = math.Inf(1)
	}
	s.counts = s.counts.Plus(models.Counts{Factorisations: m.Steps + 1, NewtonSteps: m.Steps})
	if !s.Wanted(m.Energy, true) {
		return
	}
	if shift, ok := factorise(m.factor, s.curvature); ok && float.Finite(m.Energy) {
		m.definite, m.logMass = shift == 0, -m.Energy-m.factor.LogDet()/2
		m.metric = dense.NewMatrix(len(z), len(z))
		copy(m.metric.Data, s.curvature.Data)
	} else {
		m.factor, m.logMass = nil, math.Inf(-1)
	}
	s.Add(m, m.definite && (m.Status.OK() || scoring || s.kinks && m.Status == models.Stalled))
}

// distance returns that of the last point from a mode, in the mode's metric.
func (s *search) distance(m *mode) float64 {
	// The distance in units of the prior is as a rule the smaller, and costs less.
	dense.Sub(s.other, s.z, m.z)
	if distance := dense.Norm(s.other); distance > 4*modes.Same {
		return distance
	}
	square := 0.0
	for i, d := range s.other {
		square += d * dense.Dot(m.metric.Row(i), s.other)
	}
	return math.Sqrt(max(0, square))
}

// A newton is an [Objective] that takes Newton's steps on a hamiltonian, and leaves
// the Hessian in its curvature.
type newton struct {
	*hamiltonian
	factor *dense.Factor
	// matrix returns the Hessian, or what stands in for it.
	matrix func() dense.Matrix
}

func (n *newton) Propose(step []float64) Proposal {
	hessian := n.matrix()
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
