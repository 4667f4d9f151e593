package additive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// differenceStep is that of the derivatives by z.
	// At many places rounding leaves a smooth field's predictions fewer digits.
	differenceStep, stepAtPlaces = 1e-5, 1e-3
	// A mode only centres a proposal or ranks a model, so a gain this small ends the search.
	leastGain = 0.02
	mostSteps = 60
	// Fisher scoring that needs more than plainSteps has met data that the model does not quite suit.
	plainSteps = 3
	// longestStride keeps a step within the range over which the curvature means something.
	longestStride = 1.5
	// At many places, where a filter is dear, a plain step this short and slight is taken on trust as the last.
	sureStride, sureGain = 0.15, 15
)

// A Mode is a peak of the settings' posterior.
type Mode struct {
	Z []float64
	// LogEvidence is Laplace's estimate of ln P(data), or −∞ if there is no mode.
	LogEvidence float64
	// Covariance is the inverse of precision, which is the Fisher information plus the prior's.
	Covariance, precision dense.Matrix
	filters               int
}

// distance returns how many standard deviations z lies from the mode.
func (m Mode) distance(z []float64) float64 {
	off, pull := floats.SubTo(make([]float64, len(z)), z, m.Z), make([]float64, len(z))
	m.precision.MulVec(pull, off)
	return math.Sqrt(dense.Dot(off, pull))
}

// FindMode climbs from a start.
func (p *Problem) FindMode(ctx context.Context, start []float64) Mode {
	return p.climb(ctx, start, -1, 0)
}

// climb leaves one setting as it is, unless that is −1. The result then stands for a slice of
// the posterior, of that width in the setting.
func (p *Problem) climb(ctx context.Context, start []float64, held int, width float64) Mode {
	k, f := len(start), p.newFilter()
	mode := Mode{Z: slices.Clone(start), LogEvidence: math.Inf(-1), Covariance: dense.NewMatrix(k, k), precision: dense.NewMatrix(k, k)}
	factor, gradient, step := dense.NewFactor(k), make([]float64, k), make([]float64, k)
	scores := pixelwise.Planes(k, 2*len(p.pixels))
	var lastZ, lastGradient []float64
	for steps := 1; ctx.Err() == nil; steps++ {
		energy := f.score(gradient, mode.precision, scores, mode.Z)
		mode.filters += k + 1
		if p.ManyPlaces && steps > plainSteps {
			matchSecant(mode.precision, floats.SubTo(lastZ, mode.Z, lastZ), floats.SubTo(lastGradient, gradient, lastGradient))
		}
		lastZ, lastGradient = slices.Clone(mode.Z), slices.Clone(gradient)
		if held >= 0 {
			mode.precision.Row(held)[held] += 1 / (width * width)
		}
		if math.IsInf(energy, 1) || !factor.Factorize(mode.precision.Data, nil) {
			mode.LogEvidence = math.Inf(-1)
			break
		}
		mode.LogEvidence = -energy - factor.LogDet()/2
		factor.Inverse(mode.Covariance.Data)
		mode.Covariance.MulVec(step, gradient)
		if held >= 0 {
			along := mode.Covariance.Row(held)
			dense.Axpy(step, -step[held]/along[held], along)
		}
		gain := dense.Dot(step, gradient) / 2
		if gain < leastGain || steps == mostSteps {
			break
		}
		if p.ManyPlaces && steps <= plainSteps && gain < sureGain && floats.Norm(step, math.Inf(1)) < sureStride {
			dense.Sub(mode.Z, mode.Z, step)
			mode.LogEvidence += gain
			break
		}
		dense.Scale(step, -min(1, longestStride/floats.Norm(step, math.Inf(1))), step)
		if !f.advance(&mode, step, energy, gain) {
			break
		}
	}
	return mode
}

// matchSecant adds to a curvature what it lacks along the last step, over which the gradient changed so much.
// That is the rank-one update of quasi-Newton methods.
func matchSecant(curvature dense.Matrix, step, change []float64) {
	const leastShare = 0.3 // of the change, below which the rest may be rounding or a third derivative
	lack := make([]float64, len(step))
	curvature.MulVec(lack, step)
	dense.Sub(lack, change, lack)
	along := dense.Dot(lack, step)
	if !(along > leastShare*math.Abs(dense.Dot(change, step))) {
		return
	}
	for r, x := range lack {
		dense.Axpy(curvature.Row(r), x/along, lack)
	}
}

// score returns the energy, and sets its gradient and its expected curvature. With e and S the
// error and the variance of each prediction, that is I + Σ ∂e∂eᵀ/S + ∂S∂Sᵀ/2S².
func (f *filter) score(gradient []float64, curvature dense.Matrix, scores [][]float64, z []float64) float64 {
	energy, n := f.energy(z), len(f.errors)
	errors, variances := slices.Clone(f.errors), slices.Clone(f.variances)
	step := differenceStep
	if f.ManyPlaces {
		step = stepAtPlaces
	}
	for j, row := range scores {
		moved := slices.Clone(z)
		moved[j] += step
		if math.IsInf(energy+f.energy(moved), 1) {
			return math.Inf(1)
		}
		gradient[j] = z[j]
		for t, e := range errors {
			sd := math.Sqrt(variances[t])
			byError, byVariance := (f.errors[t]-e)/sd/step, (f.variances[t]/variances[t]-1)/step
			row[t], row[n+t] = byError, byVariance/math.Sqrt2
			gradient[j] += byError*e/sd + byVariance*(1-e*e/variances[t])/2
		}
		for l, other := range scores[:j+1] {
			entry := dense.Dot(row, other)
			curvature.Row(j)[l], curvature.Row(l)[j] = entry, entry
		}
		curvature.Row(j)[j]++
	}
	return energy
}

// advance moves the mode by the best of a few multiples of the step, if one lowers the energy.
// At many places it tries no shorter ones once it has half of the expected gain.
func (f *filter) advance(mode *Mode, step []float64, energy, gain float64) bool {
	const shortest, longest = 1.0 / 256, 4
	from, before, moved := slices.Clone(mode.Z), energy, false
	improves := func(share float64) bool {
		z := floats.AddScaledTo(make([]float64, len(from)), from, share, step)
		there := f.energy(z)
		mode.filters++
		if there >= energy {
			return false
		}
		mode.Z, energy, moved = z, there, true
		return true
	}
	share := 1.0
	for share <= longest && share*floats.Norm(step, math.Inf(1)) <= 2*longestStride && improves(share) {
		share *= 2
	}
	if share > 2 || moved && f.ManyPlaces && energy < before-gain/2 {
		return true
	}
	for share = 0.5; share >= shortest && (improves(share) || !moved); {
		share /= 2
	}
	return moved
}
