package fft

// The cosines and sines of a third of a turn, and of one and two fifths.
const (
	sin3         = 0.86602540378443864676
	cos5, sin5   = 0.30901699437494742410, 0.95105651629515357212
	cos25, sin25 = -0.80901699437494742410, 0.58778525229247312917
)

func times(a float64, x complex128) complex128 { return complex(a*real(x), a*imag(x)) }
func timesI(x complex128) complex128           { return complex(-imag(x), real(x)) }

// runPlain is a pass without the kernels.
func (p *pass) runPlain(dst, src []pack) {
	w := [4]complex128{1, 1, 1, 1}
	for g := range p.groups {
		if g > 0 {
			copy(w[:p.radix-1], p.twiddles[(g-1)*(p.radix-1):])
		}
		for q := range p.span {
			var in, out [5]*pack
			for j := range p.radix {
				in[j], out[j] = &src[q+p.span*(g+j*p.groups)], &dst[q+p.span*(g*p.radix+j)]
			}
			butterfly(p.radix, &out, &in, &w)
		}
	}
}

func butterfly(radix int, out, in *[5]*pack, w *[4]complex128) {
	for i := range lanes {
		a, b := in[0].at(i), in[1].at(i)
		switch radix {
		case 2:
			out[0].set(i, a+b)
			out[1].set(i, w[0]*(a-b))
		case 3:
			c := in[2].at(i)
			even, odd := a-times(0.5, b+c), timesI(times(sin3, b-c))
			out[0].set(i, a+b+c)
			out[1].set(i, w[0]*(even-odd))
			out[2].set(i, w[1]*(even+odd))
		case 4:
			c, d := in[2].at(i), in[3].at(i)
			out[0].set(i, (a+c)+(b+d))
			out[1].set(i, w[0]*(a-c-timesI(b-d)))
			out[2].set(i, w[1]*((a+c)-(b+d)))
			out[3].set(i, w[2]*(a-c+timesI(b-d)))
		default:
			c, d, e := in[2].at(i), in[3].at(i), in[4].at(i)
			out[0].set(i, a+(b+e)+(c+d))
			even, odd := a+times(cos5, b+e)+times(cos25, c+d), timesI(times(sin5, b-e)+times(sin25, c-d))
			out[1].set(i, w[0]*(even-odd))
			out[4].set(i, w[3]*(even+odd))
			even, odd = a+times(cos25, b+e)+times(cos5, c+d), timesI(times(sin25, b-e)-times(sin5, c-d))
			out[2].set(i, w[1]*(even-odd))
			out[3].set(i, w[2]*(even+odd))
		}
	}
}

// foldPlain turns entries k and −k of the Fourier transform of a + ib into the same
// entries of the Hartley transforms of a and of b, times twice the scale.
func foldPlain(low, high, up, down *pack, scale float64) {
	for i := range lanes {
		sum, difference := times(scale, up.at(i)+down.at(i)), times(scale, up.at(i)-down.at(i))
		low.set(i, sum+timesI(difference))
		high.set(i, sum-timesI(difference))
	}
}
