package external

import (
	"encoding/json"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/covariance"
	"github.com/iftcheck/iftcheck/internal/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

// protocol rises when a program written for the last one would misread a
// request. New keys do not raise it.
const protocol = 1

// maxDensePrior is the most components whose covariance is sent: 10 MB of text
// with its factor.
const maxDensePrior = 512

// A request is one line to the program. Nothing in it depends on the truth but
// the data.
type request struct {
	Protocol int             `json:"protocol"`
	ID       int             `json:"id"`
	Seed     int32           `json:"seed"`
	Options  json.RawMessage `json:"options"`
	// Data holds nil where a datum is missing.
	Data []*float64 `json:"data"`
	// Model is left out while it is the one that the process was told last.
	Model json.RawMessage `json:"model,omitempty"`
}

func withNulls(data []float64) []*float64 {
	pointers := make([]*float64, len(data))
	for i := range data {
		if !math.IsNaN(data[i]) {
			pointers[i] = &data[i]
		}
	}
	return pointers
}

// A description is a model as the study states it, and as it comes out once built.
type description struct {
	Kind   string        `json:"kind"`
	Spec   models.Spec   `json:"spec"`
	Design models.Design `json:"design"`
	Noise  float64       `json:"noise"`

	Sigma      []float64           `json:"sigma,omitempty"`
	X          []float64           `json:"x,omitempty"`
	Y          []float64           `json:"y,omitempty"`
	Quantities []quantity          `json:"quantities"`
	Priors     map[string]gaussian `json:"priors,omitempty"`
}

type quantity struct {
	Name    string `json:"name"`
	Size    int    `json:"size"`
	Scalar  bool   `json:"scalar"`
	Derived bool   `json:"derived"`
}

// A gaussian is the prior of one unknown, with covariance = factor·factorᵀ.
type gaussian struct {
	Mean       float64     `json:"mean"`
	SD         float64     `json:"sd"`
	Covariance [][]float64 `json:"covariance,omitempty"`
	Factor     [][]float64 `json:"factor,omitempty"`
}

// encode completes an outline from its built model.
func (d description) encode(model models.Model) (text json.RawMessage, err error) {
	for _, q := range model.Layout() {
		d.Quantities = append(d.Quantities, quantity(q))
	}
	if m, ok := model.(*pixelwise.Model); ok {
		d.X, d.Y = m.Prior.Grid().X, m.Prior.Grid().Y
		if d.Sigma, err = d.Design.NoiseLevels(m.Pixels()); err != nil {
			return nil, err
		}
		if d.Priors, err = priors(m); err != nil {
			return nil, err
		}
	}
	return json.Marshal(d)
}

var errPrior = errors.New("the prior's covariance cannot be written out")

func priors(m *pixelwise.Model) (map[string]gaussian, error) {
	all := map[string]gaussian{}
	for _, s := range m.Scalars {
		all[s.Name] = gaussian{Mean: s.Mean, SD: s.SD}
	}
	var unobserved covariance.Conditional
	if m.Pixels() <= maxDensePrior {
		// Without data, Λ = 0 and C = A.
		unobserved = m.Prior.NewConditional()
		if !unobserved.Update(pixelwise.Planes(pixelwise.Pair(len(m.Fields), 0), m.Pixels())) {
			return nil, errPrior
		}
	}
	for f, name := range m.Fields {
		prior := gaussian{SD: math.Sqrt(m.Prior.Variance(f))}
		if unobserved != nil {
			a := fieldBlock(unobserved, f, len(m.Fields), m.Pixels())
			root, err := factor(a)
			if err != nil {
				return nil, err
			}
			prior.Covariance, prior.Factor = rows(a), rows(root)
		}
		all[name] = prior
	}
	return all, nil
}

// fieldBlock returns the part of C that belongs to field f.
func fieldBlock(c covariance.Conditional, f, fields, n int) *mat.SymDense {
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

// factor returns the eigenvectors of a, scaled by the roots of their values, the
// largest first. Unlike Cholesky's factor, it exists for a singular prior.
func factor(a *mat.SymDense) (*mat.Dense, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		return nil, errPrior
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
	return &root, nil
}

func rows(m mat.Matrix) [][]float64 {
	count, _ := m.Dims()
	all := make([][]float64, count)
	for i := range all {
		all[i] = mat.Row(nil, i, m)
	}
	return all
}
