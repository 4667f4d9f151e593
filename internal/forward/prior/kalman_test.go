package prior

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/models/field"
)

// On a long line the later pixels of a strict cycle fix the earlier ones, and precise data
// fix the sum of the fields. Rounding must not grow in either.
func TestDrawsOfALongSumKeepTheirSpread(t *testing.T) {
	const n, draws = 1500, 60
	for _, precision := range []float64{1, 1e8} {
		p := example{specs: []field.Spec{{Pixels: new(n), Kernel: matern(2.5, 700), SD: 3.0}, {Kernel: cycle(365.25, 4, nil)}}}.prior(t)
		c, lambda, gamma := p.NewConditional(), planesOf(p), planesOf(p)
		for _, plane := range lambda {
			for i := range plane {
				plane[i] = precision
			}
		}
		if !c.Update(lambda) {
			t.Fatal("Update failed")
		}
		c.Gamma(gamma)
		x, rng := make([]float64, 2*n), rand.New(rand.NewPCG(1, 2))
		var ofCycle, ofSum float64
		for range draws {
			c.Draw(x, rng)
			for i := range n {
				ofCycle += x[n+i] * x[n+i] / gamma[2][i] / (n * draws)
				ofSum += math.Pow(x[i]+x[n+i], 2) / (gamma[0][i] + 2*gamma[1][i] + gamma[2][i]) / (n * draws)
			}
		}
		if !(math.Abs(ofCycle-1) < 0.3 && math.Abs(ofSum-1) < 0.2) {
			t.Errorf("at λ = %g the draws have %.3g of the cycle's variance and %.3g of the sum's", precision, ofCycle, ofSum)
		}
	}
}

func TestSumWithANegativeLambdaThatLaterSitesHold(t *testing.T) {
	e := example{specs: []field.Spec{{Pixels: new(9), Kernel: matern(1.5, 40)}, {Kernel: cycle(4, 1, 50.0), SD: 0.5}}}
	p := e.prior(t)
	c, lambda := p.NewConditional(), planesOf(p)
	for _, plane := range lambda {
		copy(plane, []float64{-3, 20, 20, 20, 20, 20, 20, 20, 20})
	}
	if !c.Update(lambda) || !c.(*kalman).improper {
		t.Fatal("C must be a covariance, though the first site alone would make it none")
	}
	want, logDet := directConditional(t, directCovariance(p.Grid(), e.specs), spreadOut(lambda, 2))
	compare(t, c, p, want, logDet)
	rng := rand.New(rand.NewPCG(1, 2))
	checkDraws(t, want, func(dst []float64) { c.Draw(dst, rng) })
}
