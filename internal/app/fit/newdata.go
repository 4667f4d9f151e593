package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// NewData describes a further datum in the place of each of Data.Values, noise included.
type NewData struct {
	Mean, SD []float64
	Bands    []Band
}

// newData adds the spread of the noise to that of the response. Each end of a band lies as far
// from the mean as those of the two do in quadrature, which is exact if both are Gaussian.
func (o *Outcome) newData(model models.Model, f fitted) *NewData {
	noisy, ok := ability.As[ability.Noisy](model)
	if !ok {
		return nil
	}
	// plain is the variance at the posterior mean, which is that of each law's quantiles.
	noise, plain := o.meanNoiseVariance(noisy, f), floats.MulTo(make([]float64, len(o.Sigma)), o.Sigma, o.Sigma)
	n := &NewData{Mean: f.mean, SD: make([]float64, len(noise)), Bands: make([]Band, len(noise))}
	for _, e := range o.Estimates {
		for i := 0; i < e.Size && e.Datum >= 0; i++ {
			n.Bands[e.Datum+i] = e.Band(i)
		}
	}
	widen := func(k int, noiseEnd func(level float64) float64) {
		n.SD[k] = math.Sqrt(noise[k] + f.sd[k]*f.sd[k])
		// The noise level is itself uncertain.
		stretch := math.Sqrt(noise[k] / plain[k])
		if !float.Finite(stretch) {
			stretch = 1
		}
		for j, level := range bandLevels {
			off := stretch * (noiseEnd(level) - f.mean[k])
			n.Bands[k][j] = f.mean[k] + math.Copysign(math.Hypot(n.Bands[k][j]-f.mean[k], off), off)
		}
	}
	exact, ok := ability.As[ability.Predictive](model)
	if !ok {
		for k := range noise {
			widen(k, distuv.Normal{Mu: f.mean[k], Sigma: o.Sigma[k]}.Quantile)
		}
		return n
	}
	exact.EachLaw(f.values, func(k int, law ability.Law) {
		if variance, depends := law.MeanVariance(f.mean[k], f.sd[k]); depends {
			noise[k] = variance
			plain[k], _ = law.MeanVariance(f.mean[k], 0)
		}
		widen(k, func(level float64) float64 { return law.Quantile(level, f.mean[k]) })
		low, high := law.Range()
		for j := 0; j < len(bandLevels) && law.Counts(); j++ {
			n.Bands[k][j] = min(max(math.Round(n.Bands[k][j]), low), high)
		}
	})
	return n
}

// meanNoiseVariance returns the posterior mean of each datum's noise variance, to second order in each
// unknown that the response does not name: those that it does trade off against each other. A datum reads
// few components of an unknown, so all of them can be moved at once.
func (o *Outcome) meanNoiseVariance(model ability.Noisy, f fitted) []float64 {
	const step = 0.5 // standard deviations, which keeps a positive scalar so
	centre := make([]float64, len(f.mean))
	model.DataVariance(centre, f.values)
	mean, moved := slices.Clone(centre), make([]float64, len(centre))
	values := slices.Clone(f.values)
	spec := formulaOf(o.Study.Model)
	for _, e := range o.Estimates {
		if e.Derived || spec == nil || word(e.Name).MatchString(string(spec.Response)) {
			continue
		}
		_, offset, _ := o.Layout.Find(e.Name)
		for _, side := range []float64{-1, 1} {
			for i := range e.Size {
				values[offset+i] = e.Mean[i] + side*step*e.SD[i]
			}
			model.DataVariance(moved, values)
			for k, variance := range moved {
				if change := variance - centre[k]; float.Finite(change) {
					mean[k] += change / (2 * step * step)
				}
			}
		}
		copy(values[offset:], e.Mean)
	}
	for k := range mean {
		mean[k] = max(mean[k], centre[k]/2)
	}
	return mean
}
