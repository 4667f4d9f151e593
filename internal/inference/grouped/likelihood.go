package grouped

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
)

// A likelihood is an indexed model's, with the slots last and about their centres.
// A scalar's prior is the Gaussian of its centre and width; what its true prior adds
// to that counts as a term of the first pixel that reads it.
type likelihood struct {
	pixelwise.Likelihood
	model   *Model
	centres []float64
	// order[l] is the place of plane l among those of the indexed likelihood.
	order []int
}

func newLikelihood(g *Model, centres []float64) *likelihood {
	l := &likelihood{Likelihood: g.Likelihood, model: g, centres: centres}
	for k := range g.Fields + len(g.Slots) {
		l.order = append(l.order, (k+len(g.Slots))%(g.Fields+len(g.Slots)))
	}
	return l
}

// planes reorders planes for the indexed likelihood.
func (l *likelihood) planes(dst, planes [][]float64) [][]float64 {
	for k, to := range l.order {
		dst[to] = planes[k]
	}
	return dst
}

// blocks reorders pixel blocks for it, or back from it.
func (l *likelihood) blocks(dst, blocks [][]float64, back bool) [][]float64 {
	for f, toF := range l.order {
		for g, toG := range l.order[:f+1] {
			if own, its := pixelwise.Pair(f, g), pixelwise.Pair(toF, toG); back {
				dst[own] = blocks[its]
			} else {
				dst[its] = blocks[own]
			}
		}
	}
	return dst
}

func (l *likelihood) newState() *pixelwise.State {
	local := append(pixelwise.Planes(len(l.model.Slots), l.model.Pixels), make([][]float64, l.model.Fields)...)
	return &pixelwise.State{Local: local}
}

// translate sets dst, from newState, to a state of the indexed likelihood.
func (l *likelihood) translate(dst *pixelwise.State, local, gamma [][]float64) *pixelwise.State {
	fields := l.model.Fields
	for s, slot := range l.model.Slots {
		for i, j := range slot {
			dst.Local[s][i] = local[fields+s][i] + l.centres[j]
		}
	}
	copy(dst.Local[len(l.model.Slots):], local[:fields])
	if gamma != nil {
		dst.Gamma = l.blocks(slices.Grow(dst.Gamma[:0], len(gamma))[:len(gamma)], gamma, false)
	}
	return dst
}

func (l *likelihood) point(fields [][]float64) [][]float64 {
	return l.translate(l.newState(), fields, nil).Local
}

func (l *likelihood) Respond(dst [][]float64, _ []float64, fields [][]float64) {
	l.Likelihood.Respond(dst, nil, l.point(fields))
}

func (l *likelihood) Moments(mean, variance [][]float64, at *pixelwise.State) {
	l.Likelihood.Moments(mean, variance, l.translate(l.newState(), at.Local, at.Gamma))
}

func (l *likelihood) Observe(rng *rand.Rand, _ []float64, fields [][]float64) []float64 {
	return l.Likelihood.Observe(rng, nil, l.point(fields))
}

func (l *likelihood) DataVariance(dst []float64, _ []float64, fields [][]float64) {
	l.Likelihood.DataVariance(dst, nil, l.point(fields))
}

type kernel struct {
	pixelwise.Kernel
	*likelihood
	spread bool
	state  *pixelwise.State
	terms  pixelwise.Terms
	// byGamma holds the kernel's ByGamma in the solver's order.
	byGamma [][]float64
	// still lists the planes whose scalars are all fixed.
	still []int
}

func (l *likelihood) NewKernel(form pixelwise.Form) pixelwise.Kernel {
	count := len(l.order)
	k := &kernel{
		Kernel: l.Likelihood.NewKernel(form), likelihood: l, spread: form.Spread, state: l.newState(),
		terms:   pixelwise.Terms{Local: make([][]float64, count), LocalLocal: make([][]float64, pixelwise.Pair(count, 0))},
		byGamma: make([][]float64, pixelwise.Pair(count, 0)),
	}
	for s, slot := range l.model.Slots {
		if !slices.ContainsFunc(slot, func(j int) bool { return !l.model.fixed(j) }) {
			k.still = append(k.still, l.model.Fields+s)
		}
	}
	return k
}

func (k *kernel) Eval(dst *pixelwise.Terms, at *pixelwise.State, order pixelwise.Order) {
	t, n := &k.terms, k.model.Pixels
	t.Pixel = dst.Pixel
	if order >= pixelwise.Gradient {
		k.planes(t.Local, dst.Local)
	}
	if order == pixelwise.Hessian {
		k.blocks(t.LocalLocal, dst.LocalLocal, false)
	}
	var gamma [][]float64
	if k.spread {
		gamma = at.Gamma
	}
	k.Kernel.Eval(t, k.translate(k.state, at.Local, gamma), order)
	dst.Energy, dst.Magnitude = t.Energy, t.Magnitude
	var curvatures [2][][]float64
	if order == pixelwise.Hessian {
		if dst.ByGamma = nil; t.ByGamma != nil {
			dst.ByGamma = k.blocks(k.byGamma, t.ByGamma, true)
		}
		curvatures = [2][][]float64{dst.LocalLocal, dst.ByGamma}
	}

	for j, s := range k.model.Scalars {
		if s.Energy == nil || k.model.first[j] < 0 {
			continue
		}
		l, i, variance := k.model.first[j]/n, k.model.first[j]%n, 0.0
		if k.spread {
			variance = at.Gamma[pixelwise.Pair(l, l)][i]
		}
		energy, slope, curvature := priorExcess(s, at.Local[l][i]+k.centres[j], variance)
		dst.Energy, dst.Magnitude, dst.Pixel[i] = dst.Energy+energy, dst.Magnitude+math.Abs(energy), dst.Pixel[i]+energy
		if order >= pixelwise.Gradient {
			dst.Local[l][i] += slope
		}
		for _, blocks := range curvatures {
			if blocks != nil {
				blocks[pixelwise.Pair(l, l)][i] += curvature
			}
		}
	}
	// Derivatives by what cannot move would only add rounding error.
	for _, l := range k.still {
		if order >= pixelwise.Gradient {
			clear(dst.Local[l])
		}
		for _, blocks := range curvatures {
			for f := 0; blocks != nil && f < len(k.order); f++ {
				clear(blocks[pixelwise.Pair(l, f)])
			}
		}
	}
}

// priorExcess returns the average of a scalar's prior energy less that of its
// Gaussian, and of the first two derivatives.
func priorExcess(s pixelwise.Coordinate, mean, variance float64) (energy, slope, curvature float64) {
	if s.Energy == nil {
		return 0, 0, 0
	}
	posterior.Average(mean, variance, func(u, weight float64) {
		e, d1, d2 := s.Energy(u)
		energy, slope, curvature = energy+weight*e, slope+weight*d1, curvature+weight*d2
	})
	offset, precision := mean-s.Mean, 1/(s.SD*s.SD)
	energy -= (offset*offset+variance)*precision/2 + math.Log(s.SD*math.Sqrt(2*math.Pi))
	return energy, slope - offset*precision, curvature - precision
}
