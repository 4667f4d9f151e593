package healpix

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/fft"
)

const lanes = fft.Lanes

// A vector has a number for each of eight rings.
type vector [lanes]float64

// lift multiplies the Legendre functions. They start as sin^m θ, which can be as small as
// e^(−lmax/e) where they still matter, and would underflow without it.
const lift = 0x1p500

// MaxDegree is the highest for which that is enough.
const MaxDegree = 2560

// An order holds the recurrence of the functions λ_ℓ = Y_ℓm(θ, 0) of one m. It runs on μ_ℓ = λ_ℓ/s_ℓ,
// with s chosen so that μ_{ℓ+1} = α_ℓ μ_ℓ cos θ − μ_{ℓ−1}.
type order struct {
	// alphas has an even length. scales has s/lift, and a factor for the real harmonics, twice for each degree.
	alphas, scales []float64
}

func newOrder(m, lmax int) order {
	epsilon := func(l int) float64 { return math.Sqrt(float64(l*l-m*m) / float64(4*l*l-1)) }
	degrees := lmax + 1 - m
	o := order{make([]float64, degrees+degrees%2), make([]float64, 2*degrees)}
	factor := 1 / lift
	if m > 0 {
		factor *= float64(1-2*(m%2)) / math.Sqrt2 // half goes to each of ±m
	}
	s, next := 1.0, 1.0
	for k := range degrees {
		rising := epsilon(m + k + 1)
		o.alphas[k], o.scales[2*k], o.scales[2*k+1] = s/(rising*next), factor*s, factor*s
		s, next = next, s*rising/epsilon(m+k+2)
	}
	return o
}

// highestOrder returns the m beyond which no function up to lmax reaches 1e-14 on a ring.
// They fall off like Airy's function of (m − x)/∛x, with x = ℓ sin θ.
func highestOrder(r ring, lmax int) int {
	x := (float64(lmax) + 0.5) * r.sin
	return min(lmax, int(x+11*math.Cbrt(x))+6)
}

// starts returns lift·|λ_mm| on some rings, for each m that matters on the last and widest.
func starts(rings []ring, lmax int) []vector {
	const negligible = 1e-290 // and soon denormal, which is slow
	all := make([]vector, highestOrder(rings[len(rings)-1], lmax)+1)
	for lane, r := range rings {
		value, highest := lift/math.Sqrt(4*math.Pi), highestOrder(r, lmax)
		for m := 0; m <= highest && value > negligible; m++ {
			all[m][lane] = value
			value *= r.sin * math.Sqrt(float64(2*m+3)/float64(2*m+2))
		}
	}
	return all
}

// sum finds E and O, the sums of the complex coefficients times μ over the even and the odd ℓ − m.
// It sets up = E + iO and down = E* + iO*: the terms of ±m in a ring whose real part is even
// about the equator, and whose imaginary part is odd. If both are one pack, it gets up.
func (o order) sum(up, down *fft.Pack, start, z *vector, coefficients []float64) {
	if level == 0 {
		o.sumDegreesPlain(up, down, start, z, coefficients)
		return
	}
	sumDegrees(&up[0], &down[0], &start[0], &z[0], &o.alphas[0], &coefficients[:2*len(o.alphas)][0], len(o.alphas)/2)
}

func (o order) sumDegreesPlain(up, down *fft.Pack, start, z *vector, coefficients []float64) {
	for lane := range lanes {
		var evenRe, evenIm, oddRe, oddIm, odd float64
		even := start[lane]
		for k := 0; k < len(o.alphas); k += 2 {
			c := coefficients[2*k:][:4]
			odd = o.alphas[k]*z[lane]*even - odd
			evenRe, evenIm = evenRe+even*c[0], evenIm+even*c[1]
			oddRe, oddIm = oddRe+odd*c[2], oddIm+odd*c[3]
			even = o.alphas[k+1]*z[lane]*odd - even
		}
		down[lane], down[lanes+lane] = evenRe+oddIm, oddRe-evenIm
		up[lane], up[lanes+lane] = evenRe-oddIm, oddRe+evenIm
	}
}

// spread adds the transpose of sum to the sums of each degree, lane by lane. It takes the
// complex conjugates of up and down.
func (o order) spread(sums []fft.Pack, up, down *fft.Pack, start, z *vector) {
	if level == 0 {
		o.spreadDegreesPlain(sums, up, down, start, z)
		return
	}
	spreadDegrees(&sums[:len(o.alphas)][0][0], &up[0], &down[0], &start[0], &z[0], &o.alphas[0], len(o.alphas)/2)
}

func (o order) spreadDegreesPlain(sums []fft.Pack, up, down *fft.Pack, start, z *vector) {
	for re := range lanes {
		im := lanes + re
		parts := [2][2]float64{{up[re] + down[re], down[im] - up[im]}, {-up[im] - down[im], down[re] - up[re]}}
		mu, before := start[re], 0.0
		for k, alpha := range o.alphas {
			sums[k][re] += mu * parts[k%2][0]
			sums[k][im] += mu * parts[k%2][1]
			mu, before = alpha*z[re]*mu-before, mu
		}
	}
}
