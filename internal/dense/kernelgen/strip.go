package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A strip is eight rows of a matrix. It emits body for every vector of the
// slice x, with the addresses of that vector and of the eight below it.
type strip func(s isa, body func(s span, x operand.Mem, row func(i int) operand.Mem))

func stripKernels() {
	const (
		tiled    = "func(x []float64, a *[64]float64, y *[8]float64)"
		rowMajor = "func(x []float64, a *float64, y *[8]float64)"
	)
	kernel("mulTiles", tiled, "sets y = Ax, for a row A of len(x)/8 tiles.", tileStrip.mul)
	kernel("addTilesT", tiled, "adds Aᵀy to x, for a row A of len(x)/8 tiles.", tileStrip.addT)
	kernel("mulRows", rowMajor, "sets y = Ax, for a row-major A of 8 × len(x).", rowStrip.mul)
	kernel("addRowsT", rowMajor, "adds Aᵀy to x, for a row-major A of 8 × len(x).", rowStrip.addT)
	kernel("addTileSquares", "func(x []float64, a *[64]float64)",
		"adds the diagonal of AᵀA to x, for a row A of len(x)/8 tiles.", tileStrip.addSquares)
}

var tileStrip strip = func(s isa, body func(span, operand.Mem, func(int) operand.Mem)) {
	x, a := base("x"), param("a")
	countdown(length("x"), side, func() {
		for offset := 0; offset < rowBytes; offset += s.bytes() {
			body(span{isa: s, vectors: 1}, at(x, offset), func(i int) operand.Mem { return at(a, i*rowBytes+offset) })
		}
		advance(rowBytes, x)
		advance(tileBytes, a)
	})
}

var rowStrip strip = func(s isa, body func(span, operand.Mem, func(int) operand.Mem)) {
	rowLength := length("x")
	build.SHLQ(operand.U8(3), rowLength)
	x, a := base("x"), newRows(param("a"), rowLength)
	s.sweep(length("x"), 1, []reg.Register{x, a.top, a.bottom}, func(s span) { body(s, at(x, 0), a.row) })
}

func (each strip) mul(s isa) {
	sums, value, spare := s.registers(0, side), s.v(side), s.v(side+1)
	for _, sum := range sums {
		s.zero(sum)
	}
	each(s, func(s span, x operand.Mem, row func(int) operand.Mem) {
		s.load(x, value)
		for i, sum := range sums {
			build.VFMADD231PD(s.source(row(i), spare), value, sum)
		}
	})

	// Sum across lanes as in a transposition, adding the halves at each round.
	for round := 0; 1<<round < s.lanes; round++ {
		for i := range len(sums) / 2 {
			s.deal(round, sums[2*i], sums[2*i+1], spare, value)
			build.VADDPD(spare, value, sums[i])
		}
		sums = sums[:len(sums)/2]
	}
	y := param("y")
	for j, sum := range sums {
		build.VMOVUPD(sum, at(y, j*s.bytes()))
	}
}

func (each strip) addT(s isa) {
	factors, sums, spare := s.registers(0, side), s.registers(side, 2), s.v(side+2)
	y := param("y")
	for i, factor := range factors {
		build.VBROADCASTSD(at(y, i*word), factor)
	}
	each(s, func(s span, x operand.Mem, row func(int) operand.Mem) {
		s.load(x, sums[0])
		for i, factor := range factors { // in two chains, to halve the latency
			if i == 1 {
				build.VMULPD(s.source(row(i), spare), factor, sums[1])
			} else {
				build.VFMADD231PD(s.source(row(i), spare), factor, sums[i%2])
			}
		}
		build.VADDPD(sums[1], sums[0], sums[0])
		s.store(sums[0], x)
	})
}

func (each strip) addSquares(s isa) {
	sum, value := s.v(0), s.v(1)
	each(s, func(s span, x operand.Mem, row func(int) operand.Mem) {
		s.load(x, sum)
		for i := range side {
			s.load(row(i), value)
			build.VFMADD231PD(value, value, sum)
		}
		s.store(sum, x)
	})
}
