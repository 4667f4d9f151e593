package selfcal

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A sparse matrix lists its entries.
type sparse []entry

type entry struct {
	row, col int
	value    float64
}

// mul overwrites dst with Sx.
func (s sparse) mul(dst, x []float64) {
	clear(dst)
	for _, e := range s {
		dst[e.row] += e.value * x[e.col]
	}
}

// mulT overwrites dst with Sᵀy.
func (s sparse) mulT(dst, y []float64) {
	clear(dst)
	for _, e := range s {
		dst[e.col] += e.value * y[e.row]
	}
}

// eachPair visits the pairs of entries that share a row, of a matrix whose rows are in order.
func (s sparse) eachPair(visit func(a, b entry)) {
	start := 0
	for k, a := range s {
		if a.row != s[start].row {
			start = k
		}
		for _, b := range s[start:] {
			if b.row != a.row {
				break
			}
			visit(a, b)
		}
	}
}

// blocks sorts these columns into the sets that rows join, in a fixed order.
func (s sparse) blocks(columns []int) (blocks [][]int) {
	joined := simple.NewUndirectedGraph()
	for _, col := range columns {
		joined.AddNode(simple.Node(col))
	}
	s.eachPair(func(a, b entry) {
		if a.col < b.col {
			joined.SetEdge(simple.Edge{F: simple.Node(a.col), T: simple.Node(b.col)})
		}
	})
	for _, nodes := range topo.ConnectedComponents(joined) {
		var block []int
		for _, n := range nodes {
			block = append(block, int(n.ID()))
		}
		slices.Sort(block)
		blocks = append(blocks, block)
	}
	slices.SortFunc(blocks, slices.Compare)
	return blocks
}

// inverseRoot returns an R for which RRᵀ inverts SᵀWS + diag(precision), which has these blocks.
// It reports whether that matrix is positive definite.
func (s sparse) inverseRoot(blocks [][]int, weights, precision []float64) (root sparse, ok bool) {
	normal, place := make([]dense.Matrix, len(precision)), make([]int, len(precision))
	for _, block := range blocks {
		matrix := dense.NewMatrix(len(block), len(block))
		for k, col := range block {
			normal[col], place[col] = matrix, k
			matrix.Row(k)[k] = precision[col]
		}
	}
	s.eachPair(func(a, b entry) {
		normal[a.col].Row(place[a.col])[place[b.col]] += weights[a.row] * a.value * b.value
	})
	for _, block := range blocks {
		factor, column := dense.NewFactor(len(block)), make([]float64, len(block))
		if !factor.Factorize(normal[block[0]].Data, nil) {
			return nil, false
		}
		for k, col := range block {
			clear(column)
			column[k] = 1
			factor.Color(column, column)
			for j, value := range column[:k+1] {
				root = append(root, entry{block[j], col, value})
			}
		}
	}
	return root, true
}
