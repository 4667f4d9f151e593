package fft

import (
	"math"
	"math/cmplx"
)

// A pack holds one entry of each of eight complex lines: the real parts, then the
// imaginary parts.
type pack [width]float64

const (
	lanes = 8
	width = 2 * lanes
)

func (p *pack) at(lane int) complex128     { return complex(p[lane], p[lanes+lane]) }
func (p *pack) set(lane int, x complex128) { p[lane], p[lanes+lane] = real(x), imag(x) }

// A line is the complex transform X_k = Σ x_j e^{−2πijk/n} of packs.
type line struct {
	n int
	// room is the length that is really transformed: n, or that of Bluestein's convolution.
	room   int
	passes []pass
	// chirp is e^{−πik²/n}, and response the transform of its conjugate, over room.
	chirp, response []complex128
}

// A pass is one step of Stockham's algorithm, which needs no reordering.
type pass struct {
	radix, groups, span int
	// twiddles holds radix − 1 factors for each group but the first.
	twiddles []complex128
}

var radices = []int{4, 2, 3, 5}

// GoodLength returns the least length from n on whose only prime factors are 2, 3 and 5.
func GoodLength(n int) int {
	for n = max(n, 1); ; n++ {
		rest := n
		for _, radix := range radices {
			for rest%radix == 0 {
				rest /= radix
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// turn returns e^{−2πik/n}.
func turn(k, n int) complex128 {
	k %= n
	if 2*k > n {
		k -= n
	}
	sin, cos := math.Sincos(-2 * math.Pi * float64(k) / float64(n))
	return complex(cos, sin)
}

func newLine(n int) *line {
	l := &line{n: n, room: n}
	if GoodLength(n) != n {
		l.room = GoodLength(2*n - 1)
	}
	rest := l.room
	for _, radix := range radices {
		for ; rest%radix == 0; rest /= radix {
			p := pass{radix, rest / radix, l.room / rest, make([]complex128, 0, rest)}
			for g := 1; g < p.groups; g++ {
				for k := 1; k < radix; k++ {
					p.twiddles = append(p.twiddles, turn(g*k, rest))
				}
			}
			l.passes = append(l.passes, p)
		}
	}
	if l.room == n {
		return l
	}
	x := make([]pack, l.room)
	for k := range n {
		l.chirp = append(l.chirp, turn(k*k, 2*n))
		x[k].set(0, cmplx.Conj(l.chirp[k])/complex(float64(l.room), 0))
		x[(l.room-k)%l.room] = x[k]
	}
	x, _ = l.stockham(x, make([]pack, l.room))
	for k := range x {
		l.response = append(l.response, x[k].at(0))
	}
	return l
}

// transform overwrites both buffers, of room packs each, and returns first the one
// that holds the transform of x.
func (l *line) transform(x, y []pack) (result, spare []pack) {
	if l.chirp == nil {
		return l.stockham(x, y)
	}
	multiply(x, x, 0, 1, l.chirp)
	clear(x[l.n:])
	x, y = l.stockham(x, y)
	multiply(x, x, 0, 1, l.response)
	x, y = l.stockham(x, y)
	// Read backward, a forward transform is the inverse.
	y[0] = x[0]
	multiply(y[1:], x, l.room-1, -1, l.chirp[1:])
	return y, x
}

func (l *line) stockham(x, y []pack) (result, spare []pack) {
	for i := range l.passes {
		l.passes[i].run(y, x)
		x, y = y, x
	}
	return x, y
}

func (p *pass) run(dst, src []pack) {
	to, from, twiddles := &dst[0][0], &src[0][0], &p.twiddles[:1][0]
	switch {
	case level == 0:
		p.runPlain(dst, src)
	case p.radix == 2:
		radix2(to, from, twiddles, p.groups, p.span)
	case p.radix == 3:
		radix3(to, from, twiddles, p.groups, p.span)
	case p.radix == 4:
		radix4(to, from, twiddles, p.groups, p.span)
	default:
		radix5(to, from, twiddles, p.groups, p.span)
	}
}

// multiply sets dst[k] = factors[k]·src[first + k·step].
func multiply(dst, src []pack, first, step int, factors []complex128) {
	if level != 0 {
		twist(&dst[0][0], &src[first][0], step*width, factors)
		return
	}
	for k, factor := range factors {
		for lane := range lanes {
			dst[k].set(lane, factor*src[first+k*step].at(lane))
		}
	}
}
