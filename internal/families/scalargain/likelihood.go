package scalargain

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A likelihood is Gaussian noise around g·exp(a).
type likelihood struct {
	// weight is 1/σ² and constant is ½ ln 2πσ², for each pixel.
	weight, constant []float64
}

func newLikelihood(sigma []float64) *likelihood {
	l := &likelihood{make([]float64, len(sigma)), make([]float64, len(sigma))}
	for i, s := range sigma {
		l.weight[i] = 1 / (s * s)
		l.constant[i] = math.Log(s) + 0.5*math.Log(2*math.Pi)
	}
	return l
}

func (l *likelihood) NewKernel(form pixelwise.Form) pixelwise.Kernel {
	return &kernel{likelihood: l, form: form, data: make([]float64, len(l.weight))}
}

func (l *likelihood) Responses() []string { return []string{"response"} }

func (l *likelihood) Respond(dst [][]float64, theta []float64, fields [][]float64) {
	dense.Exp(dst[0], fields[0])
	dense.Scale(dst[0], theta[0], dst[0])
}

func (l *likelihood) Moments(mean, variance [][]float64, at *pixelwise.State) {
	for i := range l.weight {
		p := pixelOf(at, i)
		v := p.gamma + p.u*p.u
		e := math.Exp(p.m + v/2)
		mean[0][i] = (p.g + p.s*p.u) * e
		variance[0][i] = e * e * spread(p.g, p.s, p.u, math.Expm1(v))
	}
}

// spread returns the variance of the response in units of ⟨exp a⟩², given
// x = exp(var a) − 1. Written as a difference of moments it would cancel.
func spread(g, s, u, x float64) float64 {
	c := s * u
	return x*(g+2*c)*(g+2*c) + (1+x)*s*s + c*(2*g+3*c)
}

func (l *likelihood) Observe(rng *rand.Rand, theta []float64, fields [][]float64) []float64 {
	data := make([]float64, len(l.weight))
	l.Respond([][]float64{data}, theta, fields)
	for i, w := range l.weight {
		data[i] += rng.NormFloat64() / math.Sqrt(w)
	}
	return data
}

func (l *likelihood) DataVariance(dst []float64, _ []float64, _ [][]float64) {
	for i, w := range l.weight {
		dst[i] = 1 / w
	}
}
