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
	// scores has an entry for each of the planes'.
	scores []float64
	// step, if it is not nil, is added to the interpolated mean.
	step []float64
}

// Sample visits n independent draws. Each is a draw of a fit, plus a smooth one that
// has the covariance of the widening, sent through the corrected marginals.
func (m *Mixture) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	values, wanted := make([]float64, m.Model.Layout().Size()), m.Wanted()
	size := len(m.Cells[0].Nodes[0].Value)
	bent := m.isBent()
	for n > 0 {
		draws := m.place(rng, min(n, max(1, batchBudget/size)), size)
		n -= len(draws)
		for _, a := range m.anchors {
			m.widen(rng, a, draws, wanted)
		}
		// The draws are in order, so that each node is factorised only once.
		var open *Node
		var model *pixelwise.Model
		var kernel pixelwise.Kernel
		var cov prior.Conditional
		x := make([]float64, size)
		for k := range draws {
			d := &draws[k]
			if d.node != open {
				open = d.node
				model, kernel, cov = m.Open(open)
			}
			if bent {
				m.settle(d, model, kernel, cov)
			}
			cov.Draw(x, rng)
			for _, index := range wanted {
				if sd := open.sd(index); sd > 0 {
					d.scores[index] += x[index] / sd
				}
			}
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
	for k, scores := range pixelwise.Planes(count, size) {
		d := &draws[k]
		d.Cell, d.centres = m.Locate(rng)
		d.node, d.scores = d.nearest(), scores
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
			dense.MulAdd(d.scores, scale, w.w, d.scores)
		}
	}
}

func (m *Mixture) finish(rng *rand.Rand, values []float64, d *draw) {
	a := d.node.anchor
	unknown := func(index int) (x float64) {
		z := d.scores[index]
		if !a.linear {
			z = a.shapes[index].at(z / math.Sqrt(1+a.Sizes[index].Widening))
		}
		if d.step != nil {
			x = d.step[index]
		}
		for k, node := range d.Nodes {
			x += d.Shares[k] * (node.Value[index] + z*node.sd(index))
		}
		return x
	}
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
