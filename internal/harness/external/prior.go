package external

import (
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
)

// maxDensePrior is the most pixels of a field whose covariance is sent: 10 MB of
// text with its factor.
const maxDensePrior = 512

// A gaussian is the prior of one unknown, with covariance = factor·factorᵀ.
type gaussian struct {
	Mean       *numbers `json:"mean"`
	SD         *numbers `json:"sd"`
	Covariance *numbers `json:"covariance,omitempty"`
	Factor     *numbers `json:"factor,omitempty"`
	Spectrum   *numbers `json:"spectrum,omitempty"`
	// Whole is the prior on the frame and its margin, where no spectrum gives it.
	Whole *gaussian `json:"whole,omitempty"`
}

func newGaussian(p models.GaussianPrior, withCovariance bool) (gaussian, error) {
	g := gaussian{Mean: eachOrAll(p.Means, p.Mean), SD: eachOrAll(p.SDs, p.SD)}
	if p.Covariance == nil || !withCovariance {
		return g, nil
	}
	a, err := p.Covariance()
	if err != nil {
		return g, err
	}
	root, err := prior.Root(a)
	if err == nil {
		g.Covariance, g.Factor = matrix(a), matrix(mat.NewDense(root.Rows, root.Cols, root.Data))
	}
	return g, err
}
