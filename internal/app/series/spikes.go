package series

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Spikes are short dips or peaks that repeat.
type Spikes struct {
	Period, Duration float64
	Dips             bool
}

// spikes returns any that explain more of the values than a cycle of few harmonics can, or nil.
func (p *periodogram) spikes() *Spikes {
	const (
		certain = 7 // a surprise that noise gives one series in a thousand
		bins    = 256
		longest = bins / (mostHarmonics + 2)
	)
	c := p.bestOf(12, 16, 24, 32, 48, 64)
	if !(c.surprise > certain) {
		return nil
	}
	var sums, counts [bins]float64
	mean, sd := stat.MeanStdDev(p.values, nil)
	for i, x := range p.x {
		_, phase := math.Modf((x - p.x[0]) / c.period)
		sums[int(phase*bins)] += (p.values[i] - mean) / sd
		counts[int(phase*bins)]++
	}
	var found *Spikes
	// A wave's power, over the mean one, is half the χ² that it explains.
	most := 2 * p.bestOf(1, 2, 3, 4, 6, mostHarmonics).power / stat.Mean(p.power, nil)
	for from := range bins {
		var sum, count float64
		for width := range longest {
			sum, count = sum+sums[(from+width)%bins], count+counts[(from+width)%bins]
			if explained := sum * sum / count; explained > most {
				most, found = explained, &Spikes{Period: c.period, Duration: max(c.period*float64(width+1)/bins, p.step), Dips: sum < 0}
			}
		}
	}
	return found
}
