package arrayfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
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

// A layout places count items in data. They come in runs that start stride bytes apart,
// and in a run they start step bytes apart.
type layout struct {
	data                     string
	count, run, stride, step int
}

// evenly lays out items that start stride bytes apart.
func evenly(data string, count, stride int) layout {
	return layout{data: data, count: count, run: 1, stride: stride}
}

// at returns the data from item i on.
func (l layout) at(i int) string { return l.data[i/l.run*l.stride+i%l.run*l.step:] }

func decodeAll[T any](l layout, decode func(raw string) T) []T {
	items := make([]T, 0, l.count)
	for start := 0; len(items) < l.count; start += l.stride {
		for k := range l.run {
			items = append(items, decode(l.data[start+k*l.step:]))
		}
	}
	return items
}

// exact spells the items if they are integers that a float64 may round, and else returns nil.
func (e element) exact(l layout) func(int) string {
	switch {
	case e.size < 8 || e.kind == 'f':
		return nil
	case e.kind == 'u':
		return func(i int) string { return strconv.FormatUint(e.bits(l.at(i)), 10) }
	}
	return func(i int) string { return strconv.FormatInt(e.integer(l.at(i)), 10) }
}
