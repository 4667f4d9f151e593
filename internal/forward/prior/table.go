package prior

import (
	"math"
	"slices"
)

// A table holds a number for each lag, or for each mode, of a grid.
type table struct {
	rows, cols int
	values     []float64
}

func tabulate(rows, cols int, at func(row, col int) float64) table {
	t := table{rows, cols, make([]float64, rows*cols)}
	for i := range t.values {
		t.values[i] = at(i/cols, i%cols)
	}
	return t
}

func (t table) at(row, col int) float64 { return t.values[row*t.cols+col] }

func (t table) apply(f func(float64) float64) table {
	return tabulate(t.rows, t.cols, func(row, col int) float64 { return f(t.at(row, col)) })
}

// withMean scales a table of powers to the given mean, which is a pixel's variance.
func (t table) withMean(mean float64) table {
	peak := slices.Max(t.values)
	var sum accumulator
	for _, v := range t.values {
		sum.add(v / peak)
	}
	scale := mean * float64(len(t.values)) / sum.total()
	return t.apply(func(v float64) float64 { return v / peak * scale })
}

// entries returns the matrix of a table of lags that is even along both axes.
func (t table) entries() entries {
	return func(i, j int) float64 {
		row, col := i/t.cols-j/t.cols, i%t.cols-j%t.cols
		return t.at(max(row, -row), max(col, -col))
	}
}

// cosineTransform returns the first rows × cols entries of the inverse Fourier
// transform of an even table. Plain sums take less time than filling the matrix
// that the result describes, treat prime lengths like any other, and can be
// compensated, which A⁻¹ needs: its entries cancel by its condition number.
func (t table) cosineTransform(rows, cols int) table {
	return t.transformRows(cols).transformRows(rows)
}

// transformRows transforms each row, and returns the first keep entries of each
// as a column.
func (t table) transformRows(keep int) table {
	n := t.cols
	cosines := make([]float64, n)
	for j := range cosines {
		cosines[j] = math.Cos(2 * math.Pi * float64(min(j, n-j)) / float64(n))
	}
	half := tabulate(min(keep, n/2+1), t.rows, func(lag, row int) float64 {
		var sum accumulator
		phase := 0
		for k, v := range t.values[row*n:][:n/2+1] {
			if k != 0 && 2*k != n {
				v *= 2 // for mode −k
			}
			sum.add(v * cosines[phase])
			phase += lag
			if phase >= n {
				phase -= n
			}
		}
		return sum.total() / float64(n)
	})
	return tabulate(keep, t.rows, func(lag, row int) float64 { return half.at(min(lag, n-lag), row) })
}

// An accumulator is a sum that carries its rounding error along.
type accumulator struct{ sum, lost float64 }

func (a *accumulator) add(x float64) {
	sum := a.sum + x
	taken := sum - a.sum
	a.lost += (a.sum - (sum - taken)) + (x - taken)
	a.sum = sum
}

func (a *accumulator) total() float64 { return a.sum + a.lost }
