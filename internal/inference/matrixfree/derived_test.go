package matrixfree

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/models"
)

// The posterior of a linear model is the Gaussian, so its draws give the right moments. With a
// dense limit of 0 the variances come from solves, or with no level from the stationary rule.
func TestDerivedQuantitiesFollowTheGaussian(t *testing.T) {
	const field = `fields.a.shape = [12, 12]; fields.a.kernel = { kind = "matern", nu = 1.5, length = 2.0 };` + periodic + `operators.psf = { kind = "convolution", gaussian = 1.0 };`
	for name, spec := range map[string]string{
		"alone":        `response = "psf(a)"; derived = { sky = "exp(a)", share = "sigmoid(-3*a)", flux = "sum(exp(a))" };`,
		"with a level": `response = "psf(a) + b"; scalars.b.sd = 2.0; derived = { sky = "exp(a + b)", share = "sigmoid(a + b)", flux = "mean(exp(a + b))" };`,
	} {
		model := build(t, spec+field, models.Design{Noise: 0.7})
		data, draws := model.Draw(stream(1, 1)).Data, make([][]float64, model.Layout().Size())
		exact := fit(t, model, data, gibbsCG, DenseLimit).Posterior
		exact.(models.Sampler).Sample(stream(2, 2), 3000, func(values []float64) {
			for k, v := range values {
				draws[k] = append(draws[k], v)
			}
		})
		for _, p := range []models.Posterior{exact, fit(t, model, data, gibbsCG, 0).Posterior} {
			for _, quantity := range []string{"sky", "share", "flux"} {
				q, offset, _ := model.Layout().Find(quantity)
				var shift, stretch, miss float64
				for i := range q.Size {
					got := p.Marginal(quantity, i)
					mean, sd := stat.MeanStdDev(draws[offset+i], nil)
					shift, stretch = shift+math.Abs(got.Mean()-mean)/sd, stretch+math.Abs(got.StdDev()/sd-1)
					miss += math.Abs(models.Empirical{Draws: draws[offset+i]}.CDF(got.Quantile(0.1))-0.1) + math.Abs(got.CDF(got.Quantile(0.7))-0.7)
				}
				// A truth a little beyond the last knot of a table is rare, but not ruled out.
				if got := p.Marginal(quantity, 0); quantity == "sky" && got.CDF(1.01*got.Quantile(1-1e-5)) == 1 {
					t.Errorf("%s: the tail of the sky is cut off", name)
				}
				if n := float64(q.Size); !(shift < 0.15*n && stretch < 0.06*n && miss < 0.04*n) {
					t.Errorf("%s, %s: means are off by %.2f sd, sds by %.2f and probabilities by %.3f", name, quantity, shift/n, stretch/n, miss/n)
				}
			}
		}
	}
}
