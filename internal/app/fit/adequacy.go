package fit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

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
func (o *Outcome) judge(model models.Model, description models.Description) {
	if noisy, ok := models.As[models.Noisy](model); ok {
		o.Sigma = o.noiseAtMean(noisy)
	}
	residuals := o.residuals()
	if len(residuals) > 0 {
		o.MeanSquare = floats.Dot(residuals, residuals) / float64(len(residuals))
	}
	if !o.Result.Status.OK() {
		return
	}
	o.judgeResiduals(residuals, description.NoiseCovariance == nil)
	o.judgeUnknowns(description.Priors)
}

// noiseAtMean returns the noise that the likelihood has at the posterior mean.
func (o *Outcome) noiseAtMean(m models.Noisy) []float64 {
	var values []float64
	for _, q := range o.Layout {
		e, ok := o.Find(q.Name)
		if !ok {
			return nil
		}
		values = append(values, e.Mean...)
	}
	sigma := make([]float64, len(o.Data.Values))
	m.DataVariance(sigma, values)
	for i, variance := range sigma {
		sigma[i] = math.Sqrt(variance)
	}
	return sigma
}

// residuals returns (d − ⟨response⟩)/σ for the data that are present.
func (o *Outcome) residuals() (z []float64) {
	for _, e := range o.Estimates {
		if e.Datum < 0 || o.Sigma == nil {
			continue
		}
		for i, mean := range e.Mean {
			if k := e.Datum + i; !math.IsNaN(o.Data.Values[k]) && o.Sigma[k] > 0 {
				z = append(z, (o.Data.Values[k]-mean)/o.Sigma[k])
			}
		}
	}
	return z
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
	chance := distuv.ChiSquared{K: n}.Survival(n * o.MeanSquare)
	if o.MeanSquare > harmlessMeanSquare && chance < distuv.UnitNormal.Survival(misfitSigmas) {
		o.warnf(misfit+"the mean squared residual is %s, where at most about 1 is expected. "+
			"The noise may be larger than stated, or the prior too smooth or too narrow.", display.Number(o.MeanSquare))
		return
	}
	correlation := floats.Dot(z[1:], z[:len(z)-1]) / floats.Dot(z, z)
	if white && correlation > max(harmlessCorrelation, misfitSigmas/math.Sqrt(n)) && o.MeanSquare > harmlessCorrelation {
		o.warnf(misfit+"neighbouring residuals correlate by %.2f, so the fit leaves structure unexplained.", correlation)
	}
}

// judgeUnknowns catches the misfit that small residuals hide: at low noise a fit
// follows the data however far that is from the prior.
func (o *Outcome) judgeUnknowns(priors map[string]models.GaussianPrior) {
	for _, e := range o.Estimates {
		p := priors[e.Name]
		if p.SD == 0 {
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
