package marginals

import (
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A widener draws w = C·T:(xyᵀ), with x and y from the fit. Its covariance is twice
// the first-order widening, and its mean product with x and y is minus the third cumulant.
type widener struct {
	*expansion
	cov                   prior.Conditional
	x, y, w, blocks, pull []float64
}

func (e *expansion) newWidener(cov prior.Conditional, rng *rand.Rand) *widener {
	planes := pixelwise.Planes(4, len(e.sd))
	cov.Draw(planes[0], rng)
	return &widener{e, cov, planes[0], planes[1], planes[2], make([]float64, len(e.second)), planes[3]}
}

// next keeps one of the two draws, which leaves successive w uncorrelated.
func (w *widener) next(rng *rand.Rand) {
	w.x, w.y = w.y, w.x
	w.cov.Draw(w.x, rng)
	w.outer(w.blocks, w.x, w.y)
	w.force(w.pull, w.blocks)
	w.cov.Solve([][]float64{w.w}, [][]float64{w.pull})
}

// byProbes finds the sizes to first order, at a cost linear in that of a solve.
func (c *Correction) byProbes(cov prior.Conditional, rows []row, rng *rand.Rand) {
	w := c.newWidener(cov, rng)
	for range probes {
		w.next(rng)
		c.gap += dense.Dot(w.pull, w.w) / 12 / probes
		if len(c.live) == 1 {
			dense.Mul(w.pull, w.pull, c.sd)
			c.gap -= dense.Dot(w.pull, w.pull) / 12 / probes
		}
		for k := range rows {
			r := &rows[k]
			size, x := &c.Sizes[r.index], r.of(w.w)
			size.firstOrder += x * x / 2 / probes
			size.Skew -= x * r.of(w.x) * r.of(w.y) / probes
		}
	}
	for _, r := range rows {
		c.Sizes[r.index].Widening = c.Sizes[r.index].firstOrder
	}
}
