package fit

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models"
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
	grid := models.Describe(model).Grid
	s := search{problem: p, ctx: ctx, data: p.learningSample(grid)}
	for _, t := range p.learn {
		if t.kind == Smoothness {
			continue
		}
		q, err := p.parameter(t, grid)
		if err != nil {
			return err
		}
		s.parameters = append(s.parameters, q)
	}
	best, ok := s.explore()
	if !ok {
		for _, q := range s.parameters {
			q.set(q.Value)
		}
		p.energy = math.Inf(1)
		p.warnings = append(p.warnings, fmt.Sprintf("Nothing was learnt, so the prior is a first guess: every trial fit failed (%v).", s.failure))
		return ctx.Err()
	}
	var smoothness []Parameter
	for _, t := range p.learn {
		if kernel := p.kernelOf(t.field); t.kind == Smoothness {
			best = s.chooseNu(kernel, best)
			smoothness = append(smoothness, Parameter{Name: p.nameOf(t, string(t.kind)), Value: kernel.Nu, kind: t.kind})
		}
	}
	if best = s.descend(best, fineTolerance); !best.settled {
		p.notef("The search for the prior stopped before it settled.")
	}
	for k := range s.parameters {
		s.parameters[k].Bound = s.boundOf(best, k)
	}
	for k, q := range s.parameters {
		q.Value = q.at(best.x[k])
		if q.kind == Noise {
			// It labels the rows of a validation, and is never known this well.
			q.Value, _ = strconv.ParseFloat(strconv.FormatFloat(q.Value, 'g', 5, 64), 64)
		}
		q.set(q.Value)
		p.learnt = append(p.learnt, q)
	}
	p.learnt, p.energy = append(p.learnt, smoothness...), best.energy
	return ctx.Err()
}

func (p *problem) hasEnoughData() (bool, error) {
	s := scalesOf(p.data, nil)
	noise := len(p.data.Sigma) == 0 && slices.ContainsFunc(p.learn, func(t target) bool { return t.kind == Noise })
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
	if len(o.Learnt) > 0 {
		o.Notes = append(o.Notes, "The error bars take the learnt settings as exact.")
	}
}
