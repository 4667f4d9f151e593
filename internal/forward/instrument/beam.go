package instrument

import (
	"errors"
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
	"github.com/iftcheck/iftcheck/models"
)

// A beam is a Gaussian convolution on a HEALPix grid. It multiplies the harmonics of a map, which
// it finds by quadrature, by b_ℓ = exp(−ℓ(ℓ + 1)σ²/2). What lies beyond the last degree gets the
// factor of that, so a beam far narrower than a pixel changes nothing.
type beam struct {
	transform *healpix.Transform
	weights   []float64
	// excess is b_ℓ less the last, for each harmonic.
	excess []float64
	last   float64
}

func newBeam(s Spec, sky grid.Healpix) (models.Linear, error) {
	// Beyond ℓσ = reach, b_ℓ is below 1e-8.
	const reach = 6.1
	if s.Gaussian == nil || s.File != "" {
		return nil, errors.New("a convolution on a HEALPix grid needs gaussian, a standard deviation in degrees, and takes no file")
	}
	if err := grid.CheckScale("gaussian", *s.Gaussian); err != nil {
		return nil, err
	}
	sigma, most := *s.Gaussian*math.Pi/180, 3*sky.Nside-1
	lmax := int(min(float64(most), reach/sigma+1))
	window := make([]float64, lmax+1)
	for l := range window {
		window[l] = math.Exp(-float64(l*(l+1)) * sigma * sigma / 2)
	}
	b := &beam{transform: healpix.New(sky.Nside, lmax), weights: healpix.New(sky.Nside, most).Weights(), last: window[lmax]}
	dense.Affine(window, 1, window, -b.last)
	b.excess = b.transform.ByDegree(window)
	return b, nil
}

// Dims implements [models.Linear].
func (b *beam) Dims() (data, pixels int) { return len(b.weights), len(b.weights) }

// Apply implements [models.Linear].
func (b *beam) Apply(dst, x []float64) {
	dense.Mul(dst, x, b.weights)
	b.transform.Filter(dst, dst, b.excess)
	dense.Axpy(dst, b.last, x)
}

// Adjoint implements [models.Linear].
func (b *beam) Adjoint(dst, y []float64) {
	b.transform.Filter(dst, y, b.excess)
	dense.Mul(dst, dst, b.weights)
	dense.Axpy(dst, b.last, y)
}
