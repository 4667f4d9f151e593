package fit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/stats/psis"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

const (
	khatDraws = 2000
	// mostKHatPixels bounds the cost of the draws.
	mostKHatPixels = 10_000
	// These keep a second opinion to a few seconds: the work of a fit by gibbs-plus, the
	// unknowns and the data of one by mcmc, and the pixels of one by gibbs-cg.
	mostCheckedWork                      = 50_000
	mostSampledUnknowns, mostSampledData = 300, 2000
	mostCheckedPixels                    = 20_000
	// comparedComponents of each quantity are compared, evenly spaced.
	comparedComponents = 128
)

// weigh finds the Pareto k̂, which is reported but too weak to warn by. The corrected
// marginals of gibbs-plus have no joint density, so theirs is undefined.
func (o *Outcome) weigh(posterior models.Posterior, rng *rand.Rand) {
	if weigher, ok := posterior.(models.Weigher); ok && o.Data.Pixels <= mostKHatPixels {
		weights := make([]float64, khatDraws)
		weigher.LogWeights(rng, weights)
		o.KHat = new(psis.KHat(weights))
	} else if kindOf(o.Study, o.Estimator) == catalog.GibbsPlus {
		o.KHat = new(math.NaN())
	}
}

// crossCheck warns if a better estimator's answer is far from the fit's.
func (o *Outcome) crossCheck(ctx context.Context, model models.Model, design models.Design, work float64) {
	kind := kindOf(o.Study, o.Estimator)
	if !o.Result.Status.OK() || kind == catalog.MCMC || kind == catalog.GibbsPlus {
		return
	}
	second := secondOpinion(ctx, o.Study, model, design, o.Data.Values, referees(kind, model, len(o.Data.Values), work))
	if second == nil {
		o.Notes = append(o.Notes, "No second estimator checked these error bars; --validate tests them.")
	} else if doubt := second.doubt(o.Estimates); doubt == "" {
		o.Notes = append(o.Notes, fmt.Sprintf("A fit by %s agrees, to within half a standard deviation in the means and a quarter in the error bars.", second.kind))
	} else if kindOf(o.Study, second.kind) == second.kind {
		o.warnf("%s Use --estimator %s.", doubt, second.kind)
	} else {
		o.warnf("%s", doubt)
	}
}

// referees lists the kinds of estimator that can afford to judge a fit by another, the
// first choice first.
func referees(judged string, model models.Model, data int, work float64) (kinds []string) {
	if work <= mostCheckedWork {
		kinds = append(kinds, catalog.GibbsPlus)
	}
	unknowns := 0
	for _, q := range model.Layout() {
		if !q.Derived {
			unknowns += q.Size
		}
	}
	if data <= mostSampledData && unknowns <= mostSampledUnknowns {
		kinds = append(kinds, catalog.MCMC)
	} else if judged == catalog.MAP && ability.Describe(model).Grid.Pixels <= mostCheckedPixels {
		kinds = append(kinds, catalog.GibbsCG)
	}
	return kinds
}

// An opinion holds the moments that one kind of estimator gives some components.
type opinion struct {
	kind    string
	moments map[string][]moments
}

type moments struct {
	component int
	mean, sd  float64
}

// secondOpinion returns that of the first kind whose fit succeeds without a warning, or nil.
func secondOpinion(ctx context.Context, study *validate.Study, model models.Model, design models.Design, data []float64, kinds []string) *opinion {
	for _, kind := range kinds {
		second := &opinion{kind, map[string][]moments{}}
		t, err := runTrial(ctx, ownOrBuiltIn(study, kind), kind, model, design, data, rand.New(rand.NewPCG(0, 0)), func(r models.Result) error {
			for _, q := range model.Layout() {
				for k, count := 0, min(q.Size, comparedComponents); k < count; k++ {
					if m := r.Posterior.Marginal(q.Name, k*q.Size/count); m != nil && m.StdDev() > 0 {
						second.moments[q.Name] = append(second.moments[q.Name], moments{k * q.Size / count, m.Mean(), m.StdDev()})
					}
				}
			}
			return nil
		})
		if err == nil && t.Status.OK() && t.Warning == "" {
			return second
		}
	}
	return nil
}

// doubt describes the estimate that is furthest from the opinion, if that is as far as a
// validation calls far from the ground truth.
func (op *opinion) doubt(estimates []Estimate) (text string) {
	furthest := 1.0
	for _, e := range estimates {
		var meanOff, sdOff, logRatio float64
		others := op.moments[e.Name]
		for _, other := range others {
			off, ratio, share := (e.Mean[other.component]-other.mean)/other.sd, e.SD[other.component]/other.sd, 1/float64(len(others))
			meanOff, sdOff, logRatio = meanOff+share*off*off, sdOff+share*(ratio-1)*(ratio-1), logRatio+share*math.Log(ratio)
		}
		meanOff, sdOff = math.Sqrt(meanOff), math.Sqrt(sdOff)
		if far := meanOff / calibration.FarMean; far > furthest {
			furthest, text = far, fmt.Sprintf("The estimate of %s is likely off: that of %s lies %.1f standard deviations away.", e.Name, op.kind, meanOff)
		}
		if far := sdOff / (calibration.FarSD - 1); far > furthest {
			furthest = far
			switch {
			case math.Abs(logRatio) < math.Log1p(sdOff)/2:
				text = fmt.Sprintf("The errors of %s are likely wrong: they differ from those of %s by %.0f%%.", e.Name, op.kind, 100*sdOff)
			case logRatio < 0:
				text = fmt.Sprintf("The error of %s is likely too small: that of %s is %.1f times as large.", e.Name, op.kind, math.Exp(-logRatio))
			default:
				text = fmt.Sprintf("The error of %s is likely too large: it is %.1f times that of %s.", e.Name, math.Exp(logRatio), op.kind)
			}
		}
	}
	return text
}
