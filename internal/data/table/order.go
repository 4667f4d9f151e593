package table

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// FiniteValues returns a copy without the cells that are missing or text.
func FiniteValues(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !float.Finite(v) })
}

func Distinct(values []float64) int {
	values = FiniteValues(values)
	slices.Sort(values)
	return len(slices.Compact(values))
}

// IsMostlyOrdered reports values that are in order, or that rise in a few long
// runs, as when the block of each instrument starts again.
func IsMostlyOrdered(values []float64) bool {
	const shortestRun = 6
	rises, falls := 0, 0
	for i := 1; i < len(values); i++ {
		if values[i] > values[i-1] {
			rises++
		} else if values[i] < values[i-1] {
			falls++
		}
	}
	return IsOrdered(values) || falls > 0 && rises >= shortestRun*(falls+1)
}

// IsOrdered reports values that change, and only in one direction.
func IsOrdered(values []float64) bool {
	values = FiniteValues(values)
	if len(values) < 2 || values[0] == values[len(values)-1] {
		return false
	}
	if values[0] > values[len(values)-1] {
		slices.Reverse(values)
	}
	return slices.IsSorted(values)
}

// FewestInOrder is the number of values that are seldom in order by chance.
const FewestInOrder = 5
