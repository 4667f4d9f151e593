package unknownmatrix

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A gaussian is any Gaussian in the z and r of a frame. With ξ and η standard normal,
//
//	z = mode + spread·ξ,   a = m + Lξ,   r = M + Bξ + S^½ η.
type gaussian struct {
	*frame
	data []float64 // d̃

	// field holds mode and then spread, which is triangular with a positive diagonal.
	field  []float64
	mode   []float64
	spread dense.Matrix
	m      []float64
	l      dense.Matrix
	// x holds at row j the coefficients of rⱼ on φ = (1, ξ): Mⱼ, then each column of Bⱼ.
	x dense.Matrix
	// scatter factors S⁻¹ for each group, and scatters holds each S.
	scatter  []*dense.Factor
	scatters []dense.Matrix
}

func newGaussian(f *frame, data []float64) *gaussian {
	n, k, size := f.pixels, f.modes, f.groupRows*f.pixels
	q := &gaussian{
		frame: f, data: data,
		field: make([]float64, k+k*k),
		m:     make([]float64, n), l: dense.NewMatrix(n, k),
		x: dense.NewMatrix(f.rows, (k+1)*n),
	}
	q.mode, q.spread = f.splitField(q.field)
	for range f.groups {
		q.scatter = append(q.scatter, dense.NewFactor(size))
		q.scatters = append(q.scatters, dense.NewMatrix(size, size))
	}
	return q
}

// splitField returns the parts of a vector laid out like gaussian.field.
func (m *Model) splitField(field []float64) (mode []float64, spread dense.Matrix) {
	return field[:m.modes], block(field[m.modes:], 0, m.modes, m.modes)
}

// coefficients returns those of row j, with a row for each entry of φ.
func (q *gaussian) coefficients(j int) dense.Matrix {
	return block(q.x.Data, j, q.modes+1, q.pixels)
}

// setSpread gives z the factored precision. The spread is upper triangular.
func (q *gaussian) setSpread(precision *dense.Factor) {
	clear(q.spread.Data)
	for k := range q.modes {
		q.spread.Row(k)[k] = 1
	}
	precision.WhitenRows(q.spread, q.spread)
}

// setField derives m and L from mode and spread.
func (q *gaussian) setField() {
	q.fieldRoot.MulVec(q.m, q.mode)
	multiply(q.l, q.fieldRoot, q.spread)
}

// logDetSpread is not finite unless the diagonal is positive.
func (q *gaussian) logDetSpread() float64 {
	sum := 0.0
	for k := range q.modes {
		sum += math.Log(q.spread.Row(k)[k])
	}
	return sum
}

// setScatter sets S⁻¹ = Q + diag(s²) ⊗ Ω. It returns ln det S⁻¹, or NaN if
// rounding leaves that matrix indefinite.
func (q *gaussian) setScatter(omega dense.Matrix) (logDet float64) {
	n := q.pixels
	for g, factor := range q.scatter {
		work := q.scatters[g]
		copy(work.Data, q.precision[g].Data)
		for k := range q.groupRows {
			s := q.s[g*q.groupRows+k]
			for i := range n {
				dense.Axpy(work.Row(k*n + i)[k*n:][:n], s*s, omega.Row(i))
			}
		}
		if !factor.Factorize(work.Data, nil) {
			return math.NaN()
		}
		logDet += factor.LogDet()
		factor.Inverse(work.Data)
	}
	return logDet
}

// addScatter adds to dst the block of S between row j and the k-th row of its group, times w.
func (q *gaussian) addScatter(dst dense.Matrix, w float64, j, k int) {
	n, s := q.pixels, q.scatters[j/q.groupRows]
	for i := range n {
		dense.Axpy(dst.Row(i), w, s.Row(j%q.groupRows*n + i)[k*n:][:n])
	}
}

// A draw is one point from a [gaussian], with the white numbers that made it.
type draw struct {
	phi, eta, z, a []float64
	r, work        dense.Matrix
}

func (q *gaussian) newDraw() *draw {
	return &draw{
		phi: make([]float64, q.modes+1), eta: make([]float64, q.rows*q.pixels),
		z: make([]float64, q.modes), a: make([]float64, q.pixels),
		r: dense.NewMatrix(q.rows, q.pixels), work: dense.NewMatrix(q.rows, q.pixels),
	}
}

func (q *gaussian) draw(d *draw, rng *rand.Rand) {
	d.phi[0] = 1
	q.spread.MulVec(d.z, dense.Normal(d.phi[1:], rng))
	dense.Add(d.z, d.z, q.mode)
	q.fieldRoot.MulVec(d.a, d.z)
	dense.Normal(d.eta, rng)
	size := q.groupRows * q.pixels
	for g, factor := range q.scatter {
		factor.Color(d.work.Data[g*size:][:size], d.eta[g*size:][:size])
	}
	for j := range q.rows {
		q.coefficients(j).MulVecT(d.r.Row(j), d.phi)
	}
	dense.Add(d.r.Data, d.r.Data, d.work.Data)
}

// logWeight returns ln P(d, r, a) − ln q(r, a) at a draw.
func (q *gaussian) logWeight(d *draw) float64 {
	// The constants of the priors and of q cancel but for their determinants.
	twice := dense.Dot(d.phi[1:], d.phi[1:]) + dense.Dot(d.eta, d.eta) - dense.Dot(d.z, d.z) - q.logDetR
	dense.Sub(d.work.Data, d.r.Data, q.mean.Data)
	for g, precision := range q.precision {
		offset := d.work.Data[g*precision.Rows:][:precision.Rows]
		pull := d.eta[:precision.Rows] // eta has served
		precision.MulVec(pull, offset)
		twice -= dense.Dot(pull, offset) + q.scatter[g].LogDet()
	}
	response := d.work.Data[:q.rows]
	respond(response, d.r, d.a)
	for j, s := range q.s {
		residual := q.data[j] - s*response[j]
		twice -= residual * residual
	}
	return twice/2 + q.logDetSpread() - q.normaliser
}
