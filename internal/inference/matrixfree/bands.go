package matrixfree

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/system/memory"
)

// The preconditioner of a blurred model follows the weight w(x). A mode of signal q has about the variance
// 1/(1 + wq). For a high and a low weight, that is taken to be
//
//	1/(1 + q·high) + q·low²/(1 + q·low)² / (w + least).
//
// In holes and in the torus's padding that falls far short. Bumps of doubling widths make up for it there,
// each with the variance that it has alone (Bramble, Pasciak and Xu, 1990).

// A modulation is a filter, then a product with a profile over the pixels, then the filter again.
type modulation struct {
	torus           *fft.Plan
	filter, profile []float64
	// modes is nil, or says which of the field's modes a smaller torus holds.
	modes []int
}

// add adds to dst its product with r.
func (m modulation) add(dst, r []float64) {
	buffer := borrow(len(m.filter))
	defer buffers.Put(buffer)
	work := *buffer
	if m.modes == nil {
		dense.Mul(work, r, m.filter)
	}
	for i, k := range m.modes {
		work[i] = r[k] * m.filter[i]
	}
	m.torus.Hartley(work, work)
	dense.Mul(work, work, m.profile)
	m.torus.Hartley(work, work)
	if m.modes == nil {
		dense.MulAdd(dst, work, m.filter, dst)
	}
	for i, k := range m.modes {
		dst[k] += work[i] * m.filter[i]
	}
}

// weights returns w(x) on the torus, which a product with the constant mode shows.
func (b *blurred) weights(m *metric) []float64 {
	clear(m.cg.P)
	m.cg.P[b.scalars] = math.Sqrt(float64(len(b.signal)) / b.signal[0])
	m.target.Push(m.rows, m.cg.P)
	w, onGrid := m.cg.Z[b.scalars:], m.cg.P[:b.size]
	clear(onGrid)
	frame := b.size
	if b.margin != nil {
		frame = len(b.margin.Inside)
	}
	for rows := range slices.Chunk(m.rows, frame) {
		if b.margin == nil {
			dense.MulAdd(onGrid, rows, rows, onGrid)
			continue
		}
		for i, k := range b.margin.Inside {
			onGrid[k] += rows[i] * rows[i]
		}
	}
	b.Torus.Embed(w, onGrid, b.Shape)
	return w
}

// precondition returns a stand-in for D. It keeps the axes of an old one, which may be nil, and reuses its arrays.
func (b *blurred) precondition(m *metric, old *preconditioner) *preconditioner {
	// These took the fewest iterations on log-normal skies.
	const highShare, lowShare, leastShare = 8, 0.7, 0.1
	p, n := old, len(b.signal)
	if p == nil || p.bands == nil {
		p = &preconditioner{variances: make([]float64, b.scalars+n), scalars: b.scalars}
		p.bands = []modulation{{torus: b.Torus, filter: make([]float64, n), profile: make([]float64, n)}}
	}
	p.hides, p.bands = 0, []modulation{p.bands[0]}
	clear(m.cg.P)
	for k := range b.scalars {
		m.cg.P[k] = 1
		m.target.Push(m.rows, m.cg.P)
		m.cg.P[k], p.variances[k] = 0, 1/(1+dense.Dot(m.rows, m.rows))
	}
	memory.Collect(n)
	w := b.weights(m)
	total := dense.Sum(w) + 1e-300
	low, high := lowShare*total/float64(1+countAbove(w, 0)), highShare*dense.Dot(w, w)/total
	least, first := leastShare*low, p.bands[0]
	for k, q := range b.signal {
		p.variances[b.scalars+k], first.filter[k] = 1/(1+high*q), math.Sqrt(q*low)/(1+low*q)
	}
	if hasHoles := countAbove(w, least/10) < n-n/1000; hasHoles {
		b.Torus.Hartley(w, w)
		p.bands = append(p.bands, b.fillers(w, least, high, m.cg.P[b.scalars:], m.cg.X[b.scalars:])...)
		b.felt(first.profile, first.filter, w)
		w = first.profile
	}
	for i, v := range w {
		first.profile[i] = low / (max(v, 0) + least)
	}
	return p
}

func countAbove(values []float64, bound float64) (count int) {
	for _, v := range values {
		if v > bound {
			count++
		}
	}
	return count
}

// felt fills dst with the mean weight that a filter of z meets around each place, given the transform of the weights.
func (b *blurred) felt(dst, filter, weights []float64) {
	for k, q := range b.signal {
		dst[k] = filter[k] * math.Sqrt(q)
	}
	b.Torus.Hartley(dst, dst)
	dense.Mul(dst, dst, dst)
	b.Torus.Hartley(dst, dst)
	scale := 1 / (dst[0] + 1e-300)
	dense.Mul(dst, dst, weights)
	b.Torus.Hartley(dst, dst)
	dense.Scale(dst, scale, dst)
}

// A bump is a pixel that has been averaged 1:2:1 so many times. It ends sharply, so it fits beside
// precise data. Its signal is the mean over its modes.
type bump struct{ passes, signal float64 }

// shape fills dst with the filter of z that makes a bump of the field, with a peak of 1.
func (b *blurred) shape(dst []float64, passes float64) {
	var along [3][]float64
	for axis, n := range b.Torus.Shape {
		for k := range n {
			along[axis] = append(along[axis], math.Pow((1+math.Cos(2*math.Pi*float64(k)/float64(n)))/2, passes))
		}
	}
	clear(dst)
	for row := range len(along[0]) * len(along[1]) {
		across := along[0][row/len(along[1])] * along[1][row%len(along[1])]
		for x, v := range along[2] {
			if k := row*len(along[2]) + x; v*across > 1e-30 {
				dst[k] = v * across * math.Sqrt(b.Power[k]) / (b.Power[k] + 1e-14*b.Power[0])
			}
		}
	}
	dense.Scale(dst, 1/largest(dst), dst)
}

// listBumps returns those of doubling widths, up to that of the prior's correlation. It overwrites work.
func (b *blurred) listBumps(work []float64) (all []bump) {
	for passes, widest := 0.0, false; !widest; passes = max(2, 4*passes) {
		b.shape(work, passes)
		widest = !(work[0] < 0.5)
		dense.Mul(work, work, work)
		all = append(all, bump{passes, dense.Dot(work, b.signal) / dense.Sum(work)})
	}
	return all
}

// fillers returns the modulations that fill holes, given the transform of the weights. It overwrites filter and near.
func (b *blurred) fillers(weights []float64, least, high float64, filter, near []float64) (all []modulation) {
	const overlap = 0.7 // allows for what bumps of different widths have in common
	if b.bumps == nil {
		b.bumps = b.listBumps(filter)
	}
	for _, bump := range b.bumps {
		signal := bump.signal
		if !(least*signal > 1) {
			continue
		}
		b.shape(filter, bump.passes)
		b.felt(near, filter, weights)
		m, pixels := b.narrowed(filter, high)
		for i := range m.profile {
			w := near[i]
			if pixels != nil {
				w = near[pixels[i]]
			}
			m.profile[i] = overlap * max(0, 1/(1+max(w, 0)*signal)-1/(1+least*signal))
		}
		all = append(all, m)
	}
	return all
}

// narrowed returns a modulation with a copy of the filter. If a smaller torus holds all that matters of
// that, it is on that torus, and pixels gives the nearest of the field's to each of its own.
func (b *blurred) narrowed(filter []float64, weight float64) (m modulation, pixels []int) {
	const negligible = 1e-3 // of a mode's part in M
	whole, small := b.Torus.Shape, fft.Shape{1, 1, 1}
	for k, v := range filter {
		if v*v*(1+weight*b.signal[k]) > negligible {
			for axis, i := range [3]int{k / whole[2] / whole[1], k / whole[2] % whole[1], k % whole[2]} {
				small[axis] = max(small[axis], 2*min(i, whole[axis]-i)+1)
			}
		}
	}
	for axis, n := range small {
		small[axis] = min(fft.GoodLength(n), whole[axis])
	}
	if 2*small.Size() > whole.Size() {
		return modulation{torus: b.Torus, filter: slices.Clone(filter), profile: make([]float64, len(filter))}, nil
	}
	m = modulation{torus: fft.New(small), profile: make([]float64, small.Size())}
	for k := range small.Size() {
		mode, pixel := 0, 0
		for axis, i := range [3]int{k / small[2] / small[1], k / small[2] % small[1], k % small[2]} {
			pixel = pixel*whole[axis] + (2*i*whole[axis]+small[axis])/(2*small[axis])
			if 2*i > small[axis] {
				i += whole[axis] - small[axis]
			}
			mode = mode*whole[axis] + i
		}
		m.modes, m.filter, pixels = append(m.modes, mode), append(m.filter, filter[mode]), append(pixels, pixel)
	}
	return m, pixels
}
