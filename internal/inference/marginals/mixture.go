package marginals

import (
	"cmp"
	"math"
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
	// Value turns that sum into the scalar, and rises. If it is nil they are the same.
	Value func(float64) float64
}

// A Form relates the nodes to a model, whose values are the scalars, the fields, the
// responses of the likelihood, and then anything else.
type Form struct {
	Model   models.Model
	Scalars []Scalar
	// The fields are the first of the planes.
	Fields, Pixels int
	// Open returns a node's model, a kernel bound to the data, and the node's C.
	// They are valid until the next call.
	Open func(*Node) (*pixelwise.Model, pixelwise.Kernel, prior.Conditional)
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

	weight float64
	anchor *anchor
	// responses holds a table for each response and pixel, once one is asked for.
	responses []table
}

// A Cell is one component of a mixture: a node, or an interpolation between nodes.
type Cell struct {
	Weight float64
	Nodes  []*Node
	Shares []float64
}

func (c *Cell) nearest() *Node { return c.Nodes[slices.Index(c.Shares, slices.Max(c.Shares))] }

// A Mixture is the posterior that corrected fits make together.
type Mixture struct {
	Form
	// Cells have weights that sum to 1.
	Cells []Cell
	// Locate, if it is set, returns the cell and the scalars' centres at a level of
	// cumulative probability, so that draws need not keep to the cells.
	Locate func(level float64) (Cell, []float64)

	corrector Corrector
	anchors   []*anchor
	// derived holds draws of the quantities that follow the responses.
	derived [][]float64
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
		return m.blend(func(t *table, node *Node) { node.unknown(t, index, 0) })
	case index < m.tabulated():
		return m.blend(func(t *table, node *Node) { *t = node.response(index - fields) })
	}
	return m.drawn(index - m.tabulated())
}

// tabulated counts the components of the fields and the responses.
func (m *Mixture) tabulated() int {
	return (m.Fields + len(m.Cells[0].Nodes[0].Likelihood.Responses())) * m.Pixels
}

func (m *Mixture) scalar(j int) models.Marginal {
	s := m.Scalars[j]
	return m.blend(func(t *table, node *Node) {
		if t.affine(node.Centres[j], 0, &identity); s.Place >= 0 {
			node.unknown(t, s.Place, node.Centres[j])
		}
		for k := 0; s.Value != nil && k < knots; k++ {
			t[k] = s.Value(t[k])
		}
	})
}

func (n *Node) sd(index int) float64 {
	pixels := len(n.Local[0])
	return math.Sqrt(max(0, n.Gamma[pixelwise.Pair(index/pixels, index/pixels)][index%pixels]))
}

// unknown sets t to the distribution of an entry of the planes, plus a centre.
func (n *Node) unknown(t *table, index int, centre float64) {
	t.affine(centre+n.Value[index], n.sd(index), n.anchor.shape(index))
}

// A part is the marginal of one cell.
type part struct {
	table
	weight, mean float64
}

// blend mixes the tables that the nodes give.
func (m *Mixture) blend(tabulate func(*table, *Node)) models.Marginal {
	parts := make([]part, len(m.Cells))
	var nodes []*Node
	var tables [4]table
	var mean, within, between float64
	for k, c := range m.Cells {
		if !slices.Equal(nodes, c.Nodes) {
			nodes = c.Nodes
			for l, node := range nodes {
				tabulate(&tables[l], node)
			}
		}
		p := &parts[k]
		for l, share := range c.Shares {
			dense.Axpy(p.table[:], share, tables[l][:])
		}
		var variance float64
		p.weight = c.Weight
		p.mean, variance = p.moments()
		mean, within = mean+c.Weight*(p.mean-parts[0].mean), within+c.Weight*variance
	}
	mean += parts[0].mean
	for k := range parts {
		between += parts[k].weight * (parts[k].mean - mean) * (parts[k].mean - mean)
	}
	const narrow = 0.02
	if within < narrow*between {
		smooth(parts)
	}
	return posterior.Marginal{Mu: mean, Sigma: math.Sqrt(within + between), Below: func(x float64) (sum float64) {
		for k := range parts {
			sum += parts[k].weight * parts[k].cdf(x)
		}
		return sum
	}}
}

// smooth widens parts that are narrower than their spacing, which keeps the CDF from
// being a staircase.
func smooth(parts []part) {
	order := make([]*part, len(parts))
	for k := range parts {
		order[k] = &parts[k]
	}
	slices.SortFunc(order, func(a, b *part) int { return cmp.Compare(a.mean, b.mean) })
	for k, p := range order {
		// A few parts are modes, and not steps of one.
		if count := len(order); count > 32 {
			step := min(math.Abs(p.mean-order[(k+1)%count].mean), math.Abs(p.mean-order[(k+count-1)%count].mean))
			p.widen(step * step / 6)
		}
	}
}
