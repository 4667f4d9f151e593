package models_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
)

// An answer is what is known of the gain.
type answer struct{ mean, sd, negative, logEvidence float64 }

// integrate finds the exact answer for independent pixels on a plain grid.
func integrate(gain models.Prior, data []float64, noise float64) (a answer) {
	const step = 0.01
	var total, square float64
	for g := -8 + step/2; g < 10; g += step {
		weight := step * distuv.Normal{Mu: gain.Mean, Sigma: gain.SD}.Prob(g)
		for _, d := range data {
			sum := 0.0
			for x := -6.0; x < 6; x += 2 * step {
				miss := (d - g*math.Exp(x)) / noise
				sum += math.Exp(-(x*x + miss*miss) / 2)
			}
			weight *= sum * 2 * step / (2 * math.Pi * noise)
		}
		total += weight
		a.mean += weight * g
		square += weight * g * g
		if g < 0 {
			a.negative += weight
		}
	}
	a.mean /= total
	return answer{a.mean, math.Sqrt(square/total - a.mean*a.mean), a.negative / total, math.Log(total)}
}

func TestGainAgainstQuadrature(t *testing.T) {
	for _, c := range []struct {
		name  string
		gain  models.Prior
		data  []float64
		noise float64
	}{
		{"a curved ridge", usual, []float64{5, 2}, 0.2},
		{"weak data", usual, []float64{1, 7}, 6},
		{"through zero", models.Prior{SD: 1}, []float64{0.5, -0.2}, 1},
		{"two separate modes", models.Prior{SD: 1}, []float64{6, -5.9}, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := integrate(c.gain, c.data, c.noise)
			model := problem{gain: c.gain, field: matern(0.5, 1e-3), design: models.Design{Pixels: len(c.data)}}.build(t, c.noise)

			long := estimators.NewMCMC()
			long.Draws, long.MaxDraws = 20000, 40000
			drawn := fit(t, prepare(t, long, model), c.data).Posterior.Marginal("gain", 0).(models.Empirical)
			if slack := 4 / math.Sqrt(drawn.ESS); !near(drawn, want, slack, slack) {
				t.Errorf("mcmc: %g ± %g, P(g < 0) = %g, ESS %.0f; want %+v", drawn.Mean(), drawn.StdDev(), drawn.CDF(0), drawn.ESS, want)
			}

			mix := fit(t, prepare(t, estimators.NewGibbsMix(), model), c.data)
			if m := mix.Posterior.Marginal("gain", 0); !near(m, want, 0.05, 0.05) {
				t.Errorf("gibbs-mix: %g ± %g, P(g < 0) = %g; want %+v", m.Mean(), m.StdDev(), m.CDF(0), want)
			}
			if gap := want.logEvidence + mix.Energy; gap < -0.01 || gap > 0.4 {
				t.Errorf("the bound on the log evidence is %g, the exact value %g", -mix.Energy, want.logEvidence)
			}
			weights := make([]float64, 20000)
			mix.Posterior.(models.Weigher).LogWeights(stream(1), weights)
			if got := floats.LogSumExp(weights) - math.Log(20000); math.Abs(got-want.logEvidence) > 0.1 {
				t.Errorf("importance sampling gives a log evidence of %g, not %g", got, want.logEvidence)
			}
		})
	}
}

func near(m models.Marginal, want answer, meanSlack, sdSlack float64) bool {
	return math.Abs(m.Mean()-want.mean) < meanSlack*want.sd && math.Abs(m.StdDev()/want.sd-1) < sdSlack && math.Abs(m.CDF(0)-want.negative) < meanSlack/2
}
