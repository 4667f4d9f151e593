package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// maxWidth is the number of tiles updated at once: 24 of AVX-512's 32 registers.
const maxWidth = 3

// lookAhead is the distance of a prefetch, in tiles: time enough to reach main memory.
const lookAhead = 8

func tileKernels() {
	kernel("subtractProducts", "func(x0, x1, x2, y *[64]float64, depth, target, yStep, yGrowth int, fresh bool)",
		"sets x[target] −= Σ y[k]ᵀx[k], over k < depth, in each column of tiles x\n"+
			"// before the first nil. From y[k] to y[k+1] are yStep + k·yGrowth tiles.\n"+
			"// A fresh target counts as zero.",
		func(s isa) { byWidth(func(width int) { subtractProducts(s, width) }) })
	kernel("solveTiles", "func(x0, x1, x2, u *[64]float64)",
		"sets x = u⁻ᵀx for each tile x before the first nil, u being from factorTile.",
		func(s isa) { byWidth(func(width int) { solveTiles(s, width) }) })
	kernel("factorTile", "func(u *[64]float64)",
		"replaces the upper triangle of a tile by that of its factor uᵀu, with\n"+
			"// the diagonal inverted. It leaves rubbish below the diagonal.",
		factorTile)
}

func column(p int) string { return fmt.Sprintf("x%d", p) }

// byWidth emits body for each number of columns x0, x1, … that are not nil.
func byWidth(body func(width int)) {
	for width := 1; width < maxWidth; width++ {
		wider, next := label("wider"), param(column(width))
		build.TESTQ(next, next)
		build.JNE(operand.LabelRef(wider))
		body(width)
		leave()
		build.Label(wider)
	}
	body(maxWidth)
}

// tiles loads an argument that counts tiles, as bytes.
func tiles(name string) reg.Register {
	r := param(name)
	build.IMUL3Q(operand.U32(tileBytes), r, r)
	return r
}

// A band is the part of a row of tiles that is in registers at once: count
// vectors from number first on.
type band struct {
	isa
	first, count int
	columns      map[int]reg.Register
}

// newBand loads the pointers to the columns of tiles that the band crosses.
func newBand(s isa, first, count int) band {
	b := band{isa: s, first: first, count: count, columns: map[int]reg.Register{}}
	for p := b.column(0); p <= b.column(count-1); p++ {
		b.columns[p] = param(column(p))
	}
	return b
}

func (b band) column(j int) int { return (b.first + j) * b.lanes / side }

// vector returns the address of vector j of a row.
func (b band) vector(row, j int) operand.Mem {
	return at(b.columns[b.column(j)], row*rowBytes+(b.first+j)*b.bytes()%rowBytes)
}

// move adds bytes to the pointers.
func (b band) move(bytes operand.Op) {
	for p := b.column(0); p <= b.column(b.count-1); p++ {
		build.ADDQ(bytes, b.columns[p])
	}
}

// subtractProducts covers the target in one pass under AVX-512, and under AVX2
// in up to four, each of four rows.
func subtractProducts(s isa, width int) {
	vectors := width * side / s.lanes
	count := vectors
	if count > maxWidth {
		count /= 2
	}
	for first := 0; first < vectors; first += count {
		for top := 0; top < side; top += s.lanes {
			productPass(s, first, count, top)
		}
	}
}

// productPass updates s.lanes rows of the target, from row top, in one band.
func productPass(s isa, first, count, top int) {
	height := s.lanes
	sum := func(i, j int) reg.Register { return s.v(i*count + j) }
	xs, factor := s.registers(height*count, count), s.v(height*count+count)

	target := newBand(s, first, count)
	target.move(tiles("target"))
	eachSum := func(op func(sum reg.Register, home operand.Mem)) {
		for i := range height {
			for j := range count {
				op(sum(i, j), target.vector(top+i, j))
			}
		}
	}
	fresh, ready := label("fresh"), label("ready")
	build.CMPB(build.Load(build.Param("fresh"), build.GP8()), operand.U8(0))
	build.JNE(operand.LabelRef(fresh))
	eachSum(func(sum reg.Register, home operand.Mem) { build.VMOVUPD(home, sum) })
	build.JMP(operand.LabelRef(ready))
	build.Label(fresh)
	eachSum(func(sum reg.Register, _ operand.Mem) { s.zero(sum) })
	build.Label(ready)

	x := newBand(s, first, count)
	y, step, growth := param("y"), tiles("yStep"), tiles("yGrowth")

	// Consecutive tiles y are fetched well ahead. Between scattered ones, the tile
	// after y[k] is the y[k] of the next call.
	ahead, near := build.GP64(), build.GP64()
	build.MOVQ(operand.U32(lookAhead*tileBytes), ahead)
	build.MOVQ(operand.U32(tileBytes), near)
	build.CMPQ(step, near)
	build.CMOVQNE(near, ahead)

	countdown(param("depth"), 1, func() {
		for k := range side {
			if first == 0 && k/height == top/height {
				build.PREFETCHT0(operand.Mem{Base: y, Index: ahead, Scale: 1, Disp: k * rowBytes})
			}
			for j := range count {
				build.VMOVUPD(x.vector(k, j), xs[j])
			}
			for i := range height {
				build.VBROADCASTSD(at(y, k*rowBytes+(top+i)*word), factor)
				for j := range count {
					build.VFNMADD231PD(xs[j], factor, sum(i, j))
				}
			}
		}
		x.move(operand.U32(tileBytes))
		build.ADDQ(step, y)
		build.ADDQ(growth, step)
	})
	eachSum(func(sum reg.Register, home operand.Mem) { build.VMOVUPD(sum, home) })
}

// solveTiles substitutes forwards, with all eight rows of a band in registers.
func solveTiles(s isa, width int) {
	vectors := width * side / s.lanes
	count := 1
	if s == avx512 {
		count = vectors
	}
	row := func(i, j int) reg.Register { return s.v(i*count + j) }
	u, factor := param("u"), s.v(side*count)
	for first := 0; first < vectors; first += count {
		x := newBand(s, first, count)
		for i := range side {
			for j := range count {
				build.VMOVUPD(x.vector(i, j), row(i, j))
			}
		}
		for k := range side {
			build.VBROADCASTSD(at(u, k*rowBytes+k*word), factor)
			for j := range count {
				build.VMULPD(factor, row(k, j), row(k, j))
				build.VMOVUPD(row(k, j), x.vector(k, j))
			}
			for i := k + 1; i < side; i++ {
				build.VBROADCASTSD(at(u, k*rowBytes+i*word), factor)
				for j := range count {
					build.VFNMADD231PD(row(k, j), factor, row(i, j))
				}
			}
		}
	}
}

// factorTile eliminates with row/pivot, and only then scales the row by
// 1/√pivot: that keeps the slow square root off the path to the next pivot.
func factorTile(s isa) {
	u := param("u")
	one, pivot, factor, sum := s.v(0), s.v(1), s.v(2), s.v(3)
	rows, ratios := s.registers(4, side/s.lanes), s.registers(6, side/s.lanes)
	vector := func(i, j int) operand.Mem { return at(u, i*rowBytes+j*s.bytes()) }
	s.constant(1, one)
	for k := range side {
		build.VBROADCASTSD(at(u, k*rowBytes+k*word), pivot)
		for j := k / s.lanes; j < len(rows); j++ {
			build.VMOVUPD(vector(k, j), rows[j])
			build.VDIVPD(pivot, rows[j], ratios[j])
		}
		for i := k + 1; i < side; i++ {
			build.VBROADCASTSD(at(u, k*rowBytes+i*word), factor)
			for j := i / s.lanes; j < len(rows); j++ {
				build.VMOVUPD(vector(i, j), sum)
				build.VFNMADD231PD(ratios[j], factor, sum)
				build.VMOVUPD(sum, vector(i, j))
			}
		}
		build.VSQRTSD(reg.X1, reg.X1, reg.X1) // X1 and X0 are the low lanes of pivot and one.
		build.VDIVSD(reg.X1, reg.X0, reg.X1)
		build.VBROADCASTSD(reg.X1, factor)
		for j := k / s.lanes; j < len(rows); j++ {
			build.VMULPD(factor, rows[j], rows[j])
			build.VMOVUPD(rows[j], vector(k, j))
		}
		build.VMOVSD(reg.X1, at(u, k*rowBytes+k*word))
	}
}
