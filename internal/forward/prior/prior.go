// Package prior computes with the prior covariance A of Gaussian fields,
// and with C = (A⁻¹ + Λ)⁻¹ for a Λ that couples only the fields of one pixel.
// Nothing here asks that A be invertible.
//
// A vector holds one block of pixels for each field. A set of pixel blocks, such
// as Λ, is a packed lower triangle of planes: entry (f, g ≤ f) of pixel i is at
// [f(f+1)/2 + g][i].
package prior

import (
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/models"
)

// A Prior is the covariance A of independent fields on one grid. It is safe for
// concurrent use.
type Prior interface {
	Grid() models.Grid
	Fields() int
	// Variance returns the variance that all pixels of field f have.
	Variance(f int) float64
	// Draw fills dst with a draw from N(0, A).
	Draw(dst []float64, rng *rand.Rand)
	// NewConditional returns a workspace for C.
	NewConditional() Conditional
	// Memory returns roughly the bytes that one Conditional holds.
	Memory() int64
}

// A Conditional is C = (A⁻¹ + Λ)⁻¹ for the Λ of the last Update, which must have
// succeeded. It is not safe for concurrent use, and its methods do not allocate.
type Conditional interface {
	// Update sets Λ, whose entries may be zero or negative, and reports whether
	// C is a covariance. It keeps no reference to lambda.
	Update(lambda [][]float64) bool
	// LogDet returns ln det(I + AΛ).
	LogDet() float64
	// Gamma fills dst with the pixel blocks of C.
	Gamma(dst [][]float64)
	// Solve sets z[k] = C r[k] for each k. The vectors must not overlap. Then
	// A⁻¹z = r − Λz, which is how callers do without A⁻¹.
	Solve(z, r [][]float64)
	// Draw fills dst with a draw from N(0, C).
	Draw(dst []float64, rng *rand.Rand)
	// Reconcile removes the rounding error by which value and A·dual have drifted
	// apart. It changes dual where A⁻¹ is well conditioned, and else value. It
	// needs no Update.
	Reconcile(value, dual []float64)
}
