package profile

import (
	"math"
	"sort"
)

const (
	// cellsPerInterval cells lie between two nodes, which are about one standard
	// deviation apart.
	cellsPerInterval = 6
	// negligible is the energy above the least at which a cell is left out.
	negligible = 14
)

// A Cell is a short stretch of the path, and one component of a mixture.
type Cell struct {
	// t is its middle, and width its length in t.
	t, width float64
	// Value is the scalar at t.
	Value float64
	// slope is that of the energy across the cell, times its width.
	slope float64
	// below is the probability of all cells before it.
	below   float64
	Stencil Stencil
}

// share returns the part of the cell's probability that lies in its first part x.
func (c *Cell) share(x float64) float64 {
	if math.Abs(c.slope) < 1e-9 {
		return x
	}
	return math.Expm1(-c.slope*x) / math.Expm1(-c.slope)
}

// place is the inverse of share.
func (c *Cell) place(share float64) float64 {
	if math.Abs(c.slope) < 1e-9 {
		return share
	}
	return -math.Log1p(share*math.Expm1(-c.slope)) / c.slope
}

// A Grid is the density of t: exponential within each cell.
type Grid struct {
	Cells []Cell
	// Weights holds the probability of each cell.
	Weights []float64
}

// fill covers the path with cells, and returns ln ∫ exp(−energy) dt.
func (g *Grid) fill(p *Path, scalar int) float64 {
	g.Cells, g.Weights = g.Cells[:0], g.Weights[:0]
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
					g.Cells = append(g.Cells, Cell{t, width, p.Value(scalar, t), right - left, total, s.Stencil(t)})
					g.Weights = append(g.Weights, weight)
					total += weight
				}
				left = right
			}
		}
	}
	for k := range g.Cells {
		g.Cells[k].below /= total
		g.Weights[k] /= total
	}
	return math.Log(total) - least
}

// Reweigh gives each cell another probability.
func (g *Grid) Reweigh(weight func(cell int) float64) {
	below := 0.0
	for k := range g.Cells {
		g.Cells[k].below, g.Weights[k] = below, weight(k)
		below += g.Weights[k]
	}
}

func (g *Grid) cdf(t float64) float64 {
	k := sort.Search(len(g.Cells), func(k int) bool { return g.Cells[k].t-g.Cells[k].width/2 > t }) - 1
	if k < 0 {
		return 0
	}
	c := &g.Cells[k]
	return min(1, c.below+g.Weights[k]*c.share(min(1, (t-c.t)/c.width+0.5)))
}

// Quantile returns the p-quantile of t, and the logarithm of the density there.
func (g *Grid) Quantile(p float64) (t, logDensity float64) {
	k := max(0, sort.Search(len(g.Cells), func(k int) bool { return g.Cells[k].below > p })-1)
	c := &g.Cells[k]
	x := c.place(min(1, (p-c.below)/g.Weights[k]))
	logDensity = math.Log(g.Weights[k] / c.width)
	if math.Abs(c.slope) >= 1e-9 {
		logDensity += math.Log(-c.slope/math.Expm1(-c.slope)) - c.slope*x
	}
	return c.t + (x-0.5)*c.width, logDensity
}
