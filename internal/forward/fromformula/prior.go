package fromformula

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// priorMean returns the mean of the prior as a point.
func (l *averaged) priorMean() *pixelwise.State {
	at := &pixelwise.State{Local: pixelwise.Planes(len(l.Fields), l.Pixels)}
	for _, s := range l.Scalars {
		at.Global = append(at.Global, s.Mean)
	}
	for f, plane := range at.Local {
		floats.AddConst(l.Fields[f].Mean, plane)
	}
	return at
}

// priorState returns the prior as a Gaussian with all directions, only to be read.
func (l *averaged) priorState() *pixelwise.State {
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

// overflows reports whether the response has no finite variance under the prior.
func (l *averaged) overflows() bool {
	mean, variance := pixelwise.Planes(len(l.responses), l.Pixels), pixelwise.Planes(len(l.responses), l.Pixels)
	l.Moments(mean, variance, l.priorState())
	return slices.ContainsFunc(variance[:l.own], func(plane []float64) bool { return !float.Finite(floats.Max(plane)) || floats.HasNaN(plane) })
}
