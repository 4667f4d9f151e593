package selfcal

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// mostStiff entries hold the modes of a field that an array of a few stations resolves, and
// their matrix costs less than a gradient.
const mostStiff = 256

// A metric is the data's part of the Fisher metric: whole in the entries of x that it weighs most, and else diagonal.
type metric struct {
	diagonal []float64
	stiff    []int
	block    dense.Matrix
}

// sketchMetric averages the metric over points, as the covariance of so many vectors Jᵀy a point, for white y.
func sketchMetric(d *density, points [][]float64, vectors int, rng *rand.Rand) metric {
	y, pulled := make([]float64, len(d.residuals)), make([]float64, len(d.free))
	each := func(vectors int, visit func()) {
		for _, x := range points {
			d.Energy(x)
			for range vectors {
				d.pull(pulled, dense.Normal(y, rng))
				visit()
			}
		}
	}
	m, few := metric{diagonal: make([]float64, len(pulled))}, 1+vectors/8
	each(few, func() { dense.MulAdd(m.diagonal, pulled, pulled, m.diagonal) })
	dense.Scale(m.diagonal, 1/float64(few*len(points)), m.diagonal)
	for k := range m.diagonal {
		m.stiff = append(m.stiff, k)
	}
	slices.SortStableFunc(m.stiff, func(a, b int) int { return cmp.Compare(d.free[b]*m.diagonal[b], d.free[a]*m.diagonal[a]) })
	m.stiff = m.stiff[:min(mostStiff, len(m.stiff))]

	rows := dense.Matrix{Rows: vectors * len(points), Cols: len(m.stiff)}
	each(vectors, func() {
		for _, k := range m.stiff {
			rows.Data = append(rows.Data, pulled[k])
		}
	})
	m.block = dense.NewMatrix(rows.Cols, rows.Cols)
	rows.Gram(m.block.Data, slices.Repeat([]float64{1 / float64(rows.Rows)}, rows.Rows))
	return m
}

// A mass is a generic.Mass in the form of a metric.
type mass struct {
	stiff  []int
	factor *dense.Factor
	// scales holds the inverse root of the diagonal.
	scales, part []float64
}

// mass returns the identity plus a share of the metric. It keeps only the diagonal of one that is beyond floating point.
func (m metric) mass(share float64) *mass {
	n, block := len(m.stiff), slices.Clone(m.block.Data)
	result := &mass{stiff: m.stiff, factor: dense.NewFactor(n), part: make([]float64, n)}
	for _, weight := range m.diagonal {
		result.scales = append(result.scales, 1/math.Sqrt(1+share*weight))
	}
	dense.Scale(block, share, block)
	if !result.factor.Factorize(block, slices.Repeat([]float64{1}, n)) {
		result.stiff = nil
	}
	return result
}

func (m *mass) Color(dst, x []float64)  { m.apply(dst, x, m.factor.Color) }
func (m *mass) Whiten(dst, x []float64) { m.apply(dst, x, m.factor.Whiten) }

func (m *mass) apply(dst, x []float64, triangle func(dst, x []float64)) {
	for i, k := range m.stiff {
		m.part[i] = x[k]
	}
	if m.stiff != nil {
		triangle(m.part, m.part)
	}
	dense.Mul(dst, m.scales, x)
	for i, k := range m.stiff {
		dst[k] = m.part[i]
	}
}
