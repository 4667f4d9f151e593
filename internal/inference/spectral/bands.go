package spectral

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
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
