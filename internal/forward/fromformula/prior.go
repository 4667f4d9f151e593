package fromformula

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// priorMean returns the mean of the prior as a point.
func (l *likelihood) priorMean() *pixelwise.State {
	at := &pixelwise.State{Local: pixelwise.Planes(len(l.Fields), l.pixels)}
	for _, s := range l.Scalars {
		at.Global = append(at.Global, s.Mean)
	}
	return at
}

// priorState returns the prior as a Gaussian with all directions, only to be read.
func (l *likelihood) priorState() *pixelwise.State {
	scalars, fields := len(l.Scalars), len(l.Fields)
	// All planes of zeros share their memory.
	zero := make([]float64, l.pixels)
	at := &pixelwise.State{
		Global: make([]float64, (1+scalars)*scalars),
		Local:  slices.Repeat([][]float64{zero}, (1+scalars)*fields),
		Gamma:  slices.Repeat([][]float64{zero}, pixelwise.Pair(fields, 0)),
	}
	for j, s := range l.Scalars {
		at.Global[j], at.Global[(1+j)*scalars+j] = s.Mean, s.SD
	}
	for f := range fields {
		at.Gamma[pixelwise.Pair(f, f)] = slices.Repeat([]float64{l.Prior.Variance(f)}, l.pixels)
	}
	return at
}
