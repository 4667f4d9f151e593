package instrument

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// sciPyArrays returns by name the arrays that scipy.sparse.save_npz writes, or nil for any other file.
func sciPyArrays(content string) map[string]arrayfile.Column {
	if !arrayfile.IsBinary(content) {
		return nil
	}
	blocks, err := arrayfile.Parse(content)
	if err != nil || !slices.ContainsFunc(blocks, func(b arrayfile.Block) bool { return b.Name == "format" }) {
		return nil
	}
	arrays := map[string]arrayfile.Column{}
	for _, b := range blocks {
		if columns, err := b.Columns(); err == nil && len(columns) == 1 {
			arrays[b.Name] = columns[0]
		}
	}
	if len(arrays["format"].Text) != 1 || len(arrays["shape"].Values) != 2 {
		return nil
	}
	return arrays
}

// readSciPy returns the matrix. Entries that are listed twice add up.
func readSciPy(arrays map[string]arrayfile.Column, at Setting) (*sparse, error) {
	shape, values := arrays["shape"].Values, arrays["data"].Values
	var rows, cols []float64
	switch format := arrays["format"].Text[0]; format {
	case "csr":
		rows, cols = expand(arrays["indptr"].Values, len(values)), arrays["indices"].Values
	case "csc":
		rows, cols = arrays["indices"].Values, expand(arrays["indptr"].Values, len(values))
	case "coo":
		rows, cols = arrays["row"].Values, arrays["col"].Values
		if both := arrays["coords"].Values; both != nil {
			rows, cols = both[:len(both)/2], both[len(both)/2:]
		}
	default:
		return nil, fmt.Errorf("a sparse matrix of the format %.20q is not read; save it with .tocsr()", format)
	}
	if !(min(shape[0], shape[1]) >= 1 && max(shape[0], shape[1]) <= arrayfile.MaxCells) {
		return nil, fmt.Errorf("its rows and columns must number from 1 to %d", arrayfile.MaxCells)
	}
	if err := checkWidth(int(shape[0]), int(shape[1]), at.Domain); err != nil {
		return nil, err
	}
	if len(rows) != len(values) || len(cols) != len(values) {
		return nil, errors.New("it does not give one real number for each of its indices")
	}
	var entries []entry
	for k, v := range values {
		if !(rows[k] >= 0 && rows[k] < math.Floor(shape[0]) && cols[k] >= 0 && cols[k] < math.Floor(shape[1])) {
			return nil, fmt.Errorf("its index (%g, %g) lies outside its shape", rows[k], cols[k])
		}
		if err := at.checkEntry(v); err != nil {
			return nil, fmt.Errorf("the entry in row %g, column %g %w", rows[k]+1, cols[k]+1, err)
		}
		if v != 0 {
			entries = append(entries, entry{int32(rows[k]), int32(cols[k]), v})
		}
	}
	if len(entries) == 0 {
		return nil, errors.New("the matrix has no real entry but zeros, so the data would say nothing")
	}
	return newSparse(int(shape[0]), int(shape[1]), entries), nil
}

// expand returns the line of each entry, given where the entries of each line start.
func expand(starts []float64, entries int) (lines []float64) {
	for k := 1; k < len(starts); k++ {
		for len(lines) < entries && float64(len(lines)) < starts[k] {
			lines = append(lines, float64(k-1))
		}
	}
	return lines
}
