package grouped

import (
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A conditional is the joint covariance of the fields and the slots. The scalars z,
// in units of their priors, are eliminated by a Schur complement: with C the fields'
// covariance at fixed z and B the block of Λ between the two,
//
//	W = CB,   V = (I + Λ_zz − BᵀW)⁻¹,   z ~ N(0, V),   a = −Wz + C^½η.
//
// An update costs one solve for each scalar, and p²n besides.
type conditional struct {
	*jointPrior
	// inner is C, or nil without fields.
	inner prior.Conditional
	built int
	// w and y = VW have a row for each scalar. y first holds B.
	w, y, v, schur dense.Matrix
	factor         *dense.Factor
	z, pull, work  []float64
}

func (p *jointPrior) NewConditional() prior.Conditional {
	count, width := len(p.Scalars), p.Indexed.Fields*p.Pixels
	c := &conditional{
		jointPrior: p, w: dense.NewMatrix(count, width), y: dense.NewMatrix(count, width),
		v: dense.NewMatrix(count, count), schur: dense.NewMatrix(count, count), factor: dense.NewFactor(count),
		z: make([]float64, count), pull: make([]float64, count), work: make([]float64, max(width, count)),
	}
	c.refresh()
	return c
}

// refresh follows a change of the fields' prior.
func (c *conditional) refresh() {
	if c.built != c.given.built {
		c.inner, c.built = c.given.TrueFields.NewConditional(), c.given.built
	}
}

func rows(m dense.Matrix) [][]float64 { return pixelwise.Split(m.Data, m.Cols) }

func (c *conditional) Update(lambda [][]float64) bool {
	fields, n, h := c.Indexed.Fields, c.Pixels, c.schur
	clear(h.Data)
	c.refresh()
	if c.inner != nil {
		if !c.inner.Update(lambda[:pixelwise.Pair(fields, 0)]) {
			return false
		}
		clear(c.y.Data)
		for s, slot := range c.Slots {
			for f := range fields {
				for i, x := range lambda[pixelwise.Pair(fields+s, f)] {
					c.y.Row(slot[i])[f*n+i] += x * c.Scalars[slot[i]].SD
				}
			}
		}
		c.inner.Solve(rows(c.w), rows(c.y))
		dense.MulTrans(h, c.y, c.w)
		dense.Scale(h.Data, -1, h.Data)
	}
	for s, slot := range c.Slots {
		for t, other := range c.Slots {
			for i, x := range lambda[pixelwise.Pair(fields+s, fields+t)] {
				h.Row(slot[i])[other[i]] += x * c.Scalars[slot[i]].SD * c.Scalars[other[i]].SD
			}
		}
	}
	c.projectBoth(h)
	for j := range h.Rows {
		h.Row(j)[j]++
	}
	if !c.factor.Factorize(h.Data, nil) {
		return false
	}
	c.factor.Inverse(c.v.Data)
	c.projectBoth(c.v)
	return true
}

// projectBoth projects the rows and the columns of a symmetric matrix.
func (c *conditional) projectBoth(m dense.Matrix) {
	for pass := 0; pass < 2 && len(c.held) > 0; pass++ {
		for j := range m.Rows {
			c.project(m.Row(j))
		}
		for j := range m.Rows {
			for k := range j {
				m.Row(j)[k], m.Row(k)[j] = m.Row(k)[j], m.Row(j)[k]
			}
		}
	}
}

func (c *conditional) LogDet() float64 {
	if c.inner == nil {
		return c.factor.LogDet()
	}
	return c.factor.LogDet() + c.inner.LogDet()
}

func (c *conditional) Gamma(dst [][]float64) {
	fields, n := c.Indexed.Fields, c.Pixels
	if c.inner != nil {
		c.inner.Gamma(dst[:pixelwise.Pair(fields, 0)])
		c.w.MulVecsT(rows(c.y), rows(c.v))
	}
	for f := range fields {
		for g := range f + 1 {
			gamma := dst[pixelwise.Pair(f, g)]
			for j := range c.w.Rows {
				dense.MulAdd(gamma, c.w.Row(j)[f*n:][:n], c.y.Row(j)[g*n:][:n], gamma)
			}
		}
	}
	for s, slot := range c.Slots {
		for i, j := range slot {
			sd := c.Scalars[j].SD
			for f := range fields {
				dst[pixelwise.Pair(fields+s, f)][i] = -sd * c.y.Row(j)[f*n+i]
			}
			for t, other := range c.Slots[:s+1] {
				dst[pixelwise.Pair(fields+s, fields+t)][i] = sd * c.Scalars[other[i]].SD * c.v.Row(j)[other[i]]
			}
		}
	}
}

func (c *conditional) Solve(z, r [][]float64) {
	width := c.w.Cols
	for k, force := range r {
		clear(c.pull)
		if c.inner != nil {
			c.inner.Solve([][]float64{z[k][:width]}, [][]float64{force[:width]})
			c.w.MulVec(c.pull, force[:width])
			dense.Scale(c.pull, -1, c.pull)
		}
		for s, slot := range c.Slots {
			for i, j := range slot {
				c.pull[j] += c.Scalars[j].SD * force[width+s*c.Pixels+i]
			}
		}
		c.v.MulVec(c.z, c.pull)
		c.follow(z[k])
	}
}

// follow fills the slots of dst from z, and adds −Wz to its fields.
func (c *conditional) follow(dst []float64) {
	if width := c.w.Cols; c.inner != nil {
		c.w.MulVecT(c.work[:width], c.z)
		dense.Sub(dst[:width], dst[:width], c.work[:width])
	}
	c.scatter(dst, c.z)
}

func (c *conditional) Draw(dst []float64, rng *rand.Rand) {
	if c.inner != nil {
		c.inner.Draw(dst[:c.w.Cols], rng)
	}
	c.factor.Color(c.z, dense.Normal(c.pull, rng))
	c.project(c.z)
	c.follow(dst)
}

func (c *conditional) Reconcile(value, dual []float64) {
	if width := c.w.Cols; c.inner != nil {
		c.inner.Reconcile(value[:width], dual[:width])
	}
	c.ReconcileShared(value, dual)
}

// ReconcileShared puts each scalar's whole dual in the first slot that reads it. Only the
// sum over those slots has a meaning.
func (c *conditional) ReconcileShared(value, dual []float64) {
	clear(c.z)
	for j, at := range c.first {
		if at >= 0 {
			c.z[j] = value[at] / c.Scalars[j].SD
		}
	}
	c.project(c.z)
	c.scatter(value, c.z)
	clear(dual[c.w.Cols:])
	for j, at := range c.first {
		if at >= 0 {
			dual[at] = c.z[j] / c.Scalars[j].SD
		}
	}
}
