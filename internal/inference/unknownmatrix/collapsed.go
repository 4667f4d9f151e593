package unknownmatrix

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A collapsed is the Hamiltonian of z alone. Given e = eᵃ the data are Gaussian,
// with mean s·r̄e and covariance Σ = I + sΓs, where Γⱼₖ = eᵀRⱼₖe. So, but for
// constants, minimising H over r leaves ½|z|² + ½ρᵀΣ⁻¹ρ for the residual ρ, and
// integrating r out adds ½ ln det Σ.
//
// Its other methods refer to the point of the last call of Energy.
type collapsed struct {
	*frame
	data []float64 // d̃
	// integrated chooses integrating over minimising.
	integrated bool

	z, a, e []float64
	// k holds Rⱼₖe at row (j, k).
	k dense.Matrix
	// inverse holds Σ⁻¹ for each group, and alpha is sΣ⁻¹ρ.
	inverse, alpha []float64
	sigma          *dense.Factor

	residual, weights, pull, pixelWork []float64
	// matrix is the workspace for a value of r, and noise for its white source.
	matrix, noise dense.Matrix
}

func newCollapsed(f *frame, data []float64, integrated bool) *collapsed {
	rows, n, pairs := f.rows, f.pixels, f.rows*f.groupRows
	return &collapsed{
		frame: f, data: data, integrated: integrated,
		z: make([]float64, f.modes), a: make([]float64, n), e: make([]float64, n),
		k:       dense.NewMatrix(pairs, n),
		inverse: make([]float64, pairs), alpha: make([]float64, rows),
		sigma:    dense.NewFactor(f.groupRows),
		residual: make([]float64, rows), weights: make([]float64, pairs),
		pull: make([]float64, n), pixelWork: make([]float64, n),
		matrix: dense.NewMatrix(rows, n), noise: dense.NewMatrix(rows, n),
	}
}

// Energy moves to z. It is not finite where eᵃ overflows.
func (c *collapsed) Energy(z []float64) float64 {
	copy(c.z, z)
	c.fieldRoot.MulVec(c.a, z)
	dense.Exp(c.e, c.a)
	c.covariance.MulVec(c.k.Data, c.e)
	logDet := c.invertSigma()
	energy := dense.Dot(z, z) + c.explain(c.mean, nil)
	if c.integrated {
		energy += logDet
	}
	return energy / 2
}

// invertSigma sets inverse to Σ⁻¹, and returns ln det Σ.
func (c *collapsed) invertSigma() (logDet float64) {
	c.k.MulVec(c.inverse, c.e)
	if c.groupRows == 1 {
		for j, s := range c.s {
			sigma := 1 + s*s*c.inverse[j]
			c.inverse[j] = 1 / sigma
			logDet += math.Log(sigma)
		}
		return logDet
	}
	for j, s := range c.s {
		row := c.inverse[j*c.rows:][:c.rows]
		dense.Mul(row, row, c.s)
		dense.Scale(row, s, row)
		row[j]++
	}
	if !c.sigma.Factorize(c.inverse, nil) {
		c.inverse[0] = math.NaN()
		return math.NaN()
	}
	c.sigma.Inverse(c.inverse)
	return c.sigma.LogDet()
}

// explain sets alpha for the residual ρ = d̃ − s·re, to which rng, if given,
// adds noise. It returns ρᵀΣ⁻¹ρ.
func (c *collapsed) explain(r dense.Matrix, rng *rand.Rand) (misfit float64) {
	r.MulVec(c.residual, c.e)
	for j, s := range c.s {
		c.residual[j] = c.data[j] - s*c.residual[j]
		if rng != nil {
			c.residual[j] += rng.NormFloat64()
		}
	}
	if c.groupRows == 1 {
		dense.Mul(c.alpha, c.inverse, c.residual)
	} else {
		block(c.inverse, 0, c.rows, c.rows).MulVec(c.alpha, c.residual)
	}
	misfit = dense.Dot(c.alpha, c.residual)
	dense.Mul(c.alpha, c.alpha, c.s)
	return misfit
}

// weight returns Ψ = sΣ⁻¹s between row j and the k-th row of its group.
func (c *collapsed) weight(j, k int) float64 {
	return c.s[j] * c.inverse[j*c.groupRows+k] * c.s[c.firstRow(j)+k]
}

// Gradient sets dst to ∂/∂z, and pull to ∂/∂a without the prior.
func (c *collapsed) Gradient(dst []float64) {
	size := c.groupRows
	for first := 0; first < c.rows; first += size {
		for j := first; j < first+size; j++ {
			for k := range size {
				w := -c.alpha[j] * c.alpha[first+k]
				if c.integrated {
					w += c.s[j] * c.inverse[j*size+k] * c.s[first+k]
				}
				c.weights[j*size+k] = w
			}
		}
	}
	c.k.MulVecT(c.pull, c.weights)
	c.mean.MulVecT(c.pixelWork, c.alpha)
	dense.Sub(c.pull, c.pull, c.pixelWork)
	dense.Mul(c.pull, c.pull, c.e)
	c.fieldRoot.MulVecT(dst, c.pull)
	dense.Add(dst, dst, c.z)
}

// correct adds Kα to r.
func (c *collapsed) correct(r dense.Matrix) {
	for j := range c.rows {
		block(c.k.Data, j, c.groupRows, c.pixels).MulVecT(c.pixelWork, c.alpha[c.firstRow(j):][:c.groupRows])
		dense.Add(r.Row(j), r.Row(j), c.pixelWork)
	}
}

// bestMatrix returns r*, the mean of r given a, in the workspace.
func (c *collapsed) bestMatrix() dense.Matrix {
	copy(c.matrix.Data, c.mean.Data)
	c.correct(c.matrix)
	return c.matrix
}

// drawMatrix returns a draw of r given a in the workspace: a draw from the
// prior, corrected by its own noisy residual. Afterwards only Energy may be called.
func (c *collapsed) drawMatrix(rng *rand.Rand) dense.Matrix {
	dense.Normal(c.noise.Data, rng)
	for g, root := range c.root {
		root.MulVec(c.matrix.Data[g*root.Rows:][:root.Rows], c.noise.Data[g*root.Rows:][:root.Rows])
	}
	dense.Add(c.matrix.Data, c.matrix.Data, c.mean.Data)
	c.explain(c.matrix, rng)
	c.correct(c.matrix)
	return c.matrix
}
