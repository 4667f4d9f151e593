package spectral

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/models"
)

// A widened marginal stands for a mixture over spectra. It is stretched about its mean by a factor, and
// a normal number n becomes the score sinh(tails·n)/size, which also has a variance of 1 (Johnson, 1949).
type widened struct {
	models.Marginal
	factor, tails, size float64
}

// widen gives a marginal another sd, and the kurtosis of a mixture whose variances have a relative spread.
func widen(given models.Marginal, sd, spread float64) models.Marginal {
	const leastSpread = 1e-3 // which keeps tails clear of 0
	spread = max(spread, leastSpread)
	growth := math.Sqrt(4+6*spread*spread) - 2 // exp(2·tails²) − 1
	return widened{given, sd / given.StdDev(), math.Sqrt(math.Log1p(growth) / 2), math.Sqrt(growth / 2)}
}

func (w widened) StdDev() float64 { return w.factor * w.Marginal.StdDev() }

func (w widened) CDF(x float64) float64 {
	mean := w.Mean()
	score := distuv.UnitNormal.Quantile(min(w.Marginal.CDF(mean+(x-mean)/w.factor), 1))
	return distuv.UnitNormal.CDF(math.Asinh(w.size*score) / w.tails)
}

func (w widened) Quantile(probability float64) float64 {
	mean, score := w.Mean(), math.Sinh(w.tails*distuv.UnitNormal.Quantile(probability))/w.size
	return mean + (w.Marginal.Quantile(distuv.UnitNormal.CDF(score))-mean)*w.factor
}
