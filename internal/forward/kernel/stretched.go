package kernel

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A stretched kernel is one of unit length, with each axis measured in a length of its own.
type stretched struct {
	unit    Kernel
	lengths grid.Lag
}

func newStretched(of kind, spec field.Kernel, lengths []any) (Kernel, error) {
	var k stretched
	if len(lengths) == 0 || len(lengths) > len(k.lengths) {
		return nil, models.KeyErrorf("length", "needs one number, or one for each axis, not %d", len(lengths))
	}
	if len(lengths) == 1 {
		spec.Length = lengths[0]
		return of.build(spec)
	}
	var err error
	for axis := range k.lengths {
		// An axis that the grid lacks has no lags, so any length will do.
		k.lengths[axis], err = positive("length", lengths[max(0, axis+len(lengths)-len(k.lengths))])
		if err != nil {
			return nil, err
		}
	}
	spec.Length = 1.0
	k.unit, err = of.build(spec)
	return k, err
}

func (k stretched) At(lag grid.Lag) float64 {
	return k.unit.At(grid.Lag{lag[0] / k.lengths[0], lag[1] / k.lengths[1], lag[2] / k.lengths[2]})
}

func (k stretched) Reach() float64 { return k.unit.Reach() * slices.Max(k.lengths[:]) }
