package estimators

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/internal/inference/splithmc"
	"github.com/iftcheck/iftcheck/models"
)

// fewestLong is the number of pixels from which the state-space form beats a matrix of all unknowns.
const fewestLong = 80

// mostScanned is the most unknowns with which a period or a change point is scanned through the whole Hessian.
const mostScanned = 1200

var mcmcRoutes = slices.Concat([]*Route{selfCalibration, {
	Estimator: MCMCName, Name: "scan", Takes: "a formula model of up to 1,200 unknowns with a period, a line's place or a change point", Costs: "n² a point of the scan, and up to n³ a draw",
	Refuses: func(s compiled.Structure, _ Settings) error {
		if !needsScan(s) {
			return errOtherKind
		}
		return nil
	},
	Cost: denseSampling, Prepare: denseSampler, seconds: gradientChainSeconds,
}, {
	Estimator: MCMCName, Name: "pixelwise", Takes: "as for `gibbs`", Costs: "a few solves a draw",
	Refuses: needsPixelwise, seconds: pixelwiseChainSeconds,
	Cost: func(s compiled.Structure, with Settings) Cost {
		m := pixelwiseForm(s)
		return sampling(s, with, Cost{newtonFlops(s, 1), 2*newton.Memory(m) + profile.Memory(m)})
	},
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return splithmc.NewFitter(pixelwiseForm(s), with.Chains), nil
	},
}, {
	Estimator: MCMCName, Name: "own", Takes: "the response matrix", Costs: "n³ a draw",
	Refuses: needsOwn[chains.SelfSampler],
	Cost:    denseSampling,
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return own[chains.SelfSampler](s).MCMCFitter(with.Chains), nil
	},
}, {
	Estimator: MCMCName, Name: "indexed", Takes: "as for `gibbs`, on a state-space line of 80 pixels or more", Costs: "one fit a draw",
	seconds: indexedChainSeconds,
	Refuses: func(s compiled.Structure, _ Settings) error {
		if !s.Markov || s.Pixels < fewestLong {
			return errOtherKind
		}
		if g := laplaceForm(s); g == nil || !g.Faithful() {
			return errOtherKind
		}
		return nil
	},
	Cost: func(s compiled.Structure, with Settings) Cost {
		bytes := int64(2+with.Chains.Chains) * laplaceForm(s).AlongRidges().FitterMemory()
		return sampling(s, with, Cost{newtonFlops(s, factorisations), bytes})
	},
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		general, err := first(gradientSamplers, s, with)
		if err != nil {
			return nil, err
		}
		return splithmc.NewIndexed(laplaceForm(s).AlongRidges(), with.Chains, splithmc.General{
			Prepare: func() (models.Fitter, error) { return general.Prepare(s, with) },
			Dense:   needsLarge(s, with) != nil,
		})
	},
}}, gradientSamplers)

// gradientSamplers also take over from the indexed route, where the data show several modes.
var gradientSamplers = []*Route{{
	Estimator: MCMCName, Name: "matrix-free", Takes: "a formula model of over 600 unknowns", Costs: costsSolves,
	Refuses: needsLarge, seconds: matrixFreeChainSeconds,
	Cost: func(s compiled.Structure, with Settings) Cost { return sampling(s, with, matrixFreeCost(s, with)) },
	Prepare: func(s compiled.Structure, with Settings) (models.Fitter, error) {
		return matrixfree.MCMCFitter(s.Gradient, with.Chains), nil
	},
}, {
	Estimator: MCMCName, Name: "gradient", Takes: "any `Differentiable` model", Costs: "up to n³ a draw",
	Refuses: needsGradient, Cost: denseSampling, Prepare: denseSampler, seconds: gradientChainSeconds,
}}

// needsScan reports whether a scalar's modes are found only by a fine scan, and the model is small enough for one.
func needsScan(s compiled.Structure) bool {
	return s.Metric && !s.Linear && s.Gradient.Dim() <= mostScanned && generic.Sharp(s.Gradient) != ""
}

func denseSampling(s compiled.Structure, with Settings) Cost {
	return sampling(s, with, denseCost(s, with))
}

func denseSampler(s compiled.Structure, with Settings) (models.Fitter, error) {
	return generic.MCMCFitter(s.Gradient, with.Chains), nil
}

// sampling returns the cost of chains, given that of the fit which tunes them.
func sampling(s compiled.Structure, with Settings, fit Cost) Cost {
	const sweepsPerFit = 20
	return Cost{fit.Flops * (1 + sweeps(with)/sweepsPerFit), fit.Bytes + chains.Memory(s.Model.Layout(), with.Chains)}
}
