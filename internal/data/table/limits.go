package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/aclements/go-moremath/stats"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// A Side says on which side of its number a value lies. It is 0 for a measurement.
type Side = int8

// The sides of a limit.
const (
	Below Side = -1
	Above Side = 1
)

// A limit is a cell such as <11.0. In any column but that of the data it is missing.
type limit struct {
	value float64
	side  Side
}

// cutLimit returns the side and the number of a cell such as <11.0.
func cutLimit(cell string) (side Side, n number, ok bool) {
	bound := strings.TrimLeft(cell, "<>≤≥= ")
	side = sideOfSign(cell[:len(cell)-len(bound)])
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

func sideOfSign(sign string) Side {
	switch strings.TrimRight(sign, "= ") {
	case "<", "≤", "<<":
		return Below
	case ">", "≥", ">>":
		return Above
	}
	return 0
}

func (c *Column) setLimit(row int, l limit) {
	if c.limits == nil {
		c.limits = make([]limit, len(c.values), cap(c.values))
	}
	c.limits[row] = l
}

// limitAt returns the zero limit for a cell that is none.
func (c *Column) limitAt(row int) limit {
	if c.limits == nil {
		return limit{}
	}
	return c.limits[row]
}

// Sides returns the side of each value of the column of data, or nil if none is a limit.
func (c *Column) Sides() (sides []Side) {
	for i, l := range c.limits {
		if l.side != 0 && !math.IsNaN(c.values[i]) {
			if sides == nil {
				sides = make([]Side, len(c.values))
			}
			sides[i] = l.side
		}
	}
	return sides
}

var (
	upperLimitName = regexp.MustCompile(`^(is_?)?(ul|uplims?|upper_?lim(it)?s?|non_?detect(ion)?)(_flag)?$`)
	lowerLimitName = regexp.MustCompile(`^(is_?)?(ll|lolims?|lower_?lim(it)?s?)(_flag)?$`)
	magnitudeName  = regexp.MustCompile(`^(.*_)?([a-z]?mag|magnitude)(_.*|psf|ap)?$`)
)

// limitSide returns the side that the name of a column such as is_ul or flux_ul gives, or 0.
func limitSide(name, data string) Side {
	name = strings.TrimPrefix(key(name), key(data)+"_")
	switch {
	case upperLimitName.MatchString(name):
		return Below
	case lowerLimitName.MatchString(name):
		return Above
	}
	return 0
}

// truths reads a column of true and false, in which an empty cell is false. It
// returns nil for any other column.
func (t *Table) truths(c *Column) []bool {
	marks := make([]bool, t.Rows())
	for i, v := range c.values {
		switch {
		case v == 1:
			marks[i] = true
		case v == 0 || math.IsNaN(v):
		case v != notNumber || c.unread != "":
			return nil
		default:
			cell := strings.ToLower(t.cell(i, c))
			marks[i] = slices.Contains([]string{"true", "t", "yes", "y"}, cell)
			if !marks[i] && !slices.Contains([]string{"false", "f", "no", "n"}, cell) {
				return nil
			}
		}
	}
	return marks
}

// takeLimits puts the limits among the data: cells such as <11.0, rows that a column
// such as is_ul or one of the signs < and > marks, and numbers in a column such as flux_ul.
func (c chooser) takeLimits() {
	data := c.parts.Data
	isMagnitude := magnitudeName.MatchString(key(data.Name)) || data.Unit == "mag"
	if isMagnitude {
		c.turnFainterThan()
	}
	var marked []Side
	var bounds []*Column
	mark := func(by *Column, sideOf func(row int) Side) {
		if marked == nil {
			marked = make([]Side, c.Rows())
		}
		for i := range marked {
			if side := sideOf(i); side != 0 {
				marked[i] = side
			}
		}
		by.spent = true
	}
	// An upper limit on a flux is a lower limit on its magnitude.
	sideOf := func(column *Column) Side {
		if isMagnitude {
			return -limitSide(column.Name, data.Name)
		}
		return limitSide(column.Name, data.Name)
	}
	for _, column := range filter(c.Columns, func(column *Column) bool { return !c.isTaken(column) && !c.isNeeded(column) }) {
		if side := sideOf(column); side != 0 {
			if marks := c.truths(column); marks != nil {
				mark(column, func(row int) Side { return map[bool]Side{true: side}[marks[row]] })
			} else if column.fault == nil {
				bounds = append(bounds, column)
			}
		} else if c.holdsSignsOf(column, data) {
			mark(column, func(row int) Side { return sideOfSign(c.cell(row, column)) })
		}
	}
	for i, d := range data.values {
		l := data.limitAt(i)
		if marked != nil && marked[i] != 0 && l.side == 0 && float.Finite(d) {
			l = limit{d, marked[i]}
		}
		for _, bound := range bounds {
			isWanted := marked == nil && math.IsNaN(d) || marked != nil && marked[i] == sideOf(bound)
			if isWanted && !math.IsNaN(bound.values[i]) {
				l, bound.spent = limit{bound.values[i], sideOf(bound)}, true
			}
		}
		if l.side != 0 {
			data.setLimit(i, l)
			data.values[i] = l.value
		}
	}
	c.recount(data)
}

// holdsSignsOf reports a column of < and > that belongs to the data: it stands
// just before them, or is named l_flux as the CDS names it.
func (c chooser) holdsSignsOf(column, data *Column) bool {
	if column.fault == nil || column.numbers > 0 || column.unread != "" || column.Number != data.Number-1 && key(column.Name) != "l_"+key(data.Name) {
		return false
	}
	return !slices.ContainsFunc(c.Texts(column), func(cell string) bool { return sideOfSign(cell) == 0 && cell != "=" && !isMissing(cell) })
}

// turnFainterThan reads <14.5 as observers of variable stars mean it, if such
// limits are fainter than most magnitudes.
func (c chooser) turnFainterThan() {
	data := c.parts.Data
	var below []float64
	for _, l := range data.limits {
		if l.side == Below {
			below = append(below, l.value)
		}
	}
	if below == nil || !(median(below) >= median(finiteValues(data.values))) {
		return
	}
	for i, l := range data.limits {
		if l.side == Below {
			data.limits[i].side = Above
		}
	}
	c.notef("In %s, < means fainter than.", data)
}

func median(values []float64) float64 { return stats.Sample{Xs: values}.Quantile(0.5) }

// fillErrorsOfLimits gives the median noise level to the limits that have none.
func (c chooser) fillErrorsOfLimits() {
	data, sigma := c.parts.Data, c.parts.Sigma
	if data.limits == nil {
		return
	}
	typical := median(slices.DeleteFunc(finiteValues(sigma.values), func(v float64) bool { return v <= 0 }))
	filled := 0
	for i, l := range data.limits {
		if l.side != 0 && !(sigma.values[i] > 0) && typical > 0 {
			sigma.values[i] = typical
			filled++
		}
	}
	if filled > 0 {
		c.notef("Gave the median noise level to %s without one.", display.Count(filled, "limit"))
	}
}

var countName = regexp.MustCompile(`^(n_?|num_|number_of_|raw_|total_)?(counts?|cts?|cnts?|photons?|events)$|_counts?$`)

// IsCounts reports whole numbers from 0 that the file calls counts, by their name or unit.
func (c *Column) IsCounts() bool {
	if !countName.MatchString(key(c.Name)) && !countName.MatchString(strings.TrimSuffix(strings.ToLower(c.unit()), "/pixel")) {
		return false
	}
	return areWhole(c.values) && !slices.ContainsFunc(c.values, func(v float64) bool { return v < 0 })
}

// unit returns the unit, which may stand in brackets after the name.
func (c *Column) unit() string {
	if at := strings.IndexAny(c.Name, "(["); c.Unit == "" && at > 0 && isBracketed(c.Name[at:]) {
		return strings.TrimSpace(c.Name[at+1 : len(c.Name)-1])
	}
	return c.Unit
}
