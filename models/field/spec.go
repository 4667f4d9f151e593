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
	// Places puts each pixel at an [x, y] of an open plane or an [x, y, z] in space, with repeats or without.
	Places [][]float64 `toml:"places,omitempty" json:"places,omitempty"`
	// Domain says what the places lie on. Unless it is given that is a plane, or the
	// sphere in a fit to a file of longitudes and latitudes.
	Domain Domain `toml:"domain,omitempty" json:"domain,omitempty"`
	// Nside makes the pixels those of a HEALPix grid on the sphere, in RING order. A spectrum then
	// gives C_ℓ at k = ℓ, up to Lmax, which is 3·Nside − 1 unless given.
	Nside *int `toml:"nside,omitempty" json:"nside,omitempty"`
	Lmax  *int `toml:"lmax,omitempty" json:"lmax,omitempty"`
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
	// DefaultHarmonicSlope is the slope of a cycle.
	DefaultHarmonicSlope = 2.0
	// These are the defaults of a free spectrum.
	DefaultFreeSlope   = -3.0
	DefaultFlexibility = 0.5
	DefaultKnots       = 10
)

// Wraps reports whether the boundary is periodic, as given or by default.
func (s Spec) Wraps() bool { return s.Boundary == Periodic || s.Boundary == "" && s.Kernel == nil }

// Describe says in a line what the prior is.
func (s Spec) Describe() string {
	var shape string
	switch k, p := s.Kernel, cmp.Or(s.Spectrum, &Spectrum{}); {
	case k != nil:
		shape = k.describe()
	case p.Kind == Free:
		shape = fmt.Sprintf("free power spectrum with %d knots, slope %s and flexibility %s",
			p.KnotCount(), describe(p.Slope, DefaultFreeSlope), describe(p.Flexibility, DefaultFlexibility))
	case p.Formula != "":
		shape = "power spectrum " + p.Formula
	case p.Table != nil:
		shape = "tabulated power spectrum"
	default:
		shape = fmt.Sprintf("power spectrum with knee %s and slope %s", describe(p.Knee, DefaultKnee), describe(p.Slope, DefaultSlope))
	}
	boundary := Open
	if s.Wraps() {
		boundary = Periodic
	}
	if s.Domain == Sphere || s.Nside != nil {
		return fmt.Sprintf("amplitude %s, %s, on the sphere", describe(s.SD, DefaultSD), shape)
	}
	return fmt.Sprintf("amplitude %s, %s, %s boundary", describe(s.SD, DefaultSD), shape, boundary)
}

// A Domain is what the places of a field lie on.
type Domain string

// The domains. On the sphere x and y are longitude and latitude in degrees, and the distance
// between two places is their chord times 180/π.
const (
	Plane  Domain = "plane"
	Sphere Domain = "sphere"
)

// A Boundary says whether a grid wraps around.
type Boundary string

// The boundaries of a grid.
const (
	Periodic Boundary = "periodic"
	Open     Boundary = "open"
)

// A Spectrum gives the power at frequency k, counted in cycles over the grid's
// longer side: (1 + (k/knee)²)^(−slope/2), or a formula, a table or a free shape instead.
// Only its shape matters, since the field is scaled to its SD.
type Spectrum struct {
	// Kind is left out unless the shape is free.
	Kind  SpectrumKind `toml:"kind,omitempty" json:"kind,omitempty"`
	Knee  Param        `toml:"knee,omitempty" json:"knee,omitempty"`
	Slope Param        `toml:"slope,omitempty" json:"slope,omitempty"`
	// Formula is an expression in k.
	Formula string `toml:"formula,omitempty" json:"formula,omitempty"`
	// Table holds [k, power] rows with rising k. Power is interpolated
	// linearly between them and constant beyond them.
	Table [][]float64 `toml:"table,omitempty" json:"table,omitempty"`
	// In a free spectrum, ln P is linear between Knots that are even in ln k. Its slope
	// starts about Slope, and walks by Flexibility per √(ln k).
	Flexibility Param `toml:"flexibility,omitempty" json:"flexibility,omitempty"`
	Knots       *int  `toml:"knots,omitempty" json:"knots,omitempty"`
	// Steps lists the standard normal steps of that walk. The model fills it in.
	Steps Param `toml:"-" json:"-"`
}

// A SpectrumKind names a family of spectra.
type SpectrumKind string

// Free is the kind of spectrum whose shape is learnt with the field.
const Free SpectrumKind = "free"

// HasFreeSpectrum reports whether the field's spectrum is of that kind.
func (s Spec) HasFreeSpectrum() bool { return s.Spectrum != nil && s.Spectrum.Kind == Free }

// KnotCount returns the number of knots of a free spectrum, as given or by default.
func (s Spectrum) KnotCount() int { return *cmp.Or(s.Knots, new(DefaultKnots)) }

// WalkSettings returns the slope of a free spectrum, its flexibility, and then its steps.
func (s Spectrum) WalkSettings() []Param {
	settings := []Param{s.Slope, s.Flexibility}
	if s.Slope == nil {
		settings[0] = DefaultFreeSlope
	}
	if s.Flexibility == nil {
		settings[1] = DefaultFlexibility
	}
	for _, step := range List(s.Steps) {
		settings = append(settings, step)
	}
	return settings
}

// A Kernel gives the correlation as a function of distance.
type Kernel struct {
	Kind KernelKind `toml:"kind" json:"kind"`
	// Nu is the smoothness of a Matérn kernel: 0.5, 1.5 or 2.5.
	Nu float64 `toml:"nu,omitempty" json:"nu,omitempty"`
	// Length is the correlation length, in the units of the positions, or a list with
	// one for each axis, in the order of Shape. A cycle without one never fades.
	Length Param `toml:"length,omitempty" json:"length,omitempty" several:"axes"`
	// Period is that of a cycle, or of an oscillator without its damping.
	Period Param `toml:"period,omitempty" json:"period,omitempty"`
	// Harmonics counts the waves of a cycle, of which the kth has a variance ∝ k^(−Slope).
	Harmonics *int  `toml:"harmonics,omitempty" json:"harmonics,omitempty"`
	Slope     Param `toml:"slope,omitempty" json:"slope,omitempty"`
	// Quality is an oscillator's Q. Below ½ it is overdamped.
	Quality Param `toml:"quality,omitempty" json:"quality,omitempty"`
}

func (k Kernel) describe() string {
	length := describe(k.Length, 0)
	switch {
	case k.Kind == Matern && k.Nu != 0:
		return fmt.Sprintf("Matérn kernel with ν = %g and length %s", k.Nu, length)
	case k.Kind == Oscillator:
		return fmt.Sprintf("oscillator of period %s and quality %s", describe(k.Period, 0), describe(k.Quality, 0))
	case k.Kind != Cycle:
		return fmt.Sprintf("%s kernel of length %s", k.Kind, length)
	}
	text := "cycle of period " + describe(k.Period, 0)
	if k.Harmonics != nil && *k.Harmonics > 1 {
		text += fmt.Sprintf(" with %d harmonics of slope %s", *k.Harmonics, describe(k.Slope, DefaultHarmonicSlope))
	}
	if k.Length != nil {
		text += ", fading over " + length
	}
	return text
}

// A KernelKind names a family of kernels.
type KernelKind string

// The families of kernels.
const (
	Matern             KernelKind = "matern"
	SquaredExponential KernelKind = "squared-exponential"
	Cycle              KernelKind = "cycle"
	Oscillator         KernelKind = "oscillator"
)

// A Form is a way to compute with a covariance. The results agree; the costs differ.
type Form string

// The forms of a covariance. Unless one is given, the state-space form is used
// wherever it applies.
const (
	// Dense costs n³ time and n² memory, and suits every prior.
	Dense Form = "dense"
	// StateSpace costs linear time and memory, and suits a model whose fields all
	// have a Matérn kernel, a cycle or an oscillator, on an open line.
	StateSpace Form = "state-space"
)

// A Holder is a model spec with fields, whose priors can be learnt from data.
type Holder interface {
	// FieldSpecs returns the spec of each field, by name, to be changed in place.
	FieldSpecs() map[string]*Spec
}
