package table

import (
	"math"
	"strings"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A Side says on which side of its number a value lies. It is 0 for a measurement.
type Side = int8

// The sides of a limit.
const (
	Below Side = -1
	Above Side = 1
)

// A Limit is a cell such as <11.0. In any column but that of the data it is missing.
type Limit struct {
	Value float64
	Side  Side
}

// cutLimit returns the side and the number of a cell such as <11.0.
func cutLimit(cell string) (side Side, n number, ok bool) {
	bound := strings.TrimLeft(cell, "<>≤≥= ")
	side = SideOfSign(cell[:len(cell)-len(bound)])
	if side == 0 {
		return 0, n, false
	}
	n, ok = parseNumber(bound)
	return side, n, ok && float.Finite(n.value)
}

func isLimit(cell string) bool {
	_, _, ok := cutLimit(cell)
	return ok
}

// SideOfSign reads such as < or ≥, and returns 0 for other text.
func SideOfSign(sign string) Side {
	switch strings.TrimRight(sign, "= ") {
	case "<", "≤", "<<":
		return Below
	case ">", "≥", ">>":
		return Above
	}
	return 0
}

func (c *Column) SetLimit(row int, l Limit) {
	if c.Limits == nil {
		c.Limits = make([]Limit, len(c.Cells), cap(c.Cells))
	}
	c.Limits[row] = l
}

// LimitAt returns the zero limit for a cell that is none.
func (c *Column) LimitAt(row int) Limit {
	if c.Limits == nil {
		return Limit{}
	}
	return c.Limits[row]
}

// Sides returns the side of each value of the column of data, or nil if none is a limit.
func (c *Column) Sides() (sides []Side) {
	for i, l := range c.Limits {
		if l.Side != 0 && !math.IsNaN(c.Cells[i]) {
			if sides == nil {
				sides = make([]Side, len(c.Cells))
			}
			sides[i] = l.Side
		}
	}
	return sides
}
