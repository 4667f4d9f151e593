package instrument

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// waves are those of the Fourier samples along one axis of n pixels.
type waves struct {
	n int
	// frequencies are in cycles a pixel, from −½ to ½, and phases in cycles at the middle pixel.
	frequencies, phases []float64
	highest             float64
}

func newWaves(u []float64, n int, spacing, origin float64) waves {
	w := waves{n: n}
	for _, perUnit := range u {
		frequency := math.Remainder(perUnit*spacing, 1)
		w.frequencies, w.phases = append(w.frequencies, frequency), append(w.phases, frequency*float64(n/2)-perUnit*origin)
		w.highest = max(w.highest, math.Abs(frequency))
	}
	return w
}

// rank returns how many vectors span all waves up to the highest frequency, to 1e-7. That is Shannon's number,
// plus a margin that grows as its logarithm (Landau and Widom, 1980).
func (w waves) rank() int {
	shannon := 2 * w.highest * float64(w.n)
	return min(w.n, int(math.Ceil(shannon+6+3*math.Log1p(shannon))))
}

// matrix returns the real parts of e^{−2πi·cycles} at each pixel, and below them the imaginary ones.
func (w waves) matrix() dense.Matrix {
	count := len(w.frequencies)
	m := dense.NewMatrix(2*count, w.n)
	for s, frequency := range w.frequencies {
		for i := range w.n {
			m.Row(count + s)[i], m.Row(s)[i] = math.Sincos(-2 * math.Pi * (w.phases[s] + frequency*float64(i-w.n/2)))
		}
	}
	return m
}

// A span holds an orthonormal basis, a vector a row, and the coefficients in it of each row of [waves.matrix].
// Both are also kept transposed.
type span struct{ basis, basisT, coefficients, coefficientsT dense.Matrix }

func (w waves) span() span {
	rank := w.rank()
	band := waves{n: w.n, frequencies: make([]float64, rank), phases: make([]float64, rank)}
	for k := range rank {
		band.frequencies[k] = w.highest * math.Cos(math.Pi/2*float64(k)/float64(rank))
	}
	var svd mat.SVD
	var vectors mat.Dense
	svd.Factorize(mat.NewDense(2*rank, w.n, band.matrix().Data), mat.SVDThinV)
	svd.VTo(&vectors)
	s := span{basis: dense.NewMatrix(rank, w.n), coefficients: dense.NewMatrix(2*len(w.frequencies), rank)}
	for k := range rank {
		mat.Col(s.basis.Row(k), k, &vectors)
	}
	dense.MulTrans(s.coefficients, w.matrix(), s.basis)
	s.basisT, s.coefficientsT = transposed(s.basis), transposed(s.coefficients)
	return s
}

func transposed(m dense.Matrix) dense.Matrix {
	return dense.Matrix{Rows: m.Cols, Cols: m.Rows, Data: mat.DenseCopyOf(mat.NewDense(m.Rows, m.Cols, m.Data).T()).RawMatrix().Data}
}

// A lowPass takes Fourier samples that resolve far less than the pixels do, as those of an interferometer.
// Few vectors along each axis span their waves, so the image is first reduced to a small core in those.
type lowPass struct {
	across, down span
	work         sync.Pool
}

// lowPassWork holds the image reduced along one axis, the core, and that summed down for each sample.
type lowPassWork struct {
	half, core, summed dense.Matrix
	negated            []float64
}

// lowPassCost counts the multiplications of one product.
func lowPassCost(across, down waves) int {
	return across.rank() * (across.n*down.n + down.rank()*(down.n+2*len(down.frequencies)))
}

func newLowPass(across, down waves) *lowPass {
	l, count := &lowPass{across: across.span(), down: down.span()}, len(across.frequencies)
	l.work.New = func() any {
		rank := across.rank()
		return &lowPassWork{dense.NewMatrix(rank, down.n), dense.NewMatrix(rank, down.rank()), dense.NewMatrix(rank, 2*count), make([]float64, count)}
	}
	return l
}

func (l *lowPass) Dims() (data, pixels int) {
	return l.down.coefficients.Rows, l.down.basis.Cols * l.across.basis.Cols
}

func (l *lowPass) image(pixels []float64) dense.Matrix {
	return dense.Matrix{Rows: l.down.basis.Cols, Cols: l.across.basis.Cols, Data: pixels}
}

func parts(x []float64) (re, im []float64) { return x[:len(x)/2], x[len(x)/2:] }

func (l *lowPass) Apply(dst, x []float64) {
	w := l.work.Get().(*lowPassWork)
	defer l.work.Put(w)
	dense.MulTrans(w.half, l.across.basis, l.image(x))
	dense.MulTrans(w.core, w.half, l.down.basis)
	dense.MulTrans(w.summed, w.core, l.down.coefficients)
	clear(dst)
	clear(w.negated)
	re, im := parts(dst)
	for k := range w.summed.Rows {
		a, b := parts(w.summed.Row(k))
		c, d := parts(l.across.coefficientsT.Row(k))
		dense.MulAdd(re, a, c, re)
		dense.MulAdd(w.negated, b, d, w.negated)
		dense.MulAdd(im, a, d, im)
		dense.MulAdd(im, b, c, im)
	}
	dense.Sub(re, re, w.negated)
}

func (l *lowPass) Adjoint(dst, y []float64) {
	w := l.work.Get().(*lowPassWork)
	defer l.work.Put(w)
	re, im := parts(y)
	dense.Scale(w.negated, -1, re)
	for k := range w.summed.Rows {
		a, b := parts(w.summed.Row(k))
		c, d := parts(l.across.coefficientsT.Row(k))
		dense.Mul(a, re, c)
		dense.MulAdd(a, im, d, a)
		dense.Mul(b, im, c)
		dense.MulAdd(b, w.negated, d, b)
	}
	dense.MulTrans(w.core, w.summed, l.down.coefficientsT)
	half := dense.Matrix{Rows: w.half.Cols, Cols: w.half.Rows, Data: w.half.Data}
	dense.MulTrans(half, l.down.basisT, w.core)
	dense.MulTrans(l.image(dst), half, l.across.basisT)
}
