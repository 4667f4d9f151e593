package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/models"
)

// LOO says how well each datum is predicted by all the others.
type LOO struct {
	// ELPD is the sum of the logarithms of those predictive densities, and SE its standard error.
	ELPD, SE float64
	// Coverage95 is the share of the data within their central 95% intervals.
	Coverage95 float64
}

// mostLeftOut bounds the cost, which is some forty evaluations of a likelihood for each datum.
const mostLeftOut = 200_000

// A cavity is a Gaussian in the linked expected value η of a datum.
type cavity struct {
	mean, sd float64
	unlink   func(eta float64) float64
}

// linked returns the Gaussian in η that has these moments in the expected value.
func linked(law ability.Law, mean, sd float64) cavity {
	switch low, high := law.Range(); {
	case high < math.Inf(1):
		p := mean / high
		return cavity{math.Log(p / (1 - p)), sd / high / (p * (1 - p)), func(eta float64) float64 { return high / (1 + math.Exp(-eta)) }}
	case low == 0:
		variance := math.Log1p(sd * sd / (mean * mean))
		return cavity{math.Log(mean) - variance/2, math.Sqrt(variance), math.Exp}
	}
	return cavity{mean, sd, func(eta float64) float64 { return eta }}
}

// A rule holds the nodes and weights of an average over a standard normal number.
type rule struct{ z, weights []float64 }

func hermiteRule(n int) rule {
	r := rule{make([]float64, n), make([]float64, n)}
	quad.Hermite{}.FixedLocations(r.z, r.weights, math.Inf(-1), math.Inf(1))
	floats.Scale(math.Sqrt2, r.z)
	floats.Scale(1/floats.Sum(r.weights), r.weights)
	return r
}

// evenRule suits a function with a step.
func evenRule(n int, reach float64) rule {
	r := rule{floats.Span(make([]float64, n), -reach, reach), make([]float64, n)}
	for k, z := range r.z {
		r.weights[k] = math.Exp(-z * z / 2)
	}
	floats.Scale(1/floats.Sum(r.weights), r.weights)
	return r
}

var smoothRule, stepRule = hermiteRule(9), evenRule(29, 3.5)

// leaveOut divides a datum's term out of the posterior q of its expected value, and returns what is
// left with the logarithm of the datum's density under that. The term is taken as the parabola with the
// mean slope and curvature under q, which is exact for Gaussian noise. It fails if less than the share
// least of q's precision is left, since then the error of q's variance rules the result.
func (q cavity) leaveOut(logDensity func(mean float64) float64, least float64) (rest cavity, logPredictive float64, ok bool) {
	terms := make([]float64, len(smoothRule.z))
	var slope, curvature float64 // by z = (η − mean)/sd, from Stein's identity
	for k, z := range smoothRule.z {
		terms[k] = logDensity(q.unlink(q.mean + q.sd*z))
		slope += smoothRule.weights[k] * z * terms[k]
		curvature += smoothRule.weights[k] * (z*z - 1) * terms[k]
	}
	precision := 1 + curvature
	centre := -slope / precision
	for k, z := range smoothRule.z {
		terms[k] += math.Log(smoothRule.weights[k]) + (z*z-precision*(z-centre)*(z-centre)+math.Log(precision))/2
	}
	return cavity{q.mean + q.sd*centre, q.sd / math.Sqrt(precision), q.unlink}, floats.LogSumExp(terms), precision > least
}

// noiseSpread returns the posterior variance of a Gaussian noise level, over the square of its mean.
func (o *Outcome) noiseSpread(model models.Model, f fitted) float64 {
	noisy, ok := ability.As[ability.Noisy](model)
	if !ok || ability.OutlineOf(o.Study.Model).Likelihood != "" {
		return 0
	}
	excess := o.meanNoiseVariance(noisy, f)
	for k, sigma := range o.Sigma {
		excess[k] = excess[k]/(sigma*sigma) - 1
	}
	return max(median(present(excess)), 0)
}

// atMeanNoise returns the sd that a response would have if the noise level were known to be its mean, sigma. With
// the leverage h = sd²/σ², a residual grows as σ^(2h), and the variance that this adds to the response is taken off.
func atMeanNoise(sd, residual, sigma, spread float64) float64 {
	// The neighbours' residuals, which grow too, take back about a quarter of that variance.
	const kept = 0.75
	// This is the positive root of h + a·h² = sd²/σ².
	a, total := kept*4*spread*residual*residual/(sigma*sigma), sd*sd/(sigma*sigma)
	return sigma * math.Sqrt(2*total/(1+math.Sqrt(1+4*a*total)))
}

// leastLeft returns the share of a marginal's precision that the estimator's own error could make
// up, or the spread of an unknown noise level.
func (o *Outcome) leastLeft(model models.Model, spread float64) float64 {
	const sigmas, spreads, rounding, approximate = 2, 4, 1e-6, 0.01
	if compiled.StructureOf(model).Linear && o.Result.Chains == nil {
		return rounding
	}
	least := approximate
	if chains := o.Result.Chains; chains != nil {
		least = sigmas * math.Sqrt(2/max(chains.BulkESS, 1))
	}
	return least + spreads*spread
}

// leaveEachOut returns nil if a datum weighs so much in its own fit that the rest cannot be told.
func (o *Outcome) leaveEachOut(model models.Model, f fitted) *LOO {
	predictive, ok := ability.As[ability.Predictive](model)
	if !ok || len(o.Data.Values) > mostLeftOut {
		return nil
	}
	spread := o.noiseSpread(model, f)
	loo, least, failed := &LOO{}, o.leastLeft(model, spread), false
	var logDensities []float64
	predictive.EachLaw(f.values, func(k int, law ability.Law) {
		d := o.Data.Values[k]
		if math.IsNaN(d) || failed {
			return
		}
		sd := f.sd[k]
		if spread > 0 {
			sd = atMeanNoise(sd, d-f.mean[k], o.Sigma[k], spread)
		}
		rest, logDensity, ok := linked(law, f.mean[k], sd).leaveOut(func(mean float64) float64 { return law.LogDensity(d, mean) }, least)
		var below, upTo float64
		for j, z := range stepRule.z {
			b, u := law.Between(d, rest.unlink(rest.mean+rest.sd*z))
			below, upTo = below+stepRule.weights[j]*b, upTo+stepRule.weights[j]*u
		}
		failed = !ok || math.IsNaN(logDensity+upTo)
		logDensities = append(logDensities, logDensity)
		if upTo >= bandLevels[0] && below <= bandLevels[3] {
			loo.Coverage95++
		}
	})
	n := float64(len(logDensities))
	if failed || n == 0 {
		return nil
	}
	loo.ELPD, loo.SE, loo.Coverage95 = floats.Sum(logDensities), math.Sqrt(n)*stat.PopStdDev(logDensities, nil), loo.Coverage95/n
	return loo
}
