// Package field describes Gaussian random fields: a grid or a set of positions,
// and a prior covariance from a power spectrum or a kernel.
package field

import (
	"cmp"
	"fmt"
)

// A Spec is the prior of a field of mean zero. Every key is optional: the
// default is 128 periodic pixels of unit variance with knee 4 and slope 4.
type Spec struct {
	// Pixels is the length of a 1-D grid.
	Pixels *int `toml:"pixels,omitempty" json:"pixels,omitempty"`
	// Shape is the rows and columns of a 2-D grid, or the layers, rows and columns
	// of a 3-D one.
	Shape []int `toml:"shape,omitempty" json:"shape,omitempty"`
	// Spacing is the distance between neighbours, for each axis or for all. It
	// is 1 unless given.
	Spacing []float64 `toml:"spacing,omitempty" json:"spacing,omitempty"`
	// Positions places the pixels on an open line, in any order and with repeats.
	Positions []float64 `toml:"positions,omitempty" json:"positions,omitempty"`
	// Places puts each pixel at an [x, y] of an open plane, with repeats or without.
	Places [][]float64 `toml:"places,omitempty" json:"places,omitempty"`
	// Boundary is periodic for a spectrum and open for a kernel unless given.
	Boundary Boundary `toml:"boundary,omitempty" json:"boundary,omitempty"`
	// SD is the standard deviation of every pixel.
	SD Param `toml:"sd,omitempty" json:"sd,omitempty"`
	// Spectrum or Kernel, not both, gives the correlations.
	Spectrum *Spectrum `toml:"spectrum,omitempty" json:"spectrum,omitempty"`
	Kernel   *Kernel   `toml:"kernel,omitempty" json:"kernel,omitempty"`
	// Form forces a way to compute with the covariance.
	Form Form `toml:"form,omitempty" json:"form,omitempty"`
}

// The values of keys that are left out.
const (
	DefaultPixels = 128
	DefaultSD     = 1.0
	DefaultKnee   = 4.0
	DefaultSlope  = 4.0
)

// Wraps reports whether the boundary is periodic, as given or by default.
func (s Spec) Wraps() bool { return s.Boundary == Periodic || s.Boundary == "" && s.Kernel == nil }

// Describe says in a line what the prior is.
func (s Spec) Describe() string {
	value := func(p Param, byDefault float64) string {
		return cmp.Or(Scalar(p), fmt.Sprintf("%.4g", Number(p, byDefault)))
	}
	var shape string
	switch k, p := s.Kernel, cmp.Or(s.Spectrum, &Spectrum{}); {
	case k != nil && k.Kind == Matern && k.Nu != 0:
		shape = fmt.Sprintf("Matérn kernel with ν = %g and length %s", k.Nu, value(k.Length, 0))
	case k != nil:
		shape = fmt.Sprintf("%s kernel of length %s", k.Kind, value(k.Length, 0))
	case p.Formula != "":
		shape = "power spectrum " + p.Formula
	case p.Table != nil:
		shape = "tabulated power spectrum"
	default:
		shape = fmt.Sprintf("power spectrum with knee %s and slope %s", value(p.Knee, DefaultKnee), value(p.Slope, DefaultSlope))
	}
	boundary := Open
	if s.Wraps() {
		boundary = Periodic
	}
	return fmt.Sprintf("amplitude %s, %s, %s boundary", value(s.SD, DefaultSD), shape, boundary)
}

// A Boundary says whether a grid wraps around.
type Boundary string

// The boundaries of a grid.
const (
	Periodic Boundary = "periodic"
	Open     Boundary = "open"
)

// A Spectrum gives the power at frequency k, counted in cycles over the grid's
// longer side: (1 + (k/knee)²)^(−slope/2), or a formula or a table instead.
// Only its shape matters, since the field is scaled to its SD.
type Spectrum struct {
	Knee  Param `toml:"knee,omitempty" json:"knee,omitempty"`
	Slope Param `toml:"slope,omitempty" json:"slope,omitempty"`
	// Formula is an expression in k.
	Formula string `toml:"formula,omitempty" json:"formula,omitempty"`
	// Table holds [k, power] rows with rising k. Power is interpolated
	// linearly between them and constant beyond them.
	Table [][]float64 `toml:"table,omitempty" json:"table,omitempty"`
}

// A Kernel gives the correlation as a function of distance.
type Kernel struct {
	Kind KernelKind `toml:"kind" json:"kind"`
	// Nu is the smoothness of a Matérn kernel: 0.5, 1.5 or 2.5.
	Nu float64 `toml:"nu,omitempty" json:"nu,omitempty"`
	// Length is the correlation length, in the units of the positions.
	Length Param `toml:"length" json:"length"`
}

// A KernelKind names a family of kernels.
type KernelKind string

// The families of kernels.
const (
	Matern             KernelKind = "matern"
	SquaredExponential KernelKind = "squared-exponential"
)

// A Form is a way to compute with a covariance. The results agree; the costs differ.
type Form string

// The forms of a covariance. Unless one is given, the state-space form is used
// wherever it applies.
const (
	// Dense costs n³ time and n² memory, and suits every prior.
	Dense Form = "dense"
	// StateSpace costs linear time and memory, and suits a model whose only
	// field has a Matérn kernel on an open line.
	StateSpace Form = "state-space"
)

// A Holder is a model spec with fields, whose priors can be learnt from data.
type Holder interface {
	// FieldSpecs returns the spec of each field, by name, to be changed in place.
	FieldSpecs() map[string]*Spec
}
