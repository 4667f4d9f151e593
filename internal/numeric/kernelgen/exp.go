package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Both kernels write x = k ln 2 + r, with k an integer and |r| ≤ ½ ln 2, and
// sum the Taylor series of eʳ.
const (
	degree = 13 // the first term left out is below 2⁻⁵⁷

	expOverflow  = 710  // eˣ is +Inf from here on
	expUnderflow = -746 // eˣ is 0 from here down
	expm1Floor   = -40  // eˣ − 1 is −1 from here down

	ln2High = 0x1.62e42fefap-1 // short enough that k times it is exact
	ln2Low  = math.Ln2 - ln2High

	maxExponent = 1023
	toNearest   = 8 // the rounding mode, with no inexact exception
)

func expKernels() {
	exponential("exp", "sets dst = eˣ.", func(e expSpan, _ reg.Register) {
		e.reduce(expUnderflow)
		e.series(0)
		e.scale()
	})
	exponential("expm1", "sets dst = eˣ − 1.", func(e expSpan, x reg.Register) {
		e.reduce(expm1Floor)
		e.series(2)
		for j := range e.vectors {
			e.finishExpm1(j, e.vector(x, j))
		}
	})
}

// An expSpan names the registers of each vector: the result p, and r and k.
type expSpan struct {
	span
	p, r, k []reg.Register
	c, t    reg.Register // a constant and a temporary, shared
}

func exponential(name, doc string, body func(e expSpan, x reg.Register)) {
	kernel(name, "func(dst, x []float64)", doc, func(s isa) {
		dst, x := base("dst"), base("x")
		s.sweep(length("dst"), unroll, []reg.Register{dst, x}, func(s span) {
			e := expSpan{
				span: s,
				p:    s.registers(0, unroll), r: s.registers(unroll, unroll), k: s.registers(2*unroll, unroll),
				c: s.v(3 * unroll), t: s.v(3*unroll + 1),
			}
			for j := range s.vectors {
				s.load(s.vector(x, j), e.r[j])
			}
			body(e, x)
			for j := range s.vectors {
				s.store(e.p[j], s.vector(dst, j))
			}
		})
	})
}

// with emits op for every vector, with value in e.c.
func (e expSpan) with(value float64, op func(j int)) {
	e.constant(value, e.c)
	for j := range e.vectors {
		op(j)
	}
}

// reduce splits the argument, which is in r. The operand order of the two
// bounds is the one that lets NaN through.
func (e expSpan) reduce(floor float64) {
	e.with(expOverflow, func(j int) { build.VMINPD(e.r[j], e.c, e.r[j]) })
	e.with(floor, func(j int) { build.VMAXPD(e.r[j], e.c, e.r[j]) })
	e.with(math.Log2E, func(j int) {
		build.VMULPD(e.c, e.r[j], e.k[j])
		e.round(e.k[j])
	})
	e.with(ln2High, func(j int) { build.VFNMADD231PD(e.c, e.k[j], e.r[j]) })
	e.with(ln2Low, func(j int) { build.VFNMADD231PD(e.c, e.k[j], e.r[j]) })
}

func (e expSpan) round(v reg.Register) {
	if e.isa == avx512 {
		build.VRNDSCALEPD(operand.U8(toNearest), v, v)
	} else {
		build.VROUNDPD(operand.U8(toNearest), v, v)
	}
}

// series sets p = Σ rⁱ⁻ᶠⁱʳˢᵗ/i!, over i from first to degree.
func (e expSpan) series(first int) {
	e.with(1/factorial(degree), func(j int) { build.VMOVAPD(e.c, e.p[j]) })
	for i := degree - 1; i >= first; i-- {
		e.with(1/factorial(i), func(j int) { build.VFMADD213PD(e.c, e.r[j], e.p[j]) })
	}
}

func factorial(n int) float64 {
	if n == 0 {
		return 1
	}
	return float64(n) * factorial(n-1)
}

// scale multiplies p by 2ᵏ. AVX2 does it in two halves, since 2ᵏ itself may be
// out of range; only the second rounds.
func (e expSpan) scale() {
	for j := range e.vectors {
		if e.isa == avx512 {
			build.VSCALEFPD(e.k[j], e.p[j], e.p[j])
			continue
		}
		e.constant(0.5, e.c)
		build.VMULPD(e.c, e.k[j], e.t)
		e.round(e.t)
		build.VSUBPD(e.t, e.k[j], e.k[j])
		for _, half := range []reg.Register{e.t, e.k[j]} {
			e.powerOfTwo(half)
			build.VMULPD(half, e.p[j], e.p[j])
		}
	}
}

// powerOfTwo replaces the integer k by 2ᵏ, which must be normal: adding 2⁵²
// leaves the biased exponent in the lowest bits.
func (e expSpan) powerOfTwo(k reg.Register) {
	e.constant(1<<52+maxExponent, e.c)
	build.VADDPD(e.c, k, k)
	build.VPSLLQ(operand.U8(52), k, k)
}

// finishExpm1 sets p = 2ᵏ(eʳ − 1) + (2ᵏ − 1), from p = (eʳ − 1 − r)/r².
func (e expSpan) finishExpm1(j int, x operand.Mem) {
	p, r, k := e.p[j], e.r[j], e.k[j]
	build.VMULPD(r, r, e.t)
	build.VFMADD213PD(r, e.t, p)

	// 2¹⁰²⁴ overflows though the result need not: use 2¹⁰²³, and double at the end.
	e.constant(maxExponent, e.c)
	build.VMINPD(k, e.c, e.t)
	build.VSUBPD(e.t, k, k)
	e.powerOfTwo(e.t)
	e.constant(1, e.c)
	build.VSUBPD(e.c, e.t, r)
	build.VFMADD213PD(r, e.t, p)
	build.VADDPD(e.c, k, k)
	build.VMULPD(k, p, p)

	// The result has the sign of x, at zero too.
	e.constant(math.Copysign(0, -1), e.c)
	build.VANDPD(e.source(x, e.t), e.c, e.t)
	build.VORPD(e.t, p, p)
}
