package fit

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/app/series"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// searchSeries looks for the components of a line whose model and prior the request leaves open.
// The result is empty for any other.
func searchSeries(ctx context.Context, alternatives []*problem) (*series.Result, error) {
	p := alternatives[0]
	r, d := p.request, p.data
	isOpen := r.Study == "" && r.Family == "" && r.By == "" && r.Learn == nil && r.Fixed == Fixed{Noise: r.Fixed.Noise}
	// Several series that take turns in a file would pass for a cycle.
	isMixed := slices.ContainsFunc(d.Warnings, func(text string) bool { return strings.Contains(text, "--by") })
	if !isOpen || isMixed || d.Shape != nil || d.Scattered() || d.Limits != nil {
		return &series.Result{}, nil
	}
	if len(observedPixels(d)) > series.MostData {
		for _, a := range alternatives {
			a.notef("No trend or cycle was looked for, since there are over %d data. Gaps and forecasts return to the mean.", series.MostData)
		}
		return &series.Result{}, nil
	}
	data := series.Data{X: d.X.Values, Values: d.Values, Sigma: d.Sigma}
	if len(data.X) == 0 {
		model, err := p.build()
		if err != nil {
			return nil, err
		}
		data.X = ability.Describe(model).Grid.X
	}
	if r.Fixed.Noise != nil {
		data.Sigma = slices.Repeat([]float64{*r.Fixed.Noise}, d.Pixels)
	} else if len(d.Sigma) == 0 {
		data.Sigma = nil
	}
	data.Understated = slices.ContainsFunc(alternatives, func(a *problem) bool { return a.scatter.understated })
	p.progressf("looking for a trend and cycles")
	return series.Search(ctx, data)
}

// adoptBest returns the problem with the components that were found, unless the best candidate
// is more probable, or the request rules them out.
func adoptBest(ctx context.Context, alternatives []*problem, best *candidate, all []*candidate) (p *problem, err error) {
	found, err := searchSeries(ctx, alternatives)
	if err != nil {
		return nil, err
	}
	usual, structure := alternatives[0], found.Best()
	mayAdopt := usual.family != Poisson && slices.Contains([]string{"", estimators.GibbsPlusName}, usual.request.Estimator)
	if structure != nil && mayAdopt && outweighs(found, best, all) {
		p, err = usual.withComponents(found)
		if err != nil {
			return nil, err
		}
	} else {
		p = best.adopt(ctx, all)
	}
	if found.Spikes != nil {
		p.faults = append(p.faults, misfit+found.Spikes.Describe())
	} else if p.components == nil && structure != nil && len(structure.Cycles) > 0 {
		p.warnings = append(p.warnings, structure.DescribeLeftOut())
	}
	return p, ctx.Err()
}

// outweighs compares the odds. Those count predictions one step ahead, so they undervalue a cycle,
// without which gaps and forecasts are wrong. One that is beyond doubt therefore wins over a
// candidate whose advantage is slight, and over Student-t noise if its outliers are what repeats.
func outweighs(found *series.Result, best *candidate, all []*candidate) bool {
	const beyondDoubt, slightPerDatum = 10, 0.1
	isGaussian := func(c *candidate) bool { return c.problem.family != Poisson && c.problem.scatter.nu == 0 }
	p, structure := best.problem, found.Best()
	advantage := best.logOdds - structure.LogOdds
	if p.part != p.data {
		// The candidates saw only a part of the data, so leads over one field with Gaussian noise are compared.
		plain := math.Inf(-1)
		for _, c := range all {
			if isGaussian(c) {
				plain = max(plain, c.logOdds)
			}
		}
		advantage = best.logOdds - plain - found.Lead()
	}
	if best.failure != nil || advantage < 0 {
		return true
	}
	if len(structure.Cycles) == 0 || found.Lead() < beyondDoubt {
		return false
	}
	return structure.Cycles[0].Sharp && p.scatter.nu > 0 || isGaussian(best) && advantage < slightPerDatum*float64(len(observedPixels(p.data)))
}

// withComponents returns the problem whose model is the best structure.
func (p *problem) withComponents(found *series.Result) (*problem, error) {
	study, spec := validate.DefaultStudy(), found.Best().Spec
	study.Model = spec
	q, err := newProblem(study, p.data, p.request, nil)
	if err != nil {
		return nil, err
	}
	q.family, q.components, q.hasScalars, q.part = Linear, found, true, q.data
	for _, name := range slices.Sorted(maps.Keys(spec.Scalars)) {
		if prior := spec.Scalars[name]; prior.Kind != "" {
			q.learnt = append(q.learnt, Parameter{Name: name, Value: math.NaN(), scalar: name, prior: prior})
		}
	}
	return q, nil
}

// describeComponents says what a fit with components found.
func (o *Outcome) describeComponents(p *problem) {
	if p.components == nil || len(o.Estimates) == 0 {
		return
	}
	moments := func(name string) (mean, sd float64) {
		e, _ := o.Find(name)
		return e.Mean[0], e.SD[0]
	}
	unit, best := "", p.components.Best()
	if o.Data.X.Dates {
		unit = "days"
	}
	o.Found = best.Describe(moments, unit)
	o.Notes = slices.Insert(o.Notes, 0, o.Found)
	o.notef("No study was given, so the model is the most probable of %d that were tried; --learn amplitude,length,nu,noise keeps one Matérn field.", len(p.components.Structures))
	o.LogEvidence -= best.Narrowing
	if best.Floor > 0 {
		o.notef("The data have next to no noise, so it is taken to be at least %g.", best.Floor)
	}
	var outliers []string
	for i, x := range o.Data.X.Values {
		if slices.Contains(best.Outliers, x) {
			outliers = append(outliers, o.Data.Place(i))
		}
	}
	if outliers != nil {
		o.notef("Gave little weight to %s: %s.", display.Count(len(outliers), "outlier"), display.List(outliers))
	} else if best.Outliers != nil {
		o.notef("Gave little weight to %s.", display.Count(len(best.Outliers), "outlier"))
	}
	if rival := p.components.Rival(); rival != 0 {
		o.warnf("A period of %.5g fits almost as well, and the error bars leave that out.", rival)
	}
	for k, q := range o.Learnt {
		// A component that the data lack ends at a limit of its prior, which is no fault.
		o.Learnt[k].Bound = 0
		if q.scalar == series.FactorName && len(q.Interval) > 0 && q.Interval[0] > 1 {
			o.notef("The data scatter more than their errors say, so those are taken to be %.2g times too small.", q.Value)
		}
	}
}
