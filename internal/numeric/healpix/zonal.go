package healpix

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// Correlation returns Σ (2ℓ + 1)/4π · C_ℓ P_ℓ(x): the covariance that a spectrum gives two places
// whose angle has the cosine x.
func Correlation(spectrum []float64, x float64) (sum float64) {
	eachLegendre(len(spectrum)-1, x, func(l int, p float64) { sum += float64(2*l+1) * spectrum[l] * p })
	return sum / (4 * math.Pi)
}

// Spectrum returns C_ℓ up to lmax for a covariance that is a smooth function of the angle, in radians.
func Spectrum(covariance func(angle float64) float64, lmax int) []float64 {
	// The nodes crowd toward 0, so they also resolve a peak far narrower than a wave.
	nodes := 2*lmax + 64
	angles, weights, spectrum := make([]float64, nodes), make([]float64, nodes), make([]float64, lmax+1)
	quad.Legendre{}.FixedLocations(angles, weights, 0, math.Pi)
	for k, angle := range angles {
		sin, cos := math.Sincos(angle)
		weight := 2 * math.Pi * weights[k] * sin * covariance(angle)
		eachLegendre(lmax, cos, func(l int, p float64) { spectrum[l] += weight * p })
	}
	return spectrum
}

func eachLegendre(lmax int, x float64, visit func(l int, p float64)) {
	p, before := 1.0, 0.0
	for l := range lmax + 1 {
		visit(l, p)
		share := float64(l) / float64(l+1)
		p, before = x*p+share*(x*p-before), p
	}
}

// Weights returns those of a quadrature on the pixels. They are their areas, changed as little as
// makes the integrals of the harmonics right to about 1e-4. The degree must be below 3·nside.
func (t *Transform) Weights() []float64 {
	const rounds = 6
	weights, change, defects := make([]float64, Pixels(t.Nside)), make([]float64, Pixels(t.Nside)), make([]float64, t.Modes())
	for range rounds {
		t.Adjoint(defects, weights)
		defects[0] -= math.Sqrt(4 * math.Pi)
		t.Synthesise(change, defects)
		dense.Axpy(weights, -4*math.Pi/float64(len(weights)), change)
	}
	return weights
}
