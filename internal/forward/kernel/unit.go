package kernel

import (
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A UnitMatern is the order of a Matérn kernel whose rate is 1.
type UnitMatern int

// AsUnitMatern returns a Matérn kernel as that of unit rate, and the rate along each axis.
func AsUnitMatern(k Kernel) (unit UnitMatern, rates grid.Lag, ok bool) {
	lengths := grid.Lag{1, 1, 1}
	if s, isStretched := k.(stretched); isStretched {
		k, lengths = s.unit, s.lengths
	}
	m, ok := k.(Matern)
	return UnitMatern(m.Order), grid.Lag{m.Rate / lengths[0], m.Rate / lengths[1], m.Rate / lengths[2]}, ok
}

// Correlate sets dst to the correlation at each distance, several times as fast as [Matern.At]. It may
// overwrite the distances.
func (order UnitMatern) Correlate(dst, distances []float64) {
	// Beyond FarStep products of correlations underflow, and are slow.
	if dense.Norm(distances) > FarStep {
		for i, x := range distances {
			distances[i] = min(x, FarStep)
		}
	}
	dense.Scale(dst, -1, distances)
	dense.Exp(dst, dst)
	switch order {
	case 2:
		dense.MulAdd(dst, dst, distances, dst)
	case 3:
		for i, x := range distances {
			dst[i] *= 1 + x*(1+x*(1.0/3))
		}
	}
}
