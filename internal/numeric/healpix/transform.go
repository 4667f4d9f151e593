package healpix

import (
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
)

// A Transform sums real spherical harmonics at the centres of the pixels, in RING order.
// It is safe for concurrent use.
//
// The harmonics are orthonormal on the sphere. Their coefficients are a_ℓ0 for ℓ from 0, and then
// for each m > 0 the pairs √2 Re a_ℓm, √2 Im a_ℓm for ℓ from m, with the a_ℓm of healpy.
type Transform struct {
	Nside, Lmax int
	orders      []order
	bands       []band
	// terms holds the Fourier terms of all bands, modes a vector of coefficients, and scratch one worker's space.
	terms, modes, scratch sync.Pool
}

// A band is up to eight neighbouring rings of the north, with their mirror images.
type band struct {
	rings  []ring
	z      vector
	starts []vector
	series *fft.Series
	// middle is the place of its order 0 among the terms of all bands.
	middle int
}

type scratch struct {
	coefficients       []float64
	sums, values, work []fft.Pack
}

var (
	transformsLock sync.Mutex
	transforms     = map[[2]int]*Transform{}
)

// New returns the transform up to a degree of at most [MaxDegree]. Its tables are made once.
func New(nside, lmax int) *Transform {
	if nside < 1 || lmax < 0 || lmax > MaxDegree {
		panic("healpix: nside or lmax is out of range")
	}
	transformsLock.Lock()
	defer transformsLock.Unlock()
	key := [2]int{nside, lmax}
	if transforms[key] == nil {
		transforms[key] = newTransform(nside, lmax)
	}
	return transforms[key]
}

func newTransform(nside, lmax int) *Transform {
	t := &Transform{Nside: nside, Lmax: lmax}
	for m := range lmax + 1 {
		t.orders = append(t.orders, newOrder(m, lmax))
	}
	var north []ring
	for i := range 2 * nside {
		north = append(north, ringAt(nside, i+1))
	}
	terms, work := 0, 0
	var previous []fft.Circle
	for rings := range slices.Chunk(north, lanes) {
		b := band{rings: rings, starts: starts(rings, lmax)}
		var circles []fft.Circle
		for lane, r := range rings {
			b.z[lane] = r.cos
			circles = append(circles, fft.Circle{Points: r.n, Shifted: r.shifted})
		}
		if last := len(t.bands) - 1; slices.Equal(circles, previous) && t.bands[last].highest() == b.highest() {
			b.series = t.bands[last].series
		} else {
			b.series = fft.NewSeries(circles, b.highest())
		}
		b.middle = terms + b.highest()
		terms, work, previous = b.middle+b.highest()+1, max(work, b.series.Work()), circles
		t.bands = append(t.bands, b)
	}
	t.terms.New = func() any { return new(make([]fft.Pack, terms)) }
	t.modes.New = func() any { return new(make([]float64, t.Modes())) }
	t.scratch.New = func() any {
		return &scratch{make([]float64, 2*lmax+4), make([]fft.Pack, lmax+2), make([]fft.Pack, 4*nside), make([]fft.Pack, work)}
	}
	return t
}

func (b *band) highest() int { return len(b.starts) - 1 }

// Modes counts the coefficients.
func (t *Transform) Modes() int { return (t.Lmax + 1) * (t.Lmax + 1) }

// ByDegree returns for each coefficient the value of its degree.
func (t *Transform) ByDegree(values []float64) []float64 {
	all := append(make([]float64, 0, t.Modes()), values[:t.Lmax+1]...)
	for m := 1; m <= t.Lmax; m++ {
		for _, v := range values[m : t.Lmax+1] {
			all = append(all, v, v)
		}
	}
	return all
}

// ofOrder returns the coefficients of an order m > 0.
func (t *Transform) ofOrder(coefficients []float64, m int) []float64 {
	degrees := t.Lmax + 1 - m
	return coefficients[t.Modes()-degrees*(degrees+1):][:2*degrees]
}

// Synthesise sets the pixels to the sum of the harmonics, Y·coefficients.
func (t *Transform) Synthesise(pixels, coefficients []float64) {
	t.check(pixels, coefficients)
	buffer := t.terms.Get().(*[]fft.Pack)
	defer t.terms.Put(buffer)
	terms := *buffer
	t.eachOrder(func(m int, s *scratch) {
		o := t.orders[m]
		scaled := s.coefficients[:2*len(o.alphas)]
		clear(scaled[len(o.scales):])
		if m > 0 {
			dense.Mul(scaled[:len(o.scales)], o.scales, t.ofOrder(coefficients, m))
		} else {
			for l, c := range coefficients[:t.Lmax+1] {
				scaled[2*l], scaled[2*l+1] = o.scales[2*l]*c, 0
			}
		}
		for k := range t.bands {
			if b := &t.bands[k]; m <= b.highest() {
				o.sum(&terms[b.middle+m], &terms[b.middle-m], &b.starts[m], &b.z, scaled)
			}
		}
	})
	t.eachBand(func(b *band, s *scratch) {
		b.series.Sum(s.values, terms[b.middle-b.highest():], s.work)
		for lane, r := range b.rings {
			north, south := r.in(pixels)
			for j := range north {
				even, odd := s.values[j][lane], s.values[j][lanes+lane]
				north[j], south[j] = even+odd, even-odd
			}
		}
	})
}

// SynthesiseScaled is Synthesise with a factor on each coefficient.
func (t *Transform) SynthesiseScaled(pixels, coefficients, factors []float64) {
	scaled := t.modes.Get().(*[]float64)
	defer t.modes.Put(scaled)
	dense.Mul(*scaled, coefficients, factors)
	t.Synthesise(pixels, *scaled)
}

// Filter sets dst = Y·factors·Yᵀ·src. It may be src.
func (t *Transform) Filter(dst, src, factors []float64) {
	coefficients := t.modes.Get().(*[]float64)
	defer t.modes.Put(coefficients)
	t.Adjoint(*coefficients, src)
	dense.Mul(*coefficients, *coefficients, factors)
	t.Synthesise(dst, *coefficients)
}

// Adjoint sets the coefficients to Yᵀ·pixels. Times the area of a pixel, that is roughly the inverse of Y.
func (t *Transform) Adjoint(coefficients, pixels []float64) {
	t.check(pixels, coefficients)
	buffer := t.terms.Get().(*[]fft.Pack)
	defer t.terms.Put(buffer)
	terms := *buffer
	t.eachBand(func(b *band, s *scratch) {
		clear(s.values[:b.series.Points()])
		for lane, r := range b.rings {
			north, south := r.in(pixels)
			share := 1.0
			if r.cos == 0 {
				share = 0.5 // the equator is its own mirror image
			}
			for j := range north {
				s.values[j][lane], s.values[j][lanes+lane] = share*(north[j]+south[j]), south[j]-north[j]
			}
		}
		b.series.Transpose(terms[b.middle-b.highest():], s.values, s.work)
	})
	t.eachOrder(func(m int, s *scratch) {
		o := t.orders[m]
		clear(s.sums[:len(o.alphas)])
		for k := range t.bands {
			if b := &t.bands[k]; m <= b.highest() {
				o.spread(s.sums, &terms[b.middle+m], &terms[b.middle-m], &b.starts[m], &b.z)
			}
		}
		if m == 0 {
			for l := range t.Lmax + 1 {
				coefficients[l] = o.scales[2*l] * sumOfLanes(s.sums[l][:lanes]) / 2 // its one term was read twice
			}
			return
		}
		own := t.ofOrder(coefficients, m)
		for k := range len(own) / 2 {
			own[2*k], own[2*k+1] = sumOfLanes(s.sums[k][:lanes]), sumOfLanes(s.sums[k][lanes:])
		}
		dense.Mul(own, own, o.scales)
	})
}

func sumOfLanes(x []float64) float64 {
	return ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]))
}

// in returns the pixels of a northern ring, and those of its mirror image.
func (r ring) in(pixels []float64) (north, south []float64) {
	return pixels[r.first:][:r.n], pixels[len(pixels)-r.first-r.n:][:r.n]
}

func (t *Transform) check(pixels, coefficients []float64) {
	if len(pixels) != Pixels(t.Nside) || len(coefficients) != t.Modes() {
		panic("healpix: an array does not fit the transform")
	}
}

// eachOrder pairs low orders with high ones, so that each core gets the same work.
func (t *Transform) eachOrder(body func(m int, s *scratch)) {
	parallel.For(t.Lmax/2+1, t.Lmax*len(t.bands), func(from, to int) {
		s := t.scratch.Get().(*scratch)
		defer t.scratch.Put(s)
		for m := from; m < to; m++ {
			body(m, s)
			if 2*m != t.Lmax {
				body(t.Lmax-m, s)
			}
		}
	})
}

func (t *Transform) eachBand(body func(b *band, s *scratch)) {
	const operations = 100 // for each pixel along a ring
	parallel.For(len(t.bands), operations*4*t.Nside, func(from, to int) {
		s := t.scratch.Get().(*scratch)
		defer t.scratch.Put(s)
		for k := from; k < to; k++ {
			body(&t.bands[k], s)
		}
	})
}
