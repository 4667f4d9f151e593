package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A strip is eight rows of a matrix. It emits body for every vector of the slice x.
type strip func(s isa, body stripBody)

// A stripBody gets the address of a vector of x, and of those in the same
// columns of the strip.
type stripBody func(s span, x operand.Mem, row func(i int) operand.Mem)

func stripKernels() {
	const (
		tiled    = "func(x []float64, a *[64]float64, y *[8]float64)"
		rowMajor = "func(x []float64, a *float64, y *[8]float64)"
	)
	kernel("mulTiles", tiled, "sets y = Ax, for a row A of len(x)/8 tiles.", tileStrip.mul)
	kernel("addTilesT", tiled, "adds Aᵀy to x, for a row A of len(x)/8 tiles.", tileStrip.addT)
	kernel("mulRows", rowMajor, "sets y = Ax, for a row-major A of 8 × len(x).", rowStrip.mul)
	kernel("addRowsT", rowMajor, "adds Aᵀy to x, for a row-major A of 8 × len(x).", rowStrip.addT)
	kernel("solveStep", "func(x []float64, a *[64]float64, y *[8]float64, r *float64)",
		"does addTilesT, and then sets y = Br, for the row B of tiles that\n// follows A and is one longer.", solveStep)
	kernel("addTileSquares", "func(x []float64, a *[64]float64)",
		"adds the diagonal of AᵀA to x, for a row A of len(x)/8 tiles.", tileStrip.addSquares)
}

var tileStrip strip = func(s isa, body stripBody) { eachTile(s, length("x"), base("x"), param("a"), body) }

func eachTile(s isa, n, x, a reg.Register, body stripBody) {
	countdown(n, side, func() { tileSteps(s, x, a, body) })
}

// tileSteps emits body for one tile, and moves x and a on to the next.
func tileSteps(s isa, x, a reg.Register, body stripBody) {
	for offset := 0; offset < rowBytes; offset += s.bytes() {
		body(span{isa: s, vectors: 1}, at(x, offset), func(i int) operand.Mem { return at(a, i*rowBytes+offset) })
	}
	advance(rowBytes, x)
	advance(tileBytes, a)
}

var rowStrip strip = func(s isa, body stripBody) {
	rowLength := length("x")
	build.SHLQ(operand.U8(3), rowLength)
	x, a := base("x"), newRows(param("a"), rowLength)
	s.sweep(length("x"), 1, []reg.Register{x, a.top, a.bottom}, func(s span) { body(s, at(x, 0), a.row) })
}

// A dotter holds the products of a strip's rows with a vector, lane by lane.
type dotter struct {
	isa
	sums         []reg.Register
	value, spare reg.Register
}

const dotterRegisters = side + 2

func newDotter(s isa) dotter {
	d := dotter{isa: s, sums: s.registers(0, side), value: s.v(side), spare: s.v(side + 1)}
	for _, sum := range d.sums {
		s.zero(sum)
	}
	return d
}

func (d dotter) step(s span, x operand.Mem, row func(int) operand.Mem) {
	s.load(x, d.value)
	for i, sum := range d.sums {
		build.VFMADD231PD(s.source(row(i), d.spare), d.value, sum)
	}
}

// finish sums across lanes as in a transposition, adding the halves at each round.
func (d dotter) finish(y reg.Register) {
	sums := d.sums
	for round := 0; 1<<round < d.lanes; round++ {
		for i := range len(sums) / 2 {
			d.deal(round, sums[2*i], sums[2*i+1], d.spare, d.value)
			build.VADDPD(d.spare, d.value, sums[i])
		}
		sums = sums[:len(sums)/2]
	}
	for j, sum := range sums {
		build.VMOVUPD(sum, at(y, j*d.bytes()))
	}
}

// An adder adds multiples of a strip's rows to a vector.
type adder struct {
	factors, sums []reg.Register
	spare         reg.Register
}

// newAdder loads the multiples y, using the registers from number first on.
func newAdder(s isa, first int, y reg.Register) adder {
	a := adder{factors: s.registers(first, side), sums: s.registers(first+side, 2), spare: s.v(first + side + 2)}
	for i, factor := range a.factors {
		build.VBROADCASTSD(at(y, i*word), factor)
	}
	return a
}

func (a adder) step(s span, x operand.Mem, row func(int) operand.Mem) {
	s.load(x, a.sums[0])
	for i, factor := range a.factors { // in two chains, to halve the latency
		if i == 1 {
			build.VMULPD(s.source(row(i), a.spare), factor, a.sums[1])
		} else {
			build.VFMADD231PD(s.source(row(i), a.spare), factor, a.sums[i%2])
		}
	}
	build.VADDPD(a.sums[1], a.sums[0], a.sums[0])
	s.store(a.sums[0], x)
}

func (each strip) mul(s isa) {
	d := newDotter(s)
	each(s, d.step)
	d.finish(param("y"))
}

func (each strip) addT(s isa) { each(s, newAdder(s, 0, param("y")).step) }

// solveStep interleaves its two products where the registers allow: one then
// computes from L1 while the other waits for memory.
func solveStep(s isa) {
	tiles := func(x, a reg.Register, body stripBody) { eachTile(s, length("x"), x, a, body) }
	next := func() reg.Register { // the strip after a
		a := length("x")
		build.IMUL3Q(operand.U8(rowBytes), a, a)
		build.ADDQ(param("a"), a)
		return a
	}
	r, b := param("r"), next()
	var d dotter
	if s == avx512 {
		add := newAdder(s, dotterRegisters, param("y"))
		d = newDotter(s)
		tiles(base("x"), param("a"), func(s span, x operand.Mem, row func(int) operand.Mem) {
			tileSteps(s.isa, r, b, d.step)
			add.step(s, x, row)
		})
	} else {
		tileStrip.addT(s)
		d = newDotter(s)
		tiles(r, b, d.step)
	}
	tileSteps(s, r, b, d.step)
	d.finish(param("y"))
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
