package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// logKernel writes x = 2ᵏ(1 + f), with √½ ≤ 1 + f < √2. With s = f/(2 + f),
//
//	ln(1 + f) = 2 atanh s = f − s(f − p),    p = Σ 2s²ⁱ/(2i + 1) over i ≥ 1.
func logKernel() {
	const terms = 10 // the first one left out is below 2⁻⁶⁰
	kernel("log", "func(dst, x []float64)", "sets dst = ln x, for positive normal numbers.", func(s isa) {
		dst, x := base("dst"), base("x")
		s.sweep(length("dst"), unroll, []reg.Register{dst, x}, func(v span) {
			f, k, ratio, square, p, c := v.v(0), v.v(1), v.v(2), v.v(3), v.v(4), v.v(5)
			with := func(value float64) reg.Register {
				v.constant(value, c)
				return c
			}
			for j := range v.vectors {
				v.load(v.vector(x, j), f)
				// On the bits: the biased exponent, then x without it.
				build.VPADDQ(with(math.Float64frombits(math.Float64bits(1)-math.Float64bits(math.Sqrt2/2))), f, k)
				build.VPSRLQ(operand.U8(52), k, k)
				build.VPSLLQ(operand.U8(52), k, p)
				build.VPSUBQ(p, f, f)
				build.VPADDQ(with(1), f, f)
				build.VSUBPD(c, f, f)
				build.VORPD(with(1<<52), k, k)
				build.VSUBPD(with(1<<52+maxExponent), k, k)

				build.VADDPD(with(2), f, ratio)
				build.VDIVPD(ratio, f, ratio)
				build.VMULPD(ratio, ratio, square)
				v.constant(2.0/(2*terms+1), p)
				for i := terms - 1; i >= 1; i-- {
					build.VFMADD213PD(with(2/float64(2*i+1)), square, p)
				}
				build.VFMSUB213PD(f, square, p)
				build.VFMADD213PD(f, ratio, p)
				build.VFMADD231PD(with(ln2Low), k, p)
				build.VFMADD231PD(with(ln2High), k, p)
				v.store(p, v.vector(dst, j))
			}
		})
	})
}
