package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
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

// cure says what to do about a misfit.
func (p *problem) cure() string {
	if p.family == "" {
		return "Check the noise levels, widen the prior, or choose another likelihood; a fit without --study does so itself."
	}
	return "Fix fewer settings by flags, leave out the rows at fault with --where, or write a study."
}

// judge compares the residuals with the noise, and the unknowns with their priors.
func (o *Outcome) judge(p *problem, description models.Description) {
	f, whole := o.fitted()
	var tails []float64
	if whole {
		tails = o.findResiduals(p.model, f, ability.OutlineOf(p.study.Model).Likelihood == "")
	}
	if !o.Result.Status.OK() {
		return
	}
	if whole {
		o.LOO = o.leaveEachOut(p.model, f)
	}
	if whole && p.request.Bands {
		o.NewData = o.newData(p.model, f)
	}
	o.findOutliers(tails)
	// Neighbouring rows are neighbours only where they are pixels.
	ordered := description.NoiseCovariance == nil && description.Rows == 0 && !o.Data.Scattered() && p.fields() != nil
	if cause := cmp.Or(judgeResiduals(present(o.Residuals), ordered), o.judgeOutliers(tails), o.judgePredictions(), o.judgePeaks(p)); cause != "" {
		o.faultf("%s%s. %s", misfit, cause, p.cure())
	}
	o.judgeUnknowns(description.Priors)
}

// limitOf returns the score that the furthest of n passes with that chance.
func limitOf(chance float64, n int) float64 {
	return -distuv.UnitNormal.Quantile(chance / 2 / float64(max(n, 1)))
}

// findOutliers lists the data that would lie so far off by chance in only one file of twenty.
// Under Student-t noise, which expects them, they are those that Gaussian noise would not explain.
func (o *Outcome) findOutliers(tails []float64) {
	const chance, named = 0.05, 10
	if spec, ok := o.Study.Model.(*formula.Spec); ok && spec.Likelihood == formula.StudentT {
		tails = o.inScales()
	}
	limit := max(limitOf(chance, len(tails)), 3)
	for i, z := range tails {
		if math.Abs(z) > limit {
			o.Outliers = append(o.Outliers, i)
		}
	}
	slices.SortStableFunc(o.Outliers, func(i, j int) int { return cmp.Compare(math.Abs(tails[j]), math.Abs(tails[i])) })
	var worst []string
	for _, i := range o.Outliers[:min(len(o.Outliers), named)] {
		worst = append(worst, fmt.Sprintf("%s (%+.1f σ)", o.Data.Place(i%o.Data.Pixels), tails[i]))
	}
	if count := len(o.Outliers); count > named {
		o.notef("Of %d outliers, the worst are %s.", count, display.List(worst))
	} else if count > 0 {
		o.notef("Found %s: %s.", display.Count(count, "outlier"), display.List(worst))
	}
}

// inScales returns each datum's distance from the fit in units of the noise of most data, which is
// taken from the median distance if their scatter exceeds the scale.
func (o *Outcome) inScales() []float64 {
	f, _ := o.fitted()
	z := floats.SubTo(f.sd, o.Data.Values, f.mean)
	for i := range z {
		if len(o.Data.Sigma) > 0 {
			z[i] /= o.Data.Sigma[i%o.Data.Pixels]
		}
	}
	scale := robustSD(present(z))
	if len(o.Data.Sigma) > 0 {
		scale = max(scale, o.Study.Design.Noise)
	}
	floats.Scale(1/scale, z)
	return z
}

// judgeOutliers describes a datum that the likelihood all but rules out.
func (o *Outcome) judgeOutliers(tails []float64) string {
	const chance = 1e-8
	for _, i := range o.Outliers {
		if math.Abs(tails[i]) > limitOf(chance, len(tails)) {
			return fmt.Sprintf("%s lies %.1f σ from the fit", o.Data.Place(i%o.Data.Pixels), math.Abs(tails[i]))
		}
	}
	return ""
}

// judgePredictions catches the misfit that small residuals hide: at low noise a fit follows the
// data however rough they are, but then predicts none from the others.
func (o *Outcome) judgePredictions() string {
	// The misses of neighbours go together, so they count as fewer.
	const harmless, independent = 0.8, 0.33
	if o.LOO == nil {
		return ""
	}
	n := math.Ceil(independent * float64(len(present(o.Data.Values))))
	chance := distuv.Binomial{N: n, P: 0.95}.CDF(n * o.LOO.Coverage95)
	if o.LOO.Coverage95 < harmless && chance < distuv.UnitNormal.Survival(misfitSigmas) {
		return fmt.Sprintf("only %.0f%% of the data lie in the 95%% intervals that the others predict", 100*o.LOO.Coverage95)
	}
	return ""
}

// judgePeaks stands in for judgePredictions where the data are too precise or too many to be left
// out. It describes a peak that a Gaussian field of the fitted amplitude cannot have.
func (o *Outcome) judgePeaks(p *problem) string {
	const most = 10 // standard deviations
	if o.LOO != nil {
		return ""
	}
	for _, name := range p.fieldNames() {
		setting := p.fields()[name].SD
		sd := field.Number(setting, field.DefaultSD)
		if amplitude, ok := o.Find(field.Scalar(setting)); ok {
			sd = amplitude.Mean[0]
		}
		e, _ := o.Find(name)
		if peak := floats.Norm(e.Mean, math.Inf(1)) / sd; peak > most {
			return fmt.Sprintf("%s reaches %.0f times the standard deviation of its prior", name, peak)
		}
	}
	return ""
}

// judgeResiduals is cautious: a fit absorbs some noise, so under a true model
// the residuals are smaller and less correlated than the noise itself.
// Their correlation is tested only if that noise is white.
func judgeResiduals(z []float64, white bool) string {
	n := float64(len(z))
	if n == 0 {
		return ""
	}
	meanSquare := floats.Dot(z, z) / n
	chance := distuv.ChiSquared{K: n}.Survival(n * meanSquare)
	if meanSquare > harmlessMeanSquare && chance < distuv.UnitNormal.Survival(misfitSigmas) {
		return fmt.Sprintf("the mean squared residual is %s, where at most about 1 is expected", display.Number(meanSquare))
	}
	correlation := floats.Dot(z[1:], z[:len(z)-1]) / floats.Dot(z, z)
	if white && correlation > max(harmlessCorrelation, misfitSigmas/math.Sqrt(n)) && meanSquare > harmlessCorrelation {
		return fmt.Sprintf("neighbouring residuals correlate by %.2f, so the fit leaves structure unexplained", correlation)
	}
	return ""
}

// judgeUnknowns warns of a scalar, a member of a group or a field that lies far out in its prior.
func (o *Outcome) judgeUnknowns(fields map[string]models.GaussianPrior) {
	scalars := ability.OutlineOf(o.Study.Model).Scalars
	for _, e := range o.Estimates {
		if prior, ok := scalars[e.Name]; ok {
			o.judgeScalar(e, prior)
			continue
		}
		prior := fields[e.Name]
		if prior.SD == 0 || e.Unreported {
			continue
		}
		size := 0.0
		for _, mean := range e.Mean {
			size += (mean - prior.Mean) * (mean - prior.Mean) / float64(e.Size)
		}
		size = math.Sqrt(size) / prior.SD
		if size > misfitSigmas {
			o.warnf("The %s is typically %s prior standard deviations from its prior mean, so the prior pulls on it.", e.Name, display.Number(size))
		}
	}
}

func (o *Outcome) judgeScalar(e Estimate, prior models.Prior) {
	law, err := scalarprior.New(prior)
	if err != nil || o.isSetting(e.Name) {
		return // a learnt setting has its own advice
	}
	low, high := law.Quantile(-misfitSigmas), law.Quantile(misfitSigmas)
	for i, mean := range e.Mean {
		name := e.Name
		if e.Labels != nil {
			name += "[" + e.Labels[i] + "]"
		}
		if mean < low || mean > high {
			o.warnf("%s = %s lies over %d prior standard deviations out in its prior (%s), which pulls on it.", name, display.Number(mean), misfitSigmas, prior.Describe())
		}
	}
}
