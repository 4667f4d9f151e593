package prior

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// Draw shrinks a draw from the prior term by term, as a square-root filter does (Potter
// 1963): y is divided by √p, and all else follows it.
func (c *kalman) Draw(dst []float64, rng *rand.Rand) {
	if c.improper {
		c.drawSheared(dst, rng)
		return
	}
	m, s := c.fields, c.state
	clear(s)
	for i := range c.n {
		c.advance(s, i, rng.NormFloat64)
		for t := i * m; t < (i+1)*m; t++ {
			lambda, p, l, k := c.term(t)
			y, root := c.read(s, l), math.Sqrt(p)
			c.errors[t], c.ys[t] = -lambda*y/(p+root), y/root
			dense.Axpy(s, c.errors[t], k)
		}
	}
	c.smooth(dst)
}

// drawSheared draws each number w of the driving noise given the state s so far. It has
// the mean −v·s/p and the variance 1/p, where p is positive whenever C is a covariance.
func (c *kalman) drawSheared(dst []float64, rng *rand.Rand) {
	if len(c.shears) == 0 {
		c.findShears()
	}
	d, s := c.states, c.state
	clear(s)
	clear(dst)
	for i := range c.n {
		steps := c.into(i)
		c.forward(s, steps)
		for k, part := range c.parts {
			for column := range part.order {
				shear := block(c.shears, i*d+part.first+column, d+1)
				v, p := shear[:d], shear[d]
				w := rng.NormFloat64()/math.Sqrt(p) - dense.Dot(v, s)/p
				dense.Axpy(s[part.first:][:part.order], w, steps[k].G[column][:part.order])
			}
		}
		c.store(dst, s, i)
	}
}

// findShears integrates out the noise from the last site back, as the eliminate functions
// do: v = Jg, p = 1 + g·v, J ← J − vvᵀ/p. That costs d³ a site.
func (c *kalman) findShears() {
	d, m, info := c.states, c.fields, c.matrix
	c.shears = append(c.shears, make([]float64, c.n*d*(d+1))...)
	clear(info)
	for i := c.n - 1; i >= 0; i-- {
		for t := i * m; t < (i+1)*m; t++ {
			lambda, _, l, _ := c.term(t)
			clear(c.state)
			c.push(c.state, 1, l)
			addOuter(info, lambda, c.state)
		}
		steps := c.into(i)
		for k := len(c.parts) - 1; k >= 0; k-- {
			part := c.parts[k]
			for column := part.order - 1; column >= 0; column-- {
				shear, g := block(c.shears, i*d+part.first+column, d+1), steps[k].G[column][:part.order]
				for r, x := range g {
					dense.Axpy(shear[:d], x, block(info, part.first+r, d))
				}
				shear[d] = 1 + dense.Dot(g, shear[part.first:][:part.order])
				addOuter(info, -1/shear[d], shear[:d])
			}
		}
		c.sandwich(info, steps, (*chain).backward)
	}
}
