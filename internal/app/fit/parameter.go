package fit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A Parameter is a learnt setting.
type Parameter struct {
	Name string
	// Value is the posterior median, and Interval holds the ends of the central 95%.
	Value    float64
	Interval []float64
	// Bound is −1 or 1 if nothing but the lower or the upper limit of its prior bounds it.
	Bound int

	target
	// scalar names the unknown that stands for it, whose prior is log-normal.
	scalar string
	prior  models.Prior
	// entries lists its places in a kernel's list of lengths, if there is one.
	entries []int
}

// The priors of the settings are log-normal. These are the sds of their logarithms.
const (
	// An amplitude is seldom known to better than a factor of 10. Under exp such a factor
	// would span more decades than any data, so that prior is narrower.
	amplitudeWidth, exponentWidth = 1.2, 0.8
	// The scatter from pixel to pixel is a good guess of a noise level.
	noiseWidth, noiseFactorWidth = 0.5, 1.2
	// The scatter of counts from pixel to pixel is a rough guess of their dispersion.
	dispersionWidth = 1.2
	// limitSDs is how far from its centre a prior has its limits.
	limitSDs = 2
)

// amplitudeLean puts the median of a learnt amplitude above its first guess. Data show only a
// part of a slow field's range, and too small an amplitude makes error bars too narrow.
const amplitudeLean = 2.5

func logNormal(median, width float64) models.Prior {
	return models.Prior{Kind: "log-normal", Mean: math.Log(median), SD: width}
}

func logNormalBetween(low, high float64) models.Prior {
	return logNormal(math.Sqrt(low)*math.Sqrt(high), math.Log(high/low)/(2*limitSDs))
}

// setPriors makes a parameter of each target that a scalar can stand for.
func (p *problem) setPriors(grid models.Grid) error {
	for _, t := range p.learn {
		q := Parameter{Name: string(t.kind), target: t}
		spec := p.fields()[t.field]
		switch {
		case t.kind == Smoothness:
			continue
		case t.kind == dispersion:
			q.prior = logNormal(p.scatter.dispersion, dispersionWidth)
		case t.kind == Noise && len(p.data.Sigma) > 0:
			q.Name, q.prior = noiseFactor, logNormal(1, noiseFactorWidth)
		case t.kind == Noise && p.atManyPlaces:
			// So many data need no good guess, and show a smooth field far below the scatter of a few.
			q.prior = logNormal(p.family.scales(p.data, nil).noise, noiseFactorWidth)
		case t.kind == Noise:
			q.prior = logNormal(p.family.scales(p.data, nil).noise, noiseWidth)
		case t.kind == Amplitude:
			q.prior = p.amplitudePrior(field.Number(spec.SD, field.DefaultSD))
		case spec.Kernel != nil:
			p.addLearnt(p.lengthsToLearn(t, spec.Kernel, grid)...)
			continue
		case spec.Spectrum != nil && (spec.Spectrum.Formula != "" || spec.Spectrum.Table != nil):
			return errors.New("cannot learn the length: a spectrum given by a formula or a table has no knee")
		default:
			e := extentOfGrid(grid)
			q.Name, q.prior = knee, logNormalBetween(1.0/longestLength, e.span/e.step)
		}
		p.addLearnt(q)
	}
	return nil
}

// addLearnt gives parameters their full names and their scalars.
func (p *problem) addLearnt(parameters ...Parameter) {
	for _, q := range parameters {
		q.Name, q.Value = p.nameOf(q.target, q.Name), math.NaN()
		q.scalar = p.freeName(strings.NewReplacer(".", "_", " ", "_").Replace(q.Name))
		p.learnt = append(p.learnt, q)
	}
}

const (
	knee        = "knee"
	noiseFactor = "noise factor"
	// longestLength is in units of the pixels' span.
	longestLength = 4
)

// amplitudePrior lies about a first guess. Without a study that is the spread of the data, of
// which only a share is the field's.
func (p *problem) amplitudePrior(guess float64) models.Prior {
	share := p.family.scales(p.data, p.request.Fixed.Noise).signalShare()
	switch p.family {
	case Linear, proportional:
		return logNormal(amplitudeLean*share*guess, amplitudeWidth)
	case LogNormal:
		return logNormal(amplitudeLean*share*guess, exponentWidth)
	case Poisson:
		return logNormal(amplitudeLean*guess, exponentWidth)
	}
	return logNormal(guess, amplitudeWidth)
}

// lengthPrior spans what the pixels can tell apart: from less than one step to several times
// their span. It starts further up beside unknown noise, for which a short field can pass.
func (p *problem) lengthPrior(e extent) models.Prior {
	shortest := e.step / 2
	if p.learnsNoiseLevel() {
		shortest = 2 * e.step
	}
	return logNormalBetween(shortest, longestLength*e.span)
}

// freeName returns a name like the one wanted that means nothing yet in the model.
func (p *problem) freeName(name string) string {
	spec := formulaOf(p.study.Model)
	outline := spec.Outline()
	taken := slices.Concat(outline.Known, outline.Labels)
	taken = slices.AppendSeq(taken, maps.Keys(spec.Scalars))
	taken = slices.AppendSeq(taken, maps.Keys(spec.Fields))
	taken = slices.AppendSeq(taken, maps.Keys(spec.Derived))
	taken = slices.AppendSeq(taken, maps.Keys(spec.Operators))
	taken = slices.AppendSeq(taken, maps.Keys(spec.Columns))
	taken = slices.AppendSeq(taken, maps.Keys(p.data.Known))
	for slices.Contains(taken, name) {
		name = "learnt_" + name
	}
	return name
}

// formulaOf returns a model as a formula whose scalars and fields may be changed, or nil.
func formulaOf(model models.Spec) *formula.Spec {
	if family, ok := model.(interface{ Formula() *formula.Spec }); ok {
		model = family.Formula()
	}
	original, ok := model.(*formula.Spec)
	if !ok {
		return nil
	}
	spec := *original
	spec.Scalars = maps.Collect(maps.All(original.Scalars))
	spec.Derived = maps.Clone(original.Derived)
	spec.Fields = map[string]*field.Spec{}
	for name, f := range original.FieldSpecs() {
		own := *f
		if f.Kernel != nil {
			own.Kernel = new(*f.Kernel)
		}
		spec.Fields[name] = &own
	}
	return &spec
}

// declare adds the setting's scalar to a model, and puts it in the setting's place.
func (q Parameter) declare(spec *formula.Spec) {
	spec.Scalars[q.scalar] = q.prior
	switch {
	case q.kind == dispersion:
		spec.Dispersion = formula.Expression(q.scalar)
	case q.kind != Noise:
		q.setIn(spec.Fields[q.field], q.scalar)
	case q.Name == noiseFactor:
		substitute(spec, "sigma", "("+q.scalar+"*sigma)")
	default:
		substitute(spec, "sigma", q.scalar)
	}
}

// setIn gives an amplitude, a length or a knee a number or the name of a scalar.
func (q Parameter) setIn(spec *field.Spec, value field.Param) {
	switch {
	case q.kind == Amplitude:
		spec.SD = value
	case spec.Kernel != nil:
		spec.Kernel.Length = withLength(spec.Kernel.Length, q.entries, value)
	default:
		spec.Spectrum = new(*cmp.Or(spec.Spectrum, &field.Spectrum{}))
		spec.Spectrum.Knee = value
	}
}

// readSettings takes from a posterior what it says of each setting that has a scalar.
func readSettings(learnt []Parameter, posterior models.Posterior) {
	// An interval whose ends differ by less than this factor shows that the data set both.
	const pinnedDown = 4
	// margin, in sds of the prior, keeps a posterior that merely is the prior from a limit.
	const margin = 0.2
	for k := range learnt {
		q := &learnt[k]
		if q.scalar == "" {
			continue
		}
		m := posterior.Marginal(q.scalar, 0)
		if m == nil {
			continue
		}
		low, high := m.Quantile(0.025), m.Quantile(0.975)
		q.Value, q.Interval = m.Quantile(0.5), []float64{low, high}
		reach := (limitSDs + margin) * q.prior.SD
		switch {
		case high < pinnedDown*low:
		case math.Log(low) < q.prior.Mean-reach:
			q.Bound = -1
		case math.Log(high) > q.prior.Mean+reach:
			q.Bound = 1
		}
	}
}

// advice says what it means that a setting reaches a limit.
func (q Parameter) advice() string {
	limit := map[int]string{-1: "lower", 1: "upper"}[q.Bound]
	text := fmt.Sprintf("The %s ended at the %s limit of its prior", q.Name, limit)
	short := (q.Bound < 0) != strings.HasSuffix(q.Name, knee)
	switch {
	case q.kind == Amplitude && q.Bound > 0:
		return text + ": the data span more decades, or are smoother, than this prior allows."
	case q.kind == Amplitude && q.Bound < 0:
		return text + ": the data vary no more than their noise."
	case q.kind == Length && short:
		return text + ": neighbouring pixels hardly correlate."
	case q.kind == Length:
		return text + ": the data show at most one trend."
	}
	return text + ": the model suits these data poorly."
}
