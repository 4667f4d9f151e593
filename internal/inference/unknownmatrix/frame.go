package unknownmatrix

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A frame is the model in a basis of the data in which the noise is independent:
// with r replaced by Tr, the likelihood is ½ Σⱼ (d̃ⱼ − sⱼ rⱼ·eᵃ)². T also whitens
// the mean covariance between the rows of r. If R is a Kronecker product, that
// makes the rows independent, and the solvers treat them one at a time.
//
// A frame depends on which data are missing. It never changes once made.
type frame struct {
	*Model
	missing []bool
	// whitener takes d to d̃, and back is T⁻¹.
	whitener, back dense.Matrix
	// s falls from row to row. It is 0 for as many rows as data are missing.
	s []float64
	// normaliser is ½ ln det 2πN over the data that are present.
	normaliser float64

	// mean is T r̄.
	mean dense.Matrix
	// The rows fall into independent groups, of one row each or of all.
	groups, groupRows int
	// covariance holds R[(j,i),(k,l)] at row (j, k, i) and column l, for the
	// rows k of j's group.
	covariance dense.Matrix
	// precision holds Q = R⁻¹ for each group, and root a square root of R.
	precision, root []dense.Matrix
	logDetR         float64
}

// independence is the correlation below which rows count as independent. It is
// the rounding error of a change of basis, with a margin.
const independence = 1e-12

// frameFor returns the frame for the gaps in data.
func (m *Model) frameFor(data []float64) (*frame, error) {
	if len(data) != m.rows {
		return nil, fmt.Errorf("the response matrix has %d rows, but there are %d data", m.rows, len(data))
	}
	sameGap := func(missing bool, d float64) bool { return missing == math.IsNaN(d) }
	if f := m.lastFrame.Load(); f != nil && slices.EqualFunc(f.missing, data, sameGap) {
		return f, nil
	}
	f := &frame{Model: m}
	for _, d := range data {
		f.missing = append(f.missing, math.IsNaN(d))
	}
	turn, ok := f.chooseBasis()
	if !ok || !f.turnPrior(turn) {
		return nil, errIllConditioned
	}
	m.lastFrame.Store(f)
	return f, nil
}

// whiten sets dst to d̃. It zeroes the missing entries of data.
func (f *frame) whiten(dst, data []float64) {
	for j, missing := range f.missing {
		if missing {
			data[j] = 0
		}
	}
	f.whitener.MulVec(dst, data)
}

// chooseBasis returns T = VᵀC⁻¹, where CCᵀ is the mean covariance between rows,
// W whitens the data that are present, and WC = U diag(s) Vᵀ.
func (f *frame) chooseBasis() (turn dense.Matrix, ok bool) {
	rows, n := f.rows, f.pixels
	between, noise := mat.NewSymDense(rows, nil), mat.NewSymDense(rows, nil)
	for j := range rows {
		for k := range j + 1 {
			sum := 0.0
			for i := range n {
				sum += f.priors.R.At(j*n+i, k*n+i)
			}
			between.SetSym(j, k, sum/float64(n))
			if !f.missing[j] && !f.missing[k] {
				noise.SetSym(j, k, f.priors.N.At(j, k))
			}
		}
		if f.missing[j] {
			noise.SetSym(j, j, 1)
		}
	}
	w, logDetNoise, noiseOK := inverseRoot(noise)
	cInverse, _, betweenOK := inverseRoot(between)
	if !noiseOK || !betweenOK {
		return turn, false
	}
	f.normaliser = logDetNoise / 2
	present := 0
	for j, missing := range f.missing {
		if missing {
			w.Set(j, j, 0)
		} else {
			f.normaliser += ln2Pi / 2
			present++
		}
	}
	var c, wc, u, v, product mat.Dense
	c.Mul(between, cInverse.T())
	wc.Mul(w, &c)
	var svd mat.SVD
	if !svd.Factorize(&wc, mat.SVDFull) {
		return turn, false
	}
	f.s = svd.Values(nil)
	clear(f.s[present:])
	svd.UTo(&u)
	svd.VTo(&v)
	product.Mul(u.T(), w)
	f.whitener = toDense(&product)
	product.Mul(&c, &v)
	f.back = toDense(&product)
	product.Mul(v.T(), cInverse)
	return toDense(&product), true
}

// inverseRoot returns L⁻¹ and ln det a, for a = LLᵀ.
func inverseRoot(a *mat.SymDense) (inverse *mat.Dense, logDet float64, ok bool) {
	n := a.SymmetricDim()
	factor := dense.NewFactor(n)
	if !factor.Factorize(toDense(a).Data, nil) {
		return nil, 0, false
	}
	transposed := dense.Identity(n)
	factor.WhitenRows(transposed, transposed)
	return mat.DenseCopyOf(mat.NewDense(n, n, transposed.Data).T()), factor.LogDet(), true
}

// turnPrior sets the prior of Tr.
func (f *frame) turnPrior(turn dense.Matrix) bool {
	rows, n := f.rows, f.pixels
	f.mean = dense.NewMatrix(rows, n)
	multiply(f.mean, turn, toDense(f.priors.Mean))

	entries := rows * n
	r, half := toDense(f.priors.R), dense.NewMatrix(rows, n*entries)
	multiply(half, turn, block(r.Data, 0, rows, n*entries))
	for p := range entries {
		multiply(block(r.Data, p, rows, n), turn, block(half.Data, p, rows, n))
	}
	f.groups, f.groupRows = rows, 1
	if rowsCorrelate(r, n) {
		f.groups, f.groupRows = 1, rows
	}

	size := f.groupRows * n
	f.covariance = dense.NewMatrix(entries*f.groupRows, n)
	factor, own := dense.NewFactor(size), dense.NewMatrix(size, size)
	for g := range f.groups {
		for p := range size {
			copy(own.Row(p), r.Row(g*size + p)[g*size:])
			j, i := g*f.groupRows+p/n, p%n
			for k := range f.groupRows {
				copy(f.covariance.Row((j*f.groupRows+k)*n+i), own.Row(p)[k*n:])
			}
		}
		if !factor.Factorize(own.Data, nil) {
			return false
		}
		f.logDetR += factor.LogDet()
		root, precision := dense.NewMatrix(size, size), dense.NewMatrix(size, size)
		factor.WhitenRows(root, own) // R L⁻ᵀ = L
		factor.Inverse(precision.Data)
		f.root, f.precision = append(f.root, root), append(f.precision, precision)
	}
	return true
}

func rowsCorrelate(r dense.Matrix, pixels int) bool {
	for p := range r.Rows {
		for q, v := range r.Row(p)[:p-p%pixels] {
			if math.Abs(v) > independence*math.Sqrt(r.Row(p)[p]*r.Row(q)[q]) {
				return true
			}
		}
	}
	return false
}

// firstRow returns the first row of j's group.
func (f *frame) firstRow(j int) int { return j - j%f.groupRows }

// restore fills values from the turned matrix r and the field a.
func (f *frame) restore(values []float64, r dense.Matrix, a []float64) {
	matrix, field, response := f.split(values)
	multiply(matrix, f.back, r)
	copy(field, a)
	respond(response, matrix, a)
}
