package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Dot returns Σ aᵢbᵢ.
func Dot(a, b []float64) float64 { return floats.Dot(a, b) }

// Sum returns Σ xᵢ.
func Sum(x []float64) float64 { return floats.Sum(x) }

// Exp sets dst = exp(x).
func Exp(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Exp(x[i])
	}
}

// Expm1 sets dst = exp(x) − 1.
func Expm1(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Expm1(x[i])
	}
}

// Axpy sets dst = dst + αx.
func Axpy(dst []float64, alpha float64, x []float64) {
	for i := range dst {
		dst[i] = dst[i] + alpha*x[i]
	}
}

// Mul sets dst = a·b.
func Mul(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Add sets dst = a + b.
func Add(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Sub sets dst = a − b.
func Sub(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// MulAdd sets dst = a·b + c.
func MulAdd(dst, a, b, c []float64) {
	for i := range dst {
		dst[i] = a[i]*b[i] + c[i]
	}
}

// Scale sets dst = αx.
func Scale(dst []float64, alpha float64, x []float64) {
	for i := range dst {
		dst[i] = alpha * x[i]
	}
}

// AddScaled sets dst = a + αx.
func AddScaled(dst, a []float64, alpha float64, x []float64) {
	for i := range dst {
		dst[i] = a[i] + alpha*x[i]
	}
}

// Affine sets dst = αx + β.
func Affine(dst []float64, alpha float64, x []float64, beta float64) {
	for i := range dst {
		dst[i] = alpha*x[i] + beta
	}
}
