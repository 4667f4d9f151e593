package matrixfree

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// Sample draws z from the Gaussian, by a solve each. It stops at one that does not converge.
func (f *fitter) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	f.sample(n, func() ([]float64, error) { return f.draw(context.Background(), f.p, rng) }, visit)
}

// A Rescaler is a posterior that can also draw as though the prior of z and the noise had other variances.
type Rescaler interface {
	// SampleRescaled calls rescale before each draw. That fills in the prior's sd of each entry of z, and
	// returns the factor on the variance of the noise. The draws are exact for a linear model.
	SampleRescaled(rng *rand.Rand, n int, rescale func(sds []float64) (noise float64), visit func(values []float64))
}

// SampleRescaled implements [Rescaler]. With the factor ν, and Q = ν/sds², a draw lies at
// (Q + BᵀB)⁻¹(√ν(√Q η₁ + Bᵀη₂) + (I − Q)m) from the mean m.
func (f *fitter) SampleRescaled(rng *rand.Rand, n int, rescale func(sds []float64) float64, visit func(values []float64)) {
	sds := make([]float64, len(f.z))
	f.precision = make([]float64, len(f.z))
	defer func() { f.precision = nil }()
	f.sample(n, func() ([]float64, error) {
		noise, b := rescale(sds), f.cg.R
		f.target.Pull(b, dense.Normal(f.rows, rng))
		dense.Scale(b, math.Sqrt(noise), b)
		for k, normal := range dense.Normal(f.cg.X, rng) {
			ofPrior := noise / sds[k]
			f.precision[k] = ofPrior / sds[k]
			b[k] += ofPrior*normal + (1-f.precision[k])*(f.z[k]+f.shift[k])
		}
		return f.solve(context.Background(), f.p, b, noise*drawError*drawError*float64(len(b)))
	}, visit)
}

// sample takes from draw the way from the mean to each draw.
func (f *fitter) sample(n int, draw func() ([]float64, error), visit func(values []float64)) {
	drawn := make([]float64, len(f.centre))
	for range n {
		f.Energy(f.z)
		z, err := draw()
		if err != nil {
			return
		}
		dense.Add(z, z, f.z)
		dense.Add(z, z, f.shift)
		f.displace(nil)
		values(drawn, f.model, f.target, z)
		f.displace(f.offset)
		f.rankSources(drawn)
		visit(drawn)
	}
}
