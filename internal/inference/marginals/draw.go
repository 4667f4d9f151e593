package marginals

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// batchBudget bounds the numbers that Sample holds at once.
const batchBudget = 1 << 22

// A draw is on its way to a vector of values.
type draw struct {
	Cell
	centres []float64
	node    *Node
	// These have an entry for each of the planes'. The draw is value + change, where change
	// is what the corrections do. Until it is known, it holds the widening's standard scores.
	value, change []float64
}

// Sample visits n independent draws. Each is a draw of a fit, plus a smooth one that
// has the covariance of the widening, sent through the corrected marginals.
func (m *Mixture) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	values, wanted := make([]float64, m.Model.Layout().Size()), m.Wanted()
	size := len(m.Cells[0].Nodes[0].Value)
	bent := m.isBent()
	for n > 0 {
		draws := m.place(rng, min(n, max(1, batchBudget/(2*size))), size)
		n -= len(draws)
		for _, a := range m.anchors {
			m.widen(rng, a, draws, wanted)
		}
		for rest := draws; len(rest) > 0; {
			count := 1
			for count < len(rest) && rest[count].node == rest[0].node {
				count++
			}
			m.drawAt(rng, rest[:count], wanted, bent)
			rest = rest[count:]
		}
		for _, k := range rng.Perm(len(draws)) {
			m.finish(rng, values, &draws[k])
			visit(values)
		}
	}
}

// place chooses the cells of so many draws, and sorts them by their nodes.
func (m *Mixture) place(rng *rand.Rand, count, size int) []draw {
	draws := make([]draw, count)
	for k, both := range pixelwise.Planes(count, 2*size) {
		d := &draws[k]
		d.Cell, d.centres = m.Locate(rng)
		d.node, d.value, d.change = d.nearest(), both[:size], both[size:]
	}
	slices.SortStableFunc(draws, func(a, b draw) int { return a.node.rank - b.node.rank })
	return draws
}

// widen starts the scores of an anchor's draws.
func (m *Mixture) widen(rng *rand.Rand, a *anchor, draws []draw, wanted []int) {
	if a.linear || !slices.ContainsFunc(draws, func(d draw) bool { return d.node.anchor == a }) {
		return
	}
	// A sum of a few products is nearly Gaussian.
	const terms = 3
	_, _, cov := m.Open(a.node)
	w, scale := a.newWidener(cov, rng), make([]float64, len(a.sd))
	for _, index := range wanted {
		if size := a.Sizes[index]; size.firstOrder > 0 {
			scale[index] = math.Sqrt(size.Widening/size.firstOrder/2/terms) / a.sd[index]
		}
	}
	for _, d := range draws {
		for k := 0; k < terms && d.node.anchor == a; k++ {
			w.next(rng)
			// A random sign leaves no trace of the draw that two of them share.
			dense.Scale(w.w, float64(1-2*rng.IntN(2)), w.w)
			dense.MulAdd(d.change, scale, w.w, d.change)
		}
	}
}

// drawAt makes the draws that have one node.
func (m *Mixture) drawAt(rng *rand.Rand, draws []draw, wanted []int, bent bool) {
	node := draws[0].node
	a, x := node.anchor, make([]float64, len(node.Value))
	model, kernel, cov := m.Open(node)
	for k := range draws {
		draws[k].interpolate()
	}
	if bent {
		m.allToRidge(draws, model, kernel, cov)
	}
	for k := range draws {
		d := &draws[k]
		cov.Draw(x, rng)
		dense.Add(d.value, d.value, x)
		for _, index := range wanted {
			if sd := node.sd(index); sd > 0 {
				z := d.change[index] + x[index]/sd
				if !a.linear {
					z = a.shapes[index].at(z / math.Sqrt(1+a.Sizes[index].Widening))
				}
				d.change[index] = -x[index]
				for l, other := range d.Nodes {
					d.change[index] += d.Shares[l] * z * other.sd(index)
				}
			}
		}
	}
	if !a.linear || len(m.nodes) > 1 {
		keepSmooth(draws, wanted, cov)
	}
}

func (d *draw) interpolate() {
	for l, node := range d.Nodes {
		dense.Axpy(d.value, d.Shares[l], node.Value)
	}
}

// keepSmooth removes from the changes, which are made pixel by pixel, any roughness that
// the prior rules out. It takes them for measurements of a draw of C, and spoils that.
func keepSmooth(draws []draw, wanted []int, cov prior.Conditional) {
	// trust is their precision over the fit's, so they lose at most 1% of what is smooth.
	const trust = 100
	node := draws[0].node
	n, precision := len(node.Local[0]), make([]float64, len(node.Value))
	lambda := pixelwise.Split(slices.Concat(node.Lambda...), n)
	for _, index := range wanted {
		if sd := node.sd(index); sd > 0 {
			precision[index] = trust / (sd * sd)
			lambda[pixelwise.Pair(index/n, index/n)][index%n] += precision[index]
		}
	}
	if !cov.Update(lambda) {
		return
	}
	force := make([]float64, len(precision))
	for _, d := range draws {
		dense.Mul(force, precision, d.change)
		cov.Solve([][]float64{d.change}, [][]float64{force})
	}
}

func (m *Mixture) finish(rng *rand.Rand, values []float64, d *draw) {
	unknown := func(index int) float64 { return d.value[index] + d.change[index] }
	for j, s := range m.Scalars {
		if values[j] = d.centres[j]; s.Place >= 0 {
			values[j] += unknown(s.Place)
		} else if s.SD > 0 {
			values[j] += s.SD * rng.NormFloat64()
		}
		if s.Value != nil {
			values[j] = s.Value(values[j])
		}
	}
	for index := range m.Fields * m.Pixels {
		values[len(m.Scalars)+index] = unknown(index)
	}
	m.Model.Derive(values)
}
