package prior

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A kalman holds C for a chain as the gains of a Kalman filter. The block of Λ at a site
// is a sum of terms λ·llᵀ with orthonormal l, and each counts as one datum of y = l·fields
// = h·state (Durbin and Koopman 2012, §6.4). With P the state's covariance before a term,
//
//	k = Ph,    p = 1 + λ h·k,    P ← P − (λ/p) kkᵀ,    L = I − (λ/p) khᵀ.
//
// For d states and m fields, a site costs md² in Update and Gamma, and md in the others.
type kalman struct {
	*chain
	// Of each term, in order: λ, p, l and k.
	lambdas, pivots, directions, gains []float64
	logDet                             float64
	// improper says that some p is negative, and later terms make up for it. A draw then
	// needs shears, which are made when first needed.
	improper bool
	shears   []float64

	// matrix is P on the way forward, and N on the way back.
	matrix, state, nk, ws []float64
	errors, ys, small     []float64
}

func (c *chain) Memory() int64 {
	const stepSize = 18
	return 8 * int64(c.n) * int64(c.fields*(c.states+c.fields+4)+stepSize*len(c.parts))
}

func (c *chain) NewConditional() Conditional {
	c.steps()
	terms, d, m := c.n*c.fields, c.states, c.fields
	numbers := func(n int) []float64 { return make([]float64, n) }
	return &kalman{
		chain:   c,
		lambdas: numbers(terms), pivots: numbers(terms), directions: numbers(terms * m), gains: numbers(terms * d),
		errors: numbers(terms), ys: numbers(terms),
		matrix: numbers(d * d), state: numbers(d), nk: numbers(d), ws: numbers(m * d), small: numbers(m * m),
	}
}

func (c *kalman) term(t int) (lambda, p float64, l, k []float64) {
	return c.lambdas[t], c.pivots[t], block(c.directions, t, c.fields), block(c.gains, t, c.states)
}

// Update is an LDLᵀ factorisation of A + Λ⁻¹, with pivots p/λ. C is a covariance exactly if
// as many of those are negative as of the λ (Haynsworth 1968).
func (c *kalman) Update(lambda [][]float64) bool {
	d, m := c.states, c.fields
	var logDet logProduct
	unmatched := 0
	c.improper, c.shears = false, c.shears[:0]
	clear(c.matrix)
	for i := range c.n {
		c.predict(i)
		for f := range m {
			for g := range m {
				c.small[f*m+g] = lambda[plane(f, g)][i]
			}
		}
		if !diagonalise(block(c.lambdas, i, m), block(c.directions, i, m*m), c.small) {
			return false
		}
		for t := i * m; t < (i+1)*m; t++ {
			weight, _, l, k := c.term(t)
			for r := range k {
				k[r] = c.read(block(c.matrix, r, d), l)
			}
			p := 1 + weight*c.read(k, l)
			c.pivots[t] = p
			if weight == 0 {
				continue
			}
			if p == 0 {
				return false
			}
			if p < 0 {
				c.improper = true
				unmatched += int(math.Copysign(1, weight))
			}
			logDet.times(math.Abs(p))
			addOuter(c.matrix, -weight/p, k)
		}
	}
	logDet.times(1)
	c.logDet = logDet.total()
	return unmatched == 0 && float.Finite(c.logDet)
}

// predict sets P ← FPFᵀ + GGᵀ for the step into site i.
func (c *kalman) predict(i int) {
	steps := c.into(i)
	c.sandwich(c.matrix, steps, (*chain).forward)
	for k, p := range c.parts {
		for r := range p.order {
			for s := range p.order {
				c.matrix[(p.first+r)*c.states+p.first+s] += steps[k].Noise(r, s)
			}
		}
	}
}

// addOuter adds αvvᵀ to m.
func addOuter(m []float64, alpha float64, v []float64) {
	for i, x := range v {
		row, scale := block(m, i, len(v)), alpha*x
		for j, y := range v {
			row[j] += scale * y
		}
	}
}

func (c *kalman) LogDet() float64 { return c.logDet }

// retreat passes back over term t. N is such that P − PNP is the state's covariance given
// all terms. It returns the variance of y, and sets w so that Pw is the covariance of y with
// the state before the term.
func (c *kalman) retreat(t int, w []float64) (variance float64) {
	lambda, p, l, k := c.term(t)
	d := c.states
	for r := range d {
		c.nk[r] = dense.Dot(block(c.matrix, r, d), k)
	}
	knk, gain := dense.Dot(k, c.nk), lambda/p
	dense.Scale(w, -1/p, c.nk)
	c.push(w, (1+gain*knk)/p, l)
	if lambda != 0 {
		// N ← LᵀNL + (λ/p)hhᵀ, which is N − uhᵀ − huᵀ for this u.
		u := c.nk
		dense.Scale(u, gain, u)
		c.push(u, -gain*(1+gain*knk)/2, l)
		for r := range d {
			c.push(block(c.matrix, r, d), -u[r], l)
		}
		for _, part := range c.parts {
			row, h := block(c.matrix, part.first, d), l[part.field]*part.sd
			for r, x := range u {
				row[r] -= h * x
			}
		}
	}
	return (c.read(k, l) - knk/p) / p
}

func (c *kalman) Gamma(dst [][]float64) {
	d, m := c.states, c.fields
	clear(c.matrix)
	for i := c.n - 1; i >= 0; i-- {
		// small gets the covariance of the site's y.
		for a := m - 1; a >= 0; a-- {
			lambda, p, l, k := c.term(i*m + a)
			for b := a + 1; b < m; b++ {
				w := block(c.ws, b, d)
				covariance := dense.Dot(k, w) / p
				c.small[a*m+b], c.small[b*m+a] = covariance, covariance
				c.push(w, -lambda*covariance, l)
			}
			c.small[a*m+a] = c.retreat(i*m+a, block(c.ws, a, d))
		}
		l := block(c.directions, i, m*m)
		for f := range m {
			var half [MostMarkovFields]float64
			for a := range m {
				for b := range m {
					half[b] += l[a*m+f] * c.small[a*m+b]
				}
			}
			for g := range f + 1 {
				sum := 0.0
				for b := range m {
					sum += half[b] * l[b*m+g]
				}
				dst[plane(f, g)][i] = sum
			}
		}
		c.sandwich(c.matrix, c.into(i), (*chain).backward)
	}
}

func (c *kalman) Solve(z, r [][]float64) {
	for k := range r {
		c.solve(z[k], r[k])
	}
}

// solve is Bryson and Frazier's smoother, with l·r in place of λ times a datum.
func (c *kalman) solve(z, r []float64) {
	m, s := c.fields, c.state
	clear(s)
	for i := range c.n {
		c.forward(s, c.into(i))
		for t := i * m; t < (i+1)*m; t++ {
			lambda, p, l, k := c.term(t)
			force := 0.0
			for f, weight := range l {
				force += weight * r[f*c.n+i]
			}
			before := c.read(s, l)
			e := (force - lambda*before) / p
			c.errors[t], c.ys[t] = e, (before+force*c.read(k, l))/p
			for j, x := range k {
				s[j] += e * x
			}
		}
	}
	c.smooth(z)
}

// smooth fills dst with the fields, given each term's y just after it, and the multiple of k
// by which it moved the state.
func (c *kalman) smooth(dst []float64) {
	m, s := c.fields, c.state
	clear(s)
	clear(dst)
	for i := c.n - 1; i >= 0; i-- {
		for t := (i+1)*m - 1; t >= i*m; t-- {
			lambda, p, l, k := c.term(t)
			later := dense.Dot(k, s) / p
			c.push(s, c.errors[t]-lambda*later, l)
			for f, weight := range l {
				dst[f*c.n+i] += weight * (c.ys[t] + later)
			}
		}
		c.backward(s, c.into(i))
	}
}

func (c *kalman) Reconcile(value, dual []float64) { c.multiply(value, dual, c.state) }
