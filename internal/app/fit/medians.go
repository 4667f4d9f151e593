package fit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// checkAtMedians checks a fit by gibbs-plus that integrates over learnt settings. That integral
// is a quadrature, which reports when it is too coarse. What is approximate is the fit at each
// of its nodes, and at one of those chains are many times quicker than on the whole.
func (p *problem) checkAtMedians(ctx context.Context, whole *Answer) (verdict, error) {
	held, err := p.atMedians(whole)
	if err != nil {
		return p.checkBySimulation(ctx, whole)
	}
	if compiled.StructureOf(held.model).Linear || p.isLinearGivenSettings() {
		return verdict{Answer: whole, check: "At given settings the model is linear and Gaussian, so each fit in the integral over them is exact."}, nil
	}
	quick, err := held.attempt(ctx, ownOrBuiltIn(held.study, catalog.GibbsPlus), catalog.GibbsPlus)
	if err != nil {
		return verdict{}, err
	}
	v := verdict{fault: quick.failure()}
	if v.fault == "" {
		v, err = held.confirm(ctx, quick)
	}
	if v.check != "" {
		v.check = "Checked at the median settings. " + v.check
	}
	v.Answer = whole
	return v, err
}

// confirm checks an answer by brief chains, or by simulation if those cannot be had.
func (p *problem) confirm(ctx context.Context, quick *Answer) (verdict, error) {
	briefSeconds := 3.0
	if len(p.data.Labels) > 0 {
		briefSeconds = checkSeconds // since a simulation says little of a group's gains
	}
	if p.seconds(catalog.MCMC) > briefSeconds {
		return p.checkBySimulation(ctx, quick)
	}
	chains, err := p.runChains(ctx, 1, briefSeconds)
	if err != nil {
		return verdict{}, err
	}
	if !chains.Result.Status.OK() {
		return p.checkBySimulation(ctx, quick)
	}
	// The integral over the settings adds next to no error, so this has nearly all of the tolerance.
	within := tolerance{(agreed.mean + promised.mean) / 2, (agreed.sd + promised.sd) / 2}
	if d := quick.differenceFrom(chains, within); d.matters() {
		return verdict{fault: fmt.Sprintf("At the median settings %s is wrong: %s.", quick.Estimator, d.text)}, nil
	}
	return verdict{check: within.agreement(chains)}, nil
}

// isLinearGivenSettings reports a model that would be linear and Gaussian but for a few scalars that
// gibbs-plus integrates over: amplitudes, lengths and noise levels. A period may have too many modes.
func (p *problem) isLinearGivenSettings() bool {
	const mostSettings = 3
	spec := formulaOf(p.study.Model)
	if spec == nil || !compiled.StructureOf(p.model).Settings {
		return false
	}
	for _, f := range spec.Fields {
		if f.Named()["kernel.period"] != "" {
			return false
		}
	}
	settings := 0
	for name, prior := range maps.Clone(spec.Scalars) {
		law, err := scalarprior.New(prior)
		if err != nil || law.Gaussian() {
			continue
		}
		if prior.By != "" || word(name).MatchString(string(spec.Response)) {
			return false
		}
		hold(spec, name, law.Quantile(0))
		settings++
	}
	held, err := p.with(spec)
	return err == nil && settings <= mostSettings && compiled.StructureOf(held.model).Linear
}

// atMedians returns the problem with numbers for its learnt settings. Without a study it has one
// for a log-normal gain too, which given the field adds nothing that is not Gaussian.
func (p *problem) atMedians(whole *Answer) (*problem, error) {
	spec := formulaOf(p.study.Model)
	for _, q := range whole.Learnt {
		if q.scalar != "" {
			hold(spec, q.scalar, q.Value)
		}
	}
	if gain, ok := whole.Find("gain"); ok && p.family == LogNormal && gain.Scalar && spec.Scalars["gain"].Validate() != nil {
		hold(spec, "gain", gain.Mean[0])
	}
	return p.with(spec)
}

// with returns the problem of a check, whose model is another.
func (p *problem) with(spec *formula.Spec) (*problem, error) {
	study := *p.study
	study.Model = spec
	held := *p
	held.study, held.learnt, held.hasScalars, held.wanted = &study, nil, false, nil
	held.request.Bands, held.request.Figures, held.request.Draws = false, false, 0
	var err error
	held.model, err = held.build()
	return &held, err
}

// hold puts a number in the place of a scalar.
func hold(spec *formula.Spec, scalar string, value float64) {
	delete(spec.Scalars, scalar)
	for name, f := range spec.Fields {
		spec.Fields[name] = new(f.With(func(other string) field.Param {
			if other == scalar {
				return value
			}
			return other
		}))
	}
	substitute(spec, scalar, fmt.Sprintf("(%g)", value))
}

// substitute puts a text in the place of a name, in every formula.
func substitute(spec *formula.Spec, name, text string) {
	if name == "sigma" && hasLogVariance(spec) {
		spec.LogVariance = cmp.Or(spec.LogVariance, "2*log(sigma)")
	}
	replace := func(e formula.Expression) formula.Expression {
		return formula.Expression(word(name).ReplaceAllLiteralString(string(e), text))
	}
	for _, e := range []*formula.Expression{&spec.Response, &spec.LogVariance, &spec.Nu, &spec.Dispersion} {
		*e = replace(*e)
	}
	for name, e := range spec.Derived {
		spec.Derived[name] = replace(e)
	}
}

func word(name string) *regexp.Regexp {
	return regexp.MustCompile(`\b` + regexp.QuoteMeta(name) + `\b`)
}

func hasLogVariance(spec *formula.Spec) bool {
	return slices.Contains([]formula.Likelihood{"", formula.Gaussian, formula.StudentT, formula.Censored, formula.LogNormal}, spec.Likelihood)
}
