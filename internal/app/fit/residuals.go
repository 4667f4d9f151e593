package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// findResiduals sets what the likelihood says of each datum at the posterior mean.
func (o *Outcome) findResiduals(model models.Model, likelihood string) {
	data := o.Data.Values
	var values []float64
	expected := slices.Repeat([]float64{math.NaN()}, len(data))
	for _, e := range o.Estimates {
		if values = append(values, e.Mean...); e.Datum >= 0 {
			copy(expected[e.Datum:], e.Mean)
		}
	}
	noisy, ok := ability.As[ability.Noisy](model)
	if !ok || len(values) != o.Layout.Size() {
		return
	}
	o.Sigma, o.Residuals = make([]float64, len(data)), make([]float64, len(data))
	noisy.DataVariance(o.Sigma, values)
	for i, variance := range o.Sigma {
		o.Sigma[i] = o.asTyped(math.Sqrt(variance), i)
		if o.Residuals[i] = (data[i] - expected[i]) / o.Sigma[i]; !float.Finite(o.Residuals[i]) {
			o.Residuals[i] = math.NaN()
		}
	}
	o.MeanSquare = meanSquare(o.Residuals)
	if exact, ok := ability.As[ability.Predictive](model); ok && likelihood != "" {
		o.quantileResiduals(exact, values)
		if likelihood != "poisson" { // whose figure is Pearson's χ²/n, as is usual
			o.MeanSquare = meanSquare(o.Residuals)
		}
	}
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

// quantileResiduals sets z = Φ⁻¹(u), with u uniform between P(D < d) and P(D ≤ d).
// That is standard normal under any likelihood (Dunn and Smyth 1996).
func (o *Outcome) quantileResiduals(m ability.Predictive, values []float64) {
	const least = 1e-15 // of 1 − u, in float64
	below, rng := make([]float64, len(o.Residuals)), rand.New(rand.NewPCG(uint64(o.Study.Seed), 1))
	m.DataCDF(below, o.Residuals, values, o.Data.Values)
	for i, upTo := range o.Residuals {
		if u := below[i] + rng.Float64()*(upTo-below[i]); math.IsNaN(u + o.Data.Values[i]) {
			o.Residuals[i] = math.NaN()
		} else {
			o.Residuals[i] = distuv.UnitNormal.Quantile(min(max(u, least), 1-least))
		}
	}
}

func present(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

func meanSquare(residuals []float64) float64 {
	z := present(residuals)
	return floats.Dot(z, z) / float64(len(z))
}
