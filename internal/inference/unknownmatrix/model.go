// Package unknownmatrix infers a response matrix r together with the field a that it
// measures:
//
//	d = r eᵃ + n,   r ~ N(r̄, R),   a ~ N(0, A),   n ~ N(0, N).
//
// Given a, the model is linear in r. Every solver here eliminates r exactly and
// searches over a alone, which takes away the ridges along which r makes up
// for a. The field is written a = Fz with z standard normal, so A may be singular.
//
// This is variable projection (Golub and Pereyra, 1973) for the mode, and a collapsed
// sampler (Liu, 1994) for the draws. The Gibbs fit is that of Leike and Enßlin (2016), by
// L-BFGS; an iteration of it grows as pixels⁶. docs/response-matrix.md has the measured costs.
package unknownmatrix

import (
	"errors"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// The names of the quantities, in the order of the layout.
const (
	matrixName   = "matrix"
	fieldName    = "field"
	responseName = "response"
)

// Priors define a model. R and N are positive definite, and A is positive
// semidefinite and not zero.
type Priors struct {
	// Mean is r̄, with a row for each datum and a column for each pixel.
	Mean *mat.Dense
	// R runs over the entries of r row by row.
	R, A, N *mat.SymDense
	// Missing lists the data that a scenario lacks.
	Missing []int
}

// A Model is a [models.Model] and a [models.Checker].
type Model struct {
	priors Priors
	// rows and pixels are the shape of r, and modes is the rank of A.
	rows, pixels, modes int
	// Each root times its transpose is the covariance. fieldRoot is F.
	matrixRoot, fieldRoot, noiseRoot dense.Matrix
	// logDetPriors is ln det 2πR + ln det 2πA, over the modes of A.
	logDetPriors float64
	// lastFrame spares all but the first data with the same gaps a new frame.
	lastFrame atomic.Pointer[frame]
}

var errIllConditioned = errors.New("the covariances of the matrix and the noise are too ill-conditioned to compute with")

// NewModel returns the model with the given priors, which it keeps.
func NewModel(p Priors) (*Model, error) {
	m := &Model{priors: p}
	m.rows, m.pixels = p.Mean.Dims()
	var matrix, noise mat.Cholesky
	if !matrix.Factorize(p.R) || !noise.Factorize(p.N) {
		return nil, errIllConditioned
	}
	m.matrixRoot, m.noiseRoot = toDense(matrix.RawU().T()), toDense(noise.RawU().T())
	m.logDetPriors = matrix.LogDet() + float64(m.rows*m.pixels)*ln2Pi
	if err := m.findModes(); err != nil {
		return nil, err
	}
	if _, err := m.frameFor(m.withGaps(make([]float64, m.rows))); err != nil {
		return nil, err
	}
	return m, nil
}

const ln2Pi = 1.8378770664093455

// findModes sets F from the eigenvectors of A whose eigenvalues exceed rounding error.
func (m *Model) findModes() error {
	var eigen mat.EigenSym
	if !eigen.Factorize(m.priors.A, true) {
		return errors.New("the covariance of the field has no eigendecomposition")
	}
	variances, n := eigen.RawValues(), m.pixels
	for _, v := range variances {
		if v > float64(n)*float.Epsilon*variances[n-1] {
			m.modes++
		}
	}
	m.fieldRoot = dense.NewMatrix(n, m.modes)
	for k := range m.modes {
		variance := variances[n-1-k]
		m.logDetPriors += math.Log(variance) + ln2Pi
		for i := range n {
			m.fieldRoot.Row(i)[k] = eigen.RawQ().At(i, n-1-k) * math.Sqrt(variance)
		}
	}
	return nil
}

// Layout returns the entries of r row by row, then a, then the response r eᵃ.
func (m *Model) Layout() models.Layout {
	return models.Layout{
		{Name: matrixName, Size: m.rows * m.pixels},
		{Name: fieldName, Size: m.pixels},
		{Name: responseName, Size: m.rows, Derived: true},
	}
}

// split returns the parts of a vector of values. Given only the unknowns, it
// returns an empty response.
func (m *Model) split(values []float64) (r dense.Matrix, a, response []float64) {
	entries := m.rows * m.pixels
	r = dense.Matrix{Rows: m.rows, Cols: m.pixels, Data: values[:entries]}
	return r, values[entries:][:m.pixels], values[entries+m.pixels:]
}

// Draw returns a scenario from the prior.
func (m *Model) Draw(rng *rand.Rand) models.Scenario {
	return m.drawAt(dense.Normal(make([]float64, m.modes), rng), rng)
}

// drawAt returns a scenario with the field Fz.
func (m *Model) drawAt(z []float64, rng *rand.Rand) models.Scenario {
	truth, data := make([]float64, m.Layout().Size()), make([]float64, m.rows)
	r, a, response := m.split(truth)
	m.matrixRoot.MulVec(r.Data, dense.Normal(make([]float64, len(r.Data)), rng))
	for j := range m.rows {
		dense.Add(r.Row(j), r.Row(j), m.priors.Mean.RawRowView(j))
	}
	m.fieldRoot.MulVec(a, z)
	m.Derive(truth)
	m.noiseRoot.MulVec(data, dense.Normal(make([]float64, m.rows), rng))
	dense.Add(data, data, response)
	return models.Scenario{Truth: truth, Data: m.withGaps(data)}
}

func (m *Model) withGaps(data []float64) []float64 {
	for _, j := range m.priors.Missing {
		data[j] = math.NaN()
	}
	return data
}

// Derive fills in the response.
func (m *Model) Derive(values []float64) {
	r, a, response := m.split(values)
	respond(response, r, a)
}

// respond sets dst = r eᵃ.
func respond(dst []float64, r dense.Matrix, a []float64) {
	clear(dst)
	for i, v := range a {
		e := math.Exp(v)
		for j := range dst {
			dst[j] += r.Data[j*r.Cols+i] * e
		}
	}
}

// LogLikelihood returns ln P(data | r, a), or NaN for data that no fitter accepts.
func (m *Model) LogLikelihood(values, data []float64) float64 {
	f, err := m.frameFor(data)
	if err != nil {
		return math.NaN()
	}
	r, a, _ := m.split(values)
	residual := make([]float64, m.rows)
	respond(residual, r, a)
	dense.Sub(residual, data, residual)
	whitened := make([]float64, m.rows)
	f.whiten(whitened, residual)
	return -dense.Dot(whitened, whitened)/2 - f.normaliser
}

// Memory returns roughly the bytes that a fitter holds, apart from a sampler's draws.
func (m *Model) Memory() int64 {
	const squaresOfEntries, squaresOfFeatures = 5, 2 + maxClusters
	entries, features := int64(m.rows*m.pixels), int64(m.pixels*(m.modes+1))
	return 8 * (squaresOfEntries*entries*entries + squaresOfFeatures*features*features + responseDraws*int64(m.rows))
}

func toDense(a mat.Matrix) dense.Matrix {
	raw := mat.DenseCopyOf(a).RawMatrix()
	return dense.Matrix{Rows: raw.Rows, Cols: raw.Cols, Data: raw.Data}
}

// multiply sets c = AB.
func multiply(c, a, b dense.Matrix) {
	for i := range a.Rows {
		b.MulVecT(c.Row(i), a.Row(i))
	}
}

// block returns the index-th matrix of the given shape in data.
func block(data []float64, index, rows, cols int) dense.Matrix {
	return dense.Matrix{Rows: rows, Cols: cols, Data: data[index*rows*cols:][:rows*cols]}
}
