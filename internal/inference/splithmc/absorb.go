package splithmc

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// Precise data confine the unknowns to a surface of constant response, which bends away
// from any proposal if it is a product or has two fields. These moves stay on it: they change
// a scalar or the other fields, and one field absorbs the change, pixel by pixel.

const (
	// mostAbsorbing bounds the pixels, since the moves need the prior's inverse.
	mostAbsorbing = 256
	// absorbRounds is the number of moves of each kind in a sweep, once a run has been doubled.
	absorbRounds = 6
)

// priorFactors returns a function that gives the factor of each field's covariance, or nil
// if the model is not suited to these moves.
func priorFactors(m *pixelwise.Model) func() []*dense.Factor {
	return sync.OnceValue(func() (factors []*dense.Factor) {
		// The path of a lone scalar follows the surface well enough.
		lone := len(m.Fields) == 1 && len(m.Scalars) <= 1
		if lone || m.Pixels() > mostAbsorbing || len(m.Likelihood.Responses()) > 1 {
			return nil
		}
		for f := range m.Fields {
			// Below this mean pivot, in units of the variance, rounding would spoil the prior's energy.
			const leastPivot = 1e-6
			covariance, err := prior.Covariance(m.Prior, f)
			factor := dense.NewFactor(m.Pixels())
			if err != nil || !factor.Factorize(mat.DenseCopyOf(covariance).RawMatrix().Data, nil) ||
				factor.LogDet() < float64(m.Pixels())*math.Log(leastPivot*m.Prior.Variance(f)) {
				return nil
			}
			factors = append(factors, factor)
		}
		return factors
	})
}

// An absorber is the workspace of these moves.
type absorber struct {
	// goal is the response that is kept.
	goal, slope, miss, saved []float64
	out                      [][]float64
}

func newAbsorber(pixels int) absorber {
	v := pixelwise.Planes(5, pixels)
	return absorber{goal: v[0], slope: v[1], miss: v[2], saved: v[3], out: v[4:]}
}

// absorb runs the moves on the posterior itself, and then draws the chain's proposal anew.
func (c *chain) absorb() {
	m, now, p := c.model, c.now, c.trial
	if c.factors() == nil {
		return
	}
	for f := range m.Fields {
		copy(c.goal, c.respond(&now.at))
		energy := c.surfaceEnergy(&now.at, f)
		for round := range absorbRounds * (len(m.Scalars) + 2*(len(m.Fields)-1)) {
			copy(p.at.Global, now.at.Global)
			copy(p.fields, now.fields)
			hastings := c.perturb(p, round/absorbRounds, f)
			if !c.restore(&p.at, f) {
				continue
			}
			there := c.surfaceEnergy(&p.at, f)
			if _, accepted := chains.Accept(c.rng, there-energy-hastings); accepted && c.returns(&now.at, p.at.Local[f], f) {
				copy(now.at.Global, p.at.Global)
				copy(now.fields, p.fields)
				energy = there
			}
		}
	}
	c.relabel()
}

// perturb changes scalar j or, if there is none, all fields but f. The step is of any size
// over a wide range. It returns the logarithm of Hastings's factor.
func (c *chain) perturb(p *position, j, f int) (hastings float64) {
	const flips, scalings = 0.1, 0.5
	size := math.Exp(-3 * c.rng.Float64())
	if j >= len(c.model.Scalars) {
		c.proposals[c.rng.IntN(len(c.proposals))].c.Draw(c.velocity, c.rng)
		clear(c.velocity[f*len(c.goal):][:len(c.goal)])
		dense.Axpy(p.fields, size, c.velocity)
		return 0
	}
	theta, zero, step := &p.at.Global[j], c.joint.Symmetry.Factor[j], 2*size*c.rng.NormFloat64()
	switch u := c.rng.Float64(); {
	case math.IsNaN(zero) || u > flips+scalings:
		*theta += step * c.model.Scalars[j].SD
	case u < flips:
		*theta = 2*zero - *theta
	default:
		*theta = zero + (*theta-zero)*math.Exp(step)
		return step
	}
	return 0
}

func (c *chain) respond(at *pixelwise.State) []float64 {
	c.model.Likelihood.Respond(c.out, at.Global, at.Local)
	return c.out[0]
}

// differentiate sets the slope of the response by field f, and how far it is above the goal.
func (c *chain) differentiate(at *pixelwise.State, f int) {
	plane, h := at.Local[f], 1e-5*math.Sqrt(c.model.Prior.Variance(f))
	dense.Sub(c.miss, c.respond(at), c.goal)
	at.Local[f] = c.scratch[:len(plane)]
	dense.Affine(at.Local[f], 1, plane, h)
	dense.Sub(c.slope, c.respond(at), c.goal)
	dense.Sub(c.slope, c.slope, c.miss)
	dense.Scale(c.slope, 1/h, c.slope)
	at.Local[f] = plane
}

// restore brings the response back to the goal by Newton's method in field f, and reports whether it did.
func (c *chain) restore(at *pixelwise.State, f int) bool {
	const maxSteps, tolerance, reach = 10, 1e-8, 12
	sd := math.Sqrt(c.model.Prior.Variance(f))
	for range maxSteps {
		c.differentiate(at, f)
		longest := 0.0
		for i, miss := range c.miss {
			at.Local[f][i] -= miss / c.slope[i]
			longest = max(longest, math.Abs(miss/c.slope[i]))
		}
		if !(longest < reach*sd) {
			return false
		} else if longest < tolerance*sd {
			return true
		}
	}
	return false
}

// returns reports whether the reverse move, from that value of field f, would find home again.
func (c *chain) returns(home *pixelwise.State, from []float64, f int) bool {
	const tolerance = 1e-6
	plane := home.Local[f]
	home.Local[f] = append(c.saved[:0], from...)
	found := c.restore(home, f)
	home.Local[f] = plane
	dense.Sub(c.saved, c.saved, plane)
	return found && dense.Norm(c.saved) < tolerance*math.Sqrt(c.model.Prior.Variance(f))
}

// surfaceEnergy is H in the coordinates in which the response takes the place of field f.
func (c *chain) surfaceEnergy(at *pixelwise.State, f int) float64 {
	c.kernel.Eval(&c.terms, at, pixelwise.Value)
	energy := c.terms.Energy + c.model.ScalarEnergy(at.Global, nil)
	for k, factor := range c.factors() {
		factor.Whiten(c.miss, at.Local[k])
		energy += dense.Dot(c.miss, c.miss) / 2
	}
	c.differentiate(at, f)
	for _, slope := range c.slope {
		energy += math.Log(math.Abs(slope))
	}
	return energy
}
