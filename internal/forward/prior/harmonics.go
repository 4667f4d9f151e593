package prior

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// On a HEALPix grid a field is a sum of spherical harmonics. A spectrum ends at its lmax. A
// kernel has power at every degree, and the pixels see the highest as nearly white noise.

const (
	// kernelDegrees times nside is the last degree of a kernel that has its own harmonics. Against
	// the exact covariance, that left Matérn fields' posterior means within 0.01 sd, and sds within 0.2%.
	kernelDegrees = 5
	// denseSky is the most pixels on which a kernel has a dense root, which is exact.
	denseSky = 768
)

// checkSky fits the law to its domain. The sphere has no boundary, and nothing else has an lmax.
func (l *law) checkSky(pixels grid.Domain) error {
	sky, onSky := pixels.(grid.Healpix)
	l.periodic = l.periodic && !onSky
	switch lmax := l.spec.Lmax; {
	case lmax == nil:
	case l.kernel != nil:
		return models.KeyErrorf("lmax", "ends a spectrum, and a kernel has none")
	case !onSky:
		return models.KeyErrorf("lmax", "needs a HEALPix grid, and the pixels are %v; give nside", pixels)
	case *lmax < 0 || *lmax > kernelDegrees*sky.Nside:
		return models.KeyErrorf("lmax", "must lie between 0 and %d·nside = %d, not %d", kernelDegrees, kernelDegrees*sky.Nside, *lmax)
	}
	return nil
}

// lmax returns the last degree of the field's harmonics.
func (l law) lmax(sky grid.Healpix) int {
	switch {
	case l.kernel != nil:
		return kernelDegrees * sky.Nside
	case l.spec.Lmax != nil:
		return *l.spec.Lmax
	}
	return 3*sky.Nside - 1
}

// angularSpectrum returns C_ℓ for a field of unit variance, and the variance that is left as white noise.
func (l law) angularSpectrum(sky grid.Healpix) (spectrum []float64, white float64, err error) {
	if l.kernel == nil {
		spectrum, err = l.power.angular(l.lmax(sky))
		return spectrum, 0, models.Under("spectrum", err)
	}
	spectrum = healpix.Spectrum(func(angle float64) float64 {
		return l.kernel.At(grid.Lag{2: 2 * math.Sin(angle/2) * 180 / math.Pi})
	}, l.lmax(sky))
	// The white noise takes over from the last degree downward too, so that the rest ends without a step.
	last := max(spectrum[len(spectrum)-1], 0)
	for k, c := range spectrum {
		spectrum[k] = max(c-last, 0)
	}
	return spectrum, max(1-healpix.Correlation(spectrum, 1), 0), nil
}

// angular returns the power at each degree, scaled to unit variance.
func (p power) angular(lmax int) ([]float64, error) {
	spectrum := make([]float64, lmax+1)
	for l := range spectrum {
		spectrum[l] = p(float64(l))
		if !nonNegative(spectrum[l]) {
			return nil, fmt.Errorf("the power must be zero or a positive number, but is %g at k = %d", spectrum[l], l)
		}
	}
	highest := slices.Max(spectrum)
	if highest == 0 {
		return nil, fmt.Errorf("the power is zero at every degree up to lmax = %d", lmax)
	}
	dense.Scale(spectrum, 1/highest, spectrum)
	dense.Scale(spectrum, 1/healpix.Correlation(spectrum, 1), spectrum)
	return spectrum, nil
}

// skyEntries returns the correlations of a field with a spectrum.
func (l law) skyEntries(sky grid.Healpix) (entries, error) {
	spectrum, _, err := l.angularSpectrum(sky)
	return func(i, j int) float64 { return healpix.Correlation(spectrum, sky.Cosine(i, j)) }, err
}

// isHarmonic reports whether the root on the sky goes through the transform. A kernel must be the same in all directions.
func (l law) isHarmonic(sky grid.Healpix) bool {
	return l.kernel == nil || sky.Size() > denseSky && l.form != field.Dense && len(field.List(l.spec.Kernel.Length)) < 2
}

// harmonics is the factor of a HEALPix grid. Its z holds a number for each harmonic, and for a
// kernel also one for each pixel.
type harmonics struct {
	transform  *healpix.Transform
	amplitudes []float64
	white      float64
}

// useHarmonics gives the root that factor.
func (r *SquareRoot) useHarmonics(sky grid.Healpix) error {
	lmax := r.law.lmax(sky)
	dim := (lmax + 1) * (lmax + 1)
	if r.law.kernel != nil {
		dim += sky.Size()
	}
	if err := memory.Require(8*torusArrays*float64(max(dim, sky.Size())), fmt.Sprint("a field on ", sky), "use a lower nside"); err != nil {
		return err
	}
	transform := healpix.New(sky.Nside, lmax)
	if r.law.spec.HasFreeSpectrum() {
		degrees := floats.Span(make([]float64, lmax+2), 0, float64(lmax+1))
		return r.useFree(transform.ByDegree(degrees), 1/(4*math.Pi), func(amplitudes []float64) factor {
			return &harmonics{transform: transform, amplitudes: amplitudes}
		})
	}
	r.dim = func() int { return dim }
	r.build = func(l law, _ factor) (factor, error) {
		spectrum, white, err := l.angularSpectrum(sky)
		if err != nil {
			return nil, err
		}
		floor := 0.0
		if r.law.shapeVaries() && l.kernel != nil {
			floor, white = modeJitter*slices.Max(spectrum), white+pixelJitter
		}
		for k, c := range spectrum {
			spectrum[k] = math.Sqrt(c + floor)
		}
		return &harmonics{transform, transform.ByDegree(spectrum), math.Sqrt(white)}, nil
	}
	f, err := r.build(r.law, nil)
	r.fixed = func() factor { return f }
	return err
}

func (h *harmonics) apply(dst, z, _ []float64) {
	modes := len(h.amplitudes)
	h.transform.SynthesiseScaled(dst, z[:modes], h.amplitudes)
	if len(z) > modes {
		dense.Axpy(dst, h.white, z[modes:])
	}
}

func (h *harmonics) adjoint(dst, g []float64) {
	modes := len(h.amplitudes)
	h.transform.Adjoint(dst[:modes], g)
	dense.Mul(dst[:modes], dst[:modes], h.amplitudes)
	if len(dst) > modes {
		dense.Scale(dst[modes:], h.white, g)
	}
}
