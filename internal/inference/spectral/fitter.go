package spectral

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/models"
)

type fitter struct {
	matrixfree.Settings
	form  *compiled.Spectral
	bands *bands
	// firstSimulated is the first band that a simulation draws anew.
	firstSimulated int
	// tolerance bounds the error of a solve, in standard deviations over all unknowns together.
	tolerance float64
	counts    models.Counts
}

// NewFitter returns a fitter whose last fit of the field has these settings.
func NewFitter(form *compiled.Spectral, settings matrixfree.Settings) models.Fitter {
	// Longer waves are so few that their bias is lost in their scatter.
	const leastSimulated = 4
	f := &fitter{Settings: settings, form: form, bands: newBands(form.Spectrum)}
	for f.firstSimulated < len(f.bands.modes) && f.bands.wavenumber(f.firstSimulated) < leastSimulated {
		f.firstSimulated++
	}
	return f
}

// A failure ends a fit with a status.
type failure struct {
	status models.Status
	detail string
}

func (f *failure) Error() string { return f.detail }

func (f *fitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	// The sums of a tally scatter by about the root of the number of data, and are off by the tolerance squared.
	f.counts, f.tolerance = models.Counts{}, 0.1*math.Pow(float64(len(data)), 0.25)
	result, err := f.fit(ctx, data, rng)
	if matrixfree.IsUnconverged(err) {
		err = &failure{models.IterationLimit, err.Error()}
	}
	if failed, ok := errors.AsType[*failure](err); ok {
		result, err = models.Result{Status: failed.status, Energy: math.NaN(), Detail: "while the spectrum was learnt, " + failed.detail}, nil
	}
	result.Counts.NewtonSteps += f.counts.NewtonSteps
	result.Counts.CGIterations += f.counts.CGIterations
	return result, err
}

func (f *fitter) fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	l := &learning{fitter: f, settings: newSettings(f.form, f.bands), point: make([]float64, len(f.form.Settings))}
	if err := l.run(ctx, data, rng); err != nil {
		return models.Result{}, err
	}
	if l.isTooUncertain() {
		return models.Result{}, &failure{models.Untrusted, "the data left the field so uncertain that no Gaussian describes it; narrow the prior of its sd, or use mcmc"}
	}
	// Laplace's integral over the settings, which leaves out the likelihood at the level of the last fit.
	integral := l.settings.Energy(l.point) + l.settings.metric.LogDet()/2
	draws, effective := l.settings.sample(ctx, l.point, rng)
	if effective < effectiveDraws/4 {
		return models.Result{}, errors.Join(ctx.Err(), &failure{models.Untrusted, "the draws of its settings did not mix; narrow their priors"})
	}
	p := &posterior{form: f.form, bands: f.bands, draws: draws, effective: effective, at: f.meanLevel(draws), shares: map[string]float64{}}
	err := p.follow(ctx, l, data)
	if err != nil {
		return models.Result{}, err
	}
	p.held, err = f.hold(p.at)
	if err != nil {
		return models.Result{}, err
	}
	result, err := matrixfree.NewFitter(p.held.Model, f.Settings).Fit(ctx, data, rng)
	result.Energy += integral - l.settings.weight*l.settings.likelihood.energy(p.at)
	if result.Posterior != nil {
		p.given, result.Posterior = result.Posterior, p
	}
	return result, err
}

// meanLevel has the mean of the power, and not of its logarithm, as the variance of a wave that the data miss is its power.
func (f *fitter) meanLevel(draws []draw) level {
	mean, noise := level{knots: make([]float64, len(draws[0].knots))}, 0.0
	for _, d := range draws {
		for i, logPower := range d.knots {
			mean.knots[i] += math.Exp(logPower) / float64(len(draws))
		}
		noise += math.Exp(d.logNoise) / float64(len(draws))
	}
	typical := slices.MinFunc(draws, func(a, b draw) int {
		return cmp.Compare(math.Abs(math.Exp(a.logNoise)-noise), math.Abs(math.Exp(b.logNoise)-noise))
	})
	dense.Log(mean.knots, mean.knots)
	mean.bands, mean.noise, mean.logNoise = f.bands.interpolate(mean.knots), typical.noise, typical.logNoise
	return mean
}

// A learning is the search for the settings of one data set.
type learning struct {
	*fitter
	settings *settings
	point    []float64
	// last is the latest round, and z the mode of the data there.
	last *round
	z    []float64
	// real holds the likelihoods of the rounds that count, and simulated their simulations, if any.
	real      []*whittle
	simulated []*tally
	// shifts holds the relative shift of each round that has simulated, whether it counts or not.
	shifts []float64
	// classes are those of the latest round, unless that may be far from the end.
	classes []class
}

const (
	// fewestRounds and mostRounds bound those that are averaged.
	fewestRounds, mostRounds = 9, 48
	// spareRounds bounds those that do not count, as they lie too far from the end.
	spareRounds = 30
	// longestStep bounds the change of ln P, and of ln of the noise's variance, from one round to the next.
	longestStep = 5
)

// hasEnough reports whether enough rounds count. With the fewest, chance leaves the spectrum off by about a fifth
// of its sd. There are more while they are cheap: until the products with the metric have touched so many data, or pairs of unknowns.
func (l *learning) hasEnough(data int) bool {
	fewest, budget := fewestRounds, 6_000_000
	if l.last.model.Linear() {
		fewest, budget = fewest/2, budget/2
	}
	return len(l.real) >= mostRounds || len(l.real) >= fewest && l.counts.CGIterations > budget/max(data, len(l.z)/2)
}

func (l *learning) run(ctx context.Context, data []float64, rng *rand.Rand) error {
	var probes *prober
	point, distance := slices.Clone(l.point), math.Inf(1)
	for count := 1; ; count++ {
		r, err := l.newRound(l.settings.at(point).level)
		if err != nil {
			return err
		}
		if l.last == nil {
			// The origin may be a saddle, which Fisher scoring would take for a minimum.
			probes, l.z = newProber(r.model, rng), dense.Normal(make([]float64, r.model.Dim()), rng)
			dense.Scale(l.z, 0.05, l.z)
		} else {
			l.bands.rescale(r.modes(l.z), l.last.at, r.at)
		}
		if distance < l.near() {
			r.solver.Inherit(l.last.solver)
		}
		l.last = r
		r.ofUnknowns, r.ofNoise = probes.unknowns(r.model), probes.noise(r.solver.Target().Rows(), data)
		t, drawn, err := r.measure(ctx, data, l.z)
		if err != nil {
			return err
		}
		l.classes = nil
		if distance < l.near() {
			l.classes = r.classes()
		}
		l.real = append(l.real, l.likelihood(t))
		if !r.model.Linear() {
			shift, err := r.findShift(l.z, drawn)
			if err != nil {
				return err
			}
			dense.Add(drawn, drawn, shift)
			t, err = r.simulate(ctx, data, l.z, drawn, probes.unknowns(r.model), t, rng)
			if err != nil {
				return err
			}
			l.simulated, l.shifts = append(l.simulated, t), append(l.shifts, r.relativeShift(l.z, shift))
		}
		distance, err = l.update(ctx)
		if err != nil {
			return err
		}
		trace.Report(ctx, trace.Step{Stage: "spectrum", Energy: math.NaN(), Residual: distance})
		switch {
		case l.hasEnough(len(data)) && distance < l.near():
			return nil
		case count >= min(len(l.real), mostRounds)+spareRounds:
			return &failure{models.IterationLimit, fmt.Sprintf("it still moved after %d rounds", count)}
		}
		l.approach(point)
	}
}

// isTooUncertain reports whether the shift from the mode to the mean is as large as the response itself, and so
// no small correction. Under exp, the variance is then over 2. Each round has it from one draw, so all that count are asked.
func (l *learning) isTooUncertain() bool {
	n := len(l.simulated)
	return n > 0 && stat.Mean(l.shifts[len(l.shifts)-n:], nil) > 1
}

func (l *learning) likelihood(t *tally) *whittle {
	if l.classes != nil {
		return t.unblurred(l.classes, l.tolerance*l.tolerance)
	}
	return t.likelihood()
}

// near is the distance, in standard deviations, within which the chance of one round leaves the next.
func (l *learning) near() float64 { return 2 * math.Sqrt(float64(len(l.point))) }

// update finds the mode under the mean of the rounds that lie near it, and returns its distance from the last round.
func (l *learning) update(ctx context.Context) (distance float64, err error) {
	for {
		mean, simulated := newTally(l.last.at), newTally(l.last.at)
		for _, w := range l.real {
			mean.add(1/float64(len(l.real)), w.predict(l.last.at))
		}
		for _, t := range l.simulated {
			simulated.add(1, t)
		}
		if n := float64(len(l.simulated)); n > 0 {
			mean.correct(simulated, l.firstSimulated)
			l.settings.weight = n / (n + 1) // as the simulations have their own scatter
		}
		l.settings.likelihood = l.likelihood(mean)
		isFinite, err := l.settings.findMode(ctx, l.point)
		if err != nil {
			return 0, err
		} else if !isFinite {
			return 0, &failure{models.Overflow, "its likelihood went beyond the range of floating point"}
		}
		mode := l.settings.at(l.point).level
		if len(l.real) == 1 || l.real[0].distance(mode) < l.near() {
			return l.settings.likelihood.distance(mode), nil
		}
		l.real, l.simulated = l.real[1:], l.simulated[min(1, len(l.simulated)):]
	}
}

// approach moves a point toward the mode, as far as one round can see.
func (l *learning) approach(point []float64) {
	from, to := l.settings.at(point), l.settings.at(l.point)
	longest := max(floats.Distance(from.knots, to.knots, math.Inf(1)), math.Abs(from.logNoise-to.logNoise))
	share := longestStep / max(longestStep, longest)
	dense.Scale(point, 1-share, point)
	dense.Axpy(point, share, l.point)
}
