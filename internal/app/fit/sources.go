package fit

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/inference/sourcesearch"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A Catalogue lists one set of point sources. Their fluxes are the estimate of the same name,
// which is absent if there are none.
type Catalogue struct {
	Name   string
	Labels []string
	// X and Y hold the columns and rows. Their errors are nil where the positions were given as exact.
	X, Y, XSD, YSD []float64
}

// foundSources is what a search made of one set.
type foundSources struct {
	name string
	flux *scalarprior.Law
	sourcesearch.Result
}

// searchSources lists in the study the sources that it leaves to be found.
func (p *problem) searchSources(ctx context.Context) error {
	spec, ok := p.study.Model.(*formula.Spec)
	if !ok {
		return nil
	}
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(spec.Sources)), func(name string) bool { return !spec.Sources[name].Searched() })
	if len(names) == 0 {
		return nil
	} else if len(names) > 1 {
		return fmt.Errorf("only one set of sources can be searched for, not %s; give the others a file", display.List(names))
	}
	name := names[0]
	flux, err := scalarprior.New(spec.Sources[name].Flux)
	if err != nil {
		return err
	}
	p.progressf("searching for sources")
	result, err := sourcesearch.Search(ctx, sourcesearch.Problem{
		Name: name, Flux: flux, Data: p.data.Values, Most: formula.MaxSources,
		Build: func(sources []sourcesearch.Source, sd []float64) (*compiled.Model, error) {
			model, err := withSources(p.study, name, sources, sd).Build(p.design(p.data))
			built, _ := model.(*compiled.Model)
			return built, err
		},
	})
	switch {
	case errors.Is(err, sourcesearch.ErrUnfinished):
		p.faults = append(p.faults, fmt.Sprintf("For %s, %v. Check the PSF and the noise, or list the sources in a file.", name, err))
	case err != nil:
		return fmt.Errorf("sources.%s: %w", name, err)
	default:
		p.notef("The search for %s found %s above %.1f σ, which chance alone reaches on few maps of this size. The error bars take that list as complete.",
			name, display.Count(len(result.Sources), "source"), result.Threshold)
	}
	p.study, p.found = withSources(p.study, name, result.Sources, result.PositionSD), foundSources{name, flux, result}
	p.model, err = p.build()
	return err
}

// withSources returns a study that lists the sources of one set.
func withSources(study *validate.Study, name string, sources []sourcesearch.Source, positionSD []float64) *validate.Study {
	spec := *study.Model.(*formula.Spec)
	listed := formula.Sources{Flux: spec.Sources[name].Flux, X: []float64{}, Y: []float64{}, PositionSD: positionSD}
	for _, s := range sources {
		listed.X, listed.Y = append(listed.X, s.X), append(listed.Y, s.Y)
	}
	spec.Sources = maps.Clone(spec.Sources)
	spec.Sources[name] = listed
	study = new(*study)
	study.Model = &spec
	return study
}

// drawScenario draws from the prior, but keeps the sources that a search found. The prior
// would make most of them too faint to be found, and so to be placed.
func (p *problem) drawScenario(rng *rand.Rand) models.Scenario {
	if len(p.found.Sources) == 0 {
		return p.model.Draw(rng)
	}
	model := p.model.(*compiled.Model)
	z := dense.Normal(make([]float64, model.Dim()), rng)
	for k, source := range p.found.Sources {
		for ending, value := range map[string]float64{"": source.Z, compiled.OffsetX: 0, compiled.OffsetY: 0} {
			_, offset, _ := model.Layout().Find(p.found.name + ending)
			z[offset+k] = value
		}
	}
	return model.DrawAt(z, rng)
}

// asBright returns a model whose sources, for the same reason, lie where they were found and have such fluxes.
func (f foundSources) asBright(spec formula.Spec) *formula.Spec {
	const leastSpread = 0.1 // of the logarithm
	faintest, brightest := math.Inf(1), math.Inf(-1)
	for _, source := range f.Sources {
		logFlux := math.Log(math.Abs(f.flux.Quantile(source.Z)))
		faintest, brightest = min(faintest, logFlux), max(brightest, logFlux)
	}
	sources := spec.Sources[f.name]
	sources.PositionSD = nil
	sources.Flux = models.Prior{Kind: "log-normal", Mean: (faintest + brightest) / 2, SD: max(leastSpread, (brightest-faintest)/4)}
	spec.Sources = maps.Clone(spec.Sources)
	spec.Sources[f.name] = sources
	return &spec
}

// unplaced describes a listed source that is free to wander among peaks of the noise. One Gaussian follows one
// of those, and a simulation does not show it. A search keeps no such source. Nor is a Gaussian right about
// an unblurred map of sources that move, which is no smooth function of their positions.
func (p *problem) unplaced(a *Answer) string {
	const faint, tight = 4, 0.2 // a flux over its sd, and a position's prior sd over the profile's width
	model, ok := p.model.(*compiled.Model)
	if !ok {
		return ""
	}
	for _, name := range slices.Sorted(maps.Keys(model.Beams)) {
		beam := model.Beams[name]
		if len(beam.PositionSD) > 0 && !beam.Blurs {
			return fmt.Sprintf("%s cannot follow the sources of %s from pixel to pixel. Blur them with a convolution wherever a formula names them.", a.Estimator, beam.Sources)
		}
		if len(beam.PositionSD) == 0 || beam.Sources == p.found.name {
			continue
		}
		e, _ := a.Find(beam.Sources)
		for k, flux := range e.Mean {
			if math.Abs(flux) < faint*e.SD[k] && beam.PositionSD[k%len(beam.PositionSD)] > tight*beam.Width() {
				return fmt.Sprintf("Source %s of %s is too faint for %s to fit its position, which a smaller position_sd would hold.", e.Labels[k], beam.Sources, a.Estimator)
			}
		}
	}
	return ""
}

// judgeFound faults a final fit that has not come back to the sources of the search.
func (o *Outcome) judgeFound(found foundSources) {
	const mostOff = 3 // standard deviations
	e, _ := o.Find(found.name)
	for k, mean := range e.Mean {
		flux := found.flux.Quantile(found.Sources[k].Z)
		if o.Result.Status.OK() && math.Abs(mean-flux) > mostOff*e.SD[k] {
			o.faultf("The search gave source %s of %s a flux of %s, and the final fit %s: the posterior has several modes. List the sources in a file.",
				e.Labels[k], found.name, display.Number(flux), display.Number(mean))
			return
		}
	}
}

// listSources makes the catalogues, into which the estimates of the offsets go.
func (o *Outcome) listSources() {
	spec, ok := o.Study.Model.(*formula.Spec)
	if !ok {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Sources)) {
		c := Catalogue{Name: name, Labels: o.Groups[name]}
		c.X, c.XSD = o.takeOffsets(name+compiled.OffsetX, spec.Sources[name].X, spec.Sources[name].PositionSD)
		c.Y, c.YSD = o.takeOffsets(name+compiled.OffsetY, spec.Sources[name].Y, spec.Sources[name].PositionSD)
		o.Catalogues = append(o.Catalogues, c)
		if e, ok := o.Find(name); ok {
			o.judgeScalar(e, spec.Sources[name].Flux)
		}
	}
}

// takeOffsets removes a quantity, and returns the positions that it moves, with their errors.
func (o *Outcome) takeOffsets(name string, listed, units []float64) (positions, sd []float64) {
	positions = slices.Clone(listed)
	e, _ := o.Find(name)
	for k, offset := range e.Mean {
		unit := units[k%len(units)]
		positions[k] += unit * offset
		sd = append(sd, unit*e.SD[k])
	}
	o.Layout = slices.DeleteFunc(o.Layout, func(q models.Quantity) bool { return q.Name == name })
	o.Estimates = slices.DeleteFunc(o.Estimates, func(e Estimate) bool { return e.Name == name })
	return positions, sd
}

// Catalogue returns that of a quantity, if it is the fluxes of sources.
func (o *Outcome) Catalogue(quantity string) (Catalogue, bool) {
	k := slices.IndexFunc(o.Catalogues, func(c Catalogue) bool { return c.Name == quantity })
	if k < 0 {
		return Catalogue{}, false
	}
	return o.Catalogues[k], true
}
