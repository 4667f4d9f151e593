package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/models"
)

// mostLost is the weight of the nodes whose fits may fail before the whole fit does.
const mostLost = 0.2

// An averagingFitter fits at each node of the learnt settings, and mixes the posteriors.
type averagingFitter struct {
	fitters []models.Fitter
	weights []float64
}

func (f *averagingFitter) Close() error {
	for _, fitter := range f.fitters {
		trial.Close(fitter)
	}
	return nil
}

func (f *averagingFitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	results := make([]models.Result, len(f.fitters))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for k, fitter := range f.fitters {
		own := rand.New(rand.NewPCG(rng.Uint64(), uint64(k)))
		group.Go(func() error {
			var kept models.Posterior
			results[k] = trial.Run(ctx, fitter, data, own, func(r models.Result) error { kept = r.Posterior; return nil }).Result
			results[k].Posterior = kept
			return nil
		})
	}
	group.Wait()
	return f.combine(results), ctx.Err()
}

// combine keeps the least energy and the worst of each diagnostic. A warning stands
// if the fits of most of the weight give one.
func (f *averagingFitter) combine(results []models.Result) models.Result {
	all, failed := models.Result{Status: models.Converged, Energy: math.NaN()}, models.Result{}
	var m mixture
	var warning string
	lost, warned := 0.0, 0.0
	for k, r := range results {
		if all.Counts = all.Counts.Plus(r.Counts); !r.Status.OK() {
			lost, failed = lost+f.weights[k], r
			continue
		}
		m.parts, m.weights = append(m.parts, r.Posterior), append(m.weights, f.weights[k])
		if all.Residual = max(all.Residual, r.Residual); !(all.Energy < r.Energy) {
			all.Energy = r.Energy
		}
		if r.Warning != "" {
			warned, warning = warned+f.weights[k], cmp.Or(warning, r.Warning)
		}
		if c := r.Chains; c != nil {
			w := cmp.Or(all.Chains, &models.ChainHealth{Draws: c.Draws, BulkESS: c.BulkESS, TailESS: c.TailESS})
			all.Chains = &models.ChainHealth{
				Chains: w.Chains + c.Chains, Draws: min(w.Draws, c.Draws), RHat: max(w.RHat, c.RHat), BulkESS: min(w.BulkESS, c.BulkESS),
				TailESS: min(w.TailESS, c.TailESS), Divergences: w.Divergences + c.Divergences, Extensions: max(w.Extensions, c.Extensions),
			}
		}
	}
	if lost > mostLost {
		return failed
	}
	if warned > 0.5 {
		all.Warning = warning
	}
	if lost > 0 {
		all.Warning = strings.TrimSpace(fmt.Sprintf("%s The fit failed at %d of the %d values of the learnt settings, which are left out (%s).",
			all.Warning, len(results)-len(m.parts), len(results), failed.Status))
	}
	floats.Scale(1/floats.Sum(m.weights), m.weights)
	all.Posterior = m
	return all
}

// A mixture is a weighted sum of posteriors.
type mixture struct {
	parts   []models.Posterior
	weights []float64
}

func (m mixture) Marginal(quantity string, i int) models.Marginal {
	mixed := mixedMarginal{weights: m.weights}
	for k, part := range m.parts {
		marginal := part.Marginal(quantity, i)
		if marginal == nil {
			return nil
		}
		mixed.parts, mixed.mean = append(mixed.parts, marginal), mixed.mean+m.weights[k]*marginal.Mean()
	}
	return mixed
}

// Sample takes from each part its share of the draws, in random order.
func (m mixture) Sample(rng *rand.Rand, n int, visit func(values []float64)) {
	var draws [][]float64
	start := rng.Float64()
	for k, part := range m.parts {
		end := start + m.weights[k]*float64(n)
		if sampler, ok := part.(models.Sampler); ok && int(end) > int(start) {
			sampler.Sample(rng, int(end)-int(start), func(values []float64) { draws = append(draws, slices.Clone(values)) })
		}
		start = end
	}
	for _, k := range rng.Perm(min(len(draws), n)) {
		visit(draws[k])
	}
}

type mixedMarginal struct {
	parts   []models.Marginal
	weights []float64
	mean    float64
}

func (m mixedMarginal) average(of func(models.Marginal) float64) (sum float64) {
	for k, part := range m.parts {
		sum += m.weights[k] * of(part)
	}
	return sum
}

func (m mixedMarginal) Mean() float64 { return m.mean }

func (m mixedMarginal) StdDev() (sd float64) {
	for k, part := range m.parts {
		sd = math.Hypot(sd, math.Sqrt(m.weights[k])*math.Hypot(part.StdDev(), part.Mean()-m.mean))
	}
	return sd
}

func (m mixedMarginal) CDF(x float64) float64 {
	return min(m.average(func(part models.Marginal) float64 { return part.CDF(x) }), 1)
}

// MCSE is NaN unless the parts are sampled.
func (m mixedMarginal) MCSE() (mcse float64) {
	for k, part := range m.parts {
		draws, ok := part.(sampled)
		if !ok {
			return math.NaN()
		}
		mcse = math.Hypot(mcse, m.weights[k]*draws.MCSE())
	}
	return mcse
}

// Quantile is good to a five-hundredth of an sd, since each step takes a CDF of every part.
func (m mixedMarginal) Quantile(p float64) float64 {
	return posterior.Marginal{Mu: m.mean, Sigma: m.StdDev(), Below: m.CDF}.QuantileWithin(p, 2e-3)
}
