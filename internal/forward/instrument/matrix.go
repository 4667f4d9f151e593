package instrument

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/models"
)

// A full matrix holds every entry.
type full struct{ dense.Matrix }

func (m full) Dims() (data, pixels int) { return m.Rows, m.Cols }
func (m full) Apply(dst, x []float64)   { m.MulVec(dst, x) }
func (m full) Adjoint(dst, y []float64) { m.MulVecT(dst, y) }

// A sparse matrix holds the entries of row i at starts[i]:starts[i+1].
type sparse struct {
	kind    string
	cols    int
	starts  []int
	columns []int32
	values  []float64
}

func newSparse(rows, cols int, entries []entry) *sparse {
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.row, b.row) })
	s := &sparse{kind: MatrixKind, cols: cols, starts: make([]int, rows+1)}
	for _, e := range entries {
		s.starts[e.row+1]++
		s.columns, s.values = append(s.columns, e.col), append(s.values, e.value)
	}
	for i := range rows {
		s.starts[i+1] += s.starts[i]
	}
	return s
}

// entryBytes is what an entry of a sparse matrix takes while that is built.
const entryBytes = 24

func (m *sparse) Dims() (data, pixels int) { return len(m.starts) - 1, m.cols }

func (m *sparse) Apply(dst, x []float64) {
	parallel.For(len(dst), 1+len(m.values)/len(dst), func(from, to int) {
		for i := from; i < to; i++ {
			columns, values := m.row(i)
			var even, odd float64 // two sums hide the latency of one
			for k, column := range columns {
				even, odd = odd, even+values[k]*x[column]
			}
			dst[i] = even + odd
		}
	})
}

func (m *sparse) Adjoint(dst, y []float64) {
	clear(dst)
	for i, factor := range y {
		if factor == 0 {
			continue
		}
		columns, values := m.row(i)
		for k, column := range columns {
			dst[column] += factor * values[k]
		}
	}
}

func (m *sparse) row(i int) ([]int32, []float64) {
	columns := m.columns[m.starts[i]:m.starts[i+1]]
	return columns, m.values[m.starts[i]:][:len(columns)]
}

func newMatrix(s Spec, at Setting) (models.Linear, error) {
	if s.File == "" {
		return nil, errors.New("a matrix needs a file: NPY, NPZ, text or Matrix Market")
	}
	file, part := arrayfile.SplitPath(s.File)
	text, err := arrayfile.LoadFile(file)
	if err != nil {
		return nil, models.KeyErrorf("file", "%s: %w", s.File, err)
	}
	if arrays := sciPyArrays(text); arrays != nil && part == "" {
		m, err := readSciPy(arrays, at)
		if err != nil {
			return nil, models.KeyErrorf("file", "%s: %w", s.File, err)
		}
		return m, nil
	}
	if isMarket(text) {
		m, err := readMarket(text, at)
		if err != nil {
			return nil, models.KeyErrorf("file", "%s:%w", s.File, err)
		}
		return m, nil
	}
	a, err := arrayfile.Read(s.File)
	if err != nil {
		return nil, models.Under("file", err)
	}
	if a.Header != nil && len(a.Shape) > 2 {
		a.Shape = arrayfile.Squeeze(a.Shape)
	}
	if len(a.Shape) != 2 {
		return nil, models.KeyErrorf("file", "%s: a matrix has two axes, and this has the shape %v", s.File, a.Shape)
	}
	if err := checkWidth(a.Shape[0], a.Shape[1], at.Domain); err != nil {
		return nil, models.KeyErrorf("file", "%s: %w", s.File, err)
	}
	if err := at.checkArray(s.File, a); err != nil {
		return nil, err
	}
	return full{dense.Matrix{Rows: a.Shape[0], Cols: a.Shape[1], Data: a.Values}}, nil
}

func checkWidth(rows, cols int, l grid.Domain) error {
	if cols != l.Size() {
		return fmt.Errorf("the matrix is %d × %d, but needs a row for each datum and a column for each of the %d pixels of the field", rows, cols, l.Size())
	}
	return nil
}
