package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A pair of registers holds the real and the imaginary parts of a vector.
type pair [2]reg.Register

func (s isa) pair(i int) pair { return pair{s.v(2 * i), s.v(2*i + 1)} }

// A butterfly is a transform of a few packs, of which it sees one vector's width.
type butterfly struct {
	isa
	in, out rows
	offset  int
	// twiddles points to the factors on outputs 1, 2, …, or is nil if they are 1.
	twiddles reg.Register
}

func (b butterfly) input(j, part int) operand.Mem {
	return b.in.row(j).Offset(b.offset + part*rowBytes)
}

// sumAndDifference loads inputs j and k.
func (b butterfly) sumAndDifference(j, k int, sum, difference pair) {
	other := b.v(15)
	for part := range 2 {
		build.VMOVUPD(b.input(j, part), difference[part])
		build.VMOVUPD(b.input(k, part), other)
		build.VADDPD(other, difference[part], sum[part])
		build.VSUBPD(other, difference[part], difference[part])
	}
}

// output stores x, which it may overwrite, as output k.
func (b butterfly) output(k int, x pair) {
	if k > 0 && b.twiddles != nil {
		x = b.rotate(x, at(b.twiddles, 2*word*(k-1)))
	}
	b.storePair(x, b.out.row(k).Offset(b.offset))
}

func (s isa) storePair(x pair, to operand.Mem) {
	build.VMOVUPD(x[0], to)
	build.VMOVUPD(x[1], to.Offset(rowBytes))
}

// rotate multiplies x by a complex128. It overwrites x and registers 14 and 15.
func (s isa) rotate(x pair, factor operand.Mem) pair {
	re, w := s.v(14), s.v(15)
	build.VBROADCASTSD(factor, re)
	build.VMULPD(x[0], re, re)
	build.VBROADCASTSD(factor.Offset(word), w)
	build.VFNMADD231PD(x[1], w, re)
	build.VMULPD(w, x[0], x[0])
	build.VBROADCASTSD(factor, w)
	build.VFMADD231PD(x[1], w, x[0])
	return pair{re, x[0]}
}

// outputReal stores c + d as output j and c − d as output k.
func (b butterfly) outputReal(j, k int, c, d pair) {
	x := b.pair(6)
	build.VADDPD(d[0], c[0], x[0])
	build.VADDPD(d[1], c[1], x[1])
	b.output(j, x)
	build.VSUBPD(d[0], c[0], x[0])
	build.VSUBPD(d[1], c[1], x[1])
	b.output(k, x)
}

// outputImaginary stores c − id as output j and c + id as output k.
func (b butterfly) outputImaginary(j, k int, c, d pair) {
	x := b.pair(6)
	build.VADDPD(d[1], c[0], x[0])
	build.VSUBPD(d[0], c[1], x[1])
	b.output(j, x)
	build.VSUBPD(d[1], c[0], x[0])
	build.VADDPD(d[0], c[1], x[1])
	b.output(k, x)
}

func (b butterfly) emit(radix int) {
	switch radix {
	case 2:
		b.sumAndDifference(0, 1, b.pair(0), b.pair(1))
		b.output(0, b.pair(0))
		b.output(1, b.pair(1))
	case 4:
		b.sumAndDifference(0, 2, b.pair(0), b.pair(1))
		b.sumAndDifference(1, 3, b.pair(2), b.pair(3))
		b.outputReal(0, 2, b.pair(0), b.pair(2))
		b.outputImaginary(1, 3, b.pair(1), b.pair(3))
	default:
		b.odd(radix)
	}
}

// odd uses that inputs j and radix − j share a cosine and, but for its sign, a sine.
func (b butterfly) odd(radix int) {
	half, c, d, weight := radix/2, b.pair(4), b.pair(5), b.v(15)
	for j := range half {
		b.sumAndDifference(j+1, radix-j-1, b.pair(2*j), b.pair(2*j+1))
	}
	for part := range 2 {
		build.VADDPD(b.input(0, part), b.pair(0)[part], c[part])
		for j := 1; j < half; j++ {
			build.VADDPD(b.pair(2 * j)[part], c[part], c[part])
		}
	}
	b.output(0, c)
	for k := 1; k <= half; k++ {
		for part := range 2 {
			build.VMOVUPD(b.input(0, part), c[part])
			b.zero(d[part])
		}
		for j := range half {
			sin, cos := math.Sincos(2 * math.Pi * float64((j+1)*k%radix) / float64(radix))
			b.constant(cos, weight)
			build.VFMADD231PD(weight, b.pair(2 * j)[0], c[0])
			build.VFMADD231PD(weight, b.pair(2 * j)[1], c[1])
			b.constant(sin, weight)
			build.VFMADD231PD(weight, b.pair(2*j + 1)[0], d[0])
			build.VFMADD231PD(weight, b.pair(2*j + 1)[1], d[1])
		}
		b.outputImaginary(k, radix-k, c, d)
	}
}
