package fit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/inference/additive"
	"github.com/iftcheck/iftcheck/internal/stats/psis"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// An Answer is what one estimator makes of the data.
type Answer struct {
	// Route is the estimator's way to its solver. It is empty unless that is built in.
	Estimator, Route string
	// Result has no posterior: see Estimates.
	Result models.Result
	// Seconds is the time of the estimator alone.
	Seconds float64
	// Estimates is empty if the fit left no distribution.
	Estimates []Estimate
	Learnt    []Parameter
	// LogEvidence is ln P(data), or NaN.
	LogEvidence float64
	// KHat is the Pareto k̂ of the fit's importance weights, NaN if it has no density, or nil.
	KHat *float64

	// study is one that knows the estimator by its name.
	study *validate.Study
	// kept counts the joint draws in Estimates.
	kept int
	// unknowns holds draws from which to predict, if any are needed.
	unknowns [][]float64
	// further, unless nil, fits the same data with further pixels more cheaply than the estimator itself.
	further models.Estimator
	// sdError is the largest Monte Carlo error of a quantity's sds, as a share of them.
	sdError float64
	// calibration is that of [Common].
	calibration []float64
	// logLikelihoods holds those of a few joint draws, in rising order.
	logLikelihoods []float64
}

// Find returns the estimate of a quantity, if the fit left one.
func (a *Answer) Find(name string) (Estimate, bool) {
	k := slices.IndexFunc(a.Estimates, func(e Estimate) bool { return e.Name == name })
	if k < 0 {
		return Estimate{}, false
	}
	return a.Estimates[k], true
}

func (a *Answer) kind() string { return kindOf(a.study, a.Estimator) }

// withoutSettings leaves out the scalars that learning added to the model that was asked for.
func (a *Answer) withoutSettings() *Answer {
	rest := *a
	rest.Estimates = slices.DeleteFunc(slices.Clone(a.Estimates), func(e Estimate) bool { return a.isSetting(e.Name) })
	return &rest
}

func (a *Answer) isSetting(name string) bool {
	return slices.ContainsFunc(a.Learnt, func(q Parameter) bool { return q.scalar == name })
}

// failure says why the estimator itself does not stand behind its answer, if it does not.
func (a *Answer) failure() string {
	switch r := a.Result; {
	case r.Status.OK():
		return r.Warning
	case r.Detail == "":
		return fmt.Sprintf("%s did not converge (%s).", a.Estimator, r.Status)
	default:
		return fmt.Sprintf("%s did not converge (%s): %s.", a.Estimator, r.Status, r.Detail)
	}
}

const (
	khatDraws = 2000
	// mostDrawnPixels bounds the cost of the draws that serve only to judge a fit.
	mostDrawnPixels = 10_000
	// fewDraws show how well a fit's typical draw explains the data.
	fewDraws = 25
)

// attempt fits the data, and keeps of the posterior only what checks and reports need,
// since it holds on to the estimator's whole workspace.
func (p *problem) attempt(ctx context.Context, study *validate.Study, name string) (*Answer, error) {
	a := &Answer{Estimator: name, Route: routeOf(study, name, p.model), Learnt: slices.Clone(p.learnt), LogEvidence: math.NaN(), study: study}
	rng := rand.New(rand.NewPCG(uint64(study.Seed), 0))
	t, err := p.solve(ctx, study, name, p.model, p.data, rng, func(result models.Result) (err error) {
		a.Estimates, err = estimate(ctx, p.blankEstimates(), p.unwrap(result.Posterior), 0, p.request.Bands)
		if err != nil {
			return err
		}
		if p.hasScalars {
			readSettings(a.Learnt, result.Posterior)
		}
		if !result.Status.OK() {
			return nil
		}
		a.LogEvidence, a.sdError = a.logEvidence(p, result), a.largestSDError(result.Posterior)
		a.measureCalibration(p.request, p.data, p.model.Layout(), result.Posterior)
		a.keepDraws(p.model.Layout(), result.Posterior, rng, p.request.Draws)
		a.keepUnknowns(p, result.Posterior)
		if p.isExact(a.kind()) && additive.CanKrige(p.model) {
			a.further = additive.Kriging{}
		}
		if resumable, ok := result.Posterior.(additive.Resumable); ok && a.Route == estimators.PlacesRoute {
			a.further = resumable.Resume()
		} else if p.data.Pixels <= mostDrawnPixels {
			a.weigh(p, result.Posterior, rng)
		}
		return nil
	})
	a.Result, a.Seconds = t.Result, t.Seconds
	return a, err
}

// largestSDError takes √((kurtosis − 1)/(4·ESS)) for a few components of each sampled quantity, but for a
// scalar whose interval counts in place of its sd.
func (a *Answer) largestSDError(posterior models.Posterior) (largest float64) {
	const components = 32
	for _, e := range a.Estimates {
		var squares float64
		count := min(e.Size, components)
		for k := range count {
			i := k * e.Size / count
			draws, ok := posterior.Marginal(e.Name, i).(models.Empirical)
			if ok && draws.ESS > 0 && e.SD[i] > 0 && !(e.Scalar && e.isLongTailed(i)) {
				squares += (stat.ExKurtosis(draws.Draws, nil) + 2) / (4 * draws.ESS)
			}
		}
		if squares > 0 {
			largest = max(largest, math.Sqrt(squares/float64(count)))
		}
	}
	return largest
}

// weigh finds how well the draws explain the data, and the Pareto k̂, which is reported but too
// weak to judge by. The corrected marginals of gibbs-plus have no joint density, so theirs is undefined.
func (a *Answer) weigh(p *problem, posterior models.Posterior, rng *rand.Rand) {
	if weigher, ok := posterior.(models.Weigher); ok {
		weights := make([]float64, khatDraws)
		weigher.LogWeights(rng, weights)
		a.KHat = new(psis.KHat(weights))
	} else if a.kind() == catalog.GibbsPlus {
		a.KHat = new(math.NaN())
	}
	if sampler, ok := posterior.(models.Sampler); ok && a.kind() != catalog.GibbsCG {
		sampler.Sample(rng, fewDraws, func(values []float64) {
			a.logLikelihoods = append(a.logLikelihoods, p.model.LogLikelihood(values, p.data.Values))
		})
		slices.Sort(a.logLikelihoods)
	}
}

// keepDraws stores at most n joint draws.
func (a *Answer) keepDraws(layout models.Layout, posterior models.Posterior, rng *rand.Rand, n int) {
	sampler, ok := posterior.(models.Sampler)
	if n == 0 || !ok {
		return
	}
	sampler.Sample(rng, n, func(values []float64) {
		for k, e := range a.Estimates {
			_, offset, _ := layout.Find(e.Name)
			a.Estimates[k].Draws = append(e.Draws, values[offset:][:e.Size]...)
		}
		a.kept++
	})
}

// explainDraws says if there are fewer draws than were asked for.
func (o *Outcome) explainDraws(wanted int) {
	switch {
	case o.kept == wanted || !o.Result.Status.OK():
	case o.kept == 0:
		o.warnf("No draws are saved: %s gives no joint draws.", o.Estimator)
	default:
		o.notef("Saved %d draws, which is all the nearly independent ones that %s has.", o.kept, o.Estimator)
	}
}
