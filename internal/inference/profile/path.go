package profile

import (
	"math"
	"slices"
	"sort"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A Node is the conditional optimum at one t.
type Node struct {
	T float64
	// Energy is minus the logarithm of the density in t, up to a constant.
	Energy float64
	*pixelwise.Gaussian
	// known is the part of Energy that has a formula.
	known float64
}

// A Segment is a run of nodes in rising t, between which the path is smooth.
type Segment []*Node

// Span returns the first and the last t.
func (s Segment) Span() (lo, hi float64) { return s[0].T, s[len(s)-1].T }

// Contains reports whether t lies within the span.
func (s Segment) Contains(t float64) bool { return s[0].T <= t && t <= s[len(s)-1].T }

// A Path is the conditional optimum along an axis, wherever it has weight.
type Path struct {
	Axis
	// Segments holds one run of nodes, or two in rising t if a gain has a
	// separate mode of the other sign.
	Segments []Segment

	model *pixelwise.Model
	// first is the segment of the start, and second that of the other sign.
	first, second Segment
	// pool holds the nodes ever made, of which the first used are in use.
	pool []*Node
	used int
}

// NewPath returns an empty path.
func NewPath(m *pixelwise.Model) *Path { return &Path{Axis: NewAxis(len(m.Scalars)), model: m} }

// Least returns the lowest energy of a node.
func (p *Path) Least() float64 {
	least := math.Inf(1)
	for _, node := range p.pool[:p.used] {
		least = min(least, node.Energy)
	}
	return least
}

// known returns the part of the energy that has a formula: the prior of the
// scalars that move, and the Jacobian. The rest is nearly quadratic in t.
func (p *Path) known(t float64) float64 {
	sum := -p.LogJacobian(t)
	for j, prior := range p.model.Scalars {
		if p.Direction[j] != 0 {
			z := (p.Value(j, t) - prior.Mean) / prior.SD
			sum += z * z / 2
		}
	}
	return sum
}

// Energy interpolates the energy at a t within the segment.
func (p *Path) Energy(s Segment, t float64) float64 {
	st := s.Stencil(t)
	energy := p.known(t)
	for k, node := range st.nodes {
		energy += st.weights[k] * (node.Energy - node.known)
	}
	return energy
}

// Stencil returns the stencil at t, which is moved to the nearest end of a
// segment if it lies in none.
func (p *Path) Stencil(t float64) Stencil {
	s := p.Segments[0]
	if len(p.Segments) > 1 && 2*t > s[len(s)-1].T+p.Segments[1][0].T {
		s = p.Segments[1]
	}
	lo, hi := s.Span()
	return s.Stencil(min(hi, max(lo, t)))
}

// Covers reports whether the path along scalar j passes through the mean of q: to
// within a few standard deviations in each field, and a third of its prior's.
func (p *Path) Covers(j int, q *pixelwise.Gaussian) bool {
	t := p.Coordinate(j, q.Global[j])
	if !slices.ContainsFunc(p.Segments, func(s Segment) bool { return s.Contains(t) }) {
		return false
	}
	stencil, n := p.Stencil(t), p.model.Pixels()
	offset := len(stencil.Nearest().Global)
	for f := range p.model.Fields {
		for i, gamma := range q.Gamma[pixelwise.Pair(f, f)] {
			if miss := stencil.Entry(offset+f*n+i) - q.Local[f][i]; miss*miss > 4*gamma+p.model.Prior.Variance(f)/9 {
				return false
			}
		}
	}
	return true
}

// stencilSize nodes give cubic interpolation.
const stencilSize = 4

// A Stencil interpolates between nodes by Lagrange's formula.
type Stencil struct {
	nodes   []*Node
	weights [stencilSize]float64
}

// Stencil returns the stencil of the nodes around t.
func (s Segment) Stencil(t float64) Stencil {
	above := sort.Search(len(s), func(k int) bool { return s[k].T > t })
	return s.stencilFrom(above-stencilSize/2, t)
}

func (s Segment) stencilFrom(first int, t float64) Stencil {
	first = max(0, min(first, len(s)-stencilSize))
	return newStencil(s[first:min(len(s), first+stencilSize)], t)
}

func newStencil(nodes []*Node, t float64) Stencil {
	st := Stencil{nodes: nodes}
	for k, node := range nodes {
		above, below := 1.0, 1.0
		for _, other := range nodes {
			if other != node {
				above *= t - other.T
				below *= node.T - other.T
			}
		}
		st.weights[k] = above / below
	}
	return st
}

// AddTo adds to dst the interpolated entries of Flat from the offset on.
func (st *Stencil) AddTo(dst []float64, offset int) {
	for k, node := range st.nodes {
		dense.Axpy(dst, st.weights[k], node.Flat[offset:offset+len(dst)])
	}
}

// SlopeDot returns the product of x with the derivative, at the stencil's t, of
// the entries of Flat from the offset on.
func (st *Stencil) SlopeDot(t float64, x []float64, offset int) (sum float64) {
	for _, node := range st.nodes {
		weight, slope := 1.0, 0.0
		for _, other := range st.nodes {
			if other != node {
				gap := node.T - other.T
				weight, slope = weight*(t-other.T)/gap, (slope*(t-other.T)+weight)/gap
			}
		}
		sum += slope * dense.Dot(x, node.Flat[offset:offset+len(x)])
	}
	return sum
}

// Entry returns one interpolated entry of Flat.
func (st *Stencil) Entry(index int) float64 {
	sum := 0.0
	for k, node := range st.nodes {
		sum += st.weights[k] * node.Flat[index]
	}
	return sum
}

// Terms returns the stencil's nodes and the weight of each.
func (st *Stencil) Terms() ([]*Node, []float64) { return st.nodes, st.weights[:len(st.nodes)] }

// Nearest returns the node with the greatest weight.
func (st *Stencil) Nearest() *Node {
	nearest := 0
	for k := range st.nodes {
		if st.weights[k] > st.weights[nearest] {
			nearest = k
		}
	}
	return st.nodes[nearest]
}

// typicalNodes is about twice what a path usually has.
const typicalNodes = 32

// Memory returns roughly the bytes that one path of the model holds.
func Memory(m *pixelwise.Model) int64 {
	planes := 2*len(m.Scalars)*len(m.Fields) + 2*pixelwise.Pair(len(m.Fields), 0)
	return 8 * typicalNodes * int64(planes) * int64(m.Pixels())
}
