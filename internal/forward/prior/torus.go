package prior

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// An even grid is a corner of a periodic one, its torus, on which the FFT
// diagonalises the covariance. An open grid is padded for that.

const (
	// embeddingError bounds each of the two errors in a correlation that padding
	// leaves: what wraps around, and the negative power that is dropped.
	embeddingError = 1e-5
	// torusArrays is about how many arrays of a torus's size a fit holds.
	torusArrays = 50
)

// correlation returns that of the field for a lag on an even grid, within two of its sides.
func (l law) correlation(sites grid.Lattice) (func(z, y, x int) float64, error) {
	if l.power == nil && !l.periodic {
		return func(z, y, x int) float64 { return l.kernel.At(sites.Move(z, y, x)) }, nil
	}
	sites = l.measure(sites)
	shape, stretch := sites.Shape(), 1
	if !l.periodic {
		shape, stretch = stretched(shape, embedding), embedding
	}
	if err := memory.Require(8*float64(shape.Size()), fmt.Sprint("the spectrum of ", sites), "use fewer pixels"); err != nil {
		return nil, err
	}
	var lags []float64
	if l.power == nil {
		if err := checkWrap(l.kernel, sites); err != nil {
			return nil, err
		}
		lags = wrapped(l.kernel, sites)
	} else {
		eigen, err := l.power.eigenvalues(sites, stretch)
		if err != nil {
			return nil, models.Under("spectrum", err)
		}
		lags = eigen.values
		dense.Scale(lags, 1/slices.Max(lags), lags)
		fft.New(shape).Hartley(lags, lags)
	}
	return func(z, y, x int) float64 { return lags[(z%shape[0]*shape[1]+y%shape[1])*shape[2]+x%shape[2]] / lags[0] }, nil
}

// entries returns the correlations of distinct sites, which are even if the law needs that.
func (l law) entries(domain grid.Domain) (entries, error) {
	if sky, ok := domain.(grid.Healpix); ok && l.kernel == nil {
		return l.skyEntries(sky)
	}
	sites, even := domain.(grid.Lattice)
	if !even {
		return func(i, j int) float64 { return l.kernel.At(domain.Lag(i, j)) }, nil
	}
	at, err := l.correlation(sites)
	if err != nil {
		return nil, err
	}
	lags := make([]float64, sites.Size())
	for i := range lags {
		lags[i] = at(sites.Apart(i, 0))
	}
	if sites.Size() == sites.Cols {
		return func(i, j int) float64 { return lags[max(i-j, j-i)] }, nil
	}
	return func(i, j int) float64 {
		z, y, x := sites.Apart(i, j)
		return lags[(z*sites.Rows+y)*sites.Cols+x]
	}, nil
}

// modes returns the power of each mode of the torus, for a field of unit variance.
func (l law) modes(sites grid.Lattice, torus *fft.Plan) ([]float64, error) {
	if frame := l.measure(sites); l.power != nil && (l.periodic || torus.Shape == stretched(frame.Shape(), embedding)) {
		eigen, err := l.power.eigenvalues(frame, slices.Max(torus.Shape[:])/max(frame.Layers, frame.Rows, frame.Cols))
		if err != nil {
			return nil, models.Under("spectrum", err)
		}
		return eigen.withMean(1).values, nil
	}
	at, err := l.correlation(sites)
	if err != nil {
		return nil, err
	}
	power, _ := l.powerOf(at, sites, torus)
	return power, nil
}

// powerOf returns the spectrum of a correlation that ends halfway round the torus, or is
// cut off smoothly, and the variance of the negative part, which it drops.
func (l law) powerOf(correlation func(z, y, x int) float64, sites grid.Lattice, torus *fft.Plan) (power []float64, dropped float64) {
	if smooth := cutOff(l.kernel, sites, torus.Shape); smooth != nil {
		correlation = smooth
	}
	power = torus.Even(correlation)
	torus.Hartley(power, power)
	for k, p := range power {
		power[k], dropped = max(p, 0), dropped+max(-p, 0)
	}
	total := dense.Sum(power)
	dense.Scale(power, float64(len(power))/total, power)
	return power, dropped / total
}

// torus returns the smallest one found that holds the field, if that has at most so many pixels.
func (l law) torus(sites grid.Lattice, most float64) (*fft.Plan, error) {
	shape := sites.Shape()
	room := func(torus fft.Shape) error {
		size := float64(torus[0]) * float64(torus[1]) * float64(torus[2])
		if size > most {
			return fmt.Errorf("its correlations reach too far beyond %v to pad it; shorten them, or use boundary = %q", sites, field.Periodic)
		}
		return memory.Require(8*torusArrays*size, fmt.Sprint("a field on ", sites), "use fewer pixels")
	}
	if err := room(shape); err != nil {
		return nil, err
	}
	if l.periodic {
		return fft.New(shape), nil
	}
	whole := stretched(l.measure(sites).Shape(), embedding)
	if l.power != nil && (shape[0] > whole[0] || shape[1] > whole[1] || shape[2] > whole[2]) {
		return nil, fmt.Errorf("a spectrum describes the field up to %d times the frame, and a convolution sees %v; trim its kernel, or give the field a kernel", embedding, sites)
	}
	if l.power != nil && l.shapeVaries() {
		if err := room(whole); err != nil {
			return nil, err
		}
		return fft.New(whole), nil
	}
	at, err := l.correlation(sites)
	if err != nil {
		return nil, err
	}
	var pad [3]int
	for axis, n := range shape {
		var lag [3]int
		for lag[axis] = n - 1; lag[axis] > 0 && math.Abs(at(lag[0], lag[1], lag[2])) < embeddingError; {
			lag[axis]--
		}
		pad[axis] = lag[axis]
	}
	for {
		padded := shape.Padded(pad)
		exact := l.power != nil && (padded[0] > whole[0] || padded[1] > whole[1] || padded[2] > whole[2])
		if exact {
			padded = whole
		}
		if err := room(padded); err != nil {
			return nil, err
		}
		torus := fft.New(padded)
		if _, dropped := l.powerOf(at, sites, torus); exact || dropped < embeddingError {
			return torus, nil
		}
		for axis, n := range shape {
			if n > 1 {
				pad[axis] = padded[axis] - n + max(1, padded[axis]/8)
			}
		}
	}
}
