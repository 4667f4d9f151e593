package spectral

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A round fits the model at one level.
type round struct {
	*fitter
	at     level
	model  compiled.Held
	solver matrixfree.Solver
	// ofUnknowns and ofNoise are the probes. Real and simulated data share them, so that their chance cancels in part.
	ofUnknowns, ofNoise []float64
	// weights holds the power at the centre of each mode's band over its own. With them, white noise has
	// the same slope whether it counts as noise or as field.
	weights []float64
	isWeak  []bool
}

// hold returns the model at a level.
func (f *fitter) hold(at level) (compiled.Held, error) {
	model, err := f.form.Hold(at.knots, at.noise)
	if err != nil {
		return model, &failure{models.Overflow, fmt.Sprintf("it went beyond what the model takes (%v)", err)}
	}
	return model, nil
}

func (f *fitter) newRound(at level) (*round, error) {
	model, err := f.hold(at)
	if err != nil {
		return nil, err
	}
	weights := make([]float64, len(f.bands.of))
	f.bands.Apply(weights, at.knots)
	for m, band := range f.bands.of {
		weights[m] = at.bands[band] - weights[m]
	}
	dense.Exp(weights, weights)
	return &round{fitter: f, at: at, model: model, solver: matrixfree.NewSolver(model.Model), weights: weights}, nil
}

// modes returns the field's part of a vector like z.
func (r *round) modes(z []float64) []float64 { return z[r.model.First:][:len(r.bands.of)] }

func (r *round) values(z []float64) []float64 {
	values := make([]float64, r.model.Layout().Size())
	r.solver.Target().Values(values, z)
	r.model.Derive(values)
	return values
}

// along returns the derivative of the values along a way from z, at which they are centre.
func (r *round) along(z, way, centre []float64) []float64 {
	const nudge = 1e-4
	point := make([]float64, len(z))
	dense.AddScaled(point, z, nudge, way)
	slopes := r.values(point)
	dense.Sub(slopes, slopes, centre)
	dense.Scale(slopes, 1/nudge, slopes)
	return slopes
}

// findMode moves z to that of some data.
func (r *round) findMode(ctx context.Context, data, z []float64) error {
	o, err := r.solver.Mode(ctx, data, z, r.tolerance, r.MaxIterations)
	r.counts.NewtonSteps += o.Steps
	if err == nil && !o.Status.OK() {
		return &failure{o.Status, generic.Cause(o.Status, o.Residual)}
	}
	return err
}

// measure moves z to the mode of some data, and returns their tally with a rough draw from the posterior.
func (r *round) measure(ctx context.Context, data, z []float64) (t *tally, drawn []float64, err error) {
	defer func() { r.counts.CGIterations += r.solver.TakeSteps() }()
	if err := r.findMode(ctx, data, z); err != nil {
		return nil, nil, err
	}
	target := r.solver.Target()
	rows, mode, pulled := slices.Clone(r.ofNoise), make([]float64, len(z)), make([]float64, len(z))
	t, drawn = &tally{at: r.at}, slices.Clone(z)

	// Data from the noise η alone have the mode DBᵀη.
	target.Pull(pulled, rows)
	r.findWeak(pulled)
	x, err := r.solver.Solve(pulled, r.tolerance)
	if err != nil {
		return nil, nil, err
	}
	dense.Add(drawn, drawn, x)
	target.Push(rows, x)
	dense.Sub(rows, r.ofNoise, rows)
	t.expected = dense.Dot(rows, rows)
	target.Pull(pulled, rows)
	t.fromNoise = r.squares(r.sharpen(pulled, x))

	// Data from the unknowns v alone have the mode (I − D)v, and the residuals BDv.
	x, err = r.solver.Solve(r.ofUnknowns, r.tolerance)
	if err != nil {
		return nil, nil, err
	}
	dense.Add(drawn, drawn, x)
	dense.Sub(mode, r.ofUnknowns, x)
	target.Push(rows, x)
	t.expected += dense.Dot(rows, rows)
	target.Pull(pulled, rows)
	t.fromField = r.squares(r.sharpen(pulled, mode))

	t.found = r.squares(r.sharpMode(z))
	if r.form.Noise >= 0 {
		t.chiSquared = r.model.ChiSquared(r.values(z), data)
	}
	return t, drawn, nil
}

// squares returns the weighted sum of squares in each band, of a vector like z.
func (r *round) squares(z []float64) []float64 {
	sums, modes := make([]float64, len(r.bands.modes)), r.modes(z)
	for m, band := range r.bands.of {
		sums[band] += r.weights[m] * modes[m] * modes[m]
	}
	return sums
}

// findWeak marks the bands that the data hardly see, given Bᵀη.
func (r *round) findWeak(pulledNoise []float64) {
	const weakSignal = 0.05
	r.isWeak = r.isWeak[:0]
	for b, signal := range r.squares(pulledNoise) {
		r.isWeak = append(r.isWeak, signal < weakSignal*r.bands.modes[b])
	}
}

// sharpen overwrites Bᵀ times the residuals of a mode with that mode. In theory the two are equal. After
// an unfinished solve, the former is the more precise in the weak bands, so it stays there.
func (r *round) sharpen(pulledResiduals, mode []float64) []float64 {
	to, from := r.modes(pulledResiduals), r.modes(mode)
	for m, band := range r.bands.of {
		if !r.isWeak[band] {
			to[m] = from[m]
		}
	}
	return pulledResiduals
}

// sharpMode returns the sharpened mode of the data that were last fitted, which is z.
func (r *round) sharpMode(z []float64) []float64 {
	gradient := make([]float64, len(z))
	r.solver.Target().Misfit(gradient, z)
	dense.Scale(gradient, -1, gradient)
	return r.sharpen(gradient, z)
}

// classes sorts the data by their weight at the last mode, if each sees its own pixel and their noise is learnt.
func (r *round) classes() (classes []class) {
	if torus, _ := r.model.Root.Power(); r.form.Noise < 0 || torus == nil || !compiled.Pointwise(r.model.Formulas[0].Tree) {
		return nil
	}
	// The first mode is constant.
	constant, rows := make([]float64, r.model.Dim()), make([]float64, r.solver.Target().Rows())
	r.modes(constant)[0] = 1 / math.Sqrt(r.bands.Share*math.Exp(r.at.knots[0]))
	r.solver.Target().Push(rows, constant)
	byOctave := map[int]class{}
	for _, root := range rows {
		if weight := root * root; weight > 0 {
			c := byOctave[math.Ilogb(root)]
			byOctave[math.Ilogb(root)] = class{c.share + 1, c.weight + weight}
		}
	}
	for _, octave := range slices.Sorted(maps.Keys(byOctave)) {
		c := byOctave[octave]
		classes = append(classes, class{c.share / float64(len(rows)), c.weight / c.share})
	}
	return classes
}

// findShift estimates −Ds, with s = ½∇tr(D∇²H), from one draw about the mode z. That leads from there to the mean.
func (r *round) findShift(z, drawn []float64) ([]float64, error) {
	const nudge = 0.01 // of a draw
	s, point, gradient := make([]float64, len(z)), make([]float64, len(z)), make([]float64, len(z))
	for _, term := range []struct{ step, weight float64 }{{nudge, 1}, {-nudge, 1}, {0, -2}} {
		dense.Scale(point, 1-term.step, z)
		dense.Axpy(point, term.step, drawn)
		r.solver.Target().Misfit(gradient, point)
		dense.Axpy(s, term.weight/(2*nudge*nudge), gradient)
	}
	x, err := r.solver.SolveRoughly(s)
	dense.Scale(s, -1, x)
	return s, err
}

// relativeShift returns the change of the response along a shift from the mode z, as a share of the response.
func (r *round) relativeShift(z, shift []float64) float64 {
	centre := r.values(z)
	return dense.Norm(r.model.Response(r.along(z, shift, centre))) / dense.Norm(r.model.Response(centre))
}

// simulate returns the tally of data that the model gives at this level. Their scalars, other fields and longest
// waves are those of a draw about the mean, so that they are as bright as the real data, and in the same places.
//
// Its search begins at the real data's mode z, and at as much of the new waves as such data show.
func (r *round) simulate(ctx context.Context, data, z, drawn, fresh []float64, real *tally, rng *rand.Rand) (*tally, error) {
	groups, start := real.likelihood().groups, slices.Clone(z)
	for m, band := range r.bands.of {
		if int(band) >= r.firstSimulated {
			k := r.model.First + m
			drawn[k], start[k] = fresh[k], groups[band].field*fresh[k]
		}
	}
	t, _, err := r.measure(ctx, r.model.Observe(r.values(drawn), data, rng), start)
	return t, err
}
