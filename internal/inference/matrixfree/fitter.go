package matrixfree

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree/tiles"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// Settings say how to fit.
type Settings struct {
	Tolerance     float64
	MaxIterations int
	// Shift moves the mean from the mode to that of the Gibbs free energy.
	Shift bool
	// Draws, if not 0, is the number from which the error bars are found.
	Draws int
	// Dense finds the covariance as a matrix, however large.
	Dense bool
}

// DenseLimit is the most unknowns for which the covariance is found exactly, as a matrix.
const DenseLimit = 1200

// A fitter makes a Gaussian about the mode. It is its own [models.Posterior].
type fitter struct {
	*hamiltonian
	Settings
	denseLimit int
	ranked     ability.Ranked
	data       []float64
	// helpers are further workers, which solve for draws.
	helpers []*metric
	moments
	// shift is the way from the mode to the mean.
	shift []float64
	// axesLogDet is what the scalars add to ln det M, and unsuited says that the pixels' sds need draws after all.
	axesLogDet float64
	unsuited   bool
}

// NewFitter returns gibbs-cg, or without the shift map, for a model that [Applies].
func NewFitter(model models.Differentiable, s Settings) models.Fitter {
	f := &fitter{hamiltonian: newHamiltonian(model), Settings: s, denseLimit: DenseLimit}
	if f.ranked, _ = ability.As[ability.Ranked](model); s.Dense {
		f.denseLimit = model.Dim()
	}
	return f
}

// Memory returns roughly the bytes that a fitter holds, with its targets.
func Memory(model models.Differentiable) int64 {
	const vectors, valueVectors, matrices = 32, 9, 3
	n := int64(model.Dim())
	block := min(n, DenseLimit)
	return 8 * (int64(workers(model.Dim()))*vectors*n + valueVectors*int64(model.Layout().Size()) + matrices*block*block)
}

func (f *fitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	memory.Collect(len(f.z))
	f.bind(ctx, data)
	f.data, f.unsuited = data, false
	// The origin may be a saddle, which Fisher scoring would take for a minimum.
	dense.Scale(f.z, 0.05, dense.Normal(f.z, stream(0, 0)))
	o, err := f.approximate(rng.Uint64())
	result := o.Result()
	result.Counts = models.Counts{NewtonSteps: o.Steps, CGIterations: f.steps}
	switch {
	case errors.Is(err, errUnconverged), errors.Is(err, errStillMoving):
		result.Status, result.Detail = models.IterationLimit, err.Error()
	case err != nil:
		return models.Result{}, err
	case o.Status == models.Overflow:
	case !float.Finite(dense.Sum(f.variance) + dense.Sum(f.centre) + dense.Sum(f.bend)):
		result.Status, result.Detail = models.Overflow, "a mean or a variance is beyond the range of floating point"
	default:
		result.Posterior = f
	}
	return result, nil
}

const (
	// maxRounds bounds how often the point of expansion is moved.
	maxRounds = 40
	// smallShift is the shift of a scalar, in its sds, for which one linear step is enough.
	smallShift = 0.5
	// maxSolved is the most numbers of one kind that get a solve each.
	maxSolved = 64
)

var errStillMoving = fmt.Errorf("the means still move after %d rounds", maxRounds)

// locate finds the point about which to expand, and a preconditioner there.
//
// Many pixels together can hold a scalar's mode far from its mean, as along the ridge
// of a gain. A linear term then moves the scalars, and the rest is at its mode given those.
func (f *fitter) locate(seed uint64) (o generic.Outcome, err error) {
	for round, steps := 0, 0; ; round++ {
		minimise := f.minimise
		if f.Shift {
			minimise = f.minimiseGivenSettings
		}
		o, err = minimise(generic.Descent{Stage: "newton", Tolerance: f.Tolerance, MaxIterations: f.MaxIterations})
		steps += o.Steps
		if o.Steps = steps; err != nil || o.Status == models.Overflow {
			return o, err
		}
		if err := f.prepareSolves(); err != nil {
			return o, err
		}
		if f.isLocal() || f.isIterating() { // whose rounds move all of z
			return o, nil
		}
		if !f.Shift || f.scalars == 0 || f.scalars > maxSolved && !f.p.exact() && len(f.settings) == 0 || !o.Status.OK() {
			return o, nil
		}
		if round == maxRounds {
			return o, errStillMoving
		}
		if err := f.informSettings(); err != nil {
			return o, err
		}
		if moved, err := f.moveScalars(seed); err != nil || !moved {
			return o, err
		}
	}
}

// prepareSolves leaves a preconditioner whose solves can be trusted, and the scalars' axes if they serve.
func (f *fitter) prepareSolves() (err error) {
	switch {
	case len(f.z) <= f.denseLimit:
		f.p = f.precondition(f.ctx, 0, len(f.z))
	case f.blurred == nil && !f.isLocal():
		f.p = f.precondition(f.ctx, f.scalars, blockSize(len(f.z)))
	case f.p == nil:
		f.refresh()
	}
	if !f.p.exact() {
		err = f.audit(f.ctx, f.p)
	}
	if err == nil && (f.p.bands != nil || f.isLocal()) {
		f.axesLogDet, err = f.findAxes(axisError)
	}
	f.builtAt = f.steps
	return err
}

// approximate finds the point about which to expand, the moments there and the shift.
func (f *fitter) approximate(seed uint64) (generic.Outcome, error) {
	var pace relaxation
	for round, steps := 0, 0; round < maxRounds; round++ {
		o, err := f.locate(seed)
		steps += o.Steps
		o.Steps = steps
		if err != nil || o.Status == models.Overflow {
			return o, err
		}
		o.Energy -= dense.Dot(f.source, f.z[:len(f.source)])
		next, logDet, err := f.expand(seed)
		if errors.Is(err, tiles.ErrUnsuited) {
			f.source, f.offset = make([]float64, f.scalars), nil
			f.displace(nil)
			pace = relaxation{}
			continue
		}
		if err != nil {
			return o, err
		}
		rise, err := f.step(next, o.Status.OK())
		if !f.Shift {
			logDet = float64(len(f.z)) * math.Log(2*math.Pi)
		}
		o.Energy += rise + logDet/2
		if err != nil {
			return o, err
		}
		if !o.Status.OK() {
			return o, f.finish()
		}
		moved, err := f.advance(next, &pace)
		if err != nil {
			return o, err
		}
		if !moved {
			return o, f.finish()
		}
	}
	return generic.Outcome{Energy: math.NaN(), Residual: math.NaN()}, errStillMoving
}

// moveScalars sets the linear term that shifts the scalars as far as all of s does,
// unless that shift is small.
func (f *fitter) moveScalars(seed uint64) (moved bool, err error) {
	const draws = 16
	n := f.scalars
	s, err := f.byAxes(seed, draws, nil)
	if err != nil {
		return false, err
	}
	dense.Sub(s[:n], s[:n], f.source)
	covariance, way, unit := dense.NewMatrix(n, n), make([]float64, n), make([]float64, len(f.z))
	for k := range n {
		unit[k] = 1
		column, err := f.solveClosely(f.ctx, f.p, unit)
		if err != nil {
			return false, err
		}
		unit[k], way[k] = 0, dense.Dot(column, s)
		copy(covariance.Row(k), column)
		moved = moved || way[k]*way[k] > smallShift*smallShift*column[k]
	}
	factor := dense.NewFactor(n)
	if !moved || !factor.Factorize(covariance.Data, nil) {
		return false, nil
	}
	dense.Scale(way, 1/max(1, largest(way)), way) // at most one sd of the prior
	for _, k := range f.settings {
		f.z[k] -= way[k]
	}
	factor.Solve([][]float64{way}, [][]float64{way})
	dense.Add(f.source, f.source, way)
	return true, nil
}

// expand fills in the moments of all values, and returns the Gibbs condition and ln det M.
func (f *fitter) expand(seed uint64) (next condition, logDet float64, err error) {
	if f.isLocal() {
		return f.expandLocally(seed)
	}
	if f.Shift {
		logDet = f.logDet()
	}
	f.startMoments()
	s, err := f.byDraws(seed)
	if err != nil {
		return next, 0, err
	}
	if !f.Shift {
		clear(s)
	}
	next, err = f.splitOffset(s)
	return next, logDet, err
}

// finish completes the moments once the shift is known.
func (f *fitter) finish() error {
	if err := f.solveSmall(); err != nil {
		return err
	}
	f.straight = f.isStraight(unknownSize(f.model.Layout()), len(f.data))
	// Without the shift to balance it, the bend would take a mean off the data.
	if !f.Shift && !f.straight {
		clear(f.bend)
	}
	f.addDrift()
	memory.Collect(len(f.z))
	return nil
}

// solveSmall finds exactly, by a solve each, the variances of scalars and of sums.
func (f *fitter) solveSmall() error {
	sloped, ok := f.target.(ability.Sloped)
	if !ok || f.p.exact() {
		return nil
	}
	offset, slope := 0, f.gradient
	for _, q := range f.model.Layout() {
		known := f.isLocal() && offset < f.scalars // from the axes
		for i := offset; i < offset+q.Size && q.Size <= maxSolved && !known; i++ {
			sloped.Slope(slope, i)
			x, err := f.solveClosely(f.ctx, f.p, slope)
			if err != nil {
				return err
			}
			f.variance[i] = dense.Dot(x, slope)
		}
		offset += q.Size
	}
	return nil
}
