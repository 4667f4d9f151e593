package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// misfitSigmas is how many standard deviations make a misfit: about one false
	// alarm in 30,000 for each check.
	misfitSigmas = 4
	// A misfit must also be large enough to matter, since in many data any misfit
	// is significant.
	harmlessMeanSquare  = 1.2
	harmlessCorrelation = 0.3
)

const misfit = "The model does not describe the data: "

// judge compares the residuals with the noise, and the unknowns with their priors.
func (o *Outcome) judge(model models.Model, description models.Description, outline ability.Outline) {
	o.findResiduals(model, outline.Likelihood)
	if !o.Result.Status.OK() {
		return
	}
	// Neighbouring rows are neighbours only where they are pixels.
	ordered := description.NoiseCovariance == nil && description.Rows == 0 && !o.Data.Scattered()
	o.judgeResiduals(present(o.Residuals), ordered)
	o.findOutliers()
	o.judgeUnknowns(description.Priors)
}

// findOutliers lists the worst of the residuals that would turn up by chance in
// only one file of twenty.
func (o *Outcome) findOutliers() {
	const chance, most = 0.05, 5
	limit := -distuv.UnitNormal.Quantile(chance / 2 / float64(max(len(o.Residuals), 1)))
	for i, z := range o.Residuals {
		if math.Abs(z) > max(limit, 3) {
			o.Outliers = append(o.Outliers, i)
		}
	}
	slices.SortStableFunc(o.Outliers, func(i, j int) int { return cmp.Compare(math.Abs(o.Residuals[j]), math.Abs(o.Residuals[i])) })
	count := len(o.Outliers)
	o.Outliers = o.Outliers[:min(count, most)]
	var worst []string
	for _, i := range o.Outliers {
		worst = append(worst, fmt.Sprintf("%s (%+.1f σ)", o.Data.Place(i%o.Data.Pixels), o.Residuals[i]))
	}
	if count > most {
		o.Notes = append(o.Notes, fmt.Sprintf("Of %d outliers, the worst are %s.", count, display.List(worst)))
	} else if count > 0 {
		o.Notes = append(o.Notes, fmt.Sprintf("Found %s: %s.", display.Count(count, "outlier"), display.List(worst)))
	}
}

func (o *Outcome) warnf(format string, args ...any) {
	o.Warnings = append(o.Warnings, fmt.Sprintf(format, args...))
}

// judgeResiduals is cautious: a fit absorbs some noise, so under a true model
// the residuals are smaller and less correlated than the noise itself.
// Their correlation is tested only if that noise is white.
func (o *Outcome) judgeResiduals(z []float64, white bool) {
	n := float64(len(z))
	if n == 0 {
		return
	}
	meanSquare := floats.Dot(z, z) / n
	chance := distuv.ChiSquared{K: n}.Survival(n * meanSquare)
	if meanSquare > harmlessMeanSquare && chance < distuv.UnitNormal.Survival(misfitSigmas) {
		o.warnf(misfit+"the mean squared residual is %s, where at most about 1 is expected. "+
			"The noise may be larger than stated, or the prior too smooth or too narrow.", display.Number(meanSquare))
		return
	}
	correlation := floats.Dot(z[1:], z[:len(z)-1]) / floats.Dot(z, z)
	if white && correlation > max(harmlessCorrelation, misfitSigmas/math.Sqrt(n)) && meanSquare > harmlessCorrelation {
		o.warnf(misfit+"neighbouring residuals correlate by %.2f, so the fit leaves structure unexplained.", correlation)
	}
}

// judgeUnknowns catches the misfit that small residuals hide: at low noise a fit
// follows the data however far that is from the prior.
func (o *Outcome) judgeUnknowns(priors map[string]models.GaussianPrior) {
	for _, e := range o.Estimates {
		p := priors[e.Name]
		if p.SD == 0 || e.Labels != nil {
			continue
		}
		if off := math.Abs(e.Mean[0]-p.Mean) / p.SD; e.Scalar && off > misfitSigmas {
			o.warnf(misfit+"the %s lies %s prior standard deviations from its prior mean.", e.Name, display.Number(off))
		}
		if size := floats.Norm(e.Mean, 2) / math.Sqrt(float64(e.Size)) / p.SD; !e.Scalar && size > misfitSigmas {
			o.warnf(misfit+"the %s is typically %s prior standard deviations from 0.", e.Name, display.Number(size))
		}
	}
}
