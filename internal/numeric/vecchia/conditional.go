package vecchia

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A Conditional is C = (UᵀU + Λ)⁻¹ for the diagonal Λ of the last Update, which must have succeeded.
// It is not safe for concurrent use.
type Conditional struct {
	// LᵀL is C⁻¹ on the pattern.
	u, l   triangle
	lambda []float64
	// covariances holds C on the pattern, once variances have been asked for.
	covariances []float64

	// place holds, for each parent of the block at work, 1 more than its column.
	place []int32
	// square is a matrix over that block's columns, and rows holds its rows of U and L.
	square, rows, signs []float64
	links               []link
	x, r, z, d, q       []float64
}

// A link pairs a column of some block with one of the block at work.
type link struct{ there, here int32 }

// NewConditional returns a workspace.
func (f *Factor) NewConditional() *Conditional {
	p := f.u.Pattern
	n, s := len(p.Order), p.widest
	c := &Conditional{
		u: f.u, l: triangle{p, make([]float64, p.entries)}, place: make([]int32, n),
		square: make([]float64, s*s), rows: make([]float64, 2*s*s), signs: make([]float64, 2*s),
	}
	for k := range c.signs {
		c.signs[k] = float64(1 - k%2*2)
	}
	for _, v := range []*[]float64{&c.lambda, &c.x, &c.r, &c.z, &c.d, &c.q} {
		*v = make([]float64, n)
	}
	return c
}

// eachParent visits the row of each parent of a block in a matrix, with the links of those
// of its entries that belong to another parent or to itself.
func (c *Conditional) eachParent(b *block, matrix []float64, visit func(parent int, row []float64, links []link)) {
	parents := b.columns[:b.parents()]
	for k, r := range parents {
		c.place[r] = int32(k) + 1
	}
	var home *block
	count := 0
	for k, r := range parents {
		if own := &c.u.blocks[c.u.blockOf[r]]; own != home {
			home, count = own, 0
			c.link(home)
		}
		for count < len(c.links) && int(c.links[count].here) <= k {
			count++
		}
		visit(k, home.row(matrix, int(r)-home.first()), c.links[:count])
	}
	for _, r := range parents {
		c.place[r] = 0
	}
}

func (c *Conditional) link(other *block) {
	if cap(c.links) == 0 {
		c.links = make([]link, c.u.widest)
	}
	links, count := c.links[:cap(c.links)], 0
	for j, r := range other.columns {
		place := c.place[r]
		links[count] = link{int32(j), place - 1}
		count += int(uint32(-place) >> 31) // 1 if it has a place, without a branch
	}
	c.links = links[:count]
}

// Update sets Λ, and reports whether C has a factor. It eliminates the blocks from fine to coarse.
// Until its turn, a row of L collects what those before have left of UᵀU − LᵀL.
func (c *Conditional) Update(lambda []float64) bool {
	gather(c.lambda, lambda, c.u.Order)
	clear(c.l.entries)
	for k := len(c.u.blocks) - 1; k >= 0; k-- {
		b := &c.u.blocks[k]
		if !c.eliminate(b) {
			return false
		}
		n := b.parents()
		rows := dense.Matrix{Rows: 2 * b.members, Cols: n, Data: c.rows[:2*b.members*n]}
		for member := range b.members {
			copy(rows.Row(2*member), b.row(c.u.entries, member))
			copy(rows.Row(2*member+1), b.row(c.l.entries, member))
		}
		rows.Gram(c.square[:n*n], c.signs[:rows.Rows])
		c.eachParent(b, c.l.entries, func(parent int, row []float64, links []link) {
			left := c.square[parent*n:][:n]
			for _, l := range links {
				row[l.there] += left[l.here]
			}
		})
	}
	return true
}

// eliminate finishes a block's rows of L.
func (c *Conditional) eliminate(b *block) bool {
	for member := b.members - 1; member >= 0; member-- {
		j := b.parents() + member
		row := b.row(c.l.entries, member)[:j+1]
		row[j] += c.lambda[b.first()+member]
		for later := member; later < b.members; later++ {
			u, l := b.row(c.u.entries, later), b.row(c.l.entries, later)
			dense.Axpy(row, u[j], u[:j+1])
			if later > member {
				dense.Axpy(row, -l[j], l[:j+1])
			}
		}
		if !(row[j] > 0 && row[j] < math.Inf(1)) {
			return false
		}
		dense.Scale(row, 1/math.Sqrt(row[j]), row)
	}
	return true
}

// Variances fills dst with the diagonal of C, by Takahashi's recursion on the pattern. It takes the entries
// off the pattern for 0, which fails where points lie beside others of far greater variance.
func (c *Conditional) Variances(dst []float64) {
	if c.covariances == nil {
		c.covariances = make([]float64, len(c.l.entries))
	}
	for k := range c.u.blocks {
		b := &c.u.blocks[k]
		n := len(b.columns)
		square := dense.Matrix{Rows: n, Cols: n, Data: c.square[:n*n]}
		clear(square.Data)
		c.eachParent(b, c.covariances, func(parent int, row []float64, links []link) {
			for _, l := range links {
				square.Data[parent*n+int(l.here)], square.Data[int(l.here)*n+parent] = row[l.there], row[l.there]
			}
		})
		for member := range b.members {
			j, l, row := b.parents()+member, b.row(c.l.entries, member), b.row(c.covariances, member)
			square.MulVec(row, l)
			dense.Scale(row, -1/l[j], row)
			row[j] = (1/l[j] - dense.Dot(row[:j], l[:j])) / l[j]
			for i, v := range row[:j+1] {
				square.Data[j*n+i], square.Data[i*n+j] = v, v
			}
			dst[c.u.Order[b.first()+member]] = row[j]
		}
	}
}

// Solve sets z = Cr by conjugate gradients, or to NaN if they do not converge.
func (c *Conditional) Solve(z, r []float64) {
	gather(c.r, r, c.u.Order)
	c.solve(solveTolerance)
	scatter(z, c.x, c.u.Order)
}

// Misfit sets dst = v − CΛv, which is what smoothing leaves of data v. That also equals CUᵀUv, and it solves
// for the smaller of the two, so that a slight misfit keeps its digits.
func (c *Conditional) Misfit(dst, v []float64) {
	own := gather(c.x, v, c.u.Order)
	dense.Mul(c.q, c.lambda, own)
	clear(c.r)
	c.u.addGram(c.r, own)
	isSmooth := dense.Dot(c.r, own) < dense.Dot(c.q, own)
	if !isSmooth {
		copy(c.r, c.q)
	}
	c.solve(solveTolerance)
	scatter(dst, c.x, c.u.Order)
	if !isSmooth {
		dense.Sub(dst, v, dst)
	}
}

// solveTolerance leaves a mean an error of some 10⁻⁶ of the field's size.
const solveTolerance = 1e-13

// solve sets x = Cr, and overwrites r. The tolerance is that of the error's energy, as a share of the solution's.
func (c *Conditional) solve(tolerance float64) {
	const mostSteps = 200
	clear(c.x)
	clear(c.d)
	var first, last float64
	for step := range mostSteps {
		copy(c.z, c.r)
		c.l.solveTransposed(c.z)
		energy := dense.Dot(c.z, c.z)
		if step == 0 {
			first, last = energy, energy
		}
		if !(energy > tolerance*first) {
			return
		}
		c.l.solve(c.z)
		dense.AddScaled(c.d, c.z, energy/last, c.d)
		dense.Mul(c.q, c.lambda, c.d)
		c.u.addGram(c.q, c.d)
		length := energy / dense.Dot(c.d, c.q)
		dense.Axpy(c.x, length, c.d)
		dense.Axpy(c.r, -length, c.q)
		last = energy
	}
	dense.Affine(c.x, 0, c.x, math.NaN())
}

// Draw fills dst with a draw from N(0, C), by a solve with a draw from N(0, C⁻¹).
func (c *Conditional) Draw(dst []float64, rng *rand.Rand) {
	const mostError = 0.01 // in the energy, which bounds the squared error of any sum in its variances
	for i, lambda := range c.lambda {
		c.r[i] = math.Sqrt(lambda) * rng.NormFloat64()
	}
	c.u.addTransposed(c.r, dense.Normal(c.z, rng))
	c.solve(mostError / float64(len(c.r)))
	scatter(dst, c.x, c.u.Order)
}

// DrawRoughly fills dst with one from N(0, (LᵀL)⁻¹), ten times as fast. It is good where [Conditional.Variances] is.
func (c *Conditional) DrawRoughly(dst []float64, rng *rand.Rand) {
	c.l.solve(dense.Normal(c.x, rng))
	scatter(dst, c.x, c.u.Order)
}
