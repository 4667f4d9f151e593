package integrand

import (
	"math"
	"math/cmplx"

	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// A series holds the Taylor coefficients f⁽ᵏ⁾(x)/k! of a function of one
// variable. Where there is no series, some of them are not finite.
type series []complex128

func whole(k int) complex128 { return complex(float64(k), 0) }

// onCut reports whether x lies on the branch cut of the logarithm.
func onCut(x complex128) bool { return imag(x) == 0 && real(x) <= 0 }

// powerSeries expands (x + t)^p by the binomial theorem.
func powerSeries(x, p complex128, order int) series {
	if p != complex(math.Trunc(real(p)), 0) && onCut(x) {
		return series{cmplx.NaN()}
	}
	a := make(series, order+1)
	binomial := complex128(1)
	for k := 0; k <= order && binomial != 0; k++ {
		a[k] = binomial * syntax.Power(x, p-whole(k))
		binomial *= (p - whole(k)) / whole(k+1)
	}
	return a
}

// functionSeries expands f(x + t) for an analytic f.
func functionSeries(f syntax.Func, x complex128, order int) series {
	y := f.Complex(x)
	switch f {
	case syntax.Exp:
		return oscillator(y, y, 1, order)
	case syntax.Sin:
		return oscillator(y, syntax.Cos.Complex(x), -1, order)
	case syntax.Cos:
		return oscillator(y, -syntax.Sin.Complex(x), -1, order)
	case syntax.Sinh:
		return oscillator(y, syntax.Cosh.Complex(x), 1, order)
	case syntax.Cosh:
		return oscillator(y, syntax.Sinh.Complex(x), 1, order)
	case syntax.Tan:
		return riccati(y, 1, 0, 1, order)
	case syntax.Tanh:
		return riccati(y, 1, 0, -1, order)
	case syntax.Sigmoid:
		return riccati(y, 0, 1, -1, order)
	case syntax.Softplus:
		return integral(y, functionSeries(syntax.Sigmoid, x, order))
	case syntax.Sqrt:
		return powerSeries(x, 0.5, order)
	case syntax.Log:
		if onCut(x) {
			return series{cmplx.NaN()}
		}
		return integral(y, powerSeries(x, -1, order))
	case syntax.Atan: // 1/(1 + x²) = (1/(x − i) − 1/(x + i))/2i
		slope, other := powerSeries(x-1i, -1, order), powerSeries(x+1i, -1, order)
		for k := range slope {
			slope[k] = (slope[k] - other[k]) * -0.5i
		}
		return integral(y, slope)
	case syntax.NormCDF:
		return integral(y, bell(x, 1, 1/(math.Sqrt2*math.SqrtPi), order))
	case syntax.Erf:
		return integral(y, bell(x, 2, 2/math.SqrtPi, order))
	}
	panic("integrand: no series for " + f)
}

// oscillator solves y″ = sign·y.
func oscillator(value, slope, sign complex128, order int) series {
	a := series{value, slope}
	for k := 2; k <= order; k++ {
		a = append(a, sign*a[k-2]/whole(k*(k-1)))
	}
	return a[:order+1]
}

// riccati solves y′ = p + q·y + r·y².
func riccati(value, p, q, r complex128, order int) series {
	a := series{value}
	for k := range order {
		slope := q * a[k]
		if k == 0 {
			slope += p
		}
		for j := range k + 1 {
			slope += r * a[j] * a[k-j]
		}
		a = append(a, slope/whole(k+1))
	}
	return a
}

// bell expands y = height·exp(−rate·x²/2), which solves y′ = −rate·x·y.
func bell(x, rate, height complex128, order int) series {
	a := series{height * cmplx.Exp(-rate*x*x/2)}
	var before complex128
	for k := range order {
		a = append(a, -rate*(x*a[k]+before)/whole(k+1))
		before = a[k]
	}
	return a
}

// integral returns the series with a given value and slope, to the slope's order.
func integral(value complex128, slope series) series {
	a := series{value}
	for k, c := range slope[:len(slope)-1] {
		a = append(a, c/whole(k+1))
	}
	return a
}
