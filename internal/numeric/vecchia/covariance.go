package vecchia

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
)

// A Covariance is that of a stationary field at some points, perhaps with noise.
type Covariance struct {
	Points []Point
	// Rates holds the factor by which each coordinate counts in a distance.
	Rates Point
	// Correlate sets dst to the correlation at each distance. It may overwrite those.
	Correlate func(dst, distances []float64)
	Variance  float64
	// Noise holds the variance of that at each point, or is nil.
	Noise []float64
}

// scale sets dst to point i, times the rates.
func (c *Covariance) scale(dst *Point, i int32) {
	p, r := &c.Points[i], &c.Rates
	dst[0], dst[1], dst[2], dst[3] = p[0]*r[0], p[1]*r[1], p[2]*r[2], p[3]*r[3]
}

// fillDistances packs those of each point from the ones before it into dst, and counts them.
func fillDistances(dst []float64, points []Point) (count int) {
	for i := range points {
		w, x, y, z := points[i][0], points[i][1], points[i][2], points[i][3]
		row, before := dst[count:][:i], points[:i]
		for j := range before {
			q := &before[j]
			a, b, c, d := q[0]-w, q[1]-x, q[2]-y, q[3]-z
			row[j] = math.Sqrt((a*a + b*b) + (c*c + d*d))
		}
		count += i
	}
	return count
}

// Between fills dst with the field's covariance between point i and the first of the others.
func (c *Covariance) Between(dst []float64, i int, others []int) {
	const batch = 256
	var distances [batch]float64
	p, r := c.Points[i], c.Rates
	for part := range slices.Chunk(dst, batch) {
		for k := range part {
			q := &c.Points[others[k]]
			w, x, y, z := (q[0]-p[0])*r[0], (q[1]-p[1])*r[1], (q[2]-p[2])*r[2], (q[3]-p[3])*r[3]
			distances[k] = math.Sqrt((w*w + x*x) + (y*y + z*z))
		}
		c.Correlate(part, distances[:len(part)])
		others = others[len(part):]
	}
	dense.Scale(dst, c.Variance, dst)
}

// jitter is the share of the variance that is added as white noise. It keeps the covariance of a
// smooth field at close points invertible, and leaves the inverse some six digits.
const jitter = 1e-10

// A local is a workspace for the covariance of one block's columns. Its order is padded with the
// identity to a multiple of eight, so that a few factors serve all blocks.
type local struct {
	Covariance
	factors                   map[int]*dense.Factor
	points                    []Point
	distances, packed, matrix []float64

	factor *dense.Factor
	// vector has the length of the factor.
	vector []float64
}

const padTo = 8

func newLocal(c Covariance, widest int) *local {
	n := widest + padTo
	return &local{
		Covariance: c, factors: map[int]*dense.Factor{}, points: make([]Point, n), vector: make([]float64, n),
		distances: make([]float64, n*n/2), packed: make([]float64, n*n/2), matrix: make([]float64, n*n),
	}
}

// factorize reports whether the covariance of a block's columns is one.
func (l *local) factorize(b *block, order []int32) bool {
	size := len(b.columns)
	points := l.points[:size]
	for i, r := range b.columns {
		l.scale(&points[i], order[r])
	}
	count := fillDistances(l.distances, points)
	l.Correlate(l.packed[:count], l.distances[:count])
	n := (size + padTo - 1) / padTo * padTo
	matrix, packed := dense.Matrix{Rows: n, Cols: n, Data: l.matrix[:n*n]}, l.packed
	for i, r := range b.columns {
		row := matrix.Row(i)
		packed = packed[copy(row[:i], packed):]
		row[i] = 1 + jitter
		if l.Noise != nil {
			row[i] += l.Noise[order[r]] / l.Variance
		}
	}
	for i := size; i < n; i++ {
		clear(matrix.Row(i))
		matrix.Row(i)[i] = 1
	}
	if l.factors[n] == nil {
		l.factors[n] = dense.NewFactor(n)
	}
	l.factor, l.vector = l.factors[n], l.vector[:n]
	return l.factor.Factorize(matrix.Data, nil)
}

// eachBlock visits every block with the factor of its columns' correlations, on all cores. It
// reports whether each had one.
func (p *Pattern) eachBlock(c Covariance, visit func(b *block, l *local)) bool {
	var failed atomic.Bool
	parallel.For(len(p.blocks), p.widest*p.widest*p.widest/10, func(from, to int) {
		l := newLocal(c, p.widest)
		for k := from; k < to; k++ {
			if !l.factorize(&p.blocks[k], p.Order) {
				failed.Store(true)
				return
			}
			visit(&p.blocks[k], l)
		}
	})
	return !failed.Load()
}

// Decorrelate sets, for each vector of values at the points, dst to what is left of each value after
// its prediction from its neighbours. If the values have that covariance, those residuals are nearly
// independent, with these variances. It reports whether the covariance is one.
func (p *Pattern) Decorrelate(dst [][]float64, variances []float64, values [][]float64, c Covariance) bool {
	return p.eachBlock(c, func(b *block, l *local) {
		for v, vector := range values {
			clear(l.vector)
			for k, r := range b.columns {
				l.vector[k] = vector[p.Order[r]]
			}
			l.factor.Whiten(l.vector, l.vector)
			for k := b.parents(); k < len(b.columns); k++ {
				i, sd := p.Order[b.columns[k]], 1/l.factor.InversePivot(k)
				dst[v][i], variances[i] = sd*l.vector[k], c.Variance*sd*sd
			}
		}
	})
}
