package unknownmatrix

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// mild has data weak enough for importance sampling from the prior.
func mild(t *testing.T, coupled bool) (*Model, []float64) {
	m := design{rows: 3, pixels: 2, mean: 1, sd: 0.4, noise: 0.8, coupled: coupled, missing: []int{1}}.build(t, seeded(8))
	return m, []float64{3.5, math.NaN(), 2.5}
}

func TestMarginalsDescribeTheDraws(t *testing.T) {
	const draws = 20_000
	for _, coupled := range []bool{false, true} {
		m, data := mild(t, coupled)
		for name, fitter := range gaussianFitters(m, 200) {
			p := fit(t, fitter, data).Posterior
			sample := make([]models.Empirical, m.Layout().Size())
			p.(models.Sampler).Sample(seeded(1), draws, func(values []float64) {
				for c, v := range values {
					sample[c].Draws = append(sample[c].Draws, v)
				}
			})
			for _, q := range m.Layout() {
				if q.Derived && name == "map" {
					continue
				}
				for i, want := range sample[:q.Size] {
					got := p.Marginal(q.Name, i)
					if math.Abs(got.Mean()-want.Mean()) > 4*want.MCSE() || math.Abs(got.StdDev()/want.StdDev()-1) > 0.05 {
						t.Errorf("%s: %s[%d] = %g ± %g, but its draws give %g ± %g", name, q.Name, i, got.Mean(), got.StdDev(), want.Mean(), want.StdDev())
					}
					for _, level := range []float64{1e-5, 0.025, 0.5, 0.84, 1 - 1e-5} {
						x := got.Quantile(level)
						if math.Abs(got.CDF(x)-level) > 1e-9 || math.Abs(want.CDF(x)-level) > 1e-3+4*math.Sqrt(level*(1-level)/responseDraws) {
							t.Errorf("%s: %s[%d] has its %g-quantile at CDF %g, and at %g of its draws", name, q.Name, i, level, got.CDF(x), want.CDF(x))
						}
					}
				}
				sample = sample[q.Size:]
			}
		}
	}
}

func TestMAPPropagatesErrorsToFirstOrder(t *testing.T) {
	for _, coupled := range []bool{false, true} {
		m, data := mild(t, coupled)
		p := fit(t, m.MAPFitter(1e-6, 200), data).Posterior.(*approximation)
		mean, d := p.q.inFull()
		for j := range m.rows {
			respond := func(s []float64) float64 {
				values := slices.Concat(s, make([]float64, m.rows))
				m.Derive(values)
				return values[len(s)+j]
			}
			slope := mat.NewVecDense(len(mean), fd.Gradient(nil, respond, mean, &fd.Settings{Formula: fd.Central}))
			got, sd := p.Marginal(responseName, j), math.Sqrt(mat.Inner(slope, d, slope))
			if math.Abs(got.Mean()-respond(mean)) > 1e-9 || math.Abs(got.StdDev()-sd) > 1e-7 {
				t.Errorf("response[%d] = %g ± %g, want %g ± %g", j, got.Mean(), got.StdDev(), respond(mean), sd)
			}
		}
	}
}

func TestLogWeights(t *testing.T) {
	for _, coupled := range []bool{false, true} {
		m, data := mild(t, coupled)
		for name, fitter := range gaussianFitters(m, 200) {
			p := fit(t, fitter, data).Posterior.(*approximation)
			mean, d := p.q.inFull()
			q, _ := distmv.NewNormal(mean, d, nil)
			got, want := make([]float64, 5), []float64(nil)
			p.LogWeights(seeded(1), got)
			p.Sample(seeded(1), len(got), func(values []float64) {
				s := values[:len(mean)]
				want = append(want, -newPlain(m, data).hamiltonian(s)-q.LogProb(s))
			})
			if !floats.EqualApprox(got, want, 1e-9) {
				t.Errorf("%s: %v, want %v", name, got, want)
			}
		}
	}
}

func TestSamplerAgreesWithImportanceSampling(t *testing.T) {
	const draws = 150_000
	for _, coupled := range []bool{false, true} {
		m, data := mild(t, coupled)
		rng, prior, weights := seeded(2), mat.NewDense(draws, m.Layout().Size(), nil), make([]float64, draws)
		for k := range draws {
			truth := m.Draw(rng).Truth
			prior.SetRow(k, truth)
			weights[k] = math.Exp(m.LogLikelihood(truth, data))
		}
		effective := math.Pow(floats.Sum(weights)/dense.Norm(weights), 2)

		p := fit(t, m.MCMCFitter(chains.Settings{Chains: 4, Warmup: 100, Draws: 4000, MaxDraws: 4000}), data).Posterior
		for _, q := range m.Layout() {
			_, offset, _ := m.Layout().Find(q.Name)
			for i := range q.Size {
				got := p.Marginal(q.Name, i).(models.Empirical)
				mean, sd := stat.PopMeanStdDev(mat.Col(nil, offset+i, prior), weights)
				if math.Abs(got.Mean()-mean) > 4*math.Hypot(got.MCSE(), sd/math.Sqrt(effective)) || math.Abs(got.StdDev()/sd-1) > 0.05 {
					t.Errorf("coupled %t: %s[%d] = %.3f ± %.3f, want %.3f ± %.3f", coupled, q.Name, i, got.Mean(), got.StdDev(), mean, sd)
				}
			}
		}
	}
}
