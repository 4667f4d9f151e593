package generic

import (
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/models"
)

// Bent returns the distribution of a rising function of a Gaussian number.
func Bent(f func(z float64) float64, mean, sd float64) models.Marginal {
	return posterior.Linked([]float64{1}, []distuv.Normal{{Mu: mean, Sigma: sd}}, f)
}
