package arrayfile

import (
	"encoding/binary"
	"fmt"
	"math"
)

// An element is the binary form of one real number.
type element struct {
	kind      byte // i, u or f
	size      int
	bigEndian bool
}

// bits returns the element at the start of raw as an unsigned integer.
func (e element) bits(raw string) uint64 {
	var word [8]byte
	if e.bigEndian {
		copy(word[len(word)-e.size:], raw)
		return binary.BigEndian.Uint64(word[:])
	}
	copy(word[:e.size], raw)
	return binary.LittleEndian.Uint64(word[:])
}

func (e element) integer(raw string) int64 {
	if e.kind == 'u' {
		return int64(e.bits(raw))
	}
	unused := 64 - 8*e.size
	return int64(e.bits(raw)<<unused) >> unused
}

func (e element) value(raw string) float64 {
	switch {
	case e.kind == 'i':
		return float64(e.integer(raw))
	case e.kind == 'u':
		return float64(e.bits(raw))
	case e.size == 2:
		return halfFloat(e.bits(raw))
	case e.size == 4:
		return float64(math.Float32frombits(uint32(e.bits(raw))))
	}
	return math.Float64frombits(e.bits(raw))
}

func (e element) isSingle() bool { return e.kind == 'f' && e.size < 8 }

// halfFloat decodes IEEE 754 binary16.
func halfFloat(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// strided decodes count items that start stride bytes apart.
func strided[T any](data string, count, stride int, decode func(raw string) T) []T {
	items := make([]T, count)
	for i := range items {
		items[i] = decode(data[i*stride:])
	}
	return items
}

// product multiplies lengths, and stops at a size that no file has.
func product(lengths ...int) int {
	const huge = 1 << 50
	size := 1.0
	for _, n := range lengths {
		size = min(size*float64(n), huge)
	}
	return int(size)
}

func checkCells(shape []int, columns int) error {
	if product(product(shape...), columns) > MaxCells {
		return fmt.Errorf("its shape %v passes the limit of %d cells", shape, MaxCells)
	}
	return nil
}
