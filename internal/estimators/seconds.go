package estimators

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
)

// Seconds returns the time of one fit on one core of a usual machine, to within a factor of
// about five. It reads no clock, so a choice that rests on it is the same everywhere.
// Chains are taken to pass their diagnostics at their first length.
func (c Choice) Seconds() float64 {
	if c.seconds == nil {
		return c.Cost().Flops / looseFlops
	}
	return c.seconds(c.structure, c.settings)
}

// The operations a second of a dense factorisation, and of other code.
const denseFlops, looseFlops = 4e10, 4e9

// priorSeconds is the time to build and factorise the covariance of the fields.
func priorSeconds(s compiled.Structure) float64 {
	const perEntry = 5e-8
	n := float64(s.Fields * s.Pixels)
	switch {
	case s.Markov:
		return 0
	case s.Settings:
		return n*n*n/denseFlops + perEntry*n*n
	}
	return n * n * n / denseFlops
}

// refitSeconds is the time of a fit by Newton's method from a nearby one.
func refitSeconds(s compiled.Structure, nodes int) float64 {
	const steps, perPixel, perScalar, perNode = 2, 2e-6, 2e-7, 5e-8
	return steps * (priorSeconds(s) + float64(s.Pixels)*(perPixel+perScalar*float64(s.Scalars)+perNode*float64(nodes)))
}

// mixtureSeconds is the time of an integral over so many scalars.
func mixtureSeconds(s compiled.Structure, scalars int) float64 {
	const first, perScalar = 4, 4
	return first * math.Pow(perScalar, float64(scalars)) * refitSeconds(s, s.Nodes())
}

func sweeps(with Settings) float64 {
	return float64(with.Chains.Chains * (with.Chains.Warmup + with.Chains.Draws))
}

func pixelwiseChainSeconds(s compiled.Structure, with Settings) float64 {
	const perPixel, perEntry = 2e-7, 1e-10
	n := float64(s.Fields * s.Pixels)
	sweep := perPixel * float64(s.Pixels) * float64(1+s.Fields)
	if !s.Markov {
		sweep += perEntry * n * n
	}
	return mixtureSeconds(s, 1) + sweeps(with)*sweep
}

func indexedChainSeconds(s compiled.Structure, with Settings) float64 {
	return sweeps(with) * refitSeconds(s, 1)
}

// leapfrogs is about the number of gradients in a sweep.
const leapfrogs = 10

func gradientChainSeconds(s compiled.Structure, with Settings) float64 {
	n := float64(s.Gradient.Dim())
	gradient := (gradientFlops(s) + 2*n*n) / looseFlops
	if s.Settings {
		gradient += priorSeconds(s)
	}
	return sweeps(with) * leapfrogs * gradient
}

func matrixFreeChainSeconds(s compiled.Structure, with Settings) float64 {
	// The data tie the steps of a free spectrum to all of z, so its chains pass only when they are far longer.
	const illConditioned, freeSpectrum = 4, 20
	seconds := sweeps(with) * illConditioned * leapfrogs * gradientFlops(s) / looseFlops
	if spectralForm(s) != nil {
		return freeSpectrum * seconds
	}
	return seconds
}
