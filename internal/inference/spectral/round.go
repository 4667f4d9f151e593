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

// keepField changes the z of another level so that the field stays as it was.
func (r *round) keepField(z []float64, old level) {
	change, factors := make([]float64, len(old.knots)), make([]float64, len(r.bands.of))
	dense.Sub(change, old.knots, r.at.knots)
	dense.Scale(change, 0.5, change)
	r.bands.Apply(factors, change)
	dense.Exp(factors, factors)
	dense.Mul(r.modes(z), r.modes(z), factors)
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
	defer func() { r.counts.CGIterations += r.solver.Steps() }()
	if err := r.findMode(ctx, data, z); err != nil {
		return nil, nil, err
	}
	target := r.solver.Target()
	rows, mode, pulled := slices.Clone(r.ofNoise), make([]float64, len(z)), make([]float64, len(z))
	t, drawn = &tally{at: r.at}, slices.Clone(z)

	// Data from the noise η alone have the mode DBᵀη.
	target.Pull(pulled, rows)
	signals := r.squares(pulled)
	x, err := r.solver.Solve(pulled, r.tolerance)
	if err != nil {
		return nil, nil, err
	}
	dense.Add(drawn, drawn, x)
	target.Push(rows, x)
	dense.Sub(rows, r.ofNoise, rows)
	t.expected = dense.Dot(rows, rows)
	target.Pull(pulled, rows)
	t.fromNoise = r.sums(x, pulled, signals)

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
	t.fromField = r.sums(mode, pulled, signals)

	target.Misfit(pulled, z)
	t.found = r.sums(z, pulled, signals)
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

// sums returns the squares of a mode. That equals Bᵀ times its residuals, which an unfinished solve leaves
// more precise in the bands that the data hardly see. Signals holds the trace of BᵀB in each.
func (r *round) sums(mode, pulledResiduals, signals []float64) []float64 {
	const weak = 0.05
	sums := r.squares(mode)
	for b, sum := range r.squares(pulledResiduals) {
		if signals[b] < weak*r.bands.modes[b] {
			sums[b] = sum
		}
	}
	return sums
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

// simulate returns the tally of data that the model gives at this level. Their scalars, other fields and longest
// waves are those of a draw from the posterior, so that they are as bright as the real data, and in the same places.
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
