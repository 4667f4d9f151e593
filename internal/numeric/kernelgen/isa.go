package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	word      = 8 // bytes in a float64
	side      = 8 // rows and columns of a tile
	rowBytes  = side * word
	tileBytes = side * rowBytes

	levelAVX512 = 2 // the value of dense.level that selects AVX-512
)

// An isa is an instruction set, which here is little more than a vector width.
type isa struct {
	name  string
	lanes int
	size  reg.Spec
}

var (
	avx2   = isa{"avx2", 4, reg.S256}
	avx512 = isa{"avx512", 8, reg.S512}
)

// v returns vector register i. Registers are numbered by hand, since avo would
// give AVX2 code the upper sixteen, which only AVX-512 has.
func (s isa) v(i int) reg.Register {
	if s == avx2 && i >= 16 {
		panic("kernelgen: out of AVX2 registers")
	}
	return reg.Vector.Lookup(reg.Index(i), s.size)
}

// registers returns count vector registers, from number first on.
func (s isa) registers(first, count int) []reg.Register {
	list := make([]reg.Register, count)
	for i := range list {
		list[i] = s.v(first + i)
	}
	return list
}

// bytes returns the size of a vector.
func (s isa) bytes() int { return s.lanes * word }

func (s isa) zero(r reg.Register) { build.VXORPD(r, r, r) }

// constant fills r with x.
func (s isa) constant(x float64, r reg.Register) {
	bits := math.Float64bits(x)
	if _, ok := constants[bits]; !ok {
		constants[bits] = build.ConstData(fmt.Sprintf("f%016x", bits), operand.U64(bits))
	}
	build.VBROADCASTSD(constants[bits], r)
}

var constants = map[uint64]operand.Mem{}

// declare starts a function that keeps none of its pointers.
func declare(name, signature, doc string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Doc(name + " " + doc)
	build.Pragma("noescape")
	labels = 0
}

// kernel emits a function with one body for each instruction set.
func kernel(name, signature, doc string, body func(isa)) {
	declare(name, signature, doc)
	build.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·level"}, 0), operand.U8(levelAVX512))
	build.JEQ(operand.LabelRef(avx512.name))
	body(avx2)
	leave()
	build.Label(avx512.name)
	body(avx512)
	leave()
}

// leave returns, in the state that the SSE code of Go's compiler needs to be fast.
func leave() {
	build.VZEROUPPER()
	build.RET()
}

var labels int

// label returns a name that is new in the current function.
func label(purpose string) string {
	labels++
	return fmt.Sprintf("%s%d", purpose, labels)
}

// countdown emits "for ; n >= step; n -= step { body() }".
func countdown(n reg.Register, step int, body func()) {
	loop, done := label("loop"), label("done")
	build.CMPQ(n, operand.U8(step))
	build.JLT(operand.LabelRef(done))
	build.Label(loop)
	body()
	build.SUBQ(operand.U8(step), n)
	build.CMPQ(n, operand.U8(step))
	build.JGE(operand.LabelRef(loop))
	build.Label(done)
}

// param loads an integer or pointer argument.
func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// stride loads an argument that counts float64s, as bytes.
func stride(name string) reg.Register {
	r := param(name)
	build.SHLQ(operand.U8(3), r)
	return r
}

// base loads the address of a slice argument.
func base(name string) reg.Register { return build.Load(build.Param(name).Base(), build.GP64()) }

// length loads the length of a slice argument.
func length(name string) reg.Register { return build.Load(build.Param(name).Len(), build.GP64()) }

// scalar fills r with a float64 argument.
func scalar(name string, r reg.Register) {
	arg, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	build.VBROADCASTSD(arg.Addr, r)
}

func at(pointer reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: pointer, Disp: offset}
}

func advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		build.ADDQ(operand.U32(bytes), p)
	}
}

// rows addresses eight rows that lie a stride apart.
type rows struct{ top, bottom, stride, stride3 reg.Register }

func newRows(first, stride reg.Register) rows {
	r := rows{top: first, bottom: build.GP64(), stride: stride, stride3: build.GP64()}
	build.LEAQ(operand.Mem{Base: first, Index: stride, Scale: 4}, r.bottom)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, r.stride3)
	return r
}

func (r rows) row(i int) operand.Mem {
	m := operand.Mem{Base: r.top}
	if i >= 4 {
		m.Base = r.bottom
	}
	switch i % 4 {
	case 1, 2:
		m.Index, m.Scale = r.stride, uint8(i%4)
	case 3:
		m.Index, m.Scale = r.stride3, 1
	}
	return m
}
