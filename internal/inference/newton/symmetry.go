package newton

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A Symmetry says which scalars can be scaled about a zero without changing the
// likelihood, if other unknowns make up for it. The posterior then lies along a
// ridge that is straight in ln|θ − zero|, and may have a mode on each side of the
// zero. It is found numerically, and only helps the solvers to choose starts and coordinates.
type Symmetry struct {
	// Gain holds the zero of each scalar for which shifting fields makes up, as in
	// g·exp(a), and NaN for the others.
	Gain []float64
	// Factor holds also the zeros of those for which scaling a field, or moving other
	// scalars, makes up, as in g·a or g·h.
	Factor []float64
}

// symmetryTolerance is the relative residual of an exact symmetry, with digits to spare.
const symmetryTolerance = 1e-7

// FindSymmetry tests, at a few random points, whether (θ_j − zero)·∂h/∂θ_j is one
// linear combination of the derivatives of h along other shifts and scalings.
func FindSymmetry(m *pixelwise.Model) Symmetry {
	p, fields, n := len(m.Scalars), len(m.Fields), m.Pixels()
	s := Symmetry{make([]float64, p), make([]float64, p)}
	if p == 0 {
		return s
	}
	rng := rand.New(rand.NewPCG(1, 1))
	at := pixelwise.State{Global: m.PriorMeans(), Local: pixelwise.Planes(fields, n)}
	terms := pixelwise.Terms{Pixel: make([]float64, n), Global: make([]float64, p), Local: pixelwise.Planes(fields, n)}
	kernel := m.Likelihood.NewKernel(pixelwise.Form{})
	kernel.Bind(m.Likelihood.Observe(rng, at.Global, at.Local))

	// Each unknown, the fields first, has a derivative at each probe for either move.
	probes := 2*(p+fields) + 2
	shifts, scalings := pixelwise.Planes(fields+p, probes), pixelwise.Planes(fields+p, probes)
	for probe := range probes {
		for j, prior := range m.Scalars {
			at.Global[j] = prior.Mean + prior.SD*rng.Float64()
		}
		for f, plane := range at.Local {
			sd := min(1, math.Sqrt(m.Prior.Variance(f)))
			for i := range plane {
				plane[i] = sd * rng.Float64()
			}
		}
		kernel.Eval(&terms, &at, pixelwise.Gradient)
		for f, slope := range terms.Local {
			shifts[f][probe], scalings[f][probe] = dense.Sum(slope), dense.Dot(slope, at.Local[f])
		}
		for j, slope := range terms.Global {
			shifts[fields+j][probe], scalings[fields+j][probe] = slope, slope*(at.Global[j]-m.Scalars[j].Mean)
		}
	}
	for j, prior := range m.Scalars {
		k := fields + j
		s.Gain[j] = prior.Mean + firstCoefficient(scalings[k], slices.Concat(shifts[k:k+1], shifts[:fields]))
		s.Factor[j] = s.Gain[j]
		if math.IsNaN(s.Gain[j]) {
			s.Factor[j] = prior.Mean + firstCoefficient(scalings[k], slices.Concat(shifts[k:], shifts[:k], scalings[:k], scalings[k+1:]))
		}
	}
	return s
}

// firstCoefficient writes y as a combination of the columns and returns the
// coefficient of the first, or NaN if there is no such combination.
func firstCoefficient(y []float64, columns [][]float64) float64 {
	x, b := mat.NewDense(len(y), len(columns), nil), mat.NewVecDense(len(y), y)
	for c, column := range columns {
		length := dense.Norm(column)
		if !float.Finite(length) || c == 0 && length == 0 {
			return math.NaN()
		}
		for r, v := range column {
			x.Set(r, c, v/max(length, math.SmallestNonzeroFloat64))
		}
	}
	var svd mat.SVD
	if !svd.Factorize(x, mat.SVDThin) {
		return math.NaN()
	}
	var coefficients, miss mat.VecDense
	svd.SolveVecTo(&coefficients, b, svd.Rank(1e-11))
	miss.MulVec(x, &coefficients)
	miss.SubVec(&miss, b)
	if !(miss.Norm(2) < symmetryTolerance*b.Norm(2)) {
		return math.NaN()
	}
	return coefficients.AtVec(0) / dense.Norm(columns[0])
}
