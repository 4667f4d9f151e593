package unknownmatrix

import (
	"math"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// This file states the model directly, in the user's basis and over all
// unknowns at once, as an oracle for the solvers.

// inFull returns the mean of the unknowns under q, and their covariance D.
func (q *gaussian) inFull() (mean []float64, covariance *mat.SymDense) {
	n, entries := q.pixels, q.rows*q.pixels
	size := entries + n
	turned, loading, basis := mat.NewVecDense(size, nil), mat.NewDense(size, q.modes, nil), mat.NewDense(size, size, nil)
	for i := range n {
		turned.SetVec(entries+i, q.m[i])
		loading.SetRow(entries+i, q.l.Row(i))
		basis.Set(entries+i, entries+i, 1)
		for j := range q.rows {
			turned.SetVec(j*n+i, q.coefficients(j).Row(0)[i])
			for k := range q.modes {
				loading.Set(j*n+i, k, q.coefficients(j).Row(1 + k)[i])
			}
			for k, t := range q.back.Row(j) {
				basis.Set(j*n+i, k*n+i, t)
			}
		}
	}
	var inner, outer mat.Dense
	inner.Mul(loading, loading.T())
	for g, s := range q.scatters {
		own := inner.Slice(g*s.Rows, (g+1)*s.Rows, g*s.Rows, (g+1)*s.Rows).(*mat.Dense)
		own.Add(own, mat.NewDense(s.Rows, s.Rows, s.Data))
	}
	outer.Product(basis, &inner, basis.T())
	var restored mat.VecDense
	restored.MulVec(basis, turned)
	return restored.RawVector().Data, mat.NewSymDense(size, outer.RawMatrix().Data)
}

// A plain is a model with data.
type plain struct {
	*Model
	// present lists the data that are not missing, with their values and noise.
	present []int
	data    []float64
	noise   *distmv.Normal
	weight  *mat.SymDense
	prior   *distmv.Normal
	inverse *mat.SymDense
}

func newPlain(m *Model, data []float64) *plain {
	p := &plain{Model: m}
	for j, d := range data {
		if !math.IsNaN(d) {
			p.present, p.data = append(p.present, j), append(p.data, d)
		}
	}
	var noise mat.SymDense
	noise.SubsetSym(m.priors.N, p.present)
	p.noise, _ = distmv.NewNormal(p.data, &noise, nil)
	p.weight = inverse(&noise)

	entries := m.rows * m.pixels
	mean, covariance := make([]float64, entries+m.pixels), mat.NewSymDense(entries+m.pixels, nil)
	copy(mean, m.priors.Mean.RawMatrix().Data)
	covariance.SliceSym(0, entries).(*mat.SymDense).CopySym(m.priors.R)
	covariance.SliceSym(entries, len(mean)).(*mat.SymDense).CopySym(m.priors.A)
	p.prior, _ = distmv.NewNormal(mean, covariance, nil)
	p.inverse = inverse(covariance)
	return p
}

func inverse(a mat.Symmetric) *mat.SymDense {
	var cholesky mat.Cholesky
	var result mat.SymDense
	if !cholesky.Factorize(a) || cholesky.InverseTo(&result) != nil {
		panic("not positive definite")
	}
	return &result
}

// hamiltonian returns H at the unknowns.
func (p *plain) hamiltonian(s []float64) float64 {
	response := make([]float64, len(p.present))
	for at, j := range p.present {
		for i := range p.pixels {
			response[at] += s[j*p.pixels+i] * math.Exp(s[p.rows*p.pixels+i])
		}
	}
	return -p.noise.LogProb(response) - p.prior.LogProb(s)
}

// freeEnergy returns G term by term.
func (p *plain) freeEnergy(m []float64, d *mat.SymDense) float64 {
	n, a := p.pixels, p.rows*p.pixels
	e := func(i int) float64 { return math.Exp(m[a+i] + d.At(a+i, a+i)/2) }
	energy := -p.noise.LogProb(make([]float64, len(p.data)))
	for row, j := range p.present {
		for column, k := range p.present {
			w := p.weight.At(row, column)
			for i := range n {
				ji := j*n + i
				energy -= w * p.data[column] * (m[ji] + d.At(ji, a+i)) * e(i)
				for l := range n {
					kl := k*n + l
					tilted := (m[kl] + d.At(kl, a+l) + d.At(kl, a+i)) * (m[ji] + d.At(ji, a+l) + d.At(ji, a+i))
					energy += w * e(l) * e(i) * math.Exp(d.At(a+l, a+i)) * (d.At(kl, ji) + tilted) / 2
				}
			}
		}
	}
	var product mat.Dense
	product.Mul(p.inverse, d)
	logDet, _ := mat.LogDet(d)
	entropy := (logDet + float64(len(m))*(1+ln2Pi)) / 2
	return energy - p.prior.LogProb(m) + mat.Trace(&product)/2 - entropy
}

// residuals returns by finite differences how far f's gradient at the mean is
// from zero, and its Hessian from D⁻¹, in units of the standard deviations.
func residuals(f func([]float64) float64, mean []float64, d *mat.SymDense) (ofMean, ofCovariance float64) {
	var cholesky mat.Cholesky
	cholesky.Factorize(d)
	size := len(mean)
	whitened := func(u []float64) float64 {
		var s mat.VecDense
		s.MulVec(cholesky.RawU().T(), mat.NewVecDense(size, u))
		s.AddVec(&s, mat.NewVecDense(size, mean))
		return f(s.RawVector().Data)
	}
	var hessian mat.SymDense
	fd.Hessian(&hessian, whitened, make([]float64, size), &fd.Settings{Formula: fd.Central, Step: 1e-3})
	for i := range size {
		hessian.SetSym(i, i, hessian.At(i, i)-1)
	}
	gradient := fd.Gradient(nil, whitened, make([]float64, size), &fd.Settings{Formula: fd.Central, Step: 1e-4})
	return dense.Norm(gradient), mat.Norm(&hessian, 2)
}
