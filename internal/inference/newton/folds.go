package newton

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// foldProbes is the number of points at which derivatives are compared.
	foldProbes = 6
	// probeStep is the step of a difference, in prior standard deviations.
	probeStep = 1e-6
)

// folds says where the mean or the variance of a datum is not monotone in an
// unknown, so that different values can explain the same data. A model without
// folds is not searched for modes.
type folds struct {
	// scale[j] is the change of scalar j over which the data's moments turn round,
	// or 0 if they are monotone in it.
	scale []float64
	// fields is set if they fold in a field at fixed scalars, as a² and a·f do.
	fields bool
	// joint is set if a fold may involve several unknowns.
	joint bool
}

func (f *folds) any() bool {
	return f.joint || slices.ContainsFunc(f.scale, func(scale float64) bool { return scale > 0 })
}

// Folds reports whether the data's mean or variance fails to be monotone in some unknown.
func Folds(m *pixelwise.Model) bool { return findFolds(m, FindSymmetry(m)).any() }

// scalarOf returns the entries of a state that hold scalar j, and its prior. The shared
// fields count as further scalars.
func scalarOf(m *pixelwise.Model, at *pixelwise.State, j int) ([]float64, models.Prior) {
	if j < len(m.Scalars) {
		return at.Global[j : j+1], m.Scalars[j].Prior
	}
	f := ownFields(m) + j - len(m.Scalars)
	return at.Local[f], models.Prior{SD: math.Sqrt(m.Prior.Variance(f))}
}

// setScalar puts scalar j of a state at z prior standard deviations, and returns its entries and that unit.
func setScalar(m *pixelwise.Model, at *pixelwise.State, j int, z float64) (x []float64, sd float64) {
	x, prior := scalarOf(m, at, j)
	dense.Affine(x, 0, x, prior.Mean+prior.SD*z)
	return x, prior.SD
}

// A prober computes the moments of the data: the responses, then the variances.
type prober struct {
	*pixelwise.Model
	rng *rand.Rand
	at  pixelwise.State
	// The data have blocks planes. scalars counts the shared fields too.
	blocks, scalars int
	// These are reused: on a long line, allocating them anew would double the memory of a fit.
	base, shifted, old []float64
}

func newProber(m *pixelwise.Model) *prober {
	p := &prober{Model: m, rng: rand.New(rand.NewPCG(1, 1))}
	p.at = pixelwise.State{Global: m.PriorMeans(), Local: pixelwise.Planes(len(m.Fields), m.Pixels())}
	p.blocks = len(m.Likelihood.Observe(rand.New(rand.NewPCG(1, 1)), p.at.Global, p.at.Local)) / m.Pixels()
	p.scalars = len(m.Scalars) + len(m.Fields) - ownFields(m)
	size := (len(m.Likelihood.Responses()) + p.blocks) * m.Pixels()
	p.base, p.shifted = make([]float64, size), make([]float64, size)
	return p
}

// moments are valid until the next call.
func (p *prober) moments() []float64 { return p.momentsIn(p.base) }

func (p *prober) momentsIn(out []float64) []float64 {
	n := p.Pixels()
	p.Likelihood.Respond(pixelwise.Split(out, n)[:len(p.Likelihood.Responses())], p.at.Global, p.at.Local)
	p.Likelihood.DataVariance(out[p.blocks*n:][:p.blocks*n], p.at.Global, p.at.Local)
	return out[:2*p.blocks*n]
}

// change returns that of the moments, which are base now, when x is shifted. It is valid
// until the next call.
func (p *prober) change(base, x []float64, shift float64) []float64 {
	p.old = append(p.old[:0], x...)
	dense.Affine(x, 1, x, shift)
	change := p.momentsIn(p.shifted)
	copy(x, p.old)
	for k, b := range base {
		change[k] -= b
		if !(math.Abs(change[k]) > 16*float.Epsilon*math.Abs(b)) || !float.Finite(change[k]) {
			change[k] = 0
		}
	}
	// The means identify an unknown that moves them, even if the variances turn round, as a binomial's do.
	if means := len(change) / 2; dense.Norm(change[:means]) > 0 {
		clear(change[means:])
	}
	return change
}

// stratum returns the k-th of foldProbes even steps over the prior's reach.
func stratum(k int) float64 { return modes.Reach * (2*float64(k)/(foldProbes-1) - 1) }

// signs remembers the signs that a derivative has had at each datum.
type signs []int8

// flips notes a derivative, and reports whether it goes against an earlier one.
func (s *signs) flips(derivative []float64) (flipped bool) {
	if *s == nil {
		*s = make(signs, len(derivative))
	}
	for k, d := range derivative {
		if d != 0 {
			sign := int8(math.Copysign(1, d))
			flipped, (*s)[k] = flipped || (*s)[k] == -sign, sign
		}
	}
	return flipped
}

func findFolds(m *pixelwise.Model, symmetry Symmetry) *folds {
	p, own := newProber(m), ownFields(m)
	count := p.scalars
	f := &folds{scale: make([]float64, count)}
	orders := make([][]int, count)
	for j := range orders {
		orders[j] = p.rng.Perm(foldProbes)
	}
	// The sign of a lone gain has a search of its own, and a complex gain turns the
	// response without folding it.
	signKnown := own == len(m.Fields) && count == 1 && !math.IsNaN(symmetry.Gain[0]) || p.blocks > 1
	byScalar, byField, folded := make([]signs, count), make([]signs, len(m.Fields)), make([]bool, count)
	for probe := range foldProbes {
		for j := range count {
			setScalar(p.Model, &p.at, j, stratum(orders[j][probe])*(1-0.1*p.rng.Float64()))
		}
		atTheseScalars := make([]signs, len(m.Fields))
		var base []float64
		for draw := range 2 {
			p.scatterFields(draw)
			base = p.moments()
			for k, plane := range p.at.Local[:ownFields(p.Model)] {
				change := p.change(base, plane, probeStep*math.Sqrt(m.Prior.Variance(k)))
				f.fields = atTheseScalars[k].flips(change) || f.fields
				f.joint = byField[k].flips(change) && !signKnown || f.joint
			}
		}
		for j := range count {
			x, prior := scalarOf(p.Model, &p.at, j)
			folded[j] = byScalar[j].flips(p.change(base, x, probeStep*prior.SD)) || folded[j]
		}
	}
	f.joint = f.joint || f.fields || slices.Contains(folded[slices.Index(folded, true)+1:], true)
	for j := range folded {
		if folded[j] && (f.joint || p.turns(j)) {
			f.scale[j] = p.foldScale(j)
		}
	}
	return f
}

// Turns reports whether the data's moments fold in scalar j with all else fixed. They do not
// in a spread such as τ in τ·z, although the sign of their derivative is that of z. The
// shared fields count as further scalars.
func Turns(m *pixelwise.Model, j int) bool { return newProber(m).turns(j) }

func (p *prober) turns(j int) bool {
	for range foldProbes {
		for k := range p.scalars {
			setScalar(p.Model, &p.at, k, modes.Reach*(2*p.rng.Float64()-1))
		}
		p.scatterFields(0)
		var seen signs
		for k := range foldProbes {
			x, sd := setScalar(p.Model, &p.at, j, stratum(k)*(1-0.1*p.rng.Float64()))
			if seen.flips(p.change(p.moments(), x, probeStep*sd)) {
				return true
			}
		}
	}
	return false
}

// scatterFields spreads the fields over their prior's reach. Draw 1 lies half
// that reach from draw 0, so that a few pixels suffice.
func (p *prober) scatterFields(draw int) {
	for k, plane := range p.at.Local[:ownFields(p.Model)] {
		reach := modes.Reach * math.Sqrt(p.Prior.Variance(k))
		for i, a := range plane {
			plane[i] = reach * (2*p.rng.Float64() - 1)
			if draw == 1 {
				plane[i] = a - math.Copysign(reach, a)
			}
		}
	}
}

// foldScale returns the spread of the moments over the prior of scalar j, divided by
// their root-mean-square derivative. For sin(θx) that is 1/x.
func (p *prober) foldScale(j int) float64 {
	for k := range p.scalars {
		setScalar(p.Model, &p.at, k, 0.5)
	}
	for _, plane := range p.at.Local[:ownFields(p.Model)] {
		dense.Scale(plane, 1/modes.Reach, plane)
	}
	x, prior := scalarOf(p.Model, &p.at, j)
	var last []float64
	var spread, slope [2]float64 // of the means and of the variances
	for probe := range foldProbes + 1 {
		setScalar(p.Model, &p.at, j, p.rng.NormFloat64())
		base := p.moments()
		for k, d := range p.change(base, x, probeStep*prior.SD) {
			if probe > 0 && float.Finite(base[k]-last[k]) {
				spread[2*k/len(base)] += (base[k] - last[k]) * (base[k] - last[k]) / 2
				slope[2*k/len(base)] += d * d
			}
		}
		last = append(last[:0], base...)
	}
	scale := 1.0
	for k := range slope {
		if slope[k] > 0 && spread[k] > 0 {
			scale = min(scale, probeStep*math.Sqrt(spread[k]/slope[k]))
		}
	}
	return scale * prior.SD
}
