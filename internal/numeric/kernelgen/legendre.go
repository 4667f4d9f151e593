package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func legendreKernels() {
	kernel("sumDegrees", "func(up, down, start, z, alphas, coefficients *float64, pairs int)", "does what sumDegreesPlain does.", sumDegrees)
	kernel("spreadDegrees", "func(sums, up, down, start, z, alphas *float64, pairs int)", "does what spreadDegreesPlain does.", spreadDegrees)
}

// A recurrence holds one vector's width of eight rings. Each pair is of the even and the odd degrees.
type recurrence struct {
	offset int
	mu     pair
	parts  [2]pair
}

func newRecurrences(s isa) (all []recurrence) {
	start := param("start")
	for offset := 0; offset < rowBytes; offset += s.bytes() {
		first := 3 * len(all)
		r := recurrence{offset, s.pair(first), [2]pair{s.pair(first + 1), s.pair(first + 2)}}
		build.VMOVUPD(at(start, offset), r.mu[0])
		s.zero(r.mu[1])
		all = append(all, r)
	}
	return all
}

// stepDegree replaces the μ of the other parity by α·z·μ less itself. It overwrites registers 14 and 15.
func stepDegree(s isa, all []recurrence, parity int, alpha operand.Mem, z reg.Register) {
	build.VBROADCASTSD(alpha, s.v(15))
	for _, r := range all {
		build.VMULPD(at(z, r.offset), s.v(15), s.v(14))
		build.VFMSUB231PD(s.v(14), r.mu[parity], r.mu[1-parity])
	}
}

func sumDegrees(s isa) {
	z, alphas, coefficients, all := param("z"), param("alphas"), param("coefficients"), newRecurrences(s)
	for _, r := range all {
		for _, part := range r.parts {
			s.zero(part[0])
			s.zero(part[1])
		}
	}
	repeat(param("pairs"), func() {
		for parity := range 2 {
			for k := range 2 {
				build.VBROADCASTSD(at(coefficients, (2*parity+k)*word), s.v(12+k))
				for _, r := range all {
					build.VFMADD231PD(s.v(12+k), r.mu[parity], r.parts[parity][k])
				}
			}
			stepDegree(s, all, parity, at(alphas, parity*word), z)
		}
		advance(2*word, alphas)
		advance(4*word, coefficients)
	})
	up, down, x := param("up"), param("down"), s.pair(6)
	for _, r := range all {
		even, odd := r.parts[0], r.parts[1]
		build.VADDPD(odd[1], even[0], x[0])
		build.VSUBPD(even[1], odd[0], x[1])
		s.storePair(x, at(down, r.offset))
		build.VSUBPD(odd[1], even[0], x[0])
		build.VADDPD(even[1], odd[0], x[1])
		s.storePair(x, at(up, r.offset))
	}
}

func spreadDegrees(s isa) {
	up, down, all := param("up"), param("down"), newRecurrences(s)
	u, d := s.pair(6), s.pair(7)
	for _, r := range all {
		for k := range 2 {
			build.VMOVUPD(at(up, r.offset+k*rowBytes), u[k])
			build.VMOVUPD(at(down, r.offset+k*rowBytes), d[k])
		}
		even, odd := r.parts[0], r.parts[1]
		build.VADDPD(u[0], d[0], even[0])
		build.VSUBPD(u[1], d[1], even[1])
		s.zero(odd[0])
		build.VSUBPD(u[1], odd[0], odd[0])
		build.VSUBPD(d[1], odd[0], odd[0])
		build.VSUBPD(u[0], d[0], odd[1])
	}
	z, alphas, sums := param("z"), param("alphas"), param("sums")
	repeat(param("pairs"), func() {
		for parity := range 2 {
			for k := range 2 {
				for _, r := range all {
					sum := at(sums, parity*packBytes+k*rowBytes+r.offset)
					build.VMOVUPD(sum, s.v(12))
					build.VFMADD231PD(r.mu[parity], r.parts[parity][k], s.v(12))
					build.VMOVUPD(s.v(12), sum)
				}
			}
			stepDegree(s, all, parity, at(alphas, parity*word), z)
		}
		advance(2*word, alphas)
		advance(2*packBytes, sums)
	})
}
