package choose

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/aclements/go-moremath/stats"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

var (
	upperLimitName = regexp.MustCompile(`^(is_?)?(ul|uplims?|upper_?lim(it)?s?|non_?detect(ion)?)(_flag)?$`)
	lowerLimitName = regexp.MustCompile(`^(is_?)?(ll|lolims?|lower_?lim(it)?s?)(_flag)?$`)
	magnitudeName  = regexp.MustCompile(`^(.*_)?([a-z]?mag|magnitude)(_.*|psf|ap)?$`)
)

func isMagnitude(c *table.Column) bool {
	return magnitudeName.MatchString(heading.Key(c.Name)) || strings.Contains(c.StatedUnit(), "mag")
}

// limitSide returns the side that the name of a column such as is_ul or flux_ul gives, or 0.
func limitSide(name, data string) table.Side {
	name = strings.TrimPrefix(heading.Key(name), heading.Key(data)+"_")
	switch {
	case upperLimitName.MatchString(name):
		return table.Below
	case lowerLimitName.MatchString(name):
		return table.Above
	}
	return 0
}

// truths reads a column of true and false, in which an empty cell is false. It
// returns nil for any other column.
func (c *chooser) truths(column *table.Column) []bool {
	marks := make([]bool, c.Rows())
	for i, v := range column.Cells {
		switch {
		case v == 1:
			marks[i] = true
		case v == 0 || math.IsNaN(v):
		case v != table.NotNumber || column.Unread != "":
			return nil
		default:
			cell := strings.ToLower(c.Cell(i, column))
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
func (c *chooser) takeLimits() {
	data := c.parts.Data
	if isMagnitude(data) {
		c.turnFainterThan()
	}
	var marked []table.Side
	var bounds []*table.Column
	mark := func(by *table.Column, sideOf func(row int) table.Side) {
		if marked == nil {
			marked = make([]table.Side, c.Rows())
		}
		for i := range marked {
			if side := sideOf(i); side != 0 {
				marked[i] = side
			}
		}
		by.Spent = true
	}
	// An upper limit on a flux is a lower limit on its magnitude.
	sideOf := func(column *table.Column) table.Side {
		if isMagnitude(data) {
			return -limitSide(column.Name, data.Name)
		}
		return limitSide(column.Name, data.Name)
	}
	for _, column := range table.Filter(c.Columns, func(column *table.Column) bool { return !c.isTaken(column) && !c.isNeeded(column) }) {
		if side := sideOf(column); side != 0 {
			if marks := c.truths(column); marks != nil {
				mark(column, func(row int) table.Side { return map[bool]table.Side{true: side}[marks[row]] })
			} else if column.Fault == nil {
				bounds = append(bounds, column)
			}
		} else if c.holdsSignsOf(column, data) {
			mark(column, func(row int) table.Side { return table.SideOfSign(c.Cell(row, column)) })
		}
	}
	if marked == nil {
		// Beside measurements, such numbers are the ends of an interval.
		bounds = slices.DeleteFunc(bounds, func(bound *table.Column) bool { return overlap(bound, data) })
	}
	for i, d := range data.Cells {
		l := data.LimitAt(i)
		if marked != nil && marked[i] != 0 && l.Side == 0 && float.Finite(d) {
			l = table.Limit{Value: d, Side: marked[i]}
		}
		for _, bound := range bounds {
			isWanted := marked == nil && math.IsNaN(d) || marked != nil && marked[i] == sideOf(bound)
			if isWanted && !math.IsNaN(bound.Cells[i]) {
				l, bound.Spent = table.Limit{Value: bound.Cells[i], Side: sideOf(bound)}, true
			}
		}
		if l.Side != 0 {
			data.SetLimit(i, l)
			data.Cells[i] = l.Value
		}
	}
	c.Recount(data)
}

// overlap reports a row in which both columns have a value.
func overlap(a, b *table.Column) bool {
	for i, v := range a.Cells {
		if !math.IsNaN(v + b.Cells[i]) {
			return true
		}
	}
	return false
}

// holdsSignsOf reports a column of < and > that belongs to the data: it stands
// just before them, or is named l_flux as the CDS names it.
func (c *chooser) holdsSignsOf(column, data *table.Column) bool {
	if column.Fault == nil || column.Numbers > 0 || column.Unread != "" || column.Number != data.Number-1 && heading.Key(column.Name) != "l_"+heading.Key(data.Name) {
		return false
	}
	return !slices.ContainsFunc(c.Texts(column), func(cell string) bool { return table.SideOfSign(cell) == 0 && cell != "=" && !table.IsMissing(cell) })
}

// turnFainterThan reads <14.5 as observers of variable stars mean it, if such
// limits are fainter than most magnitudes, and yet within reach of a star that varies as these do.
func (c *chooser) turnFainterThan() {
	data := c.parts.Data
	var below []float64
	for _, l := range data.Limits {
		if l.Side == table.Below {
			below = append(below, l.Value)
		}
	}
	var measured []float64
	for i, magnitude := range data.Cells {
		if !math.IsNaN(magnitude) && data.LimitAt(i).Side == 0 {
			measured = append(measured, magnitude)
		}
	}
	if below == nil || measured == nil || median(below) < median(measured) {
		return
	}
	if faintest := slices.Max(measured); median(below)-faintest > faintest-slices.Min(measured) {
		c.Notef("In %s, < is read as less than: the star is never nearly so faint. If it means fainter than, write > instead.", data)
		return
	}
	for i, l := range data.Limits {
		if l.Side == table.Below {
			data.Limits[i].Side = table.Above
		}
	}
	c.Notef("In %s, < means fainter than.", data)
}

func median(values []float64) float64 { return stats.Sample{Xs: values}.Quantile(0.5) }

// fillErrorsOfLimits gives the median noise level to the limits that have none.
func (c *chooser) fillErrorsOfLimits() {
	data, sigma := c.parts.Data, c.parts.Sigma
	if data.Limits == nil {
		return
	}
	typical := median(slices.DeleteFunc(table.FiniteValues(sigma.Cells), func(v float64) bool { return v <= 0 }))
	filled := 0
	for i, l := range data.Limits {
		if l.Side != 0 && !(sigma.Cells[i] > 0) && typical > 0 {
			sigma.Cells[i] = typical
			filled++
		}
	}
	if filled > 0 {
		c.Notef("Gave the median noise level to %s without one.", display.Count(filled, "limit"))
	}
}
