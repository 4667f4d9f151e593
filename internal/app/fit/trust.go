package fit

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/stats/psis"
	"github.com/iftcheck/iftcheck/models"
)

const (
	khatDraws = 2000
	// mostKHatPixels bounds the cost of the draws. In so many dimensions k̂
	// condemns every approximation anyway.
	mostKHatPixels = 10_000
	// doubtfulRatio is the shortfall of an error bar at which a 68% interval
	// covers only half of the time.
	doubtfulRatio = 1.5
)

func (o *Outcome) weigh(posterior models.Posterior, rng *rand.Rand) {
	weigher, ok := posterior.(models.Weigher)
	switch {
	case !ok:
	case o.Data.Pixels > mostKHatPixels:
		o.Notes = append(o.Notes, fmt.Sprintf("Above %d pixels the error bars are not cross-checked, by Pareto k̂ or otherwise; "+
			"that of a gain is often too small with gibbs.", mostKHatPixels))
	default:
		weights := make([]float64, khatDraws)
		weigher.LogWeights(rng, weights)
		o.KHat, o.KHatDraws = psis.KHat(weights), khatDraws
	}
}

// compareWithLaplace looks for the known weakness of gibbs, which k̂ can miss:
// one Gaussian cannot lie along the curved ridge of a gain, so it narrows, while
// the curvature at the mode still measures the ridge's length.
func (o *Outcome) compareWithLaplace(ctx context.Context, model models.Model, design models.Design) {
	if kindOf(o.Study, o.Estimator) != catalog.Gibbs || !o.Result.Status.OK() || o.Data.Pixels > mostKHatPixels {
		return
	}
	// If map fails there is no second opinion, which is no fault of this fit.
	runTrial(ctx, ownOrBuiltIn(o.Study, catalog.MAP), catalog.MAP, model, design, o.Data.Values, rand.New(rand.NewPCG(0, 0)), func(laplace models.Result) error {
		for _, e := range o.Estimates {
			if !e.Scalar || e.Derived || !laplace.Status.OK() {
				continue
			}
			if ratio := laplace.Posterior.Marginal(e.Name, 0).StdDev() / e.SD[0]; ratio > doubtfulRatio {
				o.Doubts = append(o.Doubts, fmt.Sprintf("The error of the %s is likely too small: map's is %.1f times as large.%s",
					e.Name, ratio, o.advise(model, design, "gibbs-mix", "mcmc")))
			}
		}
		return nil
	})
}

// advise returns a sentence that names those of the kinds of estimator which can
// fit this model under their own names, or "" if none can.
func (o *Outcome) advise(model models.Model, design models.Design, kinds ...string) string {
	kinds = slices.DeleteFunc(kinds, func(kind string) bool {
		return kindOf(o.Study, kind) != kind || kindOf(o.Study, o.Estimator) == kind || !applies(o.Study, kind, model, design)
	})
	if len(kinds) == 0 {
		return ""
	}
	return " Use --estimator " + strings.Join(kinds, " or ") + "."
}

// describeKHat says what k̂ means, and what to do about a large one.
func (o *Outcome) describeKHat(model models.Model, design models.Design) {
	if o.KHatDraws == 0 {
		return
	}
	o.KHatText = psis.Describe(o.KHat, o.KHatDraws) + "."
	if o.KHat > psis.Threshold(o.KHatDraws) {
		o.KHatText += " Test them with --validate." + o.advise(model, design, "mcmc")
	}
}
