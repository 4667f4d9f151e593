package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const moveSignature = "func(dst *float64, dstStride int, src *float64, srcStride int, weights *[8]float64)"

func moveKernels() {
	kernel("copyBlock", moveSignature, "sets the 8×8 block dst = diag(weights) src.", copyBlock)
	kernel("transposeBlock", moveSignature, "sets the 8×8 block dst = (diag(weights) src)ᵀ.", transposeBlock)
}

func moveArguments() (dst, src rows, weights reg.Register) {
	return newRows(param("dst"), stride("dstStride")), newRows(param("src"), stride("srcStride")), param("weights")
}

func copyBlock(s isa) {
	dst, src, weights := moveArguments()
	for i := range side {
		build.VBROADCASTSD(at(weights, i*word), s.v(0))
		for offset := 0; offset < rowBytes; offset += s.bytes() {
			build.VMULPD(src.row(i).Offset(offset), s.v(0), s.v(1))
			build.VMOVUPD(s.v(1), dst.row(i).Offset(offset))
		}
	}
}

func transposeBlock(s isa) {
	dst, src, weights := moveArguments()
	s.transpose(dst, func(i, offset int, row reg.Register) {
		build.VBROADCASTSD(at(weights, i*word), row)
		build.VMULPD(src.row(i).Offset(offset), row, row)
	})
}

// transpose stores the transpose of the 8×8 block whose rows load gives, in squares
// of one vector's side.
func (s isa) transpose(dst rows, load func(i, offset int, row reg.Register)) {
	for top := 0; top < side; top += s.lanes {
		for left := 0; left < side; left += s.lanes {
			in, out := s.registers(0, s.lanes), s.registers(s.lanes, s.lanes)
			for i, row := range in {
				load(top+i, left*word, row)
			}
			// Each round sends the even parts of two rows to the first half, and the
			// odd parts to the second: numbers at first, then pairs of numbers.
			for round := 0; 1<<round < s.lanes; round++ {
				for i := range s.lanes / 2 {
					s.deal(round, in[2*i], in[2*i+1], out[i], out[i+s.lanes/2])
				}
				in, out = out, in
			}
			for i, row := range in {
				build.VMOVUPD(row, dst.row(left+i).Offset(top*word))
			}
		}
	}
}

// deal gathers the even parts of a and b in even, and the odd parts in odd. The
// parts are numbers, interleaved, in round 0, and pairs of numbers after that.
// Only odd may be one of the inputs.
func (s isa) deal(round int, a, b, even, odd reg.Register) {
	switch {
	case round == 0:
		build.VUNPCKLPD(b, a, even)
		build.VUNPCKHPD(b, a, odd)
	case s == avx512:
		build.VSHUFF64X2(operand.U8(0x88), b, a, even)
		build.VSHUFF64X2(operand.U8(0xdd), b, a, odd)
	default:
		build.VPERM2F128(operand.U8(0x20), b, a, even)
		build.VPERM2F128(operand.U8(0x31), b, a, odd)
	}
}
