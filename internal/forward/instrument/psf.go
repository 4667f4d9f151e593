package instrument

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// onPixels brings a PSF in FITS to the pixels of the data, with its centre at half of each
// side. CRPIXn may put the centre elsewhere, and WebbPSF's keywords may say that
// several samples make a pixel.
func onPixels(a arrayfile.Array) (arrayfile.Array, error) {
	h := a.Header
	factor := h.Number("DET_SAMP", h.Number("OVERSAMP", 1))
	if !(factor >= 1) {
		return a, errors.New("its OVERSAMP and DET_SAMP must be at least 1")
	}
	if h == nil {
		return a, nil
	}
	for n := 1; n <= len(a.Shape); n++ {
		axis := len(a.Shape) - n
		side, samples := a.Shape[axis], factor
		if n > 2 {
			samples = 1
		}
		middle := float64(side / 2)
		if samples > 1 {
			middle = float64(side-1) / 2
		}
		key := fmt.Sprint("CRPIX", n)
		centre := h.Number(key, 0) - 1
		// A PSF that was cut from an image keeps that image's reference pixel.
		if side == 1 || !(centre >= 0 && centre <= float64(side-1)) {
			centre = middle
		}
		if samples == 1 && centre != math.Round(centre) {
			return a, fmt.Errorf("its %s puts the centre between two pixels; sample the PSF with a pixel on its centre, or remove %[1]s to take pixel %d", key, side/2+1)
		}
		peak := float64(floats.MaxIdx(a.Values) / strideOf(a.Shape, axis) % side)
		if math.Abs(peak-centre) > math.Abs(peak-middle)+samples {
			return a, fmt.Errorf("its %s puts the centre at pixel %g, but it peaks at %g; correct or remove %[1]s", key, centre+1, peak+1)
		}
		if centre != middle || samples > 1 {
			a = rebin(a, axis, centre, samples)
		}
	}
	return a, nil
}

func strideOf(shape []int, axis int) int {
	stride := 1
	for _, side := range shape[axis+1:] {
		stride *= side
	}
	return stride
}

// rebin shares each sample along an axis between the pixels that it overlaps. They are
// some samples wide, odd in number, and the middle one lies at the index centre.
func rebin(a arrayfile.Array, axis int, centre, samples float64) arrayfile.Array {
	side, stride := a.Shape[axis], strideOf(a.Shape, axis)
	reach := math.Ceil((max(centre, float64(side-1)-centre)+0.5)/samples - 0.5)
	pixels := 2*int(reach) + 1
	binned := arrayfile.Array{Shape: slices.Clone(a.Shape), Values: make([]float64, len(a.Values)/side*pixels)}
	binned.Shape[axis] = pixels
	for i, v := range a.Values {
		// The sample starts this many samples after the first pixel does.
		from := max(0, float64(i/stride%side)-0.5-centre+(reach+0.5)*samples)
		pixel := min(int(from/samples), pixels-1)
		share := min(1, float64(pixel+1)*samples-from)
		to := (i/stride/side*pixels+pixel)*stride + i%stride
		binned.Values[to] += share * v
		if pixel+1 < pixels {
			binned.Values[to+stride] += (1 - share) * v
		}
	}
	return binned
}
