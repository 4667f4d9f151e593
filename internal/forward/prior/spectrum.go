package prior

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

const (
	// embedding is how many times longer than an open grid the periodic one is
	// from which it is cut.
	embedding = 4
)

// A power is a spectrum, up to a factor, as a function of frequency.
type power func(k float64) float64

func newPower(spec *field.Spectrum) (power, error) {
	if spec == nil {
		spec = &field.Spectrum{}
	}
	shaped := spec.Knee != nil || spec.Slope != nil
	switch {
	case spec.Flexibility != nil || spec.Knots != nil:
		return nil, fmt.Errorf("flexibility and knots need kind = %q", field.Free)
	case spec.Formula != "" && (shaped || spec.Table != nil), spec.Table != nil && shaped:
		return nil, errors.New("give knee and slope, or a formula, or a table, but only one of these")
	case spec.Formula != "":
		p, err := formulaPower(spec.Formula)
		return p, models.Under("formula", err)
	case spec.Table != nil:
		p, err := tablePower(spec.Table)
		return p, models.Under("table", err)
	}
	knee, slope := field.Number(spec.Knee, field.DefaultKnee), field.Number(spec.Slope, field.DefaultSlope)
	if !(slope >= 0) || math.IsInf(slope, 0) {
		return nil, models.KeyErrorf("slope", "must be zero or a positive number, not %g", slope)
	}
	return func(k float64) float64 { return math.Pow(1+(k/knee)*(k/knee), -slope/2) }, grid.CheckScale("knee", knee)
}

func formulaPower(text string) (power, error) {
	var at func([]float64) float64
	tree, err := syntax.Parse(text)
	if err == nil {
		at, err = syntax.Compile(tree, []string{"k"})
	}
	if fault, ok := errors.AsType[*syntax.Error](err); ok {
		err = fmt.Errorf("%w\n%s", err, fault.Excerpt(text))
	}
	return func(k float64) float64 { return at([]float64{k}) }, err
}

func tablePower(rows [][]float64) (power, error) {
	if len(rows) == 0 {
		return nil, errors.New("needs at least one row [k, power]")
	}
	ks, powers := make([]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		switch {
		case len(row) != 2:
			return nil, fmt.Errorf("row %d must be two numbers, [k, power], not %v", i+1, row)
		case !nonNegative(row[0]):
			return nil, fmt.Errorf("row %d: k must be zero or a positive number, not %g", i+1, row[0])
		case !nonNegative(row[1]):
			return nil, fmt.Errorf("row %d: the power must be zero or a positive number, not %g", i+1, row[1])
		case i > 0 && row[0] <= ks[i-1]:
			return nil, fmt.Errorf("row %d: k must rise, but %g follows %g", i+1, row[0], ks[i-1])
		}
		ks[i], powers[i] = row[0], row[1]
	}
	return func(k float64) float64 {
		i := sort.SearchFloat64s(ks, k)
		if i == 0 || i == len(ks) {
			return powers[max(0, i-1)]
		}
		t := (k - ks[i-1]) / (ks[i] - ks[i-1])
		return (1-t)*powers[i-1] + t*powers[i]
	}, nil
}

func nonNegative(x float64) bool { return x >= 0 && !math.IsInf(x, 0) }

// matrix returns the covariance on an even grid.
func (p power) matrix(l grid.Lattice, variance float64, periodic bool) (matrix, error) {
	stretch := embedding
	if periodic {
		stretch = 1
	}
	eigen, err := p.eigenvalues(l, stretch)
	if err != nil {
		return nil, err
	}
	eigen = eigen.withMean(variance)
	if periodic {
		return newCirculant(func() table { return eigen }), nil
	}
	return newGeneral(l.Size(), func() entries { return eigen.cosineTransform(l.Rows, l.Cols).entries() }), nil
}

// eigenvalues returns the power of each mode of a periodic grid whose sides are
// stretch times those of l. An axis of one pixel has no extent.
func (p power) eigenvalues(l grid.Lattice, stretch int) (table, error) {
	shape := stretched(l.Shape(), stretch)
	eigen := table{rows: shape[0] * shape[1], cols: shape[2]}
	var err error
	at := wavenumber(l, shape)
	eigen.values = shape.Even(func(z, y, x int) float64 {
		k := at(z, y, x)
		value := p(k)
		if !nonNegative(value) && err == nil {
			err = fmt.Errorf("the power must be zero or a positive number, but is %g at k = %g", value, k)
		}
		return value
	})
	if err == nil && slices.Max(eigen.values) == 0 {
		err = fmt.Errorf("the power is zero at every frequency of %v", l)
	}
	return eigen, err
}

// wavenumber returns the k of a mode of a torus, in cycles over the longest side of the frame.
func wavenumber(frame grid.Lattice, torus fft.Shape) func(z, y, x int) float64 {
	longest := 0.0
	for axis, n := range frame.Shape() {
		if n > 1 {
			longest = max(longest, float64(n)*frame.Steps()[axis])
		}
	}
	var unit [3]float64
	for axis, n := range torus {
		unit[axis] = longest / (float64(n) * frame.Steps()[axis])
	}
	return func(z, y, x int) float64 {
		return math.Hypot(math.Hypot(float64(z)*unit[0], float64(y)*unit[1]), float64(x)*unit[2])
	}
}

func stretched(shape fft.Shape, factor int) fft.Shape {
	for axis, n := range shape {
		if n > 1 {
			shape[axis] *= factor
		}
	}
	return shape
}
