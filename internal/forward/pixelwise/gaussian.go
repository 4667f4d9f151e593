package pixelwise

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A Gaussian is a [State] with what the prior's terms need: the fields have the
// covariance C = (A⁻¹ + Λ)⁻¹ given the scalars, and Gamma holds its pixel blocks.
// Every slice is a view of Flat, so one copy or one weighted sum moves them all.
type Gaussian struct {
	State
	// Value holds the planes of Local end to end. Dual is A⁻¹ times each column,
	// carried along so that no step needs A⁻¹, which a singular prior lacks.
	Value, Dual []float64
	Lambda      [][]float64

	// Flat is Point, then Blocks. Point is Global, Value and Dual, and Blocks is
	// Gamma and Lambda.
	Flat, Point, Blocks []float64
}

// NewGaussian returns a Gaussian of zeros with so many directions.
func (m *Model) NewGaussian(directions int) *Gaussian {
	n := m.Pixels()
	globals, locals, blocks := (directions+1)*len(m.Scalars), (directions+1)*len(m.Fields)*n, Pair(len(m.Fields), 0)*n
	flat := make([]float64, globals+2*locals+2*blocks)
	q := &Gaussian{Flat: flat, Point: flat[:globals+2*locals], Blocks: flat[globals+2*locals:]}
	take := func(size int) []float64 {
		part := flat[:size:size]
		flat = flat[size:]
		return part
	}
	q.Global, q.Value, q.Dual = take(globals), take(locals), take(locals)
	q.Local, q.Gamma, q.Lambda = Split(q.Value, n), Split(take(blocks), n), Split(take(blocks), n)
	return q
}

// Adopt gives q the means and the conditional covariance of another Gaussian, and
// no spread along its directions. One of the two must have no directions.
func (q *Gaussian) Adopt(other *Gaussian) {
	clear(q.Point)
	copy(q.Global, other.Global)
	copy(q.Value, other.Value)
	copy(q.Dual, other.Dual)
	copy(q.Blocks, other.Blocks)
}

// ScalarEnergy returns the scalars' mean prior energy less their entropy. The
// spread S in global is triangular: direction c begins at the scalar free[c].
func (m *Model) ScalarEnergy(global []float64, free []int) float64 {
	sum := 0.0
	for j, prior := range m.Scalars {
		z := (global[j] - prior.Mean) / prior.SD
		sum += z*z/2 + math.Log(prior.SD*math.Sqrt(2*math.Pi))
	}
	for c, first := range free {
		direction := global[(c+1)*len(m.Scalars):]
		for j, prior := range m.Scalars {
			z := direction[j] / prior.SD
			sum += z * z / 2
		}
		sum -= math.Log(direction[first] * math.Sqrt(2*math.Pi*math.E))
	}
	return sum
}

// AddProduct adds to dst the product of sign·B and x, where B is a set of
// symmetric pixel blocks, such as Λ, and the vectors hold one plane for each row.
func AddProduct(dst []float64, sign float64, blocks [][]float64, x, scratch []float64) {
	// A stretch of this many pixels stays in the cache for all its products.
	const stretch = 1024
	n := len(blocks[0])
	rows := len(x) / n
	for lo := 0; lo < n; lo += stretch {
		hi := min(lo+stretch, n)
		product := scratch[:hi-lo]
		for f := range rows {
			for g := range rows {
				dense.Mul(product, blocks[Pair(f, g)][lo:hi], x[g*n+lo:g*n+hi])
				dense.Axpy(dst[f*n+lo:f*n+hi], sign, product)
			}
		}
	}
}

// Contract returns the trace of the product of two sets of pixel blocks.
func Contract(a, b [][]float64) float64 {
	sum := 0.0
	for f := 0; Pair(f, f) < len(a); f++ {
		for g := range f {
			sum += 2 * dense.Dot(a[Pair(f, g)], b[Pair(f, g)])
		}
		sum += dense.Dot(a[Pair(f, f)], b[Pair(f, f)])
	}
	return sum
}
