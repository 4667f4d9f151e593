package selfcal

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// mostJoined limits the gains that data tie together, whose matrix each gradient reads four times.
	mostJoined = 1000
	// massShare is that of the metric in the mass. The directions that the data fix turn from draw to draw, so
	// the whole of their mean metric would also hold a chain back where the posterior is wide.
	massShare = 0.01
	// acceptance can be about the best for a Gaussian, as the gains follow their ridge.
	acceptance = 0.7
)

type fitter struct {
	form     *compiled.Gains
	settings chains.Settings
}

// NewFitter returns a sampler. The settings must be valid.
func NewFitter(form *compiled.Gains, settings chains.Settings) (models.Fitter, error) {
	for _, block := range newDensity(form, make([]float64, 2*len(form.Baselines))).blocks {
		if len(block) > mostJoined {
			return nil, fmt.Errorf("%w: the data tie %d gains together, and the limit is %d; give each group per = \"scan\"", models.ErrUnsupported, len(block), mostJoined)
		}
	}
	return &fitter{form, settings}, nil
}

func (f *fitter) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	failure := func(status models.Status, detail string) (models.Result, error) {
		return models.Result{Status: status, Detail: detail, Energy: math.NaN()}, nil
	}
	d := newDensity(f.form, data)
	if !d.setFloor(0) {
		return failure(models.Overflow, "the noise levels are too small beside the data")
	}
	fitted := len(spanningTrees(d.samples, 0))
	if fitted == len(d.samples) && len(f.form.Fields) > 0 {
		return failure(models.Untrusted, "no scan has a closed loop of baselines, so the phases say nothing, and an image cannot be told from its mirror image")
	}
	modes, confirmed, err := search(ctx, d, rng)
	if err != nil {
		return models.Result{}, err
	}
	if !float.Finite(modes[0].energy) {
		return failure(models.Overflow, generic.Cause(models.Overflow, 0))
	}
	settings, doubt := f.settings, misfit(2*modes[0].energy, 2*len(d.samples)-fitted)
	if doubt == "" && !confirmed {
		doubt = fmt.Sprintf("only one of %d starts found the best mode, so there may be a better one", mostStarts)
	}
	if doubt != "" {
		// No length of chain would cure that, so they give only a first look.
		settings.Warmup, settings.Draws, settings.MaxDraws = 8, 8, 8
	}
	result, err := f.sample(ctx, d, modes, settings, rng)
	switch {
	case doubt != "":
		result.Status, result.Detail = models.Untrusted, doubt
	case !result.Status.OK() && len(d.sky.Offsets) == 0 && len(f.form.Fields) > 0:
		result.Detail += "; free phases do not say where the image lies, so give its operator an anchor"
	}
	return result, err
}

// misfit describes a sum of squares at the best mode, those of the prior included, that chance cannot explain.
func misfit(squares float64, freedom int) string {
	const harmless, chance = 1.5, 3e-5
	ratio := squares / float64(freedom)
	if ratio < harmless || freedom == 0 || (distuv.ChiSquared{K: float64(freedom)}).Survival(squares) > chance {
		return ""
	}
	return fmt.Sprintf("the best image found has a χ² of %.3g for each degree of freedom, so the model does not describe the data; check the noise, the gains and the size of the grid", ratio)
}

// sample deals the modes out to the chains. They spend half of their warm-up on finding the mass.
func (f *fitter) sample(ctx context.Context, d *density, modes []mode, settings chains.Settings, rng *rand.Rand) (models.Result, error) {
	const pooledVectors = 2000
	sweeps := max(1, settings.Warmup/4)
	settings.Warmup /= 2
	var points [][]float64
	for k := range settings.Chains {
		points = append(points, f.pilot(ctx, d, modes[k%len(modes)].x, sweeps, rng)...)
	}
	if err := ctx.Err(); err != nil {
		return models.Result{}, err
	}
	pooled := sketchMetric(d, points, 1+pooledVectors/len(points), rng).mass(massShare)
	runner := chains.NewRunner(f.form.Layout(), settings)
	runner.AsWhole = true // since the pixels at a sharp edge all wait on one slow shift of the image
	return runner.Run(ctx, rng, func(k int, rng *rand.Rand) chains.Chain {
		return newChain(d, points[(k+1)*sweeps-1], pooled, settings.Draws, rng)
	})
}

// pilot returns so many draws near a mode, after as many sweeps to tune its step.
func (f *fitter) pilot(ctx context.Context, d *density, mode []float64, sweeps int, rng *rand.Rand) (points [][]float64) {
	metric := sketchMetric(d, [][]float64{mode}, 2*modeVectors, rng)
	start, offset := make([]float64, len(mode)), dense.Normal(make([]float64, len(mode)), rng)
	metric.mass(1).Color(offset, offset)
	generic.Scatter(start, d, mode, offset)
	chain, values := newChain(d, start, metric.mass(massShare), sweeps, rng), make([]float64, f.form.Layout().Size())
	chain.Warm(ctx, sweeps)
	for len(points) < sweeps && ctx.Err() == nil {
		chain.Next(values)
		points = append(points, slices.Clone(d.point))
	}
	return points
}

func newChain(d *density, start []float64, m *mass, draws int, rng *rand.Rand) chains.Chain {
	return generic.NewFixedMassChain(d, len(start), draws, acceptance, rng, func(_ context.Context, x []float64) generic.Mass {
		copy(x, start)
		return m
	})
}
