package marginals

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// reweigh allows for the gap between −G and the logarithm of a node's evidence. The gap
// grows with the pixels, and its slope would bias the scalars of a long series.
func (m *Mixture) reweigh(sheets []cluster) {
	gaps := make([]float64, len(m.nodes))
	for _, sheet := range sheets {
		gap := m.plane(&sheet)
		for _, node := range sheet.nodes {
			gaps[node.rank] = gap(node)
		}
	}
	logWeights := make([]float64, len(m.Cells))
	for k, c := range m.Cells {
		logWeights[k] = math.Log(c.Weight)
		for l, node := range c.Nodes {
			logWeights[k] += c.Shares[l] * gaps[node.rank]
		}
	}
	total := floats.LogSumExp(logWeights)
	m.tilt, m.gap = 0, total
	for k := 0; k < len(m.Cells) && !math.IsNaN(total); k++ {
		c, weight := &m.Cells[k], math.Exp(logWeights[k]-total)
		if weight > 0 {
			m.tilt += weight * math.Log(weight/c.Weight)
		}
		c.Weight = weight
	}
}

// Gap implements [ability.Gapped].
func (m *Mixture) Gap() float64 { return m.gap }

// plane returns the linear function that fits the gaps at a sheet's anchors.
func (m *Mixture) plane(sheet *cluster) func(*Node) float64 {
	// ridge keeps the slope at zero along a direction in which the anchors hardly differ.
	const ridge = 0.01
	size := len(sheet.mean) + 1
	terms := func(node *Node) *mat.VecDense {
		x := mat.NewVecDense(size, nil)
		x.SetVec(size-1, 1)
		for k, squares := range sheet.squares {
			if squares > 0 {
				x.SetVec(k, (node.At[k]-sheet.mean[k])/math.Sqrt(squares/sheet.weight))
			}
		}
		return x
	}
	normal, moments := mat.NewSymDense(size, nil), mat.NewVecDense(size, nil)
	for k := range size - 1 {
		normal.SetSym(k, k, ridge)
	}
	for _, a := range m.anchors {
		if a.node.Sheet == sheet.nodes[0].Sheet {
			x := terms(a.node)
			normal.SymRankOne(normal, 1, x)
			moments.AddScaledVec(moments, a.gap, x)
		}
	}
	var coefficients mat.VecDense
	// The ridge and one anchor make the matrix regular.
	_ = coefficients.SolveVec(normal, moments)
	return func(node *Node) float64 { return mat.Dot(&coefficients, terms(node)) }
}
