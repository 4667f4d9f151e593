package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// fewestToLearn is the number of data below which G says next to nothing about
// three settings.
const fewestToLearn = 5

// learnAll minimises G over the targets, and leaves the optimum in the study.
func (p *problem) learnAll(ctx context.Context) error {
	if len(p.learn) == 0 {
		return nil
	}
	model, err := p.build()
	if err != nil {
		return err
	}
	if ok, err := p.hasEnoughData(); !ok {
		return err
	}
	grid := ability.Describe(model).Grid
	s := &search{problem: p, ctx: ctx}
	s.data, s.estimator = p.learningSample(model)
	var smoothness []Parameter
	for _, t := range p.learn {
		if t.kind == Smoothness {
			smoothness = append(smoothness, Parameter{Name: p.nameOf(t, string(t.kind)), kind: t.kind, axis: len(s.kernels)})
			s.kernels = append(s.kernels, p.kernelOf(t.field))
			continue
		}
		q, err := p.parameter(t, grid)
		if err != nil {
			return err
		}
		q.axis = len(s.parameters)
		s.parameters = append(s.parameters, q)
	}
	best, ok := s.explore()
	if !ok {
		for _, q := range s.parameters {
			q.set(q.start)
		}
		p.energy = math.Inf(1)
		p.warnings = append(p.warnings, fmt.Sprintf("Nothing was learnt, so the prior is a first guess: every trial fit failed (%v).", s.failure))
		return ctx.Err()
	}
	s.minima = []point{best}
	for k := range s.kernels {
		best = s.chooseNu(k, best)
	}
	best = s.descend(best, fineTolerance)
	if s.data != p.data {
		best = s.widen(best, grid)
	}
	if s.best = s.preferNoise(best, scalesOf(p.data, nil).sd); !s.best.settled {
		p.notef("The search for the prior stopped before it settled.")
	}
	for k, side := range s.bounds(s.best) {
		q := &s.parameters[k]
		q.rounded = true
		q.Value, q.Bound = q.at(s.best.x[k]), side
	}
	for k := range smoothness {
		smoothness[k].Value = s.best.nu[k]
	}
	s.apply(s.best)
	p.search, p.learnt, p.energy = s, slices.Concat(s.parameters, smoothness), s.best.energy
	return ctx.Err()
}

// learnsNoiseLevel reports noise of which nothing is known.
func (p *problem) learnsNoiseLevel() bool {
	return len(p.data.Sigma) == 0 && slices.Contains(p.learn, target{kind: Noise})
}

func (p *problem) hasEnoughData() (bool, error) {
	s := scalesOf(p.data, nil)
	noise := p.learnsNoiseLevel()
	switch n := len(s.present); {
	case noise && n < fewestToLearn:
		return false, fmt.Errorf("%s: the noise level cannot be learnt from %s; give --noise", p.data.Source, display.Count(n, "value"))
	case noise && s.sd == 0:
		return false, fmt.Errorf("%s: all values are equal, so the noise level cannot be learnt; give --noise", p.data.Source)
	case n < fewestToLearn:
		p.notef("Nothing can be learnt from %s, so the prior is a guess from the size of the data.", display.Count(n, "value"))
		return false, nil
	}
	return true, nil
}

// explainLearnt says where the data did not pin a setting down.
func (o *Outcome) explainLearnt() {
	// Residuals this far below the learnt noise mean that the fit passes through the data.
	const interpolating = 0.02
	featureless := slices.ContainsFunc(o.Learnt, func(q Parameter) bool { return q.kind == Amplitude && q.Bound < 0 })
	for _, q := range o.Learnt {
		switch {
		case q.kind == Noise && q.Bound != 0:
			o.Warnings = append(o.Warnings, q.advice())
		case q.kind == Noise && o.MeanSquare < interpolating:
			o.Warnings = append(o.Warnings, "The fit passes through every datum: "+noiseUnseen)
		case q.Bound != 0 && !(featureless && q.kind == Length):
			o.Notes = append(o.Notes, q.advice())
		}
	}
	if len(o.Learnt) > 0 && o.Learnt[0].Interval == nil {
		o.Notes = append(o.Notes, "The error bars take the learnt settings as exact; gibbs-plus and mcmc average over them.")
	}
}
