package marginals

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A Scalar says where a node keeps one of the model's scalars.
type Scalar struct {
	// Place is the index in the planes of what is added to its centre, or −1.
	Place int
	// SD is the spread of one that no datum reads.
	SD float64
	// Value turns that sum into the scalar, and rises. If it is nil they are the same.
	Value func(float64) float64
}

// A Form relates the nodes to a model, whose values are the scalars, the fields, the
// responses of the likelihood, and then anything else.
type Form struct {
	Model   pixelwise.Whole
	Scalars []Scalar
	// The fields are the first of the planes.
	Fields, Pixels int
	// Open returns a node's model, a kernel bound to the data, and the node's C.
	// They are valid until the next call.
	Open func(*Node) (*pixelwise.Model, pixelwise.Kernel, prior.Conditional)
	// Polish fits a node again, in place, to a tolerance.
	Polish func(ctx context.Context, node *Node, tolerance float64)
	// Recentre makes a state, for the kernel of a node with the centres from, stand for
	// other centres.
	Recentre func(at *pixelwise.State, centres, from []float64)
}

// Wanted lists the places in the planes that hold the model's unknowns.
func (f *Form) Wanted() (places []int) {
	for index := range f.Fields * f.Pixels {
		places = append(places, index)
	}
	for _, s := range f.Scalars {
		if s.Place >= 0 {
			places = append(places, s.Place)
		}
	}
	return places
}

// A Node is a Gibbs fit without directions, at fixed values of what is integrated over.
type Node struct {
	*pixelwise.Gaussian
	Likelihood pixelwise.Likelihood
	// At holds those values, in coordinates along which the fits change smoothly.
	At []float64
	// Centres has an entry for each scalar.
	Centres []float64
	// Sheet tells apart modes of the fields that may have the same At.
	Sheet int

	// rank is its place among the mixture's nodes.
	rank   int
	weight float64
	anchor *anchor
	// responses holds a table for each response and pixel, once one is asked for.
	responses []table
	// bend is then the share of the first response's variance that no one sum of unknowns explains.
	bend float64
}

// A Cell is one component of a mixture: a node, or an interpolation between nodes.
type Cell struct {
	Weight float64
	Nodes  []*Node
	Shares []float64
	// Jumps blur the cell: it gets the mean and the variance that a random one of them gives.
	Jumps []Jump
}

// A Jump leads to another cell, by its index.
type Jump struct {
	To          int
	Probability float64
}

func (c *Cell) nearest() *Node { return c.Nodes[slices.Index(c.Shares, slices.Max(c.Shares))] }

// A Mixture is the posterior that corrected fits make together.
type Mixture struct {
	Form
	// Cells have weights that sum to 1.
	Cells []Cell
	// Locate draws a cell and the scalars' centres. It need not keep to the list.
	Locate func(*rand.Rand) (Cell, []float64)

	corrector Corrector
	nodes     []*Node
	anchors   []*anchor
	// tilt is the Kullback–Leibler divergence of the amended weights from the first.
	tilt float64
	// gap is the mean of that between −G and the logarithm of the evidence.
	gap float64
	// tables and parts are scratch, with an entry for each node and each cell.
	tables  []table
	parts   []part
	derived posterior.Drawn
}

// Marginal returns the distribution of one component.
func (m *Mixture) Marginal(quantity string, i int) models.Marginal {
	_, offset, ok := m.Model.Layout().Find(quantity)
	if !ok {
		return nil
	}
	index, fields := offset+i-len(m.Scalars), m.Fields*m.Pixels
	switch {
	case index < 0:
		return m.scalar(offset + i)
	case index < fields:
		return m.blend(func(t *table, node *Node) { node.unknown(t, index, 0) }, nil)
	case index < m.tabulated():
		return m.blend(func(t *table, node *Node) { *t = node.response(index - fields) }, nil)
	}
	return m.derived.Marginal(quantity, i)
}

// tabulated counts the components of the fields and the responses.
func (m *Mixture) tabulated() int {
	return (m.Fields + len(m.Cells[0].Nodes[0].Likelihood.Responses())) * m.Pixels
}

func (m *Mixture) scalar(j int) models.Marginal {
	s := m.Scalars[j]
	return m.blend(func(t *table, node *Node) {
		if t.affine(node.Centres[j], s.SD, &identity); s.Place >= 0 {
			node.unknown(t, s.Place, node.Centres[j])
		}
	}, s.Value)
}

func (n *Node) sd(index int) float64 {
	pixels := len(n.Local[0])
	return math.Sqrt(max(0, n.Gamma[pixelwise.Pair(index/pixels, index/pixels)][index%pixels]))
}

// unknown sets t to the distribution of an entry of the planes, plus a centre.
func (n *Node) unknown(t *table, index int, centre float64) {
	t.affine(centre+n.Value[index], n.sd(index), n.anchor.shape(index))
}

// Sum implements [posterior.Summer] for a mixture that is one exact Gaussian.
func (m *Mixture) Sum(constant float64, slope []float64) models.Marginal {
	node := m.Cells[0].Nodes[0]
	if len(m.Cells) > 1 || !node.anchor.linear {
		return nil
	}
	byPlanes, variance := make([]float64, len(node.Value)), 0.0
	copy(byPlanes, slope[len(m.Scalars):][:m.Fields*m.Pixels])
	for j, s := range m.Scalars {
		if slope[j] != 0 && s.Value != nil {
			return nil
		} else if s.Place >= 0 {
			byPlanes[s.Place] = slope[j]
		}
		constant, variance = constant+slope[j]*node.Centres[j], variance+slope[j]*slope[j]*s.SD*s.SD
	}
	_, _, cov := m.Open(node)
	return models.Normal(constant+dense.Dot(byPlanes, node.Value), math.Sqrt(variance+posterior.Variance(cov, byPlanes)))
}
