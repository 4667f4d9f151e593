package responsematrix

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	// Products of a few scales within these limits stay within floating point.
	minScale, maxScale = 1e-50, 1e50
	// maxCorrelation keeps the product of two decaying correlations invertible.
	maxCorrelation = 0.999
	// maxCondition leaves an inverse four digits.
	maxCondition = 1e12
	// misprint is the error in a correlation that printing to eight digits explains.
	misprint = 1e-7
)

func single(table [][]float64) bool { return len(table) == 1 && len(table[0]) == 1 }

// broadcast returns a table as a matrix. One number, or for no table the
// fallback, stands for all entries.
func broadcast(table [][]float64, fallback float64, rows, cols int) (*mat.Dense, error) {
	if table == nil {
		table = [][]float64{{fallback}}
	}
	if !single(table) {
		return rectangle(table, rows, cols, maxScale)
	}
	if _, err := rectangle(table, 1, 1, maxScale); err != nil {
		return nil, err
	}
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return table[0][0] }, m)
	return m, nil
}

// rectangle returns a table of the given shape, with entries no larger than the limit.
func rectangle(table [][]float64, rows, cols int, limit float64) (*mat.Dense, error) {
	if len(table) != rows {
		return nil, fmt.Errorf("must have %d rows of %d numbers, but has %d rows", rows, cols, len(table))
	}
	m := mat.NewDense(rows, cols, nil)
	for j, row := range table {
		if len(row) != cols {
			return nil, fmt.Errorf("must have %d rows of %d numbers, but row %d has %d", rows, cols, j+1, len(row))
		}
		for i, v := range row {
			if !(math.Abs(v) <= limit) {
				return nil, fmt.Errorf("row %d, column %d must be a number of at most %g in size, not %g", j+1, i+1, limit, v)
			}
		}
		m.SetRow(j, row)
	}
	return m, nil
}

func checkScales(scales ...float64) error {
	for _, v := range scales {
		if !(v >= minScale && v <= maxScale) {
			return fmt.Errorf("must lie between %g and %g, not %g", minScale, maxScale, v)
		}
	}
	return nil
}

// decaying returns the correlations rho^|j−k|.
func decaying(rho float64, n int) (*mat.SymDense, error) {
	if !(math.Abs(rho) <= maxCorrelation) {
		return nil, fmt.Errorf("must lie between %g and %g, not %g", -maxCorrelation, maxCorrelation, rho)
	}
	c := mat.NewSymDense(n, nil)
	for j := range n {
		for k := range j + 1 {
			c.SetSym(j, k, math.Pow(rho, float64(j-k)))
		}
	}
	return c, nil
}

// scaled returns the symmetric part of diag(sd)·c·diag(sd).
func scaled(c mat.Matrix, sd []float64) *mat.SymDense {
	s := mat.NewSymDense(len(sd), nil)
	for j := range sd {
		for k := range j + 1 {
			s.SetSym(j, k, (c.At(j, k)+c.At(k, j))/2*sd[j]*sd[k])
		}
	}
	return s
}

// symmetric returns a table of order n with a positive diagonal, and its correlations.
func symmetric(table [][]float64, n int) (covariance, correlation *mat.SymDense, err error) {
	m, err := rectangle(table, n, n, maxScale*maxScale)
	if err != nil {
		return nil, nil, err
	}
	ones, inverseSD := make([]float64, n), make([]float64, n)
	for j, row := range table {
		if row[j] < minScale*minScale {
			return nil, nil, fmt.Errorf("row %d must have a variance of at least %.0e on the diagonal, not %g", j+1, minScale*minScale, row[j])
		}
		ones[j], inverseSD[j] = 1, 1/math.Sqrt(row[j])
		for k, v := range row[:j] {
			if math.Abs(v-table[k][j])*inverseSD[j]*inverseSD[k] > misprint {
				return nil, nil, fmt.Errorf("must be symmetric, but has %g in row %d, column %d and %g in row %d, column %d", v, j+1, k+1, table[k][j], k+1, j+1)
			}
		}
	}
	return scaled(m, ones), scaled(m, inverseSD), nil
}

// definite returns a table that is a covariance with an inverse.
func definite(table [][]float64, n int) (*mat.SymDense, error) {
	covariance, correlation, err := symmetric(table, n)
	if err != nil {
		return nil, err
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(correlation) {
		return nil, errors.New("must be positive definite, but gives some combination a variance of zero or less")
	}
	if condition := cholesky.Cond(); condition > maxCondition {
		return nil, fmt.Errorf("is nearly singular: its correlations have the condition number %.1e, over the limit of %g", condition, maxCondition)
	}
	return covariance, nil
}

// semidefinite returns a table that is a covariance, up to misprints.
func semidefinite(table [][]float64, n int) (*mat.SymDense, error) {
	covariance, correlation, err := symmetric(table, n)
	if err != nil {
		return nil, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, false) || eigen.RawValues()[0] < -misprint*float64(n) {
		return nil, errors.New("must be positive semidefinite, but gives some combination a negative variance")
	}
	return covariance, nil
}
