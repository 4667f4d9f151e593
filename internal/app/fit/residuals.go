package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// fitted holds the posterior of what the data measure.
type fitted struct {
	// values is the vector of all posterior means.
	values []float64
	// mean and sd are those of each datum's expected value.
	mean, sd []float64
}

// fitted returns false unless the fit has every quantity.
func (o *Outcome) fitted() (fitted, bool) {
	undefined := slices.Repeat([]float64{math.NaN()}, len(o.Data.Values))
	f := fitted{mean: undefined, sd: slices.Clone(undefined)}
	for _, e := range o.Estimates {
		f.values = append(f.values, e.Mean...)
		if e.Datum >= 0 {
			copy(f.mean[e.Datum:], e.Mean)
			copy(f.sd[e.Datum:], e.SD)
		}
	}
	return f, len(f.values) == o.Layout.Size()
}

// findResiduals sets what the likelihood says of each datum at the posterior mean. It returns
// the normal scores of their tail probabilities, which but for counts are the residuals.
func (o *Outcome) findResiduals(model models.Model, f fitted, isGaussian bool) (tails []float64) {
	noisy, ok := ability.As[ability.Noisy](model)
	if !ok {
		return nil
	}
	data := o.Data.Values
	o.Sigma, o.Residuals = make([]float64, len(data)), make([]float64, len(data))
	noisy.DataVariance(o.Sigma, f.values)
	for i, variance := range o.Sigma {
		o.Sigma[i] = o.asTyped(math.Sqrt(variance), i)
		o.Residuals[i] = (data[i] - f.mean[i]) / o.Sigma[i]
		if !float.Finite(o.Residuals[i]) {
			o.Residuals[i] = math.NaN()
		}
	}
	tails = o.Residuals
	if exact, ok := ability.As[ability.Predictive](model); ok && !isGaussian {
		tails = o.quantileResiduals(exact, f)
	}
	o.MeanSquare = meanSquare(o.Residuals)
	return tails
}

// asTyped undoes the rounding of a noise level that has been a variance.
func (o *Outcome) asTyped(sigma float64, i int) float64 {
	given := o.Study.Design.Noise
	if len(o.Data.Sigma) > 0 {
		given *= o.Data.Sigma[i%o.Data.Pixels]
	}
	if math.Abs(sigma/given-1) < 1e-12 {
		return given
	}
	return sigma
}

// quantileResiduals sets z = Φ⁻¹(u), with u uniform between P(D < d) and P(D ≤ d). That is standard
// normal under any likelihood (Dunn and Smyth 1996). It returns z for the u nearest ½, so that chance
// makes no outlier.
func (o *Outcome) quantileResiduals(m ability.Predictive, f fitted) (tails []float64) {
	tails = slices.Clone(o.Data.Values)
	rng := rand.New(rand.NewPCG(uint64(o.Study.Seed), 1))
	m.EachLaw(f.values, func(k int, law ability.Law) {
		if d := o.Data.Values[k]; !math.IsNaN(d) {
			below, upTo := law.Between(d, f.mean[k])
			o.Residuals[k], tails[k] = normalScore(below+rng.Float64()*(upTo-below)), normalScore(min(max(0.5, below), upTo))
		}
	})
	return tails
}

func present(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

func meanSquare(residuals []float64) float64 {
	z := present(residuals)
	return floats.Dot(z, z) / float64(len(z))
}
