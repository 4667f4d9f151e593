package marginals

import (
	"cmp"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A part is the marginal of one cell.
type part struct {
	table
	weight, mean, variance float64
}

// blend mixes the tables that the nodes give, through a rising function if that is not nil.
func (m *Mixture) blend(tabulate func(*table, *Node), value func(float64) float64) models.Marginal {
	parts := m.tabulate(tabulate)
	blurred := m.blur(parts)
	for k := 0; value != nil && k < len(parts); k++ {
		p := &parts[k]
		for l, x := range p.table {
			p.table[l] = value(x)
		}
		p.mean, p.variance = p.moments()
	}
	mean, within, between := moments(parts)
	const narrow = 0.02
	if !blurred && within < narrow*between {
		smooth(parts)
	}
	kept := merge(parts)
	return posterior.Marginal{Mu: mean, Sigma: math.Sqrt(within + between), Below: func(x float64) (sum float64) {
		for k := range kept {
			sum += kept[k].weight * kept[k].cdf(x)
		}
		return sum
	}}
}

// tabulate returns a part for each cell. They are valid until the next call.
func (m *Mixture) tabulate(tabulate func(*table, *Node)) []part {
	m.parts = slices.Grow(m.parts[:0], len(m.Cells))[:len(m.Cells)]
	m.tables = slices.Grow(m.tables[:0], len(m.nodes))[:len(m.nodes)]
	for k, node := range m.nodes {
		tabulate(&m.tables[k], node)
	}
	for k, c := range m.Cells {
		p := &m.parts[k]
		p.affine(0, c.Shares[0], &m.tables[c.Nodes[0].rank])
		for l := 1; l < len(c.Nodes); l++ {
			dense.Axpy(p.table[:], c.Shares[l], m.tables[c.Nodes[l].rank][:])
		}
		p.weight = c.Weight
		p.mean, p.variance = p.moments()
	}
	return m.parts
}

// moments returns the mean of parts, and the variances within and between them.
func moments(parts []part) (mean, within, between float64) {
	total := 0.0
	for k := range parts {
		p := &parts[k]
		total, mean, within = total+p.weight, mean+p.weight*(p.mean-parts[0].mean), within+p.weight*p.variance
	}
	mean = parts[0].mean + mean/total
	for k := range parts {
		between += parts[k].weight * (parts[k].mean - mean) * (parts[k].mean - mean)
	}
	return mean, within / total, between / total
}

// blur applies the cells' jumps, and reports whether there are any.
func (m *Mixture) blur(parts []part) bool {
	if !slices.ContainsFunc(m.Cells, func(c Cell) bool { return c.Jumps != nil }) {
		return false
	}
	shifts := make([]float64, len(parts))
	for k, c := range m.Cells {
		p, square := &parts[k], 0.0
		for _, jump := range c.Jumps {
			step := parts[jump.To].mean - p.mean
			shifts[k], square = shifts[k]+jump.Probability*step, square+jump.Probability*step*step
		}
		extra := max(0, square-shifts[k]*shifts[k])
		p.affine(shifts[k], 1, &p.table)
		p.widen(extra)
		p.variance += extra
	}
	for k, shift := range shifts {
		parts[k].mean += shift
	}
	return true
}

// smooth widens parts that are narrower than their spacing, which keeps the CDF from
// being a staircase.
func smooth(parts []part) {
	slices.SortFunc(parts, func(a, b part) int { return cmp.Compare(a.mean, b.mean) })
	// A few parts are modes, and not steps of one.
	for k, count := 0, len(parts); k < count && count > 32; k++ {
		p := &parts[k]
		step := min(math.Abs(p.mean-parts[(k+1)%count].mean), math.Abs(p.mean-parts[(k+count-1)%count].mean))
		p.widen(step * step / 6)
		p.variance += step * step / 6
	}
}

// merge returns fewer parts, in which neighbours that are alike have become one of their
// mean and variance. That makes the CDF several times cheaper.
func merge(parts []part) (merged []part) {
	// Alike are means within so many standard deviations, and variances within this factor.
	const reach, factor = 0.8, 1.3
	merged = make([]part, 0, len(parts)/2+1)
	for len(parts) > 0 {
		first, count := &parts[0], 1
		sum := *first
		for ; count < len(parts); count++ {
			p := &parts[count]
			if gap := p.mean - first.mean; !(gap*gap < reach*reach*p.variance && p.variance < factor*first.variance && first.variance < factor*p.variance) ||
				(p.table[knots-1] > p.table[0]) != (first.table[knots-1] > first.table[0]) {
				break
			}
			sum.weight += p.weight
			for l, x := range p.table {
				sum.table[l] += p.weight / sum.weight * (x - sum.table[l])
			}
		}
		if count > 1 {
			_, within, between := moments(parts[:count])
			_, variance := sum.moments()
			sum.widen(max(0, within+between-variance))
		}
		merged, parts = append(merged, sum), parts[count:]
	}
	return merged
}
