package closedform

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

// A fitter minimises G for an [exponential] model. With u = κa = Fz the misfit is
// ½ eᵘ·Meᵘ − j·eᵘ + constant. Under z ~ N(m, P⁻¹), with D = FP⁻¹Fᵀ, E = e^{Fm + diag D/2}
// and T = M∘EEᵀ∘e^D,
//
//	⟨misfit⟩ = ½ ΣT − j·E + constant,    Λ = T + diag(T1 − j∘E),
//
// and G is least where m + Fᵀ(T1 − j∘E) = 0 and P = I + FᵀΛF.
type fitter struct {
	*exponential
	tolerance     float64
	maxIterations int
	// f is F, ft its transpose, and response RC.
	f, ft, response dense.Matrix
	m               dense.Matrix
	j               []float64
	constant        float64

	at, trial *state
	// hessian is I + FᵀΛF at the last Propose.
	hessian, lambda, work dense.Matrix
	factor                *dense.Factor
}

// A state is a Gaussian of z. At its fixed precision it is a [generic.Objective] in the mean.
type state struct {
	*fitter
	mean      []float64
	precision dense.Matrix
	factor    *dense.Factor
	// d is D, and coupling M∘e^D.
	d, coupling dense.Matrix
	// spread is the part of G that the precision alone decides.
	spread float64
	// e is E, and pull is T1 − j∘E.
	e, pull []float64
	size    float64
}

func (e *exponential) newFitter(tolerance float64, maxIterations int) *fitter {
	data, n := e.operator.Dims()
	r := e.root.Dim()
	f := &fitter{
		exponential: e, tolerance: tolerance, maxIterations: maxIterations, factor: dense.NewFactor(r), j: make([]float64, n),
		f: dense.NewMatrix(n, r), ft: dense.NewMatrix(r, n), response: dense.NewMatrix(data, n), m: dense.NewMatrix(n, n),
		hessian: dense.NewMatrix(r, r), lambda: dense.NewMatrix(n, n), work: dense.NewMatrix(n, r),
	}
	root, unit, column := e.root.NewMap(), make([]float64, n), make([]float64, data)
	for i := range n {
		unit[i] = e.kappa[i]
		root.Adjoint(f.f.Row(i), unit)
		unit[i] = e.c[i]
		e.operator.Apply(column, unit)
		unit[i] = 0
		for k, v := range column {
			f.response.Row(k)[i] = v
		}
		for k, v := range f.f.Row(i) {
			f.ft.Row(k)[i] = v
		}
	}
	for _, s := range []**state{&f.at, &f.trial} {
		*s = &state{
			fitter: f, mean: make([]float64, r), precision: dense.NewMatrix(r, r), factor: dense.NewFactor(r),
			d: dense.NewMatrix(n, n), coupling: dense.NewMatrix(n, n), e: make([]float64, n), pull: make([]float64, n),
		}
	}
	return f
}

func (f *fitter) bind(data []float64) {
	slope, weight, z := make([]float64, len(f.origin)), make([]float64, len(f.origin)), make([]float64, f.f.Cols)
	f.target.Bind(data)
	atOnes := f.target.Misfit(slices.Clone(z), z)
	f.stages.Outer(slope, weight, f.origin)
	f.response.Gram(f.m.Data, weight)
	f.response.MulVecT(f.j, slope)
	dense.Scale(f.j, -1, f.j)
	f.constant = atOnes - dense.Sum(f.m.Data)/2 + dense.Sum(f.j)
}

// factorise computes what follows from the precision, if that is positive definite.
func (s *state) factorise() bool {
	if !s.factor.Factorize(s.precision.Data, nil) {
		return false
	}
	variances := make([]float64, len(s.mean))
	s.spread = s.factor.LogDet() / 2
	s.factor.WhitenRows(s.work, s.f)
	s.factor.InverseDiag(variances)
	s.spread += (dense.Sum(variances) - float64(len(variances))) / 2
	dense.MulTrans(s.d, s.work, s.work)
	dense.Exp(s.coupling.Data, s.d.Data)
	dense.Mul(s.coupling.Data, s.coupling.Data, s.m.Data)
	return true
}

func (s *state) Energy(mean []float64) float64 {
	copy(s.mean, mean)
	s.f.MulVec(s.e, mean)
	for i, u := range s.e {
		s.e[i] = math.Exp(u + s.d.Row(i)[i]/2)
	}
	s.coupling.MulVec(s.pull, s.e)
	s.size = dense.Dot(s.pull, s.e)
	dense.Sub(s.pull, s.pull, s.j)
	dense.Mul(s.pull, s.pull, s.e)
	return s.size/2 - dense.Dot(s.j, s.e) + s.constant + dense.Dot(mean, mean)/2 + s.spread
}

func (s *state) Rounding() float64 { return 16 * float.Epsilon * s.size }

// curve sets the Hessian, with only the convex part of its diagonal if that is asked for.
func (s *state) curve(convex bool) {
	for i, e := range s.e {
		row := s.lambda.Row(i)
		dense.Mul(row, s.coupling.Row(i), s.e)
		dense.Scale(row, e, row)
		if !convex || s.pull[i] > 0 {
			row[i] += s.pull[i]
		}
	}
	half := dense.Matrix{Rows: s.ft.Rows, Cols: s.ft.Cols, Data: s.work.Data}
	dense.MulTrans(half, s.ft, s.lambda)
	dense.MulTrans(s.hessian, half, s.ft)
	for k := range s.mean {
		s.hessian.Row(k)[k]++
	}
}

func (s *state) Propose(step []float64) generic.Proposal {
	downhill, factor := make([]float64, len(step)), s.fitter.factor
	s.ft.MulVec(downhill, s.pull)
	dense.Add(downhill, downhill, s.mean)
	dense.Scale(downhill, -1, downhill)
	s.curve(false)
	if !factor.Factorize(s.hessian.Data, nil) {
		s.curve(true)
	}
	p := generic.NewtonStep(step, downhill, s.hessian, factor)
	p.Slope = -dense.Dot(step, downhill)
	return p
}

// misfit returns the greatest relative error of the precision along any coordinate.
func (s *state) misfit() (worst float64) {
	for k := range s.mean {
		for l, h := range s.hessian.Row(k)[:k+1] {
			worst = max(worst, math.Abs(h-s.precision.Row(k)[l])/math.Sqrt(s.precision.Row(k)[k]*s.precision.Row(l)[l]))
		}
	}
	return worst
}

// Fit starts from the mode. It moves the precision part of the way to the Hessian, which
// is a natural-gradient step, and minimises over the mean after each.
func (f *fitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	const certain, leastShare = 1e12, 1e-6
	f.bind(data)
	var counts models.Counts
	center := func(s *state, mean []float64, tolerance float64) (generic.Outcome, error) {
		counts.Factorisations++
		if !s.factorise() {
			return generic.Outcome{Status: models.Overflow, Energy: math.Inf(1)}, ctx.Err()
		}
		o, err := generic.Descent{Tolerance: tolerance, MaxIterations: 200}.Minimise(ctx, s, slices.Clone(mean))
		counts.NewtonSteps += o.Steps
		return o, err
	}
	dense.Scale(f.at.precision.Data, certain, dense.Identity(f.f.Cols).Data)
	o, err := center(f.at, make([]float64, f.f.Cols), 0.1)
	copy(f.at.precision.Data, f.hessian.Data)
	if err == nil && o.Status != models.Overflow {
		o, err = center(f.at, f.at.mean, f.tolerance)
	}
	goal, share := dense.NewMatrix(f.f.Cols, f.f.Cols), 0.5
	for steps := 0; err == nil && o.Status.OK(); steps++ {
		o.Residual, o.Steps = max(o.Residual, f.at.misfit()), steps
		trace.Report(ctx, trace.Step{Stage: "covariance", Energy: o.Energy, Residual: o.Residual})
		if o.Residual <= f.tolerance {
			break
		}
		if steps == f.maxIterations {
			o.Status = models.IterationLimit
			break
		}
		dense.Sub(goal.Data, f.hessian.Data, f.at.precision.Data)
		for ; ; share /= 2 {
			dense.AddScaled(f.trial.precision.Data, f.at.precision.Data, share, goal.Data)
			var next generic.Outcome
			next, err = center(f.trial, f.at.mean, max(f.tolerance, o.Residual/100))
			if next.Status.OK() && next.Energy <= o.Energy+f.at.Rounding() {
				// The next share is where a straight line through the two errors has its least.
				share = min(max(share*f.trial.overshoot(goal), share/2), 2*share, 1)
				o, f.at, f.trial = next, f.trial, f.at
				break
			}
			if share < leastShare || err != nil {
				o.Status = models.Stalled
				break
			}
		}
	}
	if err != nil {
		return models.Result{}, err
	}
	result := o.Result()
	result.Counts = counts
	if o.Status != models.Overflow {
		result.Posterior = f.at.posterior(rng)
	}
	return result, nil
}

// overshoot returns the multiple of the last step that would have left the least error,
// given the error before it.
func (s *state) overshoot(before dense.Matrix) float64 {
	var along, square float64
	for k := range s.mean {
		for l, h := range s.hessian.Row(k)[:k+1] {
			weight := 1 / (s.precision.Row(k)[k] * s.precision.Row(l)[l])
			change := before.Row(k)[l] - (h - s.precision.Row(k)[l])
			along, square = along+weight*change*before.Row(k)[l], square+weight*change*change
		}
	}
	if square == 0 {
		return 1
	}
	return along / square
}
