package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// difference is the step of the finite differences in x: small beside the scale
	// on which G bends, and large beside the tolerance of a fit.
	difference = 0.02
	// longestStep bounds a step of the descent, and mostSteps their number.
	longestStep = 1.5
	mostSteps   = 25
)

// descend minimises the energy within the limits, by Newton steps from finite
// differences, until the next would gain less than the tolerance.
func (s *search) descend(p point, tolerance float64) point {
	if p.settled = len(p.x) == 0; p.settled || math.IsInf(p.energy, 1) {
		return p
	}
	for range mostSteps {
		gradient, curvature := s.differentiate(p)
		if gradient == nil {
			return p
		}
		step := s.newtonStep(p.x, gradient, curvature)
		gain := -floats.Dot(gradient, step) / 2
		next := s.searchLine(p, step, gain)
		if next.curvature = curvature; gain < tolerance || next.energy > p.energy-tolerance/10 {
			next.settled = true
			return next
		}
		p = next
	}
	return p
}

// differentiate returns nil if a fit beside the point fails.
func (s *search) differentiate(p point) (gradient []float64, curvature *mat.SymDense) {
	n := len(p.x)
	var stencil []point
	for i := range n {
		stencil = append(stencil, p.moved(i, difference), p.moved(i, -difference))
	}
	for i := range n {
		for j := range i {
			stencil = append(stencil, p.moved(i, difference).moved(j, difference))
		}
	}
	if math.IsInf(slices.MaxFunc(s.evaluate(fineEnergy, stencil...), byEnergy).energy, 1) {
		return nil, nil
	}
	gradient, curvature = make([]float64, n), mat.NewSymDense(n, nil)
	corners := stencil[2*n:]
	for i := range n {
		up, down := stencil[2*i].energy-p.energy, stencil[2*i+1].energy-p.energy
		gradient[i] = (up - down) / (2 * difference)
		curvature.SetSym(i, i, (up+down)/(difference*difference))
		for j := range i {
			curvature.SetSym(i, j, (corners[0].energy-stencil[2*j].energy-up)/(difference*difference))
			corners = corners[1:]
		}
	}
	return gradient, curvature
}

// newtonStep holds the settings that press against a limit. Along each axis of the
// curvature it goes downhill, and no further than longestStep.
func (s *search) newtonStep(x, gradient []float64, curvature *mat.SymDense) []float64 {
	n := len(x)
	free, slope := mat.NewSymDense(n, nil), slices.Clone(gradient)
	free.CopySym(curvature)
	for k, q := range s.parameters {
		if low, high := q.limits(); x[k] <= low && slope[k] > 0 || x[k] >= high && slope[k] < 0 {
			for j := range n {
				free.SetSym(k, j, 0)
			}
			slope[k] = 0
		}
	}
	step := make([]float64, n)
	values, axes := eigen(free)
	for k, axis := range axes {
		if along := floats.Dot(axis, slope); along != 0 {
			floats.AddScaled(step, -along/max(values[k], math.Abs(along)/longestStep), axis)
		}
	}
	return step
}

func eigen(a *mat.SymDense) (values []float64, axes [][]float64) {
	var e mat.EigenSym
	if !e.Factorize(a, true) {
		return nil, nil
	}
	var vectors mat.Dense
	e.VectorsTo(&vectors)
	for k := range a.SymmetricDim() {
		axes = append(axes, mat.Col(nil, k, &vectors))
	}
	return e.Values(nil), axes
}

// searchLine shortens a step until it gains, and doubles one that gains more than
// foreseen, as where G falls exponentially in x. It returns p if nothing gains.
func (s *search) searchLine(p point, step []float64, foreseen float64) point {
	at := func(share float64) point {
		x := floats.AddScaledTo(make([]float64, len(step)), p.x, share, step)
		for k, q := range s.parameters {
			low, high := q.limits()
			x[k] = min(max(x[k], low), high)
		}
		return s.evaluate(fineEnergy, p.at(x))[0]
	}
	for share := 1.0; share > 0.01 && share*foreseen > fineTolerance/100; share /= 3 {
		next := at(share)
		if share == 1 && p.energy-next.energy > 1.15*foreseen {
			next = slices.MinFunc([]point{next, at(2)}, byEnergy)
		}
		if next.energy < p.energy {
			return next
		}
	}
	return p
}
