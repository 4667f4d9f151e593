package marginals

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// Up to so many entries of pixel blocks for each plane, the sums run over whole matrices,
	// whatever the form of the prior.
	mostDense = 256
	// Beyond that they are estimated from so many probes, which gives a widening to an eighth of itself.
	probes = 128
	// mostFeedback bounds the share by which a widening feeds itself. At 1 the fit
	// would be on the verge of a second mode.
	mostFeedback = 0.6
	// Below these third and fourth cumulants the third alone gives the shape.
	mildSkew, mildKurtosis = 0.15, 0.08
	// mostSkew bounds a shape that is taken from the third cumulant.
	mostSkew = 2.0
)

// A Size says how far a marginal is from that of the Gibbs fit.
type Size struct {
	// Widening is the ratio of the variances less 1. Skew and Kurtosis are the third and
	// the fourth cumulant, to first order.
	Widening, Skew, Kurtosis float64
	// firstOrder is the widening without feedback.
	firstOrder float64
}

// Departure sums up a size, as the widening that would move a tail about as far.
func (s Size) Departure() float64 { return max(s.Widening, math.Abs(s.Skew)/5, math.Abs(s.Kurtosis)/8) }

// A Correction holds the marginals of one Gibbs fit, in units of the fit's own. They
// are indexed like its planes end to end, which the responses follow if several
// planes vary: each then stands for the sum of unknowns along its gradient.
type Correction struct {
	*expansion
	Sizes []Size
	// gap estimates ln Z + G. Its leading term is T·C³·T/12, and the next takes from that a
	// share of about the widening. If one plane varies, each pixel's own part is exact.
	gap    float64
	shapes []table
}

// shape returns that of one marginal.
func (c *Correction) shape(index int) *table {
	if c.linear {
		return &identity
	}
	return &c.shapes[index]
}

// A row is a marginal to be corrected: that of Σ slope[f]·a[f] at one pixel, whose
// variance under the fit is 1.
type row struct {
	index, pixel int
	slope        []float64
}

// of returns the row's value in a vector of planes.
func (r *row) of(x []float64) (sum float64) {
	n := len(x) / len(r.slope)
	for f, u := range r.slope {
		sum += u * x[f*n+r.pixel]
	}
	return sum
}

// A Corrector is the workspace for corrections.
type Corrector struct {
	shaper
	buffers [6][]float64
	// seed is that of the probes. The fits of a mixture share it, so that their gaps differ by little noise.
	seed uint64
}

func (c *Corrector) matrix(k, rows, cols int) dense.Matrix {
	c.buffers[k] = slices.Grow(c.buffers[k][:0], rows*cols)[:rows*cols]
	return dense.Matrix{Rows: rows, Cols: cols, Data: c.buffers[k]}
}

// Correct returns the correction of a Gibbs fit q without directions, for the unknowns
// at the wanted places in its planes and for the responses. The kernel is bound and C is factorised.
func (c *Corrector) Correct(m *pixelwise.Model, kernel pixelwise.Kernel, cov prior.Conditional, q *pixelwise.Gaussian, wanted []int) *Correction {
	out := &Correction{expansion: expand(m, kernel, q)}
	if out.linear {
		return out
	}
	var slopes [][]float64
	if len(out.live) > 1 {
		slopes = out.gradients(m.Likelihood, q)
	}
	rows, columns := c.measure(out, m, cov, wanted, slopes)
	widening, _ := out.meanWidening()
	out.gap = out.gap/(1+widening) + out.localGap()
	out.shapes = slices.Repeat([]table{identity}, len(out.Sizes))
	// Marginals with the same cumulants have much the same shape, and neighbours mostly do.
	var worked []int
	for k, r := range rows {
		t, size := &out.shapes[r.index], out.Sizes[r.index]
		if columns == nil {
			t.skewed(min(mostSkew, max(-mostSkew, size.Skew)))
		} else if math.Abs(size.Skew) < mildSkew && math.Abs(size.Kurtosis) < mildKurtosis {
			t.skewed(size.Skew)
		} else if l := slices.IndexFunc(worked, func(index int) bool { return size.like(out.Sizes[index]) }); l >= 0 {
			*t = out.shapes[worked[l]]
		} else {
			c.shape(t, out.expansion, columns[k])
			worked = append(worked, r.index)
		}
		t.standardise(math.Sqrt(1 + size.Widening))
	}
	return out
}

// meanWidening returns that to first order and to all, weighted by the first.
func (c *Correction) meanWidening() (first, all float64) {
	total := math.SmallestNonzeroFloat64
	for _, size := range c.Sizes {
		total, first, all = total+size.firstOrder, first+size.firstOrder*size.firstOrder, all+size.firstOrder*size.Widening
	}
	return first / total, all / total
}

// like reports whether two marginals may share a shape: that moves a 2.5% quantile by
// about 0.03 standard deviations at most.
func (s Size) like(other Size) bool {
	return math.Abs(s.Skew-other.Skew) < 0.03+0.05*math.Abs(s.Skew) && math.Abs(s.Kurtosis-other.Kurtosis) < 0.04+0.12*math.Abs(s.Kurtosis)
}

// isDense reports whether a model of which so many planes vary is corrected with whole matrices.
func isDense(m *pixelwise.Model, planes int) bool {
	entries := int64(pixelwise.Pair(planes, 0)) * int64(m.Pixels())
	return entries <= mostDense*int64(planes) || 4*entries*entries <= m.Prior.Memory()
}

// Memory returns roughly the bytes that the corrections of a model need.
func Memory(m *pixelwise.Model) int64 {
	const vectors = 4 * knots
	entries := int64(pixelwise.Pair(len(m.Fields), 0)) * int64(m.Pixels())
	if isDense(m, len(m.Fields)) {
		return 8 * entries * (vectors + int64(len(Corrector{}.buffers))*entries)
	}
	return 8 * entries * vectors
}

// measure sets the sizes. It returns the rows and, if C is small enough to be held, the
// covariance of each with all unknowns.
func (c *Corrector) measure(out *Correction, m *pixelwise.Model, cov prior.Conditional, wanted []int, slopes [][]float64) (rows []row, columns [][]float64) {
	rows, out.Sizes = out.rows(wanted, slopes), make([]Size, len(out.sd)+len(slopes)*out.n)
	if len(rows) > 0 && isDense(m, len(out.live)) {
		return rows, c.exactly(out, cov, rows)
	}
	out.byProbes(cov, rows, rand.New(rand.NewPCG(c.seed, 1)))
	return rows, nil
}

// rows lists the marginals that vary: the wanted unknowns, and the sums along the slopes.
func (e *expansion) rows(wanted []int, slopes [][]float64) (rows []row) {
	planes := len(e.q.Local)
	pool := make([]float64, planes*(len(wanted)+len(slopes)*e.n))
	add := func(index int) []float64 {
		rows = append(rows, row{index, index % e.n, pool[len(rows)*planes:][:planes]})
		return rows[len(rows)-1].slope
	}
	for _, index := range wanted {
		if e.sd[index] > 0 {
			add(index)[index/e.n] = 1 / e.sd[index]
		}
	}
	for r, slope := range slopes {
		for i := range e.n {
			if slices.ContainsFunc(e.live, func(f int) bool { return slope[f*e.n+i] != 0 }) {
				for f, dst := 0, add((planes+r)*e.n+i); f < planes; f++ {
					dst[f] = slope[f*e.n+i]
				}
			}
		}
	}
	return rows
}

// exactly finds the sizes from the whole of C. A source on a row moves the mean
// by b, and so Λ by δ = T·b, Γ by −Sδ, and the mean again by ½C·T:Sδ.
func (c *Corrector) exactly(out *Correction, cov prior.Conditional, rows []row) (columns [][]float64) {
	e, unknowns, entries := out.expansion, len(out.sd), len(out.second)
	full, unit := c.matrix(0, unknowns, unknowns), c.matrix(1, unknowns, unknowns)
	clear(unit.Data)
	for k := range unknowns {
		unit.Row(k)[k] = 1
	}
	cov.Solve(pixelwise.Split(full.Data, unknowns), pixelwise.Split(unit.Data, unknowns))

	square := c.matrix(1, entries, entries)
	for k, p := range e.pairs {
		for i := range e.n {
			dst := square.Row(k*e.n + i)
			e.outer(dst, full.Row(p.f*e.n+i), full.Row(p.g*e.n+i))
			for l, other := range e.pairs {
				if other.count != 1 {
					dense.Scale(e.plane(dst, l), other.count, e.plane(dst, l))
				}
			}
		}
	}
	out.gap = (e.cubic(full, square) - e.localCubic()) / 12
	b, delta, moved := c.matrix(2, len(rows), unknowns), c.matrix(3, len(rows), entries), c.matrix(4, len(rows), entries)
	clear(b.Data)
	for k, r := range rows {
		for _, f := range e.live {
			dense.Axpy(b.Row(k), r.slope[f], full.Row(f*e.n+r.pixel))
		}
		e.byMean(delta.Row(k), b.Row(k))
	}
	dense.MulTrans(moved, delta, square)
	force, again := c.matrix(5, len(rows), unknowns), c.matrix(1, len(rows), unknowns)
	for k := range rows {
		e.force(force.Row(k), moved.Row(k))
	}
	dense.MulTrans(again, force, full)

	bb := make([]float64, entries)
	for k, r := range rows {
		size := &out.Sizes[r.index]
		e.outer(bb, b.Row(k), b.Row(k))
		size.Skew, size.Kurtosis = -e.contract(delta.Row(k), bb), -2*e.quartic(bb)
		if first := e.contract(delta.Row(k), moved.Row(k)) / 2; first > 0 {
			// Both feedbacks, through ⟨h⁗⟩ and through the mean, are summed as geometric series.
			share := 1 / max(1-mostFeedback, 1+e.quartic(moved.Row(k))/2/first)
			feedback := share * dense.Dot(force.Row(k), again.Row(k)) / 4 / first
			size.firstOrder, size.Widening = first, share*first/(1-min(mostFeedback, feedback))
		}
	}
	return pixelwise.Split(b.Data, unknowns)
}
