// Package krylov solves linear systems that are known only through products.
package krylov

import "github.com/iftcheck/iftcheck/internal/numeric/dense"

// A CG is preconditioned conjugate gradients for Hx = b. The caller sets X and R,
// and then either calls Solve, or applies the matrices itself between Turn and
// Step, which lets it advance several systems at once.
type CG struct {
	// X is the solution, R = b − HX, Z = M⁻¹R, and P the search direction.
	X, R, Z, P []float64
	// rz is R·Z at the last turn, or 0 before the first.
	rz float64
}

// Restart forgets the search direction.
func (c *CG) Restart() { c.rz = 0 }

// Turn sets P ← Z + βP, given rz = R·Z > 0, and returns β, which is 0 at first.
func (c *CG) Turn(rz float64) (beta float64) {
	if c.rz == 0 {
		copy(c.P, c.Z)
	} else {
		beta = rz / c.rz
		dense.AddScaled(c.P, c.Z, beta, c.P)
	}
	c.rz = rz
	return beta
}

// Length returns the best step along P, given hp = HP. It is not positive where
// H has no positive curvature along P.
func (c *CG) Length(hp []float64) float64 { return c.rz / dense.Dot(c.P, hp) }

// Step moves X by alpha times P.
func (c *CG) Step(alpha float64, hp []float64) {
	dense.Axpy(c.X, alpha, c.P)
	dense.Axpy(c.R, -alpha, hp)
}

// An Operator sets dst to its product with x.
type Operator func(dst, x []float64)

// Solve iterates until R·Z ≤ limit, which for a good preconditioner is the squared
// error of X in the norm of H. It reports whether it got there within so many steps.
func (c *CG) Solve(h, precondition Operator, limit float64, maxSteps int) (steps int, converged bool) {
	c.Restart()
	for ; ; steps++ {
		precondition(c.Z, c.R)
		rz := dense.Dot(c.R, c.Z)
		if !(rz > limit) || steps == maxSteps {
			return steps, rz <= limit
		}
		c.Turn(rz)
		h(c.Z, c.P)
		alpha := c.Length(c.Z)
		if !(alpha > 0) {
			return steps + 1, false
		}
		c.Step(alpha, c.Z)
	}
}
