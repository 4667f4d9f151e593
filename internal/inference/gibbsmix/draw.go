package gibbsmix

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/profile"
)

// draw visits n independent draws in rising t. Each has the interpolated mean
// and the covariance of the nearest node, so that a node is factorised only once.
// visit gets the draw and a function that gives its importance weight.
func (m *mixture) draw(rng *rand.Rand, n int, visit func(values []float64, logWeight func() float64)) {
	levels := make([]float64, n)
	for k := range levels {
		levels[k] = rng.Float64()
	}
	slices.Sort(levels)

	q, c := m.solver.At, m.solver.C
	var factorised *profile.Node
	var logDensity float64
	logWeight := func() float64 { return m.drawer.LogWeight(q, c.LogDet(), m.data) - logDensity }
	for _, level := range levels {
		var t float64
		t, logDensity = m.line.Quantile(level)
		logDensity -= m.line.Path.LogJacobian(t) + math.Log(m.line.Path.Direction[m.line.Scalar])
		stencil := m.line.Path.Stencil(t)
		if node := stencil.Nearest(); node != factorised {
			// The fit at this node factorised the same Λ, so this succeeds.
			c.Update(node.Lambda)
			factorised = node
		}
		clear(q.Point)
		stencil.AddTo(q.Point, 0)
		copy(q.Blocks, factorised.Blocks)
		q.Global[m.line.Scalar] = m.line.Path.Value(m.line.Scalar, t)
		visit(m.drawer.Draw(rng, q, c), logWeight)
	}
}

// batchBudget bounds the numbers that Sample holds at once.
const batchBudget = 1 << 22

// Sample visits n independent draws. They are made in order, so it shuffles them.
func (m *mixture) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	size := m.model.Layout().Size()
	for n > 0 {
		count := min(n, max(1, batchBudget/size))
		n -= count
		m.batch = slices.Grow(m.batch[:0], count*size)
		m.draw(rng, count, func(values []float64, _ func() float64) { m.batch = append(m.batch, values...) })
		for _, k := range rng.Perm(count) {
			values := m.batch[k*size : (k+1)*size]
			m.model.Derive(values)
			visit(values)
		}
	}
}

// LogWeights fills dst with the importance weights of independent draws.
func (m *mixture) LogWeights(rng *rand.Rand, dst []float64) {
	weights := dst[:0]
	m.draw(rng, len(dst), func(_ []float64, logWeight func() float64) { weights = append(weights, logWeight()) })
}
