package external

import (
	"encoding/json"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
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
	Spectrum   *numbers    `json:"spectrum,omitempty"`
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

func newGaussian(p models.GaussianPrior, withCovariance bool) (gaussian, error) {
	g := gaussian{Mean: vector{p.Mean, p.Means}, SD: vector{p.SD, p.SDs}}
	if p.Covariance == nil || !withCovariance {
		return g, nil
	}
	a, err := p.Covariance()
	if err != nil {
		return g, err
	}
	root, err := prior.Root(a)
	if err == nil {
		g.Covariance, g.Factor = rows(a), slices.Collect(slices.Chunk(root.Data, root.Cols))
	}
	return g, err
}

func rows(m mat.Matrix) [][]float64 {
	count, _ := m.Dims()
	all := make([][]float64, count)
	for i := range all {
		all[i] = mat.Row(nil, i, m)
	}
	return all
}
