package marginals

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// An anchor is a node whose correction serves a cluster of nodes. Corrections are
// dear, and change slowly from node to node.
type anchor struct {
	*Correction
	node   *Node
	weight float64
}

// A cluster is a set of nodes, with its weighted mean and its sums of squares.
type cluster struct {
	nodes         []*Node
	weight        float64
	mean, squares []float64
}

func newCluster(nodes []*Node) cluster {
	c := cluster{nodes: nodes, mean: make([]float64, len(nodes[0].At)), squares: make([]float64, len(nodes[0].At))}
	for _, node := range nodes {
		if c.weight += node.weight; node.weight > 0 {
			for k, x := range node.At {
				shift := x - c.mean[k]
				c.mean[k] += shift * node.weight / c.weight
				c.squares[k] += node.weight * shift * (x - c.mean[k])
			}
		}
	}
	return c
}

// split parts the nodes by a test.
func (c *cluster) split(test func(*Node) bool) (yes, no []*Node) {
	for _, node := range c.nodes {
		if test(node) {
			yes = append(yes, node)
		} else {
			no = append(no, node)
		}
	}
	return yes, no
}

// centre returns the node nearest to the mean, in units of the whole's spread.
func (c *cluster) centre(whole *cluster) (nearest *Node) {
	least := math.Inf(1)
	for _, node := range c.nodes {
		distance := 0.0
		for k, x := range node.At {
			if whole.squares[k] > 0 {
				distance += (x - c.mean[k]) * (x - c.mean[k]) / whole.squares[k]
			}
		}
		if distance < least || nearest == nil {
			least, nearest = distance, node
		}
	}
	return nearest
}

// Correct finishes a mixture whose cells are set. It divides the nodes by their
// sheets, then halves the widest cluster so many times, corrects each at its centre, and
// amends the cells' weights.
func (m *Mixture) Correct(ctx context.Context, halvings int) {
	var nodes []*Node
	seen := map[*Node]bool{}
	for k := range m.Cells {
		for _, node := range m.Cells[k].Nodes {
			if !seen[node] {
				seen[node], node.rank, node.weight, nodes = true, len(nodes), 0, append(nodes, node)
			}
		}
		m.Cells[k].nearest().weight += m.Cells[k].Weight
	}
	whole := newCluster(nodes)
	var clusters []cluster
	for rest := (cluster{nodes: nodes}); len(rest.nodes) > 0; {
		same, others := rest.split(func(node *Node) bool { return node.Sheet == rest.nodes[0].Sheet })
		clusters, rest.nodes = append(clusters, newCluster(same)), others
	}
	sheets := slices.Clone(clusters)
	for range halvings {
		widest, axis, most := -1, 0, 0.0
		for l, c := range clusters {
			for k, squares := range c.squares {
				if squares > most*whole.squares[k] {
					widest, axis, most = l, k, squares/whole.squares[k]
				}
			}
		}
		if widest < 0 {
			break
		}
		c := clusters[widest]
		if low, high := c.split(func(node *Node) bool { return node.At[axis] < c.mean[axis] }); len(low) > 0 && len(high) > 0 {
			clusters = append(slices.Delete(clusters, widest, widest+1), newCluster(low), newCluster(high))
		}
	}

	m.nodes, m.anchors = nodes, nil
	m.derived = posterior.Drawn{Model: m.Model, Sampler: m, From: len(m.Scalars) + m.tabulated()}
	wanted := m.Wanted()
	// The fit seeds the probes, so that the errors of several mixtures average out.
	m.corrector.seed = math.Float64bits(float64(float32(dense.Sum(nodes[0].Gamma[0]))))
	for k := 0; k < len(clusters) && ctx.Err() == nil; k++ {
		a := &anchor{node: clusters[k].centre(&whole), weight: clusters[k].weight}
		// Unlike G, the gap errs to first order in the fit's residual, and in each pixel.
		m.Polish(ctx, a.node, max(1e-5, 4/float64(m.Pixels)))
		model, kernel, cov := m.Open(a.node)
		a.Correction = m.corrector.Correct(model, kernel, cov, a.node.Gaussian, wanted)
		for _, node := range clusters[k].nodes {
			node.anchor = a
		}
		m.anchors = append(m.anchors, a)
	}
	if ctx.Err() == nil {
		m.reweigh(sheets)
	}
}

// Measure returns the size of the correction of each scalar at a node.
func (m *Mixture) Measure(node *Node) []Size {
	sizes, places := make([]Size, len(m.Scalars)), m.Wanted()[m.Fields*m.Pixels:]
	if len(places) == 0 {
		return sizes
	}
	model, kernel, cov := m.Open(node)
	c := &Correction{expansion: expand(model, kernel, node.Gaussian)}
	if c.linear {
		return sizes
	}
	m.corrector.seed = 1
	m.corrector.measure(c, model, cov, places, nil)
	for j, s := range m.Scalars {
		if s.Place >= 0 {
			sizes[j] = c.Sizes[s.Place]
		}
	}
	return sizes
}
