package additive

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// Kriging is the exact posterior at the places without data, of a model that [CanKrige] admits. For n
// data it takes one dense factor, and n² operations a place. It says nothing of the other places.
type Kriging struct{}

// CanKrige reports a linear model of one field at scattered places, whose last quantity is the response,
// and whose noise keeps the covariance of the data well conditioned.
func CanKrige(model models.Model) bool {
	const leastNoise = 1e-8 // of the field's variance
	s, layout := compiled.StructureOf(model), model.Layout()
	if !s.Linear || s.Markov || layout[len(layout)-1].Name != "response" {
		return false
	}
	m, err := s.Additive()
	if err != nil {
		return false
	}
	scalars, noise := make([]float64, len(m.Laws)), make([]float64, len(m.X))
	m.Noise(noise, scalars)
	field, err := m.Sparse(scalars)
	return err == nil && slices.Min(noise) > leastNoise*field.Variance
}

// Prepare implements [models.Estimator].
func (Kriging) Prepare(model models.Model) (models.Fitter, error) {
	m, err := compiled.StructureOf(model).Additive()
	return kriging{m}, err
}

type kriging struct{ *compiled.Additive }

func (k kriging) Fit(ctx context.Context, data []float64, _ *rand.Rand) (models.Result, error) {
	const batch = 64 // places that share a pass over the factor
	p, scalars, noise := NewProblem(k.Additive, data), make([]float64, len(k.Laws)), make([]float64, len(data))
	field, err := p.Sparse(scalars)
	if err != nil {
		return models.Result{}, err
	}
	p.Noise(noise, scalars)
	n, count := len(p.pixels), len(p.Regressors)
	// The rows of columns are the regressors and then the data, and become L⁻¹ times those.
	covariance, columns, factor := dense.NewMatrix(n, n), dense.NewMatrix(count+1, n), dense.NewFactor(n)
	for row, i := range p.pixels {
		field.Between(covariance.Row(row)[:row+1], i, p.pixels)
		covariance.Row(row)[row] += noise[i]
		for r, column := range append(slices.Clip(p.Regressors), p.y) {
			columns.Row(r)[row] = column[i]
		}
	}
	if !factor.Factorize(covariance.Data, nil) {
		return models.Result{}, errRounding
	}
	factor.WhitenRows(columns, columns)
	regressors, residuals := dense.Matrix{Rows: count, Cols: n, Data: columns.Data[:count*n]}, columns.Row(count)
	precision, coefficients, ofCoefficients := dense.NewMatrix(count, count), make([]float64, count), dense.NewFactor(count)
	dense.MulTrans(precision, regressors, regressors)
	if !ofCoefficients.Factorize(precision.Data, slices.Repeat([]float64{1}, count)) {
		return models.Result{}, errRounding
	}
	regressors.MulVec(coefficients, residuals)
	ofCoefficients.Solve([][]float64{coefficients}, [][]float64{coefficients})
	for r, x := range coefficients {
		dense.Axpy(residuals, -x, regressors.Row(r))
	}

	answer := kriged{pixelwise.Planes(2, len(data)), pixelwise.Planes(2, len(data))}
	var wanted []int
	for i, d := range data {
		if math.IsNaN(d) {
			wanted = append(wanted, i)
		}
	}
	rows, loading, white := make([]float64, batch*n), make([]float64, count), make([]float64, count)
	for places := range slices.Chunk(wanted, batch) {
		weights := dense.Matrix{Rows: len(places), Cols: n, Data: rows[:len(places)*n]}
		for row, i := range places {
			field.Between(weights.Row(row), i, p.pixels)
		}
		factor.WhitenRows(weights, weights)
		for row, i := range places {
			w := weights.Row(row)
			mean, left := dense.Dot(w, residuals), max(field.Variance-dense.Dot(w, w), 0)
			regressors.MulVec(loading, w)
			ofCoefficients.Whiten(white, loading)
			answer.means[0][i], answer.sds[0][i] = mean, math.Sqrt(left+dense.Dot(white, white))
			for r, regressor := range p.Regressors {
				mean += coefficients[r] * regressor[i]
				loading[r] -= regressor[i]
			}
			ofCoefficients.Whiten(white, loading)
			answer.means[1][i], answer.sds[1][i] = mean+p.Offset[i], math.Sqrt(left+dense.Dot(white, white))
		}
		if ctx.Err() != nil {
			return models.Result{}, ctx.Err()
		}
	}
	return models.Result{Status: models.Converged, Energy: math.NaN(), Posterior: answer}, nil
}

// kriged holds the moments of the field, and then of the response.
type kriged struct{ means, sds [][]float64 }

func (k kriged) Marginal(quantity string, i int) models.Marginal {
	if quantity == "response" {
		return models.Normal(k.means[1][i], k.sds[1][i])
	}
	return models.Normal(k.means[0][i], k.sds[0][i])
}
