package spectral

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// widestBand is in ln k. A change of the spectrum is then about the same all over a band, and a byte counts them.
const widestBand = 0.125

// bands gathers the modes of a spectrum by their wavenumber.
type bands struct {
	*prior.FreeSpectrum
	// of holds the band of each mode.
	of []uint8
	// modes counts those of each band, and centres holds their mean place among the knots.
	modes, centres []float64
}

func newBands(spectrum *prior.FreeSpectrum) *bands {
	perKnot := math.Ceil(spectrum.Line[1] / widestBand)
	count := int(perKnot)*(len(spectrum.Knots)-1) + 1
	b := &bands{FreeSpectrum: spectrum, of: make([]uint8, len(spectrum.Places)), modes: make([]float64, count), centres: make([]float64, count)}
	for m, place := range spectrum.Places {
		band := int(math.Ceil(place * perKnot))
		b.of[m] = uint8(band)
		b.modes[band]++
		b.centres[band] += place
	}
	for band, modes := range b.modes {
		b.centres[band] /= max(modes, 1)
	}
	return b
}

// interpolate returns the values at the centres, given those at the knots.
func (b *bands) interpolate(atKnots []float64) []float64 {
	values := make([]float64, len(b.centres))
	for band, centre := range b.centres {
		i, t := b.Between(centre)
		values[band] = atKnots[i] + t*(atKnots[i+1]-atKnots[i])
	}
	return values
}

// logVariance returns ln of a pixel's variance, given ln P in each band.
func (b *bands) logVariance(logPower []float64) float64 {
	sum := 0.0
	for band, modes := range b.modes {
		sum += modes * math.Exp(logPower[band])
	}
	return math.Log(b.Share * sum)
}

// wavenumber returns that of a band's centre.
func (b *bands) wavenumber(band int) float64 { return math.Exp(b.centres[band] * b.Line[1]) }

// rescale changes modes that are whitened at one level into those of the same field at another.
func (b *bands) rescale(modes []float64, from, to level) {
	change, factors := make([]float64, len(from.knots)), make([]float64, len(b.of))
	dense.Sub(change, from.knots, to.knots)
	dense.Scale(change, 0.5, change)
	b.Apply(factors, change)
	dense.Exp(factors, factors)
	dense.Mul(modes[:len(factors)], modes[:len(factors)], factors)
}

// unseen returns the variance that data of this likelihood leave to a pixel of the field, at a level.
func (b *bands) unseen(w *whittle, at level) (sum float64) {
	// Padding and masks leave a band up to so many modes for each that counts. Few data miss any further ones.
	const mostHidden = 8
	w.each(at, func(k int, g group, field, noise float64) {
		if k < len(b.modes) {
			seen := min(b.modes[k], mostHidden*g.count)
			sum += math.Exp(at.bands[k]) * (b.modes[k] - seen*g.field*field/(g.field*field+g.noise*noise))
		}
	})
	return b.Share * sum
}
