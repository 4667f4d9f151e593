package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// unroll is the number of vectors in flight in a sweep: enough to hide the
// latency of exp's polynomial, few enough for sixteen registers.
const unroll = 4

// A span is one step of a sweep along slices: some whole vectors, or the masked
// remainder. The remainder runs the same instructions as the rest, so an
// element's result does not depend on where it stands.
type span struct {
	isa
	vectors int
	mask    reg.Register // nil unless this is the remainder
}

// sweep emits body for n elements, up to most vectors at a time, and advances
// the pointers. Under AVX2 it takes register 15 for the mask.
func (s isa) sweep(n reg.Register, most int, pointers []reg.Register, body func(span)) {
	whole := func(vectors int) {
		countdown(n, vectors*s.lanes, func() {
			body(span{isa: s, vectors: vectors})
			advance(vectors*s.bytes(), pointers...)
		})
	}
	if most > 1 {
		whole(most)
	}
	whole(1)

	done := label("done")
	build.TESTQ(n, n)
	build.JEQ(operand.LabelRef(done))
	body(span{isa: s, vectors: 1, mask: s.firstLanes(n)})
	build.Label(done)
}

// laneNumbers holds 0, 1, 2, … as integers.
var laneNumbers = func() operand.Mem {
	table := build.GLOBL("laneNumbers", build.RODATA|build.NOPTR)
	for i := range avx512.lanes {
		build.DATA(i*word, operand.U64(i))
	}
	return table
}()

// firstLanes returns a mask of the first n lanes.
func (s isa) firstLanes(n reg.Register) reg.Register {
	build.VMOVQ(n, reg.X15)
	build.VPBROADCASTQ(reg.X15, s.v(15))
	mask := s.v(15)
	if s == avx512 {
		mask = reg.K1
	}
	build.VPCMPGTQ(laneNumbers, s.v(15), mask)
	return mask
}

// load reads a vector. Lanes past the end are zero, and their memory untouched.
func (s span) load(m operand.Mem, r reg.Register) {
	switch {
	case s.mask == nil:
		build.VMOVUPD(m, r)
	case s.isa == avx512:
		build.VMOVUPD_Z(m, s.mask, r)
	default:
		build.VMASKMOVPD(m, s.mask, r)
	}
}

func (s span) store(r reg.Register, m operand.Mem) {
	switch {
	case s.mask == nil:
		build.VMOVUPD(r, m)
	case s.isa == avx512:
		build.VMOVUPD(r, s.mask, m)
	default:
		build.VMASKMOVPD(r, s.mask, m)
	}
}

// source returns an operand for the vector at m, by way of spare if it is masked.
func (s span) source(m operand.Mem, spare reg.Register) operand.Op {
	if s.mask == nil {
		return m
	}
	s.load(m, spare)
	return spare
}

// vector returns the address of the span's vector j in a slice.
func (s span) vector(slice reg.Register, j int) operand.Mem { return at(slice, j*s.bytes()) }
