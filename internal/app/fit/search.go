package fit

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

const (
	// roughTolerance, in nats, is enough to rank the minima of G. fineTolerance
	// places a setting to a few hundredths of its own standard error.
	roughTolerance = 0.1
	fineTolerance  = 1e-3
	// A search has hit a limit if it ends within the share nearBound of it, or if
	// G there is less than boundTolerance nats above the optimum.
	nearBound      = 0.05
	boundTolerance = 0.01
	// clearEvidence is the fall in G, in nats, that makes another smoothness
	// replace the first: odds of about 7.
	clearEvidence = 2
)

// A search runs over x = ln(value/start), in which units do not matter.
type search struct {
	problem *problem
	ctx     context.Context
	// estimator gives G for the data, which may be a part of the problem's.
	estimator  models.Estimator
	data       *gridding.Data
	parameters []Parameter
	// kernels are those whose smoothness is learnt.
	kernels []*field.Kernel
	// minima holds the least G that was found at each smoothness, and best the one to use.
	minima []point
	best   point
	// flat is the point that has noise alone, if the data hardly rule that out.
	flat *point
	fits int
	// failure is why the first fit failed, if one did.
	failure error
}

// A point holds a value of every setting.
type point struct {
	x, nu  []float64
	energy float64
	// fit is the Gibbs fit at the point, or until it is evaluated one from nearby. It may be nil.
	fit *pixelwise.Gaussian
	// curvature is the Hessian of G where a descent ended, and settled marks one
	// that met its tolerance.
	curvature *mat.SymDense
	settled   bool
}

// at returns the point moved to x, not yet evaluated.
func (p point) at(x []float64) point { return point{x: x, nu: p.nu, fit: p.fit} }

// moved returns the point with a step along one axis.
func (p point) moved(axis int, step float64) point {
	next := p.at(slices.Clone(p.x))
	next.x[axis] += step
	return next
}

func byEnergy(a, b point) int { return cmp.Compare(a.energy, b.energy) }

func (q Parameter) limits() (low, high float64) {
	return math.Log(q.low / q.start), math.Log(q.high / q.start)
}

func (q Parameter) at(x float64) float64 {
	v := q.start * math.Exp(x)
	if q.kind == Noise && q.rounded {
		// It labels the rows of a validation, and is never known this well.
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 5, 64), 64)
	}
	return v
}

// apply writes a point into the problem.
func (s *search) apply(p point) {
	for k, q := range s.parameters {
		q.set(q.at(p.x[k]))
	}
	for k, kernel := range s.kernels {
		kernel.Nu = p.nu[k]
	}
}

// evaluate sets the energy of each point to G less the logarithm of its prior, or
// to +∞ where the fit fails. The fits run side by side.
func (s *search) evaluate(within float64, points ...point) []point {
	var group errgroup.Group
	if group.SetLimit(runtime.GOMAXPROCS(0)); s.data.Pixels > manyPixels {
		group.SetLimit(1)
	}
	failures, study := make([]error, len(points)), s.problem.study
	for k, p := range points {
		points[k].energy = math.Inf(1)
		s.apply(p)
		model, err := study.Build(s.problem.design(s.data))
		if failures[k] = cmp.Or(s.ctx.Err(), err); failures[k] != nil {
			continue
		}
		group.Go(func() error {
			energy, fit, err := s.energyOf(model, p.fit, within)
			if failures[k] = err; err != nil {
				return nil
			}
			if points[k].energy = energy + s.penalty(p.x); s.data.Pixels <= manyPixels {
				points[k].fit = fit
			}
			return nil
		})
	}
	group.Wait()
	s.failure, s.fits = cmp.Or(s.failure, cmp.Or(failures...)), s.fits+len(points)
	s.problem.progressf("learning the prior: %d fits", s.fits)
	return points
}

// penalty is −ln of the prior of x. That is flat within the limits, but for a noise
// level or a length below its floor: G is flat too where a field mimics the noise.
func (s *search) penalty(x []float64) (nats float64) {
	for k, q := range s.parameters {
		if q.floor > 0 {
			const sharpness = 8 // of the corner, which a descent must be able to round
			nats += math.Log1p(math.Exp(sharpness*(math.Log(q.floor/q.start)-x[k]))) / sharpness
		}
	}
	return nats
}

// starts returns the best point at each of several lengths where that beats its
// neighbours, best first. G often has one minimum for a faint, short signal and
// another for a long one with more noise.
func (s *search) starts() (starts []point) {
	shares := []float64{0.08, 0.24, 0.4, 0.56, 0.72}
	if !s.learns(Length) {
		shares = shares[:1]
	}
	trials := [][2]float64{{0, 0}, {-1.2, 0}} // of amplitude and noise
	if s.learns(Noise) {
		trials = append(trials, [2]float64{-0.5, 0.7})
	}
	var points []point
	for _, share := range shares {
		for _, trial := range trials {
			p := point{x: make([]float64, len(s.parameters))}
			for k, q := range s.parameters {
				low, high := q.limits()
				p.x[k] = min(map[ParameterKind]float64{Length: low + share*(high-low), Amplitude: trial[0], Noise: trial[1]}[q.kind], high)
			}
			for _, kernel := range s.kernels {
				p.nu = append(p.nu, cmp.Or(kernel.Nu, defaultNu))
			}
			points = append(points, p)
		}
	}
	// One fit from the data, at a middling length, gives the others their start.
	middle := len(points) / 2
	s.evaluate(roughEnergy, points[middle:][:1]...)
	for k := range points {
		points[k].fit = points[middle].fit
	}
	s.evaluate(roughEnergy, points[:middle]...)
	s.evaluate(roughEnergy, points[middle+1:]...)
	var profile []point
	for row := range slices.Chunk(points, len(trials)) {
		profile = append(profile, slices.MinFunc(row, byEnergy))
	}
	for k, p := range profile {
		if !math.IsInf(p.energy, 1) && (k == 0 || p.energy < profile[k-1].energy) && (k+1 == len(profile) || p.energy <= profile[k+1].energy) {
			starts = append(starts, p)
		}
	}
	slices.SortStableFunc(starts, byEnergy)
	return append(starts, profile[min(1, len(profile)-1)])
}

func (s *search) learns(kind ParameterKind) bool {
	return slices.ContainsFunc(s.parameters, func(q Parameter) bool { return q.kind == kind })
}

// explore descends from each start. The last, a short length, counts only if the
// others end at a faint field, which may hide brief events. It fails if no fit converges.
func (s *search) explore() (best point, ok bool) {
	starts := s.starts()
	best.energy = math.Inf(1)
	for k, start := range starts {
		if k > 0 && k == len(starts)-1 && (!s.isFaint(best) || slices.ContainsFunc(starts[:k], func(p point) bool { return slices.Equal(p.x, start.x) })) {
			break
		}
		if end := s.descend(s.evaluate(fineEnergy, start)[0], roughTolerance); end.energy < best.energy-roughTolerance {
			best = end
		}
	}
	return best, !math.IsInf(best.energy, 1)
}

// isFaint reports an amplitude below that of the first guess.
func (s *search) isFaint(p point) bool {
	for k, q := range s.parameters {
		if q.kind == Amplitude && p.x != nil && p.x[k] < -0.7 {
			return true
		}
	}
	return false
}

// chooseNu descends again at each other smoothness of a kernel, and keeps the one
// at hand unless the data clearly prefer another.
func (s *search) chooseNu(kernel int, own point) (best point) {
	best, s.minima = own, []point{own}
	for _, nu := range []float64{0.5, 1.5, 2.5} {
		if nu == own.nu[kernel] {
			continue
		}
		start := own.at(own.x)
		start.nu = slices.Clone(own.nu)
		start.nu[kernel] = nu
		end := s.descend(s.evaluate(fineEnergy, start)[0], roughTolerance)
		if s.minima = append(s.minima, end); end.energy < min(best.energy, own.energy-clearEvidence) {
			best = end
		}
	}
	return best
}

// preferNoise returns a flat field and more noise, unless the data clearly prefer
// the point: a field that hardly correlates can pass for any noise.
func (s *search) preferNoise(p point, noise float64) point {
	flat := p.at(slices.Clone(p.x))
	for k, q := range s.parameters {
		switch low, _ := q.limits(); {
		case q.kind == Amplitude:
			flat.x[k] = low
		case q.kind == Noise && q.floor > 0:
			flat.x[k] = math.Log(noise / q.start)
		case q.kind == Length && (q.isKnee() || p.x[k] > low+math.Log(8)):
			return p
		}
	}
	if !s.learns(Amplitude) || !s.learns(Noise) {
		return p
	}
	const clearerEvidence = 2 * clearEvidence // since two settings are free
	flat = s.evaluate(fineEnergy, flat)[0]
	if flat.settled = true; flat.energy < p.energy+negligible {
		s.flat = &flat
	}
	if flat.energy < p.energy+clearerEvidence {
		return flat
	}
	return p
}

// bounds tells for each parameter whether it has run to a limit, or to where G is
// as flat as at that limit.
func (s *search) bounds(best point) (sides []int) {
	for k, q := range s.parameters {
		low, high := q.limits()
		side, step := -1, low-best.x[k]
		if high-best.x[k] < -step {
			side, step = 1, high-best.x[k]
		}
		isSharp := best.curvature != nil && best.curvature.At(k, k) > 1
		if math.Abs(step) > nearBound && (isSharp || s.evaluate(fineEnergy, best.moved(k, step))[0].energy > best.energy+boundTolerance) {
			side = 0
		}
		sides = append(sides, side)
	}
	return sides
}
