package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// packBytes is the size of eight real parts followed by eight imaginary parts.
const packBytes = 2 * rowBytes

func fftKernels() {
	for radix := 2; radix <= 5; radix++ {
		kernel(fmt.Sprint("radix", radix), "func(dst, src *float64, twiddles *complex128, groups, span int)",
			fmt.Sprintf("is a pass of radix %d.", radix), func(s isa) { stockham(s, radix) })
	}
	kernel("twist", "func(dst, src *float64, step int, factors []complex128)",
		"sets pack k of dst to factors[k] times the pack at src + k·step.", twist)
	kernel("modulate", "func(dst, src, factors *float64, n int)", "multiplies n packs by as many, lane by lane.", modulate)
	kernel("gather", "func(dst, src *float64, stride, n int)", "copies n packs that lie a stride apart.", gather)
	kernel("fold", "func(low, high *float64, stride int, up, down *float64, n int, scale float64)",
		"does what foldPlain does for n pairs of packs, low and up rising, high and down falling.", fold)
	kernel("transpose", "func(dst *float64, dstStride, dstStep int, src *float64, srcStride, srcStep, n int)",
		"transposes n blocks of 8×8, which lie a step apart.", transposeBlocks)
}

// repeat emits "do { body() } while (--n > 0)".
func repeat(n reg.Register, body func()) {
	loop := label("loop")
	build.Label(loop)
	body()
	build.DECQ(n)
	build.JG(operand.LabelRef(loop))
}

func stockham(s isa, radix int) {
	groups, span, twiddles := param("groups"), param("span"), param("twiddles")
	inStride, outStride := build.GP64(), build.GP64()
	build.IMUL3Q(operand.U32(packBytes), span, outStride)
	build.MOVQ(outStride, inStride)
	build.IMULQ(groups, inStride)
	in, out := newRows(param("src"), inStride), newRows(param("dst"), outStride)
	group := func(twiddles reg.Register) {
		repeat(param("span"), func() {
			for offset := 0; offset < rowBytes; offset += s.bytes() {
				butterfly{s, in, out, offset, twiddles}.emit(radix)
			}
			advance(packBytes, in.top, in.bottom, out.top, out.bottom)
		})
		for range radix - 1 {
			build.ADDQ(outStride, out.top)
			build.ADDQ(outStride, out.bottom)
		}
	}
	group(nil)
	done := label("done")
	build.DECQ(groups)
	build.JZ(operand.LabelRef(done))
	repeat(groups, func() {
		group(twiddles)
		advance(2*word*(radix-1), twiddles)
	})
	build.Label(done)
}

func twist(s isa) {
	dst, src, step, factors := param("dst"), param("src"), stride("step"), base("factors")
	repeat(length("factors"), func() {
		for offset := 0; offset < rowBytes; offset += s.bytes() {
			x := s.pair(0)
			build.VMOVUPD(at(src, offset), x[0])
			build.VMOVUPD(at(src, offset+rowBytes), x[1])
			s.storePair(s.rotate(x, at(factors, 0)), at(dst, offset))
		}
		build.ADDQ(step, src)
		advance(packBytes, dst)
		advance(2*word, factors)
	})
}

func modulate(s isa) {
	dst, src, factors := param("dst"), param("src"), param("factors")
	x, w, product := s.pair(0), s.pair(1), s.pair(2)
	repeat(param("n"), func() {
		for offset := 0; offset < rowBytes; offset += s.bytes() {
			for part := range 2 {
				build.VMOVUPD(at(src, offset+part*rowBytes), x[part])
				build.VMOVUPD(at(factors, offset+part*rowBytes), w[part])
			}
			build.VMULPD(x[0], w[0], product[0])
			build.VMULPD(x[0], w[1], product[1])
			build.VFNMADD231PD(x[1], w[1], product[0])
			build.VFMADD231PD(x[1], w[0], product[1])
			s.storePair(product, at(dst, offset))
		}
		advance(packBytes, dst, src, factors)
	})
}

func gather(s isa) {
	dst, src, step := param("dst"), param("src"), stride("stride")
	repeat(param("n"), func() {
		for offset := 0; offset < packBytes; offset += s.bytes() {
			build.VMOVUPD(at(src, offset), s.v(0))
			build.VMOVUPD(s.v(0), at(dst, offset))
		}
		build.ADDQ(step, src)
		advance(packBytes, dst)
	})
}

func fold(s isa) {
	low, high, step, up, down := param("low"), param("high"), stride("stride"), param("up"), param("down")
	sum, difference, x, y, scale := s.pair(0), s.pair(1), s.pair(2), s.pair(3), s.v(15)
	scalar("scale", scale)
	repeat(param("n"), func() {
		for offset := 0; offset < rowBytes; offset += s.bytes() {
			for part := range 2 {
				build.VMULPD(at(up, offset+part*rowBytes), scale, x[part])
				build.VMULPD(at(down, offset+part*rowBytes), scale, y[part])
				build.VADDPD(y[part], x[part], sum[part])
				build.VSUBPD(y[part], x[part], difference[part])
			}
			build.VSUBPD(difference[1], sum[0], x[0])
			build.VADDPD(difference[0], sum[1], x[1])
			build.VADDPD(difference[1], sum[0], y[0])
			build.VSUBPD(difference[0], sum[1], y[1])
			s.storePair(x, at(low, offset))
			s.storePair(y, at(high, offset))
		}
		build.ADDQ(step, low)
		build.SUBQ(step, high)
		advance(packBytes, up)
		build.SUBQ(operand.U32(packBytes), down)
	})
}

func transposeBlocks(s isa) {
	dst, src := newRows(param("dst"), stride("dstStride")), newRows(param("src"), stride("srcStride"))
	dstStep, srcStep := stride("dstStep"), stride("srcStep")
	repeat(param("n"), func() {
		s.transpose(dst, func(i, offset int, row reg.Register) { build.VMOVUPD(src.row(i).Offset(offset), row) })
		build.ADDQ(dstStep, dst.top)
		build.ADDQ(dstStep, dst.bottom)
		build.ADDQ(srcStep, src.top)
		build.ADDQ(srcStep, src.bottom)
	})
}
