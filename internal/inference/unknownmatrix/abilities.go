package unknownmatrix

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/models"
)

// Describe implements [models.Described].
func (m *Model) Describe() models.Description {
	gaussian := func(means []float64, covariance *mat.SymDense) models.GaussianPrior {
		p := models.GaussianPrior{Means: means, Covariance: func() (*mat.SymDense, error) { return covariance, nil }}
		for i := range covariance.SymmetricDim() {
			p.SDs = append(p.SDs, math.Sqrt(covariance.At(i, i)))
		}
		return p
	}
	return models.Description{NoiseCovariance: m.priors.N, Priors: map[string]models.GaussianPrior{
		matrixName: gaussian(toDense(m.priors.Mean).Data, m.priors.R),
		fieldName:  gaussian(nil, m.priors.A),
	}}
}

// DataVariance implements [ability.Noisy].
func (m *Model) DataVariance(dst, _ []float64) {
	for j := range dst {
		dst[j] = m.priors.N.At(j, j)
	}
}
