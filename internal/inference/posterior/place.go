package posterior

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// A Kind is what a quantity is to its model.
type Kind int

// The kinds of quantity.
const (
	Unknown Kind = iota
	Scalar
	Field
	Response
)

// A Place is the kind of a quantity and its index among those of that kind.
type Place struct {
	Kind  Kind
	Index int
}

// Find returns the place of the named quantity.
func Find(m *pixelwise.Model, name string) Place {
	if j := slices.IndexFunc(m.Scalars, func(s pixelwise.Scalar) bool { return s.Name == name }); j >= 0 {
		return Place{Scalar, j}
	}
	if f := slices.Index(m.Fields, name); f >= 0 {
		return Place{Field, f}
	}
	for r, q := range m.Layout()[len(m.Scalars)+len(m.Fields):][:len(m.Likelihood.Responses())] {
		if q.Name == name {
			return Place{Response, r}
		}
	}
	return Place{}
}

// Moments returns the mean and variance of a scalar, or of a field at pixel i.
func (p Place) Moments(m *pixelwise.Model, at *pixelwise.State, i int) (mean, variance float64) {
	if p.Kind == Scalar {
		for k := p.Index + len(m.Scalars); k < len(at.Global); k += len(m.Scalars) {
			variance += at.Global[k] * at.Global[k]
		}
		return at.Global[p.Index], variance
	}
	variance = at.Gamma[pixelwise.Pair(p.Index, p.Index)][i]
	for l := p.Index + len(m.Fields); l < len(at.Local); l += len(m.Fields) {
		variance += at.Local[l][i] * at.Local[l][i]
	}
	return at.Local[p.Index][i], variance
}
