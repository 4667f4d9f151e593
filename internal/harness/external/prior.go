package external

import (
	"encoding/json"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/unknownmatrix"
)

// maxDensePrior is the most pixels of a field whose covariance is sent: 10 MB of
// text with its factor.
const maxDensePrior = 512

// A gaussian is the prior of one unknown, with covariance = factor·factorᵀ.
type gaussian struct {
	Mean       vector      `json:"mean"`
	SD         vector      `json:"sd"`
	Covariance [][]float64 `json:"covariance,omitempty"`
	Factor     [][]float64 `json:"factor,omitempty"`
}

// A vector is written as a number if that holds for all components.
type vector struct {
	all  float64
	each []float64
}

func (v vector) MarshalJSON() ([]byte, error) {
	if v.each != nil {
		return json.Marshal(v.each)
	}
	return json.Marshal(v.all)
}

var errPrior = errors.New("the prior's covariance cannot be written out")

func pixelwisePriors(m *pixelwise.Model) (map[string]gaussian, error) {
	all := map[string]gaussian{}
	for _, s := range m.Scalars {
		all[s.Name] = gaussian{Mean: vector{all: s.Mean}, SD: vector{all: s.SD}}
	}
	var unobserved prior.Conditional
	if m.Pixels() <= maxDensePrior {
		// Without data, Λ = 0 and C = A.
		unobserved = m.Prior.NewConditional()
		if !unobserved.Update(pixelwise.Planes(pixelwise.Pair(len(m.Fields), 0), m.Pixels())) {
			return nil, errPrior
		}
	}
	for f, name := range m.Fields {
		prior := gaussian{SD: vector{all: math.Sqrt(m.Prior.Variance(f))}}
		if unobserved != nil {
			if err := prior.setCovariance(fieldBlock(unobserved, f, len(m.Fields), m.Pixels())); err != nil {
				return nil, err
			}
		}
		all[name] = prior
	}
	return all, nil
}

func jointPriors(m *unknownmatrix.Model) (map[string]gaussian, error) {
	p := m.Priors()
	matrix := gaussian{Mean: vector{each: slices.Concat(rows(p.Mean)...)}, SD: spreads(p.R)}
	field := gaussian{SD: spreads(p.A)}
	err := errors.Join(matrix.setCovariance(p.R), field.setCovariance(p.A))
	return map[string]gaussian{m.Layout()[0].Name: matrix, m.Layout()[1].Name: field}, err
}

func spreads(a *mat.SymDense) (sd vector) {
	for i := range a.SymmetricDim() {
		sd.each = append(sd.each, math.Sqrt(a.At(i, i)))
	}
	return sd
}

// fieldBlock returns the part of C that belongs to field f.
func fieldBlock(c prior.Conditional, f, fields, n int) *mat.SymDense {
	block := mat.NewSymDense(n, nil)
	unit, column := pixelwise.Planes(1, fields*n), pixelwise.Planes(1, fields*n)
	for i := range n {
		unit[0][f*n+i] = 1
		c.Solve(column, unit)
		unit[0][f*n+i] = 0
		for j := i; j < n; j++ {
			block.SetSym(i, j, column[0][f*n+j])
		}
	}
	return block
}

// setCovariance takes for the factor the eigenvectors of a, scaled by the roots of
// their values, the largest first. Unlike Cholesky's, it exists for a singular prior.
func (g *gaussian) setCovariance(a *mat.SymDense) error {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		return errPrior
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	values := eigen.Values(nil)
	for i := range values {
		row := root.RawRowView(i)
		for k, value := range values {
			row[k] *= math.Sqrt(max(value, 0))
		}
		slices.Reverse(row)
	}
	g.Covariance, g.Factor = rows(a), rows(&root)
	return nil
}

func rows(m mat.Matrix) [][]float64 {
	count, _ := m.Dims()
	all := make([][]float64, count)
	for i := range all {
		all[i] = mat.Row(nil, i, m)
	}
	return all
}
