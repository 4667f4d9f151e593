package prior

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/kernel"
)

// MostMarkovFields bounds the fields of a state-space form.
const MostMarkovFields = 8

// A chain is several Markov fields on distinct, rising sites of an open line. Its state
// holds the states of all their processes, end to end, so F is block diagonal.
type chain struct {
	n, fields, states int
	parts             []part
	// rigid says that no noise enters after the first site.
	rigid bool
	// steps returns those of the parts into the first site, then into each further one.
	// The last serve all sites that follow.
	steps func() []kernel.Step
}

// A part is a process, whose states begin at first. Field is the sum of sd times the
// first state of each of its parts.
type part struct {
	kernel.Process
	field, first, order int
	sd                  float64
}

func newChain(sites grid.Domain, laws []law) *chain {
	c := &chain{n: sites.Size(), fields: len(laws), rigid: true}
	for f, l := range laws {
		c.rigid = c.rigid && math.IsInf(l.kernel.Reach(), 1)
		for _, p := range l.kernel.(kernel.Markov).Processes() {
			c.parts = append(c.parts, part{p, f, c.states, p.States(), math.Sqrt(l.variance)})
			c.states += p.States()
		}
	}
	c.steps = sync.OnceValue(func() []kernel.Step {
		distances := slices.Insert(stepsOf(sites), 0, math.Inf(1))
		steps := make([]kernel.Step, 0, len(distances)*len(c.parts))
		for _, distance := range distances {
			for _, p := range c.parts {
				steps = append(steps, p.Step(distance))
			}
		}
		return steps
	})
	return c
}

// into returns the step of each part that leads to site i.
func (c *chain) into(i int) []kernel.Step {
	steps := c.steps()
	return steps[min(i*len(c.parts), len(steps)-len(c.parts)):][:len(c.parts)]
}

// forward sets s ← Fs.
func (c *chain) forward(s []float64, steps []kernel.Step) {
	for k := range c.parts {
		p, f := &c.parts[k], &steps[k].F
		switch s := s[p.first:]; p.order {
		case 1:
			s[0] *= f[0][0]
		case 2:
			s[0], s[1] = f[0][0]*s[0]+f[0][1]*s[1], f[1][0]*s[0]+f[1][1]*s[1]
		default:
			x, y, z := s[0], s[1], s[2]
			for r := range f {
				s[r] = f[r][0]*x + f[r][1]*y + f[r][2]*z
			}
		}
	}
}

// backward sets s ← Fᵀs.
func (c *chain) backward(s []float64, steps []kernel.Step) {
	for k := range c.parts {
		p, f := &c.parts[k], &steps[k].F
		switch s := s[p.first:]; p.order {
		case 1:
			s[0] *= f[0][0]
		case 2:
			s[0], s[1] = f[0][0]*s[0]+f[1][0]*s[1], f[0][1]*s[0]+f[1][1]*s[1]
		default:
			x, y, z := s[0], s[1], s[2]
			for r := range f {
				s[r] = f[0][r]*x + f[1][r]*y + f[2][r]*z
			}
		}
	}
}

// sandwich sets the symmetric m ← TmTᵀ, where move applies T to a vector.
func (c *chain) sandwich(m []float64, steps []kernel.Step, move func(*chain, []float64, []kernel.Step)) {
	d := c.states
	for i := range d {
		move(c, block(m, i, d), steps)
	}
	for i := range d {
		for j := range i {
			m[i*d+j], m[j*d+i] = m[j*d+i], m[i*d+j]
		}
	}
	for i := range d {
		move(c, block(m, i, d), steps)
	}
	// An asymmetry from rounding would never fade in a rigid chain.
	for i := range d {
		for j := range i {
			m[j*d+i] = m[i*d+j]
		}
	}
}

// read returns h·s, where h takes from a state the sum of the fields times their weights.
func (c *chain) read(s, weights []float64) (sum float64) {
	for k := range c.parts {
		p := &c.parts[k]
		sum += weights[p.field] * p.sd * s[p.first]
	}
	return sum
}

// push adds αh to s, for the h of read.
func (c *chain) push(s []float64, alpha float64, weights []float64) {
	for k := range c.parts {
		p := &c.parts[k]
		s[p.first] += alpha * weights[p.field] * p.sd
	}
}

// noises counts the standard normal numbers that make a draw.
func (c *chain) noises() int {
	if c.rigid {
		return c.states
	}
	return c.n * c.states
}

// advance sets s ← Fs + Gw for the step into site i.
func (c *chain) advance(s []float64, i int, noise func() float64) {
	steps := c.into(i)
	c.forward(s, steps)
	if c.rigid && i > 0 {
		return
	}
	for k, p := range c.parts {
		for column := range p.order {
			w := noise()
			for r := range p.order {
				s[p.first+r] += w * steps[k].G[column][r]
			}
		}
	}
}

// store adds to dst the fields that the state at site i holds.
func (c *chain) store(dst, s []float64, i int) {
	for _, p := range c.parts {
		dst[p.field*c.n+i] += p.sd * s[p.first]
	}
}

// drive fills dst with the fields that the noise makes.
func (c *chain) drive(dst []float64, noise func() float64) {
	clear(dst)
	s := make([]float64, c.states)
	for i := range c.n {
		c.advance(s, i, noise)
		c.store(dst, s, i)
	}
}

func (c *chain) Draw(dst []float64, rng *rand.Rand) { c.drive(dst, rng.NormFloat64) }

// multiply sets dst = Av, and overwrites the state s. For j ≤ i, Aᵢⱼ is hᵀFᵢ⋯Fⱼ₊₁Ph,
// where P is the stationary covariance.
func (c *chain) multiply(dst, v, s []float64) {
	stationary := c.into(0)
	clear(dst)
	clear(s)
	for i := c.n - 1; i >= 0; i-- {
		for k, p := range c.parts {
			for r := range p.order {
				dst[p.field*c.n+i] += p.sd * stationary[k].Noise(r, 0) * s[p.first+r]
			}
			s[p.first] += p.sd * v[p.field*c.n+i]
		}
		c.backward(s, c.into(i))
	}
	for i := range c.n {
		c.forward(s, c.into(i))
		for k, p := range c.parts {
			for r := range p.order {
				s[p.first+r] += p.sd * stationary[k].Noise(r, 0) * v[p.field*c.n+i]
			}
			dst[p.field*c.n+i] += p.sd * s[p.first]
		}
	}
}

// A chainRoot is the factor of a chain of one field: z holds the noise of each step.
type chainRoot struct{ *chain }

func (r *SquareRoot) newChainRoot(l law, _ factor) (factor, error) {
	l.variance = 1
	return chainRoot{newChain(r.sites, []law{l})}, nil
}

func (c chainRoot) apply(dst, z, _ []float64) {
	next := -1
	c.drive(dst, func() float64 {
		next++
		return z[next]
	})
}

func (c chainRoot) adjoint(dst, g []float64) {
	clear(dst)
	s := make([]float64, c.states)
	for i := c.n - 1; i >= 0; i-- {
		steps := c.into(i)
		for k, p := range c.parts {
			s[p.first] += g[i]
			for column := 0; column < p.order && (i == 0 || !c.rigid); column++ {
				for r := range p.order {
					dst[i*c.states+p.first+column] += steps[k].G[column][r] * s[p.first+r]
				}
			}
		}
		c.backward(s, steps)
	}
}
