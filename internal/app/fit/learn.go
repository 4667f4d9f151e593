package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// fewestToLearn is the number of data below which they say next to nothing about three settings.
const fewestToLearn = 5

// learn returns the problem to fit: the most probable form of one of the alternatives, with
// a scalar for each setting to learn. The first alternative is the usual one.
//
// Where the estimator cannot fit those scalars, or the data are too many, the settings are
// numbers instead: their medians in a fit by gibbs-plus.
func learn(ctx context.Context, alternatives []*problem) (*problem, error) {
	var candidates []*candidate
	for k, p := range alternatives {
		if err := p.plan(); err != nil {
			return nil, err
		}
		if k == 0 && len(p.learn) == 0 {
			return p, nil
		}
		candidates = append(candidates, p.candidates()...)
	}
	best := candidates[0]
	if len(candidates) > 1 {
		judge := race
		if slices.ContainsFunc(alternatives, func(p *problem) bool { return !p.atManyPlaces }) {
			judge = weigh
		}
		if err := judge(ctx, candidates); err != nil {
			return nil, err
		}
		best = mostProbable(candidates)
	}
	p, err := adoptBest(ctx, alternatives, best, candidates)
	if err != nil {
		return nil, err
	}
	if p.scatter.nu > 0 {
		gaussian := slices.DeleteFunc(slices.Clone(candidates), func(c *candidate) bool { return c.problem.scatter.nu > 0 })
		// Many data tell slightly heavy tails from Gaussian ones, though the fits hardly differ.
		const slightPerDatum = 0.1
		next := mostProbable(gaussian)
		if best.logOdds-next.logOdds < slightPerDatum*float64(len(observedPixels(p.part))) {
			p.runnerUp = func() *problem { return next.adopt(ctx, candidates) }
		}
	}
	return p, ctx.Err()
}

// plan picks the priors of the settings, and the data that teach them.
func (p *problem) plan() error {
	model, err := p.build()
	if err != nil {
		return err
	}
	if err := p.refuseManyPlaces(model); err != nil {
		return err
	}
	if len(p.learn) > 0 {
		if err := p.checkEnoughData(); err != nil {
			return err
		}
	}
	if len(p.learn) == 0 {
		p.model = model
		return nil
	}
	grid := ability.Describe(model).Grid
	p.atManyPlaces = takesPlacesRoute(model) && p.request.allowsPlacesRoute()
	p.part = p.partToLearnFrom(grid)
	return p.setPriors(grid)
}

// adopt returns the candidate's problem, ready to fit.
func (c *candidate) adopt(ctx context.Context, all []*candidate) *problem {
	p := c.problem
	for _, other := range all {
		if other.failure != nil && c.failure == nil {
			p.notef("The trial fit of the %s failed, so that model was not considered (%v).", other.describe(), other.failure)
		}
	}
	for name, nu := range c.nu {
		p.kernelOf(name).Nu = nu
	}
	if p.atManyPlaces {
		p.part = p.data
	}
	switch {
	case len(p.learnt) == 0:
	case p.atManyPlaces || c.fitsScalars():
		p.study, p.noise, p.hasScalars = c.study(), c.noise(), true
		c.holdScatter(ctx)
	default:
		p.learnt, c.failure = c.settings(ctx)
		if c.failure != nil {
			p.learnt = nil
			break
		}
		p.fixLearnt()
	}
	if c.failure != nil {
		p.faults = append(p.faults, fmt.Sprintf("Every trial fit failed, so the prior is a first guess (%v). Give --amplitude and --length, or a study.", c.failure))
		return p
	}
	p.learnt = append(p.learnt, c.smoothness(all)...)
	return p
}

// holdScatter takes a learnt noise level or dispersion as exact where it would add a dimension to a
// quadrature, and the data fix it well. That narrows an error bar by 4% at most.
func (c *candidate) holdScatter(ctx context.Context) {
	// The ratios of the ends of a 95% interval. A dispersion sets only a part of a count's variance.
	widest := map[ParameterKind]float64{Noise: 1.7, dispersion: 2.9}
	p, spec := c.problem, formulaOf(c.problem.study.Model)
	k := slices.IndexFunc(p.learnt, func(q Parameter) bool { return q.kind == Noise || q.kind == dispersion })
	if k < 0 || p.family == "" || spec.Quadrature == 0 {
		return
	}
	p.study.Model = spec
	learnt := slices.Clone(p.learnt)
	_, err := c.fit(ctx, p.study, estimators.NewMAP(), func(posterior models.Posterior) { readSettings(learnt, posterior) })
	if q := learnt[k]; err != nil || !(q.Interval[1] < widest[q.kind]*q.Interval[0]) {
		spec.Quadrature = fewerNodes
		return
	}
	hold(spec, learnt[k].scalar, learnt[k].Value)
	p.learnt[k] = learnt[k]
	p.learnt[k].scalar = ""
}

// fixLearnt writes the medians of the settings into the study.
func (p *problem) fixLearnt() {
	for _, q := range p.learnt {
		switch q.kind {
		case Noise:
			p.noise = q.Value
		case dispersion:
			p.study.Model.(*formula.Spec).Dispersion = number(q.Value)
		default:
			q.setIn(p.fields()[q.field], q.Value)
		}
	}
	if p.part == p.data {
		p.notef("The error bars take the learnt settings as exact, since %s cannot average over them; gibbs-plus and mcmc do.", p.request.Estimator)
		return
	}
	p.notef("The prior was learnt from %d of the pixels. The fit uses all, and takes the learnt settings as exact.", p.part.Pixels)
}

// heldFixed lists the learnt settings that the study has as numbers.
func (p *problem) heldFixed() (names []string) {
	for _, q := range p.learnt {
		if q.scalar == "" || !p.hasScalars {
			names = append(names, q.Name)
		}
	}
	return names
}

// learnsNoiseLevel reports noise of which nothing is known.
func (p *problem) learnsNoiseLevel() bool {
	return len(p.data.Sigma) == 0 && slices.Contains(p.learn, target{kind: Noise})
}

// checkEnoughData gives up learning from too few data. That is an error if it leaves no noise level.
func (p *problem) checkEnoughData() error {
	s := scalesOf(p.data, nil)
	noise := p.learnsNoiseLevel()
	switch n := len(s.present); {
	case noise && n < fewestToLearn:
		return fmt.Errorf("%s: the noise level cannot be learnt from %s; give --noise", p.data.Source, display.Count(n, "value"))
	case noise && s.sd == 0:
		return fmt.Errorf("%s: all values are equal, so the noise level cannot be learnt; give --noise", p.data.Source)
	case n < fewestToLearn:
		p.notef("Nothing can be learnt from %s, so the prior is a guess from the size of the data.", display.Count(n, "value"))
		p.learn = nil
	}
	return nil
}

// explainLearnt says where the data did not pin a setting down.
func (o *Outcome) explainLearnt(p *problem) {
	// Residuals this far below the learnt noise mean that the fit passes through the data.
	const interpolating = 0.02
	o.Learnt = slices.DeleteFunc(o.Learnt, func(q Parameter) bool { return math.IsNaN(q.Value) })
	featureless := slices.ContainsFunc(o.Learnt, func(q Parameter) bool { return q.kind == Amplitude && q.Bound < 0 })
	for _, q := range o.Learnt {
		switch {
		case q.kind == dispersion:
		case q.Name == noiseFactor && p.scatter.understated:
			o.notef("The data scatter more than their errors say, so those are taken to be %.2g times too small; --learn amplitude,length,nu keeps them.", q.Value)
		case q.kind == Noise && (q.Bound < 0 || o.MeanSquare < interpolating):
			if slices.Contains(p.heldFixed(), q.Name) {
				o.faultf("The data cannot tell noise from signal, and this fit takes one noise level as exact. Give --noise.")
			} else {
				o.notef("The data bound the noise only from above, so the response's error bars owe much to its prior; --noise gives it.")
			}
		case q.Bound != 0 && !(featureless && q.kind == Length):
			o.Notes = append(o.Notes, q.advice())
		}
	}
}
