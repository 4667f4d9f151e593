package kernel

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A matern kernel of order ν + ½ is a polynomial in x times e⁻ˣ, where x = √(2ν)·r/length
// is the distance times the rate.
type matern StateSpace

func newMatern(spec field.Kernel) (Kernel, error) {
	if spec.Nu != 0.5 && spec.Nu != 1.5 && spec.Nu != 2.5 {
		return nil, models.KeyErrorf("nu", "must be given as 0.5, 1.5 or 2.5, not %g", spec.Nu)
	}
	length, err := positive("length", spec.Length)
	return matern{Order: int(spec.Nu + 0.5), Rate: math.Sqrt(2*spec.Nu) / length}, err
}

func (k matern) At(lag grid.Lag) float64 { return k.AtDistance(lag.Length()) }

func (k matern) AtDistance(r float64) float64 {
	if r > k.Reach() {
		return 0
	}
	x, polynomial := r*k.Rate, 1.0
	if k.Order > 1 {
		polynomial += x
	}
	if k.Order > 2 {
		polynomial += x * x / 3
	}
	return polynomial * math.Exp(-x)
}

func (k matern) Reach() float64 { return 50 / k.Rate }

func (k matern) StateSpace() StateSpace { return StateSpace(k) }
