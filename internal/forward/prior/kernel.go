package prior

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// maxImages bounds the evaluations of a kernel that wrapping it may take, to
// about a second.
const maxImages = 5e7

// A kernel is a correlation as a function of distance.
type kernel struct {
	// order is ν + ½ for a Matérn kernel, and 0 for a squared exponential.
	order  int
	length float64
}

func newKernel(spec field.Kernel) (kernel, error) {
	k := kernel{length: field.Number(spec.Length, 0)}
	switch spec.Kind {
	case field.Matern:
		if spec.Nu != 0.5 && spec.Nu != 1.5 && spec.Nu != 2.5 {
			return k, models.KeyErrorf("nu", "must be given as 0.5, 1.5 or 2.5, not %g", spec.Nu)
		}
		k.order = int(spec.Nu + 0.5)
	case field.SquaredExponential:
		if spec.Nu != 0 {
			return k, models.KeyErrorf("nu", "belongs to a %q kernel only", field.Matern)
		}
	default:
		return k, models.KeyErrorf("kind", "must be %q or %q, not %q", field.Matern, field.SquaredExponential, spec.Kind)
	}
	return k, grid.CheckScale("length", k.length)
}

// rate is the factor on distance in the exponent: √(2ν)/length for a Matérn kernel.
func (k kernel) rate() float64 { return math.Sqrt(float64(max(1, 2*k.order-1))) / k.length }

// reach is the distance beyond which the correlation is lost in rounding.
func (k kernel) reach() float64 {
	if k.order == 0 {
		return 9 / k.rate()
	}
	return farStep / k.rate()
}

func (k kernel) at(distance float64) float64 {
	if distance > k.reach() {
		return 0
	}
	factor, exponent := k.parts(distance * k.rate())
	return factor * math.Exp(exponent)
}

// parts gives the correlation as factor·exp(exponent), at a distance times the rate.
func (k kernel) parts(x float64) (factor, exponent float64) {
	switch k.order {
	case 1:
		return 1, -x
	case 2:
		return 1 + x, -x
	case 3:
		return 1 + x + x*x/3, -x
	}
	return 1, -x * x / 2
}

// matrix returns the covariance on an even grid.
func (k kernel) matrix(l grid.Lattice, variance float64, periodic bool) (matrix, error) {
	if !periodic {
		return newGeneral(l.Size(), func() entries {
			return tabulate(l.Rows, l.Cols, func(row, col int) float64 {
				return variance * k.at(math.Hypot(float64(row)*l.DY, float64(col)*l.DX))
			}).entries()
		}), nil
	}
	if err := k.checkWrap(l); err != nil {
		return nil, err
	}
	return newCirculant(func() table {
		lags := table{l.Rows, l.Cols, k.wrapped(l)}
		power := lags.cosineTransform(l.Rows, l.Cols)
		noise := 4 * epsilon * power.values[0]
		return power.apply(func(p float64) float64 {
			if p < noise {
				return 0
			}
			return p
		}).withMean(variance)
	}), nil
}

func (k kernel) checkWrap(l grid.Lattice) error {
	terms := 1.0
	for axis, n := range l.Shape() {
		terms *= (2*k.turns(n, l.Steps()[axis]) + 1) * float64(n/2+1)
	}
	// However short the kernel, a large grid has so many terms.
	if terms > max(maxImages, 4*float64(l.Size())) {
		return models.KeyErrorf("length", "%g is too long to wrap around %v; shorten it, or use boundary = %q", k.length, l, field.Open)
	}
	return nil
}

// wrapped returns the lags of the kernel on a periodic grid. Cutting it off halfway
// round would leave no covariance. The sum over all images of a pixel has the kernel's
// own, aliased, spectrum.
func (k kernel) wrapped(l grid.Lattice) []float64 {
	// images lists, for each axis and lag, the displacements within the kernel's reach,
	// times the rate and squared.
	var images [3][][]float64
	for axis, n := range l.Shape() {
		step := l.Steps()[axis]
		turns := k.turns(n, step)
		images[axis] = make([][]float64, n/2+1)
		for lag := range images[axis] {
			for i := -turns; i <= turns; i++ {
				if d := float64(lag) + i*float64(n); math.Abs(d)*step <= k.reach() {
					images[axis][lag] = append(images[axis][lag], math.Pow(d*step*k.rate(), 2))
				}
			}
		}
	}
	var factors, decays []float64
	return l.Shape().Even(func(layer, row, col int) float64 {
		factors, decays = factors[:0], decays[:0]
		for _, z := range images[0][layer] {
			for _, y := range images[1][row] {
				for _, x := range images[2][col] {
					factor, exponent := k.parts(math.Sqrt(z + y + x))
					factors, decays = append(factors, factor), append(decays, exponent)
				}
			}
		}
		dense.Exp(decays, decays)
		var sum accumulator
		for i, factor := range factors {
			sum.add(factor * decays[i])
		}
		return sum.total()
	})
}

// turns returns how often the kernel reaches around an axis of n pixels.
func (k kernel) turns(n int, step float64) float64 {
	if n == 1 {
		return 0
	}
	return math.Ceil(k.reach() / (float64(n) * step))
}
