package prior

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A smoother holds C as a Markov chain of its own, sᵢ = Mᵢsᵢ₋₁ + Rᵢwᵢ, for the
// field scaled to unit variance. With cᵢ the covariance of state i with the
// field there, Cᵢⱼ is the first entry of Mᵢ⋯Mⱼ₊₁cⱼ for j ≤ i.
type smoother struct {
	*stateSpace
	// links holds, for each site, M by columns and then c.
	links []float64
	// roots holds, for each site, the lower triangle of R by columns.
	roots  []float64
	logDet float64
}

func linkSize(order int) int { return order * (order + 1) }
func rootSize(order int) int { return order * (order + 1) / 2 }

// Update integrates out the driving noise, one scalar at a time from the last
// site back. That is a Cholesky factorisation of I + BᵀΛB, so all its pivots are
// positive exactly if C is a covariance, whatever the signs of the λ.
func (c *smoother) Update(lambda [][]float64) bool {
	w := c.walk()
	var info square
	var logDet logProduct
	for i := c.n - 1; i >= 0; i-- {
		t := w.into(i)
		info[0][0] += c.variance * lambda[0][i]
		link, root := block(c.links, i, linkSize(c.order)), block(c.roots, i, rootSize(c.order))
		var det float64
		switch c.order {
		case 1:
			det = eliminate1(&info, t, w.noise(t), link, root)
		case 2:
			det = eliminate2(&info, t, w.noise(t), link, root)
		default:
			det = eliminate3(&info, t, w.noise(t), link, root)
		}
		if !(det > 0) {
			return false
		}
		logDet.times(det)
	}
	c.logDet = logDet.total()
	spread := [...]func(links, roots []float64, variance float64){spread1, spread2, spread3}[c.order-1]
	spread(c.links, c.roots, c.variance)
	return float.Finite(c.logDet)
}

func (c *smoother) LogDet() float64 { return c.logDet }

func (c *smoother) Gamma(dst [][]float64) {
	size, offset := linkSize(c.order), c.order*c.order
	for i := range c.n {
		dst[0][i] = c.links[i*size+offset]
	}
}

// stretch is the number of sites whose links stay in the first-level cache while
// each right-hand side passes over them.
const stretch = 128

func (c *smoother) Solve(z, r [][]float64) {
	size := linkSize(c.order)
	down := [...]sweep{down1, down2, down3}[c.order-1]
	up := [...]sweep{up1, up2, up3}[c.order-1]
	for len(r) > 0 {
		count := min(len(r), batch)
		var above, below [batch]state
		for hi := c.n; hi > 0; hi -= stretch {
			lo := max(0, hi-stretch)
			for k := range count {
				above[k] = down(above[k], c.links[lo*size:hi*size], z[k][lo:hi], r[k][lo:hi])
			}
		}
		for lo := 0; lo < c.n; lo += stretch {
			hi := min(c.n, lo+stretch)
			for k := range count {
				below[k] = up(below[k], c.links[lo*size:hi*size], z[k][lo:hi], r[k][lo:hi])
			}
		}
		z, r = z[count:], r[count:]
	}
}

func (c *smoother) Draw(dst []float64, rng *rand.Rand) {
	sd := math.Sqrt(c.variance)
	var s0, s1, s2 float64
	for i := range c.n {
		m, r := block(c.links, i, linkSize(c.order)), block(c.roots, i, rootSize(c.order))
		switch w0 := rng.NormFloat64(); c.order {
		case 1:
			s0 = m[0]*s0 + r[0]*w0
		case 2:
			w1 := rng.NormFloat64()
			s0, s1 = m[0]*s0+m[2]*s1+r[0]*w0, m[1]*s0+m[3]*s1+r[1]*w0+r[2]*w1
		default:
			w1, w2 := rng.NormFloat64(), rng.NormFloat64()
			s0, s1, s2 = m[0]*s0+m[3]*s1+m[6]*s2+r[0]*w0,
				m[1]*s0+m[4]*s1+m[7]*s2+r[1]*w0+r[3]*w1,
				m[2]*s0+m[5]*s1+m[8]*s2+r[2]*w0+r[4]*w1+r[5]*w2
		}
		dst[i] = sd * s0
	}
}

func (c *smoother) Reconcile(value, dual []float64) { c.multiply(value, dual) }

// A logProduct is the logarithm of a product of positive numbers. It takes a
// logarithm only when the product nears the end of the range.
type logProduct struct {
	sum     accumulator
	pending float64
}

func (p *logProduct) times(x float64) {
	if next := p.pending * x; next > 1/grid.MaxScale && next < grid.MaxScale {
		p.pending = next
		return
	}
	if p.pending != 0 {
		p.sum.add(math.Log(p.pending))
	}
	p.pending = x
}

func (p *logProduct) total() float64 { return p.sum.total() + math.Log(p.pending) }
