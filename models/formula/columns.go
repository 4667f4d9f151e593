package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// resolve returns the values of every name in the formulas but the unknowns.
func (s *Spec) resolve(formulas []fromformula.Formula, design models.Design, grid models.Grid) (map[string][]float64, error) {
	offered := map[string][]float64{xName: grid.X}
	if len(grid.Y) > 0 {
		offered[yName] = grid.Y
	}
	if slices.Contains(s.knownNames(), eulerName) {
		offered[eulerName] = slices.Repeat([]float64{math.E}, grid.Pixels)
	}
	maps.Copy(offered, s.Columns)
	maps.Copy(offered, design.Columns)
	offered[sigmaName] = nil
	if s.UsesNoise() {
		var err error
		if offered[sigmaName], err = design.NoiseLevels(grid.Pixels); err != nil {
			return nil, err
		}
	}

	columns := map[string][]float64{}
	for _, f := range formulas {
		err := eachName(f, func(name string) error {
			values, ok := offered[name]
			if _, done := columns[name]; done || s.isUnknown(name) {
				return nil
			} else if !ok {
				unknown := spelling.Unknown("name", name, slices.AppendSeq(s.unknownNames(), maps.Keys(offered)))
				return fmt.Errorf("%w (a name must be a scalar, a field, or a column of the study or the data)", unknown)
			}
			columns[name] = values
			return checkColumn(name, values, grid.Pixels)
		})
		if err != nil {
			return nil, err
		}
	}
	return columns, nil
}

func checkColumn(name string, values []float64, pixels int) error {
	if len(values) != pixels {
		return fmt.Errorf("the column %s has %d values for %d pixels", name, len(values), pixels)
	}
	for i, value := range values {
		if !float.Finite(value) {
			return fmt.Errorf("the column %s is %g at pixel %d of %d, and must be a finite number at every pixel", name, value, i+1, pixels)
		}
	}
	return nil
}
