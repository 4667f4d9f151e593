package prior

import (
	"math/rand/v2"
)

// maxBuffered bounds the numbers that a Solve gathers at once, to keep a long
// line lean.
const maxBuffered = 1 << 20

// A scattered form places pixels on the sites of another, in any order and with
// repeats. With S the matrix that copies sites to pixels, A = S A′Sᵀ and
// C = S (A′⁻¹ + SᵀΛS)⁻¹Sᵀ: a repeat, which makes A singular, costs no accuracy.
type scattered struct {
	inner         form
	siteOf        []int32
	sites, fields int
}

// gather sets dst = Sᵀv, for one field or several.
func (s *scattered) gather(dst, v []float64) {
	clear(dst)
	for f := range len(dst) / s.sites {
		to := block(dst, f, s.sites)
		for i, x := range block(v, f, len(s.siteOf)) {
			to[s.siteOf[i]] += x
		}
	}
}

// scatter sets dst = Sv, for one field or several.
func (s *scattered) scatter(dst, v []float64) {
	for f := range len(v) / s.sites {
		to, from := block(dst, f, len(s.siteOf)), block(v, f, s.sites)
		for i, site := range s.siteOf {
			to[i] = from[site]
		}
	}
}

func (s *scattered) batch() int { return max(1, min(batch, maxBuffered/(s.sites*s.fields))) }

func (s *scattered) Draw(dst []float64, rng *rand.Rand) {
	values := make([]float64, s.sites*s.fields)
	s.inner.Draw(values, rng)
	s.scatter(dst, values)
}

func (s *scattered) Memory() int64 {
	return s.inner.Memory() + 8*int64(s.sites)*int64(2*s.batch()*s.fields+plane(s.fields, 0))
}

func (s *scattered) NewConditional() Conditional {
	return &scatteredConditional{
		on:     s,
		inner:  s.inner.NewConditional(),
		planes: vectors(plane(s.fields, 0), s.sites),
		in:     vectors(s.batch(), s.sites*s.fields),
		out:    vectors(s.batch(), s.sites*s.fields),
	}
}

type scatteredConditional struct {
	on              *scattered
	inner           Conditional
	planes, in, out [][]float64
}

func (c *scatteredConditional) Update(lambda [][]float64) bool {
	for k, p := range c.planes {
		c.on.gather(p, lambda[k])
	}
	return c.inner.Update(c.planes)
}

func (c *scatteredConditional) LogDet() float64 { return c.inner.LogDet() }

func (c *scatteredConditional) Gamma(dst [][]float64) {
	c.inner.Gamma(c.planes)
	for k, p := range c.planes {
		c.on.scatter(dst[k], p)
	}
}

func (c *scatteredConditional) Solve(z, r [][]float64) {
	for len(r) > 0 {
		count := min(len(r), len(c.in))
		for k := range count {
			c.on.gather(c.in[k], r[k])
		}
		c.inner.Solve(c.out[:count], c.in[:count])
		for k := range count {
			c.on.scatter(z[k], c.out[k])
		}
		z, r = z[count:], r[count:]
	}
}

func (c *scatteredConditional) Draw(dst []float64, rng *rand.Rand) {
	c.inner.Draw(c.out[0], rng)
	c.on.scatter(dst, c.out[0])
}

// Reconcile keeps the differences of dual among the pixels of a site. A does not
// see them, and they cancel like differences in the caller's gradient.
func (c *scatteredConditional) Reconcile(value, dual []float64) {
	on, values, duals := c.on, c.out[0], c.in[0]
	n := len(on.siteOf)
	for i, v := range value {
		values[i/n*on.sites+int(on.siteOf[i%n])] = v
	}
	on.gather(duals, dual)
	c.inner.Reconcile(values, duals)
	on.scatter(value, values)
	before := values
	on.gather(before, dual)
	for i := range dual {
		k := i/n*on.sites + int(on.siteOf[i%n])
		dual[i] += duals[k] - before[k]
		before[k] = duals[k]
	}
}
