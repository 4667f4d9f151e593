package posterior

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

// Responses gives the marginals of a model's responses.
type Responses interface {
	// Reset forgets what was computed for the last fit.
	Reset()
	// Marginal returns the distribution of response r at pixel i.
	Marginal(r, i int) models.Marginal
}

// A Mixture is a weighted set of Gaussians. A state that it returns is valid
// until the next call.
type Mixture interface {
	// Weights returns the probability of each component.
	Weights() []float64
	// Component returns component k.
	Component(k int) *pixelwise.State
	// Pixel returns a state that agrees with component k in the scalars and at
	// pixel i.
	Pixel(k, i int) *pixelwise.State
}

// Single is a mixture of one Gaussian.
type Single struct{ At *pixelwise.State }

var certain = []float64{1}

// Weights returns the one weight.
func (Single) Weights() []float64 { return certain }

// Component returns the Gaussian.
func (s Single) Component(int) *pixelwise.State { return s.At }

// Pixel returns the Gaussian.
func (s Single) Pixel(int, int) *pixelwise.State { return s.At }

// exact gives the distribution that the responses have under a mixture, which is
// not Gaussian.
type exact struct {
	model          *pixelwise.Model
	mixture        Mixture
	mean, variance [][]float64
	fresh          bool
	cloud          cloud
}

// Exact returns the responses' distributions under a mixture. Their moments are
// in closed form. So are their CDFs if the likelihood is a Distributor; if not,
// those come from quasi-random points.
func Exact(model *pixelwise.Model, mixture Mixture) Responses {
	return &exact{model: model, mixture: mixture, cloud: cloud{model: model, mixture: mixture}}
}

func (e *exact) Reset() { e.fresh, e.cloud.fresh = false, false }

func (e *exact) Marginal(r, i int) models.Marginal {
	if !e.fresh {
		e.findMoments()
	}
	m := Marginal{Mu: e.mean[r][i], Sigma: math.Sqrt(max(0, e.variance[r][i]))}
	distributor, ok := e.model.Likelihood.(pixelwise.Distributor)
	if !ok {
		return sampled{m, &e.cloud, r, i}
	}
	m.Below = func(y float64) float64 {
		sum := 0.0
		for k, w := range e.mixture.Weights() {
			sum += w * distributor.ResponseCDF(e.mixture.Pixel(k, i), r, i, y)
		}
		return sum
	}
	return m
}

// findMoments pools the components' moments by Welford's weighted update, which
// does not cancel when the response is known precisely.
func (e *exact) findMoments() {
	like, n := e.model.Likelihood, e.model.Pixels()
	count := len(like.Responses())
	e.mean, e.variance, e.fresh = pixelwise.Planes(count, n), pixelwise.Planes(count, n), true
	weights := e.mixture.Weights()
	if len(weights) == 1 {
		like.Moments(e.mean, e.variance, e.mixture.Component(0))
		return
	}
	mean, variance := pixelwise.Planes(count, n), pixelwise.Planes(count, n)
	total := 0.0
	for k, w := range weights {
		like.Moments(mean, variance, e.mixture.Component(k))
		total += w
		for r := range mean {
			for i, x := range mean[r] {
				shift := x - e.mean[r][i]
				e.mean[r][i] += shift * w / total
				e.variance[r][i] += w * (variance[r][i] + shift*shift*(1-w/total))
			}
		}
	}
}
