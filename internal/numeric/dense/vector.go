package dense

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// In the elementwise functions dst may be any of the inputs, but must not
// overlap one in part.

// Exp sets dst = eˣ. The kernels are within 1 ulp.
func Exp(dst, x []float64) {
	needLength(len(dst), x)
	if level != off {
		exp(dst, x)
		return
	}
	for i, v := range x {
		dst[i] = withoutEarlyOverflow(math.Exp, v)
	}
}

// Expm1 sets dst = eˣ − 1, accurately near zero too. The kernels are within 2 ulp.
func Expm1(dst, x []float64) {
	needLength(len(dst), x)
	if level != off {
		expm1(dst, x)
		return
	}
	for i, v := range x {
		dst[i] = withoutEarlyOverflow(math.Expm1, v)
	}
}

// Log sets dst = ln x. The kernels are within 1 ulp of package math.
func Log(dst, x []float64) {
	needLength(len(dst), x)
	const leastNormal, infinity = 1 << 52, 0x7ff << 52 // as bits
	for from := 0; from < len(x); {
		to := from
		for level != off && to < len(x) && math.Float64bits(x[to])-leastNormal < infinity-leastNormal {
			to++
		}
		if to > from {
			log(dst[from:to], x[from:to])
		}
		if to < len(x) {
			dst[to] = math.Log(x[to])
		}
		from = to + 1
	}
}

// withoutEarlyOverflow returns f(x), for an f that is eˣ at large x. On amd64
// math.Exp is +Inf from 709.44 on, though eˣ is finite up to 709.78.
func withoutEarlyOverflow(f func(float64) float64, x float64) float64 {
	if x > 709 {
		return f(x-1) * math.E
	}
	return f(x)
}

// Dot returns Σ aᵢbᵢ.
func Dot(a, b []float64) float64 {
	needLength(len(a), b)
	if level != off {
		return dot(a, b)
	}
	return floats.Dot(a, b)
}

// Sum returns Σ xᵢ.
func Sum(x []float64) float64 {
	if level != off {
		return sum(x)
	}
	// floats.Sum groups its terms by their alignment in memory.
	total := 0.0
	for _, v := range x {
		total += v
	}
	return total
}

// Add sets dst = a + b.
func Add(dst, a, b []float64) {
	needLength(len(dst), a, b)
	if level != off {
		add(dst, a, b)
		return
	}
	floats.AddTo(dst, a, b)
}

// Sub sets dst = a − b.
func Sub(dst, a, b []float64) {
	needLength(len(dst), a, b)
	if level != off {
		sub(dst, a, b)
		return
	}
	floats.SubTo(dst, a, b)
}

// Mul sets dst = a·b.
func Mul(dst, a, b []float64) {
	needLength(len(dst), a, b)
	if level != off {
		mul(dst, a, b)
		return
	}
	floats.MulTo(dst, a, b)
}

// MulAdd sets dst = a·b + c.
func MulAdd(dst, a, b, c []float64) {
	needLength(len(dst), a, b, c)
	if level != off {
		mulAdd(dst, a, b, c)
		return
	}
	for i := range dst {
		dst[i] = a[i]*b[i] + c[i]
	}
}

// Scale sets dst = αx.
func Scale(dst []float64, alpha float64, x []float64) {
	needLength(len(dst), x)
	if level != off {
		scale(dst, x, alpha)
		return
	}
	floats.ScaleTo(dst, alpha, x)
}

// AddScaled sets dst = a + αx.
func AddScaled(dst, a []float64, alpha float64, x []float64) {
	needLength(len(dst), a, x)
	if level != off {
		addScaled(dst, a, x, alpha)
		return
	}
	floats.AddScaledTo(dst, a, alpha, x)
}

// Axpy adds αx to dst.
func Axpy(dst []float64, alpha float64, x []float64) { AddScaled(dst, dst, alpha, x) }

// Affine sets dst = αx + β.
func Affine(dst []float64, alpha float64, x []float64, beta float64) {
	needLength(len(dst), x)
	if level != off {
		affine(dst, x, alpha, beta)
		return
	}
	for i, v := range x {
		dst[i] = alpha*v + beta
	}
}

// Norm returns the Euclidean length of x.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// Normal fills dst with standard normal draws, and returns it.
func Normal(dst []float64, rng *rand.Rand) []float64 {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
	return dst
}
