package benchchange

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
)

// minPairs is the number from which a sign test can outdo a rank test at the
// levels that a correction for many benchmarks asks for.
const minPairs = 20

// Pair tells the change that its samples were taken in turns, before[i] beside
// after[i]. A slow spell of the machine then hits both of a pair, and cancels in
// their ratio. It has no effect unless there are enough whole pairs.
func (c *Change) Pair(before, after []float64) {
	if c.Exact || len(before) != len(after) || len(before) < minPairs || slices.Min(before) <= 0 {
		return
	}
	c.ratios = make([]float64, len(before))
	for i := range before {
		c.ratios[i] = after[i] / before[i]
	}
	c.Effect = benchfile.Median(c.ratios) - 1
}

// Paired reports whether the effect and the test are those of pairs.
func (c *Change) Paired() bool { return c.ratios != nil }

// signTest returns the two-sided p of the hypothesis that a ratio is as likely to
// lie above 1 as below.
func (c *Change) signTest() float64 {
	var above, below float64
	for _, ratio := range c.ratios {
		if ratio > 1 {
			above++
		} else if ratio < 1 {
			below++
		}
	}
	if above+below == 0 {
		return 1
	}
	return min(1, 2*distuv.Binomial{N: above + below, P: 0.5}.CDF(min(above, below)))
}
