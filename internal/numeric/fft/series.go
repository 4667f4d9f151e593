package fft

import "math/cmplx"

// Lanes is the number of complex lines in a [Pack].
const Lanes = lanes

// A Pack holds one entry of each of eight complex lines: the real parts, then the imaginary parts.
type Pack = pack

// A Circle has Points evenly spaced angles. The first is 0, or half a step if it is Shifted.
type Circle struct {
	Points  int
	Shifted bool
}

// A Series sums Σ c_m e^{imφ} over |m| ≤ M at the angles φ of up to eight circles at once,
// whose lengths may differ. It is Bluestein's transform with a chirp for each lane:
// 2jk = (j + k)² − j² − k² makes the sum a product with a Hankel matrix, which two FFTs
// give. It is safe for concurrent use.
type Series struct {
	*line
	// before has a factor for each order, after one for each point, and between one for each frequency.
	before, between, after []pack
}

// NewSeries returns the sums up to an order M. Lanes without a circle give 0.
func NewSeries(circles []Circle, order int) *Series {
	points, terms := 0, 2*order+1
	for _, c := range circles {
		points = max(points, c.Points)
	}
	room := GoodLength(points + terms - 1)
	s := &Series{line: newLine(room), before: make([]pack, terms), after: make([]pack, points)}
	hankel := make([]pack, room)
	for lane, c := range circles {
		n := c.Points
		for k := range terms {
			phase := k * k
			if c.Shifted {
				phase -= k - order
			}
			s.before[k].set(lane, turn(phase%(2*n)+2*n, 2*n))
		}
		for j := range n {
			s.after[j].set(lane, turn(j*(j+2*order), 2*n))
		}
		for d := range n + terms - 1 {
			hankel[d].set(lane, turn(d*d, 2*n))
		}
	}
	s.between, _ = s.stockham(hankel, make([]pack, room))
	for k := range s.between {
		for lane := range lanes {
			s.between[k].set(lane, cmplx.Conj(s.between[k].at(lane))/complex(float64(room), 0))
		}
	}
	return s
}

// Points returns the length of the longest circle, and Work that of the work space.
func (s *Series) Points() int { return len(s.after) }
func (s *Series) Work() int   { return 2 * s.room }

// Sum sets the values at the points, from the terms of the orders −M to M.
func (s *Series) Sum(values, terms, work []Pack) { s.product(values, s.after, terms, s.before, work) }

// Transpose applies the transpose of Sum, with no complex conjugate.
func (s *Series) Transpose(terms, values, work []Pack) {
	s.product(terms, s.before, values, s.after, work)
}

func (s *Series) product(dst, last, src, first, work []pack) {
	x, y := work[:s.room], work[s.room:2*s.room]
	multiplyLanes(x, src, first)
	clear(x[len(first):])
	x, y = s.stockham(x, y)
	multiplyLanes(x, x, s.between)
	x, _ = s.stockham(x, y)
	multiplyLanes(dst, x, last)
}

// multiplyLanes sets dst[k] = factors[k]·src[k], lane by lane.
func multiplyLanes(dst, src, factors []pack) {
	dst, src = dst[:len(factors)], src[:len(factors)]
	if level != 0 {
		modulate(&dst[0][0], &src[0][0], &factors[0][0], len(factors))
		return
	}
	for k := range factors {
		for lane := range lanes {
			dst[k].set(lane, factors[k].at(lane)*src[k].at(lane))
		}
	}
}
