package lattice

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// A plan is how finely, and how far, a lattice is filled.
type plan struct {
	// step is in standard deviations. The trapezoid rule's error in a Gaussian's variance
	// is 8π²/step²·exp(−2π²/step²): 2e-4 at 1.25, and 1.4% at 1.6.
	step float64
	// cutoff is the energy above the least at which it ends.
	cutoff    float64
	mostNodes int
}

// A Density says how many nodes a lattice spends on a standard deviation.
type Density int

const (
	// Fine is the usual density.
	Fine Density = iota
	// Sparse is for fits that are dear. It reaches nearly as far, since tails set a length's sd.
	Sparse
)

func planFor(dimensions int, density Density) plan {
	if density == Sparse && dimensions > 1 {
		return plan{1.7, 5 + 0.5*float64(dimensions), 6000}
	}
	if few := []plan{{1, 0, 1}, {0.55, 9, 400}, {0.95, 7.5, 1200}, {1.25, 7.5, 2000}}; dimensions < len(few) {
		return few[dimensions]
	}
	return plan{1.6, 4 + float64(dimensions), 6000}
}

const (
	mostPasses = 4
	// mostCurvature is the mean second difference of the energy along an axis, as a multiple
	// of step², beyond which the density is not resolved.
	mostCurvature = 2
	// mostNumbers bounds what the nodes of a sheet hold, unless they are fewestNodes.
	mostNumbers, fewestNodes = 1 << 27, 40
)

// MostNodes bounds the nodes about one mode, each of which holds so many numbers.
func MostNodes(dimensions, numbers int) int {
	return min(planFor(dimensions, Fine).mostNodes, max(fewestNodes, mostNumbers/numbers))
}

// A place is a node's steps from the centre along each axis.
type place [MostDimensions]int16

// A sheet is the lattice about one mode.
type sheet struct {
	plan
	centre *Node
	axes   [][]float64
	// inverse turns a change of t into steps, and logVolume is that of a cell.
	inverse   mat.Dense
	logVolume float64
	nodes     []*Node
	at        map[place]*Node
	least     float64
	coarse    bool
}

// newSheet fills a lattice, and again with other steps until it resolves the density. It
// leaves out what the earlier sheets cover.
func newSheet(ctx context.Context, solve Solver, p plan, centre *Node, axes [][]float64, earlier []*sheet) *sheet {
	k := len(axes)
	s := &sheet{plan: p, centre: centre, axes: axes}
	s.mostNodes = MostNodes(k, len(centre.Flat))
	scales := slices.Repeat([]float64{s.step}, k)
	for pass, cramped := 1, false; ; pass++ {
		for c, scale := range scales {
			floats.Scale(scale, axes[c])
		}
		whole := s.fill(ctx, solve, earlier)
		s.coarse = !whole
		for c := range scales {
			curvature := s.curvature(c) / (s.step * s.step)
			if scales[c] = 1; !whole {
				scales[c] = min(mostGrowth, max(1.3, 1/math.Sqrt(max(0, curvature))))
			} else if curvature > mostCurvature {
				scales[c], s.coarse = max(0.4, 1/math.Sqrt(curvature)), true
			}
		}
		if !s.coarse || whole && (cramped || pass >= mostPasses) || pass >= 2*mostPasses || ctx.Err() != nil {
			break
		}
		cramped = cramped || !whole
	}
	if k > 0 {
		steps := mat.NewDense(k, k, slices.Concat(axes...))
		s.logVolume, _ = mat.LogDet(steps)
		// A poor condition number costs only the precision of covers.
		_ = s.inverse.Inverse(steps.T())
	}
	return s
}

// fill fits the neighbours of every node with weight, and reports whether it got to the end.
func (s *sheet) fill(ctx context.Context, solve Solver, earlier []*sheet) bool {
	clear(s.centre.Around)
	s.nodes, s.at, s.least = []*Node{s.centre}, map[place]*Node{{}: s.centre}, s.centre.Energy
	for next := 0; next < len(s.nodes) && ctx.Err() == nil; next++ {
		from := s.nodes[next]
		for c := 0; c < len(s.axes) && from.Energy < s.least+s.cutoff; c++ {
			for side := range 2 {
				p, back := from.place.step(c, side), from.Around[c][1-side]
				if _, seen := s.at[p]; seen || back != nil && 2*from.Energy-back.Energy > s.least+s.cutoff {
					continue
				} else if len(s.nodes) >= s.mostNodes {
					return false
				}
				t := slices.Clone(from.T)
				floats.AddScaled(t, float64(2*side-1), s.axes[c])
				n := solve.node(t, from.Gaussian)
				if s.at[p] = nil; n.Gaussian == nil || !covered(earlier, n) {
					s.add(n, p)
				}
			}
		}
	}
	return true
}

func (p place) step(axis, side int) place {
	p[axis] += int16(2*side - 1)
	return p
}

func (s *sheet) add(n *Node, p place) {
	n.place, s.at[p], s.nodes, s.least = p, n, append(s.nodes, n), min(s.least, n.Energy)
	for c := range s.axes {
		for side := range 2 {
			if other := s.at[p.step(c, side)]; other != nil {
				n.Around[c][side], other.Around[c][1-side] = other, n
			}
		}
	}
}

// curvature returns the mean second difference of the energy along an axis.
func (s *sheet) curvature(c int) float64 {
	const most = 20 // so that a wall in a tail does not decide
	var sum, total float64
	for _, n := range s.nodes {
		if before, after := n.Around[c][0], n.Around[c][1]; before != nil && after != nil && n.Gaussian != nil {
			weight := math.Exp(s.least - n.Energy)
			sum, total = sum+weight*min(most, before.Energy+after.Energy-2*n.Energy), total+weight
		}
	}
	return sum / max(total, math.SmallestNonzeroFloat64)
}

// covers reports whether the sheet has a node in whose cell n lies, with the same fields.
func (s *sheet) covers(n *Node) bool {
	var p place
	offset := floats.SubTo(make([]float64, len(n.T)), n.T, s.centre.T)
	for c := range s.axes {
		p[c] = int16(min(math.MaxInt16, max(math.MinInt16, math.Round(floats.Dot(s.inverse.RawRowView(c), offset)))))
	}
	near := s.at[p]
	if near == nil || near.Gaussian == nil {
		return false
	}
	for f, plane := range near.Local {
		for i, x := range plane {
			slack := math.Sqrt(max(0, near.Gamma[pixelwise.Pair(f, f)][i])) + 1e-9*math.Abs(x)
			for _, pair := range near.Around {
				for _, other := range pair {
					if other != nil && other.Gaussian != nil {
						slack += math.Abs(other.Local[f][i] - x)
					}
				}
			}
			if miss := math.Abs(n.Local[f][i] - x); miss > slack && near.Gamma[pixelwise.Pair(f, f)][i] > 0 {
				return false
			}
		}
	}
	return true
}
