package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func vectorKernels() {
	type regs = []reg.Register
	elementwise("add", "a + b", "a b", "", func(v regs) { build.VADDPD(v[1], v[0], v[0]) })
	elementwise("sub", "a − b", "a b", "", func(v regs) { build.VSUBPD(v[1], v[0], v[0]) })
	elementwise("mul", "a·b", "a b", "", func(v regs) { build.VMULPD(v[1], v[0], v[0]) })
	elementwise("mulAdd", "a·b + c", "a b c", "", func(v regs) { build.VFMADD213PD(v[2], v[1], v[0]) })
	elementwise("scale", "αx", "x", "alpha", func(v regs) { build.VMULPD(v[1], v[0], v[0]) })
	elementwise("addScaled", "a + αx", "a x", "alpha", func(v regs) { build.VFMADD231PD(v[2], v[1], v[0]) })
	elementwise("affine", "αx + β", "x", "alpha beta", func(v regs) { build.VFMADD213PD(v[2], v[1], v[0]) })
	reduction("sum", "Σ xᵢ", "x", func(sum reg.Register, v regs) { build.VADDPD(v[0], sum, sum) })
	reduction("dot", "Σ aᵢbᵢ", "a b", func(sum reg.Register, v regs) { build.VFMADD231PD(v[1], v[0], sum) })
}

// elementwise emits a kernel that fills dst from the named slices and scalars.
// op gets a register for each, in that order, and leaves its result in the first.
func elementwise(name, formula, sliceNames, scalarNames string, op func([]reg.Register)) {
	slices, scalars := strings.Fields(sliceNames), strings.Fields(scalarNames)
	args := "dst, " + strings.Join(slices, ", ") + " []float64"
	for _, name := range scalars {
		args += ", " + name + " float64"
	}
	kernel(name, "func("+args+")", "sets dst = "+formula+".", func(s isa) {
		values := s.registers(0, len(slices)+len(scalars))
		for i, name := range scalars {
			scalar(name, values[len(slices)+i])
		}
		dst, inputs := base("dst"), bases(slices)
		s.sweep(length("dst"), unroll, append(inputs, dst), func(s span) {
			for j := range s.vectors {
				for i, input := range inputs {
					s.load(s.vector(input, j), values[i])
				}
				op(values)
				s.store(values[0], s.vector(dst, j))
			}
		})
	})
}

// reduction emits a kernel that returns what op accumulates over the named slices.
func reduction(name, formula, sliceNames string, op func(sum reg.Register, v []reg.Register)) {
	slices := strings.Fields(sliceNames)
	signature := fmt.Sprintf("func(%s []float64) float64", strings.Join(slices, ", "))
	kernel(name, signature, "returns "+formula+".", func(s isa) {
		sums, values := s.registers(0, unroll), s.registers(unroll, len(slices))
		for _, sum := range sums {
			s.zero(sum)
		}
		inputs := bases(slices)
		s.sweep(length(slices[0]), unroll, inputs, func(s span) {
			for j := range s.vectors {
				for i, input := range inputs {
					s.load(s.vector(input, j), values[i])
				}
				op(sums[j], values)
			}
		})
		for half := unroll / 2; half > 0; half /= 2 {
			for j := range half {
				build.VADDPD(sums[j+half], sums[j], sums[j])
			}
		}
		if s == avx512 {
			build.VEXTRACTF64X4(operand.U8(1), reg.Z0, reg.Y1)
			build.VADDPD(reg.Y1, reg.Y0, reg.Y0)
		}
		build.VEXTRACTF128(operand.U8(1), reg.Y0, reg.X1)
		build.VADDPD(reg.X1, reg.X0, reg.X0)
		build.VHADDPD(reg.X0, reg.X0, reg.X0)
		build.VZEROUPPER() // The store is an SSE instruction.
		build.Store(reg.X0, build.ReturnIndex(0))
	})
}

func bases(slices []string) []reg.Register {
	pointers := make([]reg.Register, len(slices))
	for i, name := range slices {
		pointers[i] = base(name)
	}
	return pointers
}
