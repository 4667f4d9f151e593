package gibbsmix

import (
	"math"
	"sort"

	"github.com/iftcheck/iftcheck/internal/inference/profile"
)

const (
	// cellsPerInterval cells lie between two nodes, which are about one standard
	// deviation apart.
	cellsPerInterval = 6
	// negligible is the energy above the least at which a cell is left out.
	negligible = 14
)

// A cell is a short stretch of the path, and one component of the mixture.
type cell struct {
	// t is its middle, and width its length in t.
	t, width float64
	// value is the scalar at t.
	value float64
	// slope is that of the energy across the cell, times its width.
	slope float64
	// below is the probability of all cells before it.
	below   float64
	stencil profile.Stencil
}

// share returns the part of the cell's probability that lies in its first part x.
func (c *cell) share(x float64) float64 {
	if math.Abs(c.slope) < 1e-9 {
		return x
	}
	return math.Expm1(-c.slope*x) / math.Expm1(-c.slope)
}

// place is the inverse of share.
func (c *cell) place(share float64) float64 {
	if math.Abs(c.slope) < 1e-9 {
		return share
	}
	return -math.Log1p(share*math.Expm1(-c.slope)) / c.slope
}

// A grid is the density of t: exponential within each cell.
type grid struct {
	cells   []cell
	weights []float64
}

// fill covers the path with cells, and returns ln ∫ exp(−energy) dt.
func (g *grid) fill(p *profile.Path, scalar int) float64 {
	g.cells, g.weights = g.cells[:0], g.weights[:0]
	least, total := p.Least(), 0.0
	for _, s := range p.Segments {
		for k, node := range s[:len(s)-1] {
			if min(node.Energy, s[k+1].Energy) > least+negligible {
				continue // far up, where a cubic through the nodes is no guide
			}
			width, left := (s[k+1].T-node.T)/cellsPerInterval, node.Energy
			for c := range cellsPerInterval {
				t := node.T + (float64(c)+0.5)*width
				middle, right := p.Energy(s, t), p.Energy(s, t+width/2)
				if middle < least+negligible {
					// Simpson's rule.
					weight := width * (math.Exp(least-left) + 4*math.Exp(least-middle) + math.Exp(least-right)) / 6
					g.cells = append(g.cells, cell{t, width, p.Value(scalar, t), right - left, total, s.Stencil(t)})
					g.weights = append(g.weights, weight)
					total += weight
				}
				left = right
			}
		}
	}
	for k := range g.cells {
		g.cells[k].below /= total
		g.weights[k] /= total
	}
	return math.Log(total) - least
}

func (g *grid) cdf(t float64) float64 {
	k := sort.Search(len(g.cells), func(k int) bool { return g.cells[k].t-g.cells[k].width/2 > t }) - 1
	if k < 0 {
		return 0
	}
	c := &g.cells[k]
	return min(1, c.below+g.weights[k]*c.share(min(1, (t-c.t)/c.width+0.5)))
}

// quantile returns the p-quantile of t, and the logarithm of the density there.
func (g *grid) quantile(p float64) (t, logDensity float64) {
	k := max(0, sort.Search(len(g.cells), func(k int) bool { return g.cells[k].below > p })-1)
	c := &g.cells[k]
	x := c.place(min(1, (p-c.below)/g.weights[k]))
	logDensity = math.Log(g.weights[k] / c.width)
	if math.Abs(c.slope) >= 1e-9 {
		logDensity += math.Log(-c.slope/math.Expm1(-c.slope)) - c.slope*x
	}
	return c.t + (x-0.5)*c.width, logDensity
}
