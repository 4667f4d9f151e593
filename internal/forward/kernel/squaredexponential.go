package kernel

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models/field"
)

// A squaredExponential kernel is exp(−r²/2·length²).
type squaredExponential struct{ length float64 }

func newSquaredExponential(spec field.Kernel) (Kernel, error) {
	length, err := positive("length", spec.Length)
	return squaredExponential{length}, err
}

func (k squaredExponential) At(lag grid.Lag) float64 {
	r := lag.Length()
	if r > k.Reach() {
		return 0
	}
	x := r / k.length
	return math.Exp(-x * x / 2)
}

func (k squaredExponential) Reach() float64 { return 9 * k.length }
