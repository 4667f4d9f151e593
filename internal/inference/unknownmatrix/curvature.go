package unknownmatrix

import "github.com/iftcheck/iftcheck/internal/numeric/dense"

// A curvature holds second derivatives of a [collapsed] at its current point.
type curvature struct {
	*collapsed
	// v holds at (j, l) the change of the fitted response j with aₗ, and
	// weighted is Ψv, which is −∂α/∂a.
	v, weighted dense.Matrix
	inField     dense.Matrix
	halfTurned  dense.Matrix
	// inModes is the last curvature that was computed, by z.
	inModes dense.Matrix
}

func newCurvature(c *collapsed) *curvature {
	rows, n, modes := c.rows, c.pixels, c.modes
	return &curvature{
		collapsed: c,
		v:         dense.NewMatrix(rows, n), weighted: dense.NewMatrix(rows, n),
		inField: dense.NewMatrix(n, n), halfTurned: dense.NewMatrix(n, modes), inModes: dense.NewMatrix(modes, modes),
	}
}

// gaussNewton returns I + FᵀvᵀΨvF for v = r*·e, which is positive definite and
// near the Fisher information of z.
func (c *curvature) gaussNewton() dense.Matrix {
	copy(c.v.Data, c.bestMatrix().Data)
	c.sandwich()
	return c.toModes()
}

// hessian returns the exact Hessian of H minimised over r, which is the Schur
// complement of its rr block. It needs the gradient to have been taken.
func (c *curvature) hessian() dense.Matrix {
	n, size := c.pixels, c.groupRows
	copy(c.v.Data, c.bestMatrix().Data)
	for j := range c.rows {
		for k := range size {
			dense.Axpy(c.v.Row(c.firstRow(j)+k), c.alpha[j], c.k.Row(j*size+k))
		}
	}
	c.sandwich()
	// With r minimised out, weights holds −αⱼαₖ.
	for pair, w := range c.weights {
		for l := range n {
			dense.Mul(c.pixelWork, c.covariance.Row(pair*n+l), c.e)
			dense.Axpy(c.inField.Row(l), w*c.e[l], c.pixelWork)
		}
	}
	for l, g := range c.pull {
		c.inField.Row(l)[l] += g
	}
	return c.toModes()
}

// sandwich multiplies the columns of v by e, and sets inField to vᵀΨv.
func (c *curvature) sandwich() {
	for j := range c.rows {
		dense.Mul(c.v.Row(j), c.v.Row(j), c.e)
	}
	clear(c.weighted.Data)
	clear(c.inField.Data)
	for j := range c.rows {
		for k := range c.groupRows {
			dense.Axpy(c.weighted.Row(j), c.weight(j, k), c.v.Row(c.firstRow(j)+k))
		}
		for l, v := range c.v.Row(j) {
			dense.Axpy(c.inField.Row(l), v, c.weighted.Row(j))
		}
	}
}

func (c *curvature) toModes() dense.Matrix {
	multiply(c.halfTurned, c.inField, c.fieldRoot)
	clear(c.inModes.Data)
	for k := range c.modes {
		for i := range c.pixels {
			dense.Axpy(c.inModes.Row(k), c.fieldRoot.Row(i)[k], c.halfTurned.Row(i))
		}
		c.inModes.Row(k)[k]++
	}
	return c.inModes
}

// slope sets dst to ∂r*ⱼ/∂a, with a row for each entry of row j. It needs the
// Hessian to have been taken.
func (c *curvature) slope(dst dense.Matrix, j int) {
	n, first := c.pixels, c.firstRow(j)
	clear(dst.Data)
	for k := range c.groupRows {
		pair := j*c.groupRows + k
		for i := range n {
			dense.Mul(c.pixelWork, c.covariance.Row(pair*n+i), c.e)
			dense.Axpy(dst.Row(i), c.alpha[first+k], c.pixelWork)
			dense.Axpy(dst.Row(i), -c.k.Row(pair)[i], c.weighted.Row(first+k))
		}
	}
}
