package fit

import (
	"context"
	"fmt"
	"maps"
	"math"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// What a fit may be expected to take, in the seconds of [estimators.Choice.Seconds].
const (
	// Chains check every fit if they take at most checkSeconds, or a few times what gibbs-plus does.
	checkSeconds, fewTimes = 10, 3
	// lastResortSeconds bounds chains that replace a fit which failed its check, and how far any are extended.
	lastResortSeconds = 300
)

// A verdict is an answer, with how it was checked or else why it cannot be trusted.
type verdict struct {
	*Answer
	check, fault string
	// doubt is a warning about an answer that is neither confirmed nor wrong for sure.
	doubt string
}

// seconds returns the expected time of a built-in kind of estimator, which is +Inf if it does not apply.
func (p *problem) seconds(kind string) float64 {
	route, err := chooseRoute(ownOrBuiltIn(p.study, kind), kind, p.model)
	if err != nil {
		return math.Inf(1)
	}
	return route.Seconds()
}

// quickKind returns the estimator without chains that is likeliest to be right in a bearable time.
func (p *problem) quickKind() string {
	if takesPlacesRoute(p.model) && !(p.isExact(catalog.Gibbs) && p.data.Pixels <= compiled.MostDenseData) {
		return catalog.GibbsPlus
	}
	plus := p.seconds(catalog.GibbsPlus)
	isSlow := !compiled.StructureOf(p.model).Markov && p.isSlow(p.data, p.model, mostPixelsForPlus) || plus > lastResortSeconds
	switch {
	case compiled.StructureOf(p.model).Linear && p.seconds(catalog.Gibbs) < math.Inf(1) && !p.isSlow(p.data, p.model, mostPixelsForGibbs):
		return catalog.Gibbs
	case plus < math.Inf(1) && (!isSlow || p.data.Scattered() && !p.data.IsHealpix()):
		return catalog.GibbsPlus
	case p.seconds(catalog.GibbsCG) < math.Inf(1):
		return catalog.GibbsCG
	}
	return catalog.Gibbs // whose refusal, if any, says why
}

// isExact reports a kind of estimator that makes no approximation on this model.
func (p *problem) isExact(kind string) bool {
	return kind == catalog.Gibbs && compiled.StructureOf(p.model).Linear
}

// affordsChains reports whether chains are quick enough to check a fit by that kind of estimator.
func (p *problem) affordsChains(kind string) bool {
	most := float64(checkSeconds)
	if kind == catalog.GibbsPlus {
		most = max(most, min(fewTimes*p.seconds(kind), lastResortSeconds))
	}
	return p.seconds(catalog.MCMC) <= most
}

// lastResort returns the seconds that chains may take. They get none if another model can stand in.
func (p *problem) lastResort() float64 {
	if p.runnerUp != nil {
		return 0
	}
	if p.request.Estimator != "" {
		return checkSeconds // as they only check
	}
	return lastResortSeconds
}

// runChains fits by mcmc, with so many times the usual draws. It doubles them only within so many seconds.
// A study's own settings stand.
func (p *problem) runChains(ctx context.Context, times int, seconds float64) (*Answer, error) {
	study := *ownOrBuiltIn(p.study, catalog.MCMC)
	if _, given := study.Methods[catalog.MCMC]; !given {
		settings := estimators.NewMCMC()
		settings.MaxDraws = int(min(float64(settings.MaxDraws), float64(settings.Draws)*max(1, seconds/p.seconds(catalog.MCMC))))
		settings.Draws = min(times*settings.Draws, settings.MaxDraws)
		study.Methods = maps.Collect(maps.All(study.Methods))
		study.Methods[catalog.MCMC] = validate.Method{Estimator: settings}
	}
	return p.attempt(ctx, &study, catalog.MCMC)
}

// sharpen runs chains again, and longer, if long tails leave an sd too uncertain for the promise.
// Their diagnostics speak only for means and quantiles.
func (p *problem) sharpen(ctx context.Context, chains *Answer) (*Answer, error) {
	const mostSDError, wantedError = 0.045, 0.025
	_, given := ownOrBuiltIn(p.study, catalog.MCMC).Methods[catalog.MCMC]
	if given || !chains.Result.Status.OK() || chains.sdError <= mostSDError {
		return chains, nil
	}
	longer := int(math.Ceil(math.Pow(chains.sdError/wantedError, 2)))
	return p.runChains(ctx, longer<<chains.Result.Chains.Extensions, max(checkSeconds, p.lastResort()))
}

// choose returns the answer of the cheapest estimator that passes its check, or else the best there is.
// It reuses an answer that is given, if that is by the estimator that it needs.
func (p *problem) choose(ctx context.Context, given *Answer) (v verdict, err error) {
	if estimators.SelfCalibrates(compiled.StructureOf(p.model)) {
		return p.selfCalibrate(ctx)
	}
	kind := p.quickKind()
	// Without a field, or with a quadrature, chains are the cheaper way.
	s := compiled.StructureOf(p.model)
	route := routeOf(ownOrBuiltIn(p.study, kind), kind, p.model)
	isAdditive := route == estimators.AdditiveRoute || route == estimators.PlacesRoute
	hasHeldCheck := kind == catalog.GibbsPlus && !isAdditive && (p.hasScalars || p.isLinearGivenSettings())
	useChains := !p.isExact(kind) && !isAdditive && p.affordsChains(kind)
	isDear := !hasHeldCheck && (s.Nodes() > 1 || given != nil)
	if useChains && (kind != catalog.GibbsPlus || s.Fields == 0 || isDear) {
		return p.byChains(ctx, nil)
	}
	quick := given
	if given == nil || given.Estimator != kind || given.kind() != kind {
		quick, err = p.attempt(ctx, ownOrBuiltIn(p.study, kind), kind)
	}
	if err != nil {
		return v, err
	}
	v = verdict{Answer: quick, fault: quick.failure()}
	switch {
	case v.fault != "":
	case p.isExact(kind):
		v.check = "The model is linear and Gaussian, so this is the exact posterior."
	case route == estimators.PlacesRoute:
		v.check = "Each place is conditioned on its neighbours. On a part of the places, that agrees with dense algebra."
	case isAdditive:
		v.check = "At given settings the posterior is exact, and the importance sampling over them has enough effective draws."
	case hasHeldCheck:
		v, err = p.checkAtMedians(ctx, quick)
	case useChains:
		return p.byChains(ctx, quick)
	default:
		v, err = p.checkBySimulation(ctx, quick)
	}
	if err != nil || v.fault == "" || route == estimators.PlacesRoute {
		return v, err
	}
	if p.seconds(catalog.MCMC) > p.lastResort() {
		v.fault += " Chains would take too long to replace this fit. Use fewer data or a narrower prior, or give --estimator mcmc and wait."
		return v, nil
	}
	return p.byChains(ctx, quick)
}

// byChains returns the answer of mcmc, unless a quick one agrees with it: that has no noise of its own.
func (p *problem) byChains(ctx context.Context, quick *Answer) (verdict, error) {
	chains, err := p.runChains(ctx, 1, max(checkSeconds, p.lastResort()))
	if err == nil && !quick.agreesWith(chains) {
		chains, err = p.sharpen(ctx, chains)
	}
	if err != nil {
		return verdict{}, err
	}
	v := judgeChains(chains)
	if quick == nil || !quick.Result.Status.OK() {
		return v, nil
	}
	d := quick.differenceFrom(chains, agreed)
	switch {
	case quick.outshines(chains):
		return verdict{Answer: quick, fault: fmt.Sprintf("The posterior has several modes, and the chains of mcmc missed the better one that %s found, "+
			"so nothing confirms it. Narrow the priors of the scalars.", quick.Estimator)}, nil
	case v.fault != "":
		return v, nil
	case quick.agreesWith(chains):
		return verdict{Answer: quick, check: agreed.agreement(chains)}, nil
	case d.matters():
		v.check += fmt.Sprintf(" They replace a fit by %s: %s.", quick.Estimator, d.text)
	}
	if math.IsNaN(chains.LogEvidence) && !quick.differenceFrom(chains, promised).matters() {
		chains.LogEvidence = quick.LogEvidence
	}
	return v, nil
}

// agreesWith reports a whole answer, with no doubt of its own, that chains confirm. It may be nil.
func (a *Answer) agreesWith(chains *Answer) bool {
	return a != nil && a.failure() == "" && len(a.Estimates) == len(chains.Estimates) && !a.differenceFrom(chains, agreed).matters()
}

func judgeChains(chains *Answer) verdict {
	if !chains.Result.Status.OK() {
		return verdict{Answer: chains, fault: chains.failure() + " Narrow the priors, or raise max_draws under [estimator.mcmc]."}
	}
	return verdict{Answer: chains, check: "The chains of mcmc pass their diagnostics."}
}

// judgeNamed fits by the estimator that was asked for, and holds its answer against the best one.
func (p *problem) judgeNamed(ctx context.Context, name string) (verdict, error) {
	own, err := p.attempt(ctx, p.study, name)
	switch {
	case err != nil:
		return verdict{}, err
	case own.kind() == catalog.MCMC:
		return judgeChains(own), nil
	case !own.Result.Status.OK():
		return verdict{Answer: own, fault: own.failure()}, nil
	case p.request.Unchecked:
		return verdict{Answer: own, doubt: fmt.Sprintf("The answer of %s was not checked.", name)}, nil
	}
	best, err := p.choose(ctx, own)
	if err != nil || best.Answer == own {
		return best, err
	}
	v, d, gross := verdict{Answer: own}, own.differenceFrom(best.Answer, promised), own.withoutSettings().differenceFrom(best.Answer, far)
	switch {
	case own.outshines(best.Answer):
		v.fault = fmt.Sprintf("The posterior has several modes, and %s missed the better one that %s found, so nothing confirms it. Narrow the priors of the scalars.", best.Estimator, name)
	case best.fault != "":
		v.doubt = fmt.Sprintf("The answer of %s could not be checked. %s", name, best.fault)
	case gross.matters():
		v.fault = fmt.Sprintf("The answer of %s is wrong: %s. Leave out --estimator for one that is right.", name, gross.text)
	case d.matters():
		v.doubt = fmt.Sprintf("The answer of %s is rough: %s. Leave out --estimator for a closer one.", name, d.text)
	default:
		v.check = promised.agreement(best.Answer)
	}
	if best.fault == "" && (math.IsNaN(own.LogEvidence) || d.matters()) {
		own.LogEvidence = best.LogEvidence
	}
	return v, nil
}
