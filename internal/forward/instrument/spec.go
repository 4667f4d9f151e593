// Package instrument builds the linear operators that a formula may call. The pixel
// in row r and column c lies at x = c·dx, y = r·dy.
package instrument

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// A Spec is the table of one operator in a study.
type Spec struct {
	// Kind is convolution, fourier, lines or matrix.
	Kind string `toml:"kind,omitempty" json:"kind,omitempty"`
	// Gaussian is the standard deviation of a kernel, in units of position.
	Gaussian *float64 `toml:"gaussian,omitempty" json:"gaussian,omitempty"`
	// File holds a kernel or a matrix.
	File string `toml:"file,omitempty" json:"file,omitempty" file:"true"`
	// Outside is what a convolution takes an open field to be beyond the frame: "field",
	// unless it is "zero".
	Outside string `toml:"outside,omitempty" json:"outside,omitempty"`
	// Aperture holds the keys of Fourier samples.
	Aperture
	// Linear is an operator from Go code, in place of all keys. Its data are rows,
	// unless Kind is convolution, and complex if Kind is fourier.
	Linear models.Linear `toml:"-" json:"-"`
}

// A Setting is what an operator is built for.
type Setting struct {
	Domain   grid.Domain
	Periodic bool
	// Columns holds at least those that the spec reads.
	Columns map[string][]float64
	// Rate refuses an operator that can turn positive pixels into a negative datum.
	Rate bool
}

// A kind is a family of operators.
type kind struct {
	columns        []string
	gaussian, file bool
	build          func(Spec, Setting) (models.Linear, error)
}

// The kinds of operator.
const (
	ConvolutionKind = "convolution"
	FourierKind     = "fourier"
	LinesKind       = "lines"
	MatrixKind      = "matrix"
)

var kinds = map[string]kind{
	ConvolutionKind: {gaussian: true, file: true, build: newConvolution},
	FourierKind:     {columns: []string{"u", "v"}, build: newSamples},
	LinesKind:       {columns: []string{"x0", "y0", "x1", "y1"}, build: newLines},
	MatrixKind:      {file: true, build: newMatrix},
}

// Columns names the columns of the data that the operator reads.
func (s Spec) Columns() []string {
	if s.Linear != nil {
		return nil
	}
	return kinds[s.Kind].columns
}

// Complex reports whether the data are complex: all real parts, then all imaginary parts.
func (s Spec) Complex() bool { return s.Kind == FourierKind }

// PerRow reports whether the data are rows of a table, and not the grid's pixels.
func (s Spec) PerRow() bool { return s.Kind != ConvolutionKind }

// Build returns the operator. A fault in a key is a *models.KeyError, and one in an
// entry of a column a *models.RowError.
func (s Spec) Build(at Setting) (models.Linear, error) {
	if s.Linear != nil {
		return s.Linear, s.checkOwn(at.Domain)
	}
	k, known := kinds[s.Kind]
	switch {
	case !known:
		return nil, models.Under("kind", spelling.Unknown("kind", s.Kind, slices.Sorted(maps.Keys(kinds))))
	case s.Gaussian != nil && !k.gaussian:
		return nil, models.KeyErrorf("gaussian", "belongs to a convolution only")
	case s.Outside != "" && s.Kind != ConvolutionKind:
		return nil, models.KeyErrorf("outside", "belongs to a convolution only")
	case s.Outside != "" && s.Outside != OutsideField && s.Outside != OutsideZero:
		return nil, models.KeyErrorf("outside", "must be %q or %q, not %q", OutsideField, OutsideZero, s.Outside)
	case s.Aperture.firstKey() != "" && s.Kind != FourierKind:
		return nil, models.KeyErrorf(s.Aperture.firstKey(), "belongs to an operator of kind %q only", FourierKind)
	case s.File != "" && !k.file:
		return nil, models.KeyErrorf("file", "belongs to a convolution or a matrix; %s reads the columns %s", s.Kind, strings.Join(k.columns, ", "))
	}
	for _, name := range k.columns {
		column, first := at.Columns[name], at.Columns[k.columns[0]]
		if len(column) == 0 {
			return nil, fmt.Errorf("needs the columns %s, and there is no %s", strings.Join(k.columns, ", "), name)
		}
		if len(column) != len(first) {
			return nil, fmt.Errorf("column %s has %d entries, and %s has %d", name, len(column), k.columns[0], len(first))
		}
		for i, v := range column {
			if !(math.Abs(v) <= grid.MaxScale) {
				return nil, &models.RowError{Row: i, Err: fmt.Errorf("%s must be a number within ±%g, not %g", name, grid.MaxScale, v)}
			}
		}
	}
	return k.build(s, at)
}

func (s Spec) checkOwn(l grid.Domain) error {
	switch data, pixels := s.Linear.Dims(); {
	case pixels != l.Size():
		return fmt.Errorf("takes %d pixels, but the field is %v", pixels, l)
	case data < 1, s.Complex() && data%2 != 0, !s.PerRow() && data != pixels:
		return fmt.Errorf("gives %d numbers, which does not fit its kind %q on %v", data, s.Kind, l)
	}
	return nil
}

// checkEntry reports an entry of a file's array that the setting cannot have.
func (at Setting) checkEntry(v float64) error {
	switch {
	case !(math.Abs(v) <= grid.MaxScale):
		return fmt.Errorf("is %g, but must be a number within ±%g", v, grid.MaxScale)
	case v < 0 && at.Rate:
		return fmt.Errorf("is %g, which can make a rate negative; set negative entries to 0", v)
	}
	return nil
}

// checkArray reports the first bad entry of a file's array, or that all are zero.
func (at Setting) checkArray(path string, a arrayfile.Array) error {
	for i, v := range a.Values {
		if err := at.checkEntry(v); err != nil {
			cols := a.Shape[len(a.Shape)-1]
			return models.KeyErrorf("file", "%s: the entry in row %d, column %d %w", path, i/cols+1, i%cols+1, err)
		}
	}
	if !slices.ContainsFunc(a.Values, func(v float64) bool { return v != 0 }) {
		return models.KeyErrorf("file", "%s: every entry is zero, so the data would say nothing", path)
	}
	return nil
}
