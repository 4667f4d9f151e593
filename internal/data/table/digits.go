package table

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"strings"
	"time"
)

// largestExact is the size from which a float64 rounds integers.
const largestExact = 1 << 53

// exactValue returns every digit of a number, or of a date as seconds since 1970, or nil.
func exactValue(cell string, date bool) *big.Rat {
	if !date {
		if !isPlain(cell) || strings.ContainsAny(cell, "eE") {
			return nil
		}
		value, _ := new(big.Rat).SetString(cell)
		return value
	}
	var layout string
	if _, ok := parseDateLike(cell, &layout); !ok {
		return nil
	}
	stamp, err := time.Parse(layout, cell)
	if err != nil {
		return nil
	}
	fraction := big.NewRat(int64(stamp.Nanosecond()), 1e9)
	return fraction.Add(fraction, big.NewRat(stamp.Unix(), 1))
}

// KeepDigits counts positions from the first of them, if they lie so close together and so
// far from 0 that rounding would move them by a thousandth of a step. Dates become seconds.
func (t *Table) KeepDigits(c *Column) {
	const finest = 1000 * 0x1p-52
	if c.Numbers < t.Rows() || t.Rows() < 2 || c.Single || c.What != "" {
		return
	}
	low, high := slices.Min(c.Cells), slices.Max(c.Cells)
	resolution := finest * max(-low, high)
	crowded := 0
	for i := 1; i < t.Rows(); i++ {
		// Only the spelling tells a repeat from two positions that rounding has merged.
		if step := math.Abs(c.Cells[i] - c.Cells[i-1]); step < resolution && (step > 0 || t.isRounded(c) && t.Cell(i, c) != t.Cell(i-1, c)) {
			crowded++
		}
	}
	if 2*crowded < t.Rows()-1 {
		return
	}
	cells := t.Texts(c)
	origin := exactValue(cells[0], c.Dates)
	offsets := make([]float64, len(cells))
	for i, cell := range cells {
		value := exactValue(cell, c.Dates)
		if value == nil || origin == nil {
			return
		}
		offsets[i], _ = value.Sub(value, origin).Float64()
	}
	t.Notef("To keep every digit of %s, positions count from %s, also in --predict.", c, cells[0])
	if c.Dates {
		c.Unit = "s"
	}
	c.What, c.Name, c.Cells, c.Dates = c.String(), cmp.Or(c.Name, "x")+" from "+cells[0], offsets, false
}

// isRounded reports a column whose cells may have more digits than its values.
func (t *Table) isRounded(c *Column) bool {
	return len(t.Cell(0, c)) > 15
}
