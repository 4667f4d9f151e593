package dense

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
)

// longest takes a kernel twice through its unrolled loop, and then through every remainder.
const longest = 100

var elementwise = []struct {
	name   string
	apply  func(dst, a, b, c []float64)
	oracle func(a, b, c float64) float64
}{
	{"Add", func(dst, a, b, _ []float64) { Add(dst, a, b) }, func(a, b, _ float64) float64 { return a + b }},
	{"Sub", func(dst, a, b, _ []float64) { Sub(dst, a, b) }, func(a, b, _ float64) float64 { return a - b }},
	{"Mul", func(dst, a, b, _ []float64) { Mul(dst, a, b) }, func(a, b, _ float64) float64 { return a * b }},
	{"MulAdd", MulAdd, math.FMA},
	{"Scale", func(dst, a, _, _ []float64) { Scale(dst, 0.3, a) }, func(a, _, _ float64) float64 { return 0.3 * a }},
	{"AddScaled", func(dst, a, b, _ []float64) { AddScaled(dst, a, 0.3, b) }, func(a, b, _ float64) float64 { return a + 0.3*b }},
	{"Affine", func(dst, a, _, _ []float64) { Affine(dst, 0.3, a, 7) }, func(a, _, _ float64) float64 { return 0.3*a + 7 }},
	{"Exp", func(dst, a, _, _ []float64) { Exp(dst, a) }, func(a, _, _ float64) float64 { return math.Exp(a) }},
	{"Expm1", func(dst, a, _, _ []float64) { Expm1(dst, a) }, func(a, _, _ float64) float64 { return math.Expm1(a) }},
}

func TestElementwise(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, op := range elementwise {
			for n := range longest {
				in, got := guardedVectors(t, rng, 3, n), guarded(t, rng, n)
				op.apply(got, in[0], in[1], in[2])

				want, alone := make([]float64, n), make([]float64, n)
				for i := range n {
					want[i] = op.oracle(in[0][i], in[1][i], in[2][i])
					op.apply(alone[i:i+1], in[0][i:i+1], in[1][i:i+1], in[2][i:i+1])
				}
				wantClose(t, op.name, n, got, want)
				wantSame(t, op.name+" of single elements", n, alone, got)

				for k := range in {
					args := slices.Clone(in)
					args[k] = slices.Clone(in[k])
					op.apply(args[k], args[0], args[1], args[2])
					wantSame(t, op.name+" in place", n, args[k], got)
				}
			}
		}
	})
}

func TestReductionsAndAxpy(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := range longest {
			a, b := guarded(t, rng, n), guarded(t, rng, n)
			got := []float64{Dot(a, b), Sum(a)}
			wantClose(t, "Dot and Sum", n, got, []float64{floats.Dot(a, b), floats.Sum(a)})
			for offset := range side {
				moved := append(make([]float64, offset), a...)[offset:]
				wantSame(t, "Dot and Sum elsewhere in memory", n, []float64{Dot(moved, b), Sum(moved)}, got)
			}

			want := floats.AddScaledTo(make([]float64, n), a, -2.5, b)
			Axpy(a, -2.5, b)
			wantClose(t, "Axpy", n, a, want)
		}
	})
}

// exactExp returns eˣ and eˣ − 1 to far more than 53 bits. It sums the series
// for x/2¹⁶, and doubles the argument by m ← m(m + 2), where m = eˣ − 1.
func exactExp(x float64) (exp, expm1 *big.Float) {
	const precision, halvings, terms = 128, 16, 16
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(precision) }
	r := new(big.Float).SetMantExp(number(x), -halvings)
	expm1, term := number(0), number(1)
	for i := 1.0; i <= terms; i++ {
		term.Mul(term, r).Quo(term, number(i))
		expm1.Add(expm1, term)
	}
	exp = number(1)
	exp.Add(exp, expm1)
	for range halvings {
		exp.Mul(exp, exp)
		expm1.Mul(expm1, term.Add(expm1, number(2)))
	}
	return exp, expm1
}

// ulps returns the error of got in units in the last place.
func ulps(got float64, exact *big.Float) float64 {
	const leastExponent = -1074
	difference := new(big.Float).Sub(exact, big.NewFloat(got))
	count, _ := difference.SetMantExp(difference, -max(exact.MantExp(nil)-53, leastExponent)).Float64()
	return math.Abs(count)
}

func TestExpAccuracy(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var x []float64
	for _, span := range [][2]float64{{-1e-9, 1e-9}, {-1.1, 1.1}, {0.34, 0.41}, {-45, 45}, {-750, 709}, {-746, -707}, {709, 709.78}} {
		for range 1500 {
			x = append(x, span[0]+(span[1]-span[0])*rng.Float64())
		}
	}
	exact := make([][2]*big.Float, len(x))
	for i, v := range x {
		exact[i][0], exact[i][1] = exactExp(v)
	}
	atEveryLevel(t, func(t *testing.T, _ *rand.Rand) {
		bounds := [2]float64{1, 2}
		if level == off {
			bounds = [2]float64{4, 4} // Package math promises no figure.
		}
		got := make([]float64, len(x))
		for k, f := range []func(dst, x []float64){Exp, Expm1} {
			f(got, x)
			for i, v := range got {
				if e := ulps(v, exact[i][k]); e > bounds[k] {
					t.Errorf("exp(%v) − %d is off by %.2f ulp", x[i], k, e)
				}
			}
		}
	})
}

func TestExpAtTheLimits(t *testing.T) {
	inf, minusZero, tiny := math.Inf(1), math.Copysign(0, -1), math.SmallestNonzeroFloat64
	atEveryLevel(t, func(t *testing.T, _ *rand.Rand) {
		for _, c := range []struct{ x, exp, expm1 float64 }{
			{0, 1, 0},
			{minusZero, 1, minusZero},
			{tiny, 1, tiny},
			{709.79, inf, inf},
			{1e300, inf, inf},
			{inf, inf, inf},
			{-744.4, tiny, -1}, // at -745, arm64's math.Exp rounds down
			{-745.2, 0, -1},
			{-1e300, 0, -1},
			{-inf, 0, -1},
			{math.NaN(), math.NaN(), math.NaN()},
		} {
			got := []float64{c.x, c.x}
			Exp(got[:1], got[:1])
			Expm1(got[1:], got[1:])
			if !floats.Same(got, []float64{c.exp, c.expm1}) || c.x == 0 && math.Signbit(got[1]) != math.Signbit(c.x) {
				t.Errorf("Exp and Expm1 of %g are %g", c.x, got)
			}
		}
	})
}

func TestLogAgreesWithPackageMath(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, rng *rand.Rand) {
		x := []float64{1, 0, 2, -1, math.Inf(1), math.NaN(), 5e-324, 0x1p-1022, math.MaxFloat64, math.Sqrt2, math.Sqrt2 / 2}
		for _, width := range []float64{1e-9, 0.4, 3, 700} {
			for range 1500 {
				x = append(x, math.Exp(width*(2*rng.Float64()-1)))
			}
		}
		got := slices.Clone(x)
		Log(got, got)
		for i, v := range x {
			if want := math.Log(v); !scalar.Same(got[i], want) && !scalar.EqualWithinULP(got[i], want, 1) {
				t.Errorf("ln %v is %v, not %v", v, got[i], want)
			}
		}
	})
}
