package fromformula

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// priorMean returns the mean of the prior as a point.
func (l *compiled) priorMean() *pixelwise.State {
	at := &pixelwise.State{Local: pixelwise.Planes(len(l.Fields), l.Pixels)}
	for _, s := range l.Scalars {
		at.Global = append(at.Global, s.Mean)
	}
	l.place(at, make([]float64, len(l.unknowns)))
	return at
}

// priorState returns the prior as a Gaussian with all directions, only to be read.
func (l *compiled) priorState() *pixelwise.State {
	scalars, fields := len(l.Scalars), len(l.Fields)
	// All planes of zeros share their memory.
	zero := make([]float64, l.Pixels)
	at := &pixelwise.State{
		Global: make([]float64, (1+scalars)*scalars),
		Local:  slices.Repeat([][]float64{zero}, (1+scalars)*fields),
		Gamma:  slices.Repeat([][]float64{zero}, pixelwise.Pair(fields, 0)),
	}
	for j, s := range l.Scalars {
		at.Global[j], at.Global[(1+j)*scalars+j] = s.Mean, s.SD
	}
	copy(at.Local, l.priorMean().Local)
	for f := range fields {
		at.Gamma[pixelwise.Pair(f, f)] = slices.Repeat([]float64{l.Fields[f].SD * l.Fields[f].SD}, l.Pixels)
	}
	return at
}
