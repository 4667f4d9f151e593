package choose

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// findCodes returns, with their counts, the values of a column that look like
// codes and lie far outside all others.
func findCodes(c *table.Column) map[float64]int {
	codes := map[float64]int{}
	// Codes are peeled from the ends, so that one cannot hide another.
	sorted := table.FiniteValues(c.Cells)
	isCode := func(v float64) bool { return table.CountNines(v, c.Single) >= 2 }
	if len(sorted) == 0 || !isCode(slices.Min(sorted)) && !isCode(slices.Max(sorted)) {
		return codes
	}
	slices.Sort(sorted)
	rest := sorted
	for len(rest) > 0 && isCode(rest[0]) {
		rest = rest[1:]
	}
	for len(rest) > 0 && isCode(rest[len(rest)-1]) {
		rest = rest[:len(rest)-1]
	}
	if len(rest) < 2 {
		return codes
	}
	low, high := rest[0], rest[len(rest)-1]
	for _, v := range sorted {
		if low <= v && v <= high {
			continue
		}
		// The shorter a code, the likelier it is a true value.
		gap, reach := max(low-v, v-high), (high-low)/2
		if table.CountNines(v, c.Single) == 2 || math.Abs(v) < 10 {
			reach *= 6
		}
		if gap > max(reach, math.Abs(v)/4) && (math.Abs(v) < 1e20 || math.Abs(v) > 1e6*max(-low, high)) || v < -9 && low >= 0 {
			codes[v]++
		}
	}
	return codes
}

// backedCodes returns the values beyond all others of a column that the file itself
// shows to be codes: its preamble says so, or their rows have −1 in another column too.
func (c *chooser) backedCodes(column *table.Column) map[float64]int {
	codes := map[float64]int{}
	for _, code := range append([]float64{-1}, c.Declared...) {
		first := slices.Index(column.Cells, code)
		if first < 0 {
			continue
		}
		low, high, count := math.Inf(1), math.Inf(-1), 0
		for _, v := range column.Cells {
			if v == code {
				count++
			} else if float.Finite(v) && (!slices.Contains(c.Declared, v) || table.CountNines(v, column.Single) < 2) {
				low, high = min(low, v), max(high, v)
			}
		}
		isApart := code < 0 && low >= 0 && high > low || max(low-code, code-high) > (high-low)/4 && high > low
		isShared := func(other *table.Column) bool {
			for i, v := range column.Cells {
				if v == code && other.Cells[i] != code {
					return false
				}
			}
			return other != column && count > 1 && table.Distinct(other.Cells) > 1
		}
		if isApart && (slices.Contains(c.Declared, code) || low >= 0 && slices.ContainsFunc(c.Columns, isShared)) {
			codes[code] = count
		}
	}
	return codes
}

// dropCodes makes missing the cells of a column that Choice.Missing lists and,
// unless that says none, those that repeat a code far outside the other values.
func (c *chooser) dropCodes(column *table.Column) {
	listed, before := c.choice.Missing, column.Numbers
	dropped := map[string]int{}
	var cells []string
	for _, code := range listed {
		number, isNumber := table.ParseValue(code, false)
		if column.Single {
			number = float64(float32(number))
		}
		if !isNumber && cells == nil && column.Fault != nil {
			cells = c.Texts(column)
		}
		for i, v := range column.Cells {
			if isNumber && (v == number || math.IsInf(v, 0) && math.IsInf(number, 0)) || !isNumber && cells != nil && cells[i] == code && !math.IsNaN(v) {
				column.Cells[i] = math.NaN()
				dropped[code]++
			}
		}
	}
	guessed := ""
	if !slices.Contains(listed, table.None) {
		codes, backed := findCodes(column), map[float64]int{}
		if column != c.parts.Sigma { // whose codes dropWithoutErrors knows
			backed = c.backedCodes(column)
		}
		maps.Copy(codes, backed)
		for _, v := range slices.Sorted(maps.Keys(codes)) {
			text := table.FormatNumber(v, column.Single)
			if codes[v] == 1 && backed[v] == 0 && (v > 0 || before < table.FewestInOrder || table.CountNines(v, column.Single) < 3 || math.Abs(v) >= 1e20) {
				c.Warnf("Line %d has %s in %s, far outside the other values. If that is a code for no value, give --missing %[2]s.",
					c.Lines[slices.Index(column.Cells, v)], text, column)
				continue
			}
			dropped[text], guessed = codes[v], " (--missing none keeps such codes)"
			for i, value := range column.Cells {
				if value == v {
					column.Cells[i] = math.NaN()
				}
			}
		}
	}
	for _, code := range slices.Sorted(maps.Keys(dropped)) {
		c.Notef("Took %s of %s in %s as missing%s.", display.Count(dropped[code], "value"), code, column, guessed)
	}
	if len(dropped) > 0 {
		c.Recount(column)
	}
}

// noteCells counts what the parser made of the odd cells of a column.
func (c *chooser) noteCells(column *table.Column) {
	if column.Masked > 0 {
		c.Notef("Took as missing %s that the file masks or declares null in %s.", display.Count(column.Masked, "value"), column)
	}
	if column.Marked > 0 {
		c.Notef("Ignored the mark after %s in %s.", display.Count(column.Marked, "number"), column)
	}
}

// dropPlaceless removes the rows with neither a position nor a datum.
func (c *chooser) dropPlaceless() {
	p := c.parts
	var rows []int
	for i, d := range p.Data.Cells {
		if math.IsNaN(d) && slices.ContainsFunc(p.axes(), func(axis *table.Column) bool { return math.IsNaN(axis.Cells[i]) }) {
			rows = append(rows, i)
		}
	}
	if len(rows) > 0 && len(rows) < c.Rows() {
		c.Notef("Left out %s with neither a position nor a value, from line %d.", display.Count(len(rows), "row"), c.Lines[rows[0]])
		c.Drop(rows)
	}
}

// dropWithoutErrors leaves out the data whose error is empty or a code, or else
// the column of errors if no datum has one.
func (c *chooser) dropWithoutErrors() {
	p := c.parts
	var rows []int
	for i, sigma := range p.Sigma.Cells {
		if isErrorCode(sigma) && !slices.Contains(c.choice.Missing, table.None) || sigma <= 0 && math.IsNaN(p.Data.Cells[i]) {
			p.Sigma.Cells[i] = math.NaN()
		}
		if math.IsNaN(p.Sigma.Cells[i]) && !math.IsNaN(p.Data.Cells[i]) {
			rows = append(rows, i)
		}
	}
	switch {
	case len(rows) == 0:
		return
	case len(rows) == p.Data.Numbers:
		c.Notef("No datum has an error in %s, so that is not used.", p.Sigma)
		p.Sigma = nil
		return
	}
	text := fmt.Sprintf("Left out %s whose error is empty or a code such as -1, from line %d; --sigma none fits all rows with one noise level.",
		display.Count(len(rows), "row"), c.Lines[rows[0]])
	if 2*len(rows) > p.Data.Numbers {
		c.Warnings = append(c.Warnings, text)
	} else {
		c.Notes = append(c.Notes, text)
	}
	c.blank(rows)
}

// blank makes the data of some rows missing.
func (c *chooser) blank(rows []int) {
	for _, i := range rows {
		c.parts.Data.Cells[i] = math.NaN()
	}
	c.Recount(c.parts.Data)
}
