package fit

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models/formula"
)

// The columns by which a model knows the file's limits.
const limitName, isLimitName = "limit_value", "is_limit"

// censor makes the file's limits censored data. Only Gaussian noise can take them, and under any
// other likelihood a fit without them is biased.
func (p *problem) censor() {
	d, spec := p.data, formulaOf(p.study.Model)
	hasColumns := spec != nil && spec.Likelihood == formula.Censored && spec.Censored == isLimitName
	if d.Limits == nil && !hasColumns {
		return
	}
	if !hasColumns && (spec == nil || spec.Likelihood != "" && spec.Likelihood != formula.Gaussian || len(d.Values) > d.Pixels) {
		d.Values = slices.Clone(d.Values)
		d.DropLimits()
		p.faults = append(p.faults, "The limits in the file were left out, which biases the fit: only real data with Gaussian noise, in a formula or a gain model, can be censored.")
		return
	}
	// A limit lies just beyond its datum, whose side of it is then all that counts.
	const beyond = 1e-12
	limits, marks, count, size := make([]float64, d.Pixels), make([]float64, d.Pixels), 0, scalesOf(d, nil).size()
	for i, side := range d.Limits {
		if side != 0 && !math.IsNaN(d.Values[i]) {
			limits[i], marks[i] = d.Values[i]-float64(side)*beyond*max(size, math.Abs(d.Values[i])), 1
			count++
		}
	}
	d.Known[limitName], d.Known[isLimitName] = limits, marks
	spec.Likelihood, spec.Limit, spec.Censored = formula.Censored, limitName, isLimitName
	if p.request.Study == "" {
		averageCheaply(spec, 2*scatterNodes)
	}
	study := *p.study
	study.Model = spec
	p.study = &study
	if count > 0 {
		p.notef("The fit takes %s as censored data: each says only on which side of it the value lies.", display.Count(count, "limit"))
	}
}
