package series

import (
	"fmt"
	"math"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// Describe says in a sentence what a structure holds, given the posterior mean and sd of each
// scalar. The unit is that of the positions, in the plural, or empty.
func (t *Structure) Describe(moments func(scalar string) (mean, sd float64), unit string) string {
	const clear = 2 // standard deviations
	var parts []string
	if t.Slope {
		switch mean, sd := moments(SlopeName); {
		case mean > clear*sd:
			parts = append(parts, "a rising trend")
		case mean < -clear*sd:
			parts = append(parts, "a falling trend")
		}
	}
	if parts == nil && len(t.Cycles) == 0 {
		parts = append(parts, "slow and fast variations")
	}
	for k, c := range t.Cycles {
		_, period := CycleNames(k)
		kind := "a cycle"
		if c.Harmonics == 0 {
			kind = "an irregular cycle"
		}
		size := withError(moments(period))
		if unit == "" {
			parts = append(parts, kind+" of period "+size)
		} else {
			parts = append(parts, kind+" of "+size+" "+unit)
		}
	}
	if len(t.Cycles) == 0 {
		parts = append(parts, "no cycle")
	}
	if t.Log {
		return "Found " + display.List(parts) + ", on a logarithmic scale."
	}
	return "Found " + display.List(parts) + "."
}

// withError prints an sd to two digits, and the mean to the same place.
func withError(mean, sd float64) string {
	const mostDecimals = 12
	decimals := 1 - math.Floor(math.Log10(sd))
	if !(decimals <= mostDecimals) || mean > 1e12 {
		return fmt.Sprintf("%.8g ± %.2g", mean, sd)
	}
	format := func(x float64) string { return strconv.FormatFloat(x, 'f', int(max(decimals, 0)), 64) }
	return format(mean) + " ± " + format(sd)
}

// Describe says what the spikes are, and how to fit them.
func (s *Spikes) Describe() string {
	kind := "peaks"
	if s.Dips {
		kind = "dips"
	}
	return fmt.Sprintf("short %s repeat with a period of %.5g, each about %.2g long, and the fit smooths them away. "+
		"Fold the positions by that period, and fit again.", kind, s.Period, s.Duration)
}

// DescribeLeftOut warns of a structure's first cycle, for a fit that has another model.
func (t *Structure) DescribeLeftOut() string {
	return fmt.Sprintf("The data seem to repeat with a period of %.4g, which this model does not carry into gaps or forecasts. "+
		"A study with a field whose kernel is a cycle does.", t.Cycles[0].Period)
}
