package table

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// nines matches the shortest spelling of a code such as −99.99, 999 or 9.999e+09.
var nines = regexp.MustCompile(`^-?(0\.)?[9.]+0{0,3}(e\+\d+)?$`)

// countNines returns the number of nines in a value made of nothing else, or a
// large count for the fill values of NetCDF, of Fortran and of 16-bit integers.
func countNines(v float64, single bool) int {
	const many = 9
	size := math.Abs(v)
	if size < 0.9 {
		return 0
	}
	if size >= 1e20 || v == math.MinInt16 || v == -math.MaxInt16 || v == math.MinInt32 {
		return many
	}
	if text := formatNumber(v, single); nines.MatchString(text) {
		digits, _, _ := strings.Cut(text, "e")
		if count := strings.Count(digits, "9"); count > 2 || !strings.HasSuffix(digits, "0") {
			return count
		}
	}
	return 0
}

// findCodes returns, with their counts, the values of a column that look like
// codes and lie far outside all others.
func findCodes(c *Column) map[float64]int {
	codes := map[float64]int{}
	// Codes are peeled from the ends, so that one cannot hide another.
	sorted := finiteValues(c.values)
	isCode := func(v float64) bool { return countNines(v, c.Single) >= 2 }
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
		if countNines(v, c.Single) == 2 || math.Abs(v) < 10 {
			reach *= 6
		}
		if gap > max(reach, math.Abs(v)/4) && (math.Abs(v) < 1e20 || math.Abs(v) > 1e6*max(-low, high)) || v < -9 && low >= 0 {
			codes[v]++
		}
	}
	return codes
}

var (
	missingWord = regexp.MustCompile(`(?i)missing|no[ _]?data|fill[ _]?value|undefined`)
	looseNumber = regexp.MustCompile(`-?\d+\.?\d*([eE][-+]?\d+)?`)
)

// declaredCodes returns the numbers on those lines of a preamble that speak of missing values.
func declaredCodes(preamble string) (codes []float64) {
	for line := range strings.Lines(preamble[:min(len(preamble), 1<<16)]) {
		if missingWord.MatchString(line) {
			for _, text := range looseNumber.FindAllString(line, 8) {
				v, _ := parseFloat(text)
				codes = append(codes, v)
			}
		}
	}
	return codes
}

// backedCodes returns the values beyond all others of a column that the file itself
// shows to be codes: its preamble says so, or their rows have −1 in another column too.
func (t *Table) backedCodes(c *Column) map[float64]int {
	codes := map[float64]int{}
	for _, code := range append([]float64{-1}, t.declared...) {
		first := slices.Index(c.values, code)
		if first < 0 {
			continue
		}
		low, high, count := math.Inf(1), math.Inf(-1), 0
		for _, v := range c.values {
			if v == code {
				count++
			} else if float.Finite(v) && (!slices.Contains(t.declared, v) || countNines(v, c.Single) < 2) {
				low, high = min(low, v), max(high, v)
			}
		}
		isApart := code < 0 && low >= 0 && high > low || max(low-code, code-high) > (high-low)/4 && high > low
		isShared := func(other *Column) bool {
			for i, v := range c.values {
				if v == code && other.values[i] != code {
					return false
				}
			}
			return other != c && count > 1 && distinct(other.values) > 1
		}
		if isApart && (slices.Contains(t.declared, code) || low >= 0 && slices.ContainsFunc(t.Columns, isShared)) {
			codes[code] = count
		}
	}
	return codes
}

// dropCodes makes missing the cells of a column that Choice.Missing lists and,
// unless that says none, those that repeat a code far outside the other values.
func (c chooser) dropCodes(column *Column) {
	listed, before := c.choice.Missing, column.numbers
	dropped := map[string]int{}
	var cells []string
	for _, code := range listed {
		n, isNumber := parseNumber(code)
		if column.Single {
			n.value = float64(float32(n.value))
		}
		if !isNumber && cells == nil && column.fault != nil {
			cells = c.Texts(column)
		}
		for i, v := range column.values {
			if isNumber && (v == n.value || math.IsInf(v, 0) && math.IsInf(n.value, 0)) || !isNumber && cells != nil && cells[i] == code && !math.IsNaN(v) {
				column.values[i] = math.NaN()
				dropped[code]++
			}
		}
	}
	guessed := ""
	if !slices.Contains(listed, None) {
		codes, backed := findCodes(column), map[float64]int{}
		if column != c.parts.Sigma { // whose codes dropWithoutErrors knows
			backed = c.backedCodes(column)
		}
		maps.Copy(codes, backed)
		for _, v := range slices.Sorted(maps.Keys(codes)) {
			text := formatNumber(v, column.Single)
			if codes[v] == 1 && backed[v] == 0 && (v > 0 || before < fewestInOrder || countNines(v, column.Single) < 3 || math.Abs(v) >= 1e20) {
				c.warnf("Line %d has %s in %s, far outside the other values. If that is a code for no value, give --missing %[2]s.",
					c.lines[slices.Index(column.values, v)], text, column)
				continue
			}
			dropped[text], guessed = codes[v], " (--missing none keeps such codes)"
			for i, value := range column.values {
				if value == v {
					column.values[i] = math.NaN()
				}
			}
		}
	}
	for _, code := range slices.Sorted(maps.Keys(dropped)) {
		c.notef("Took %s of %s in %s as missing%s.", display.Count(dropped[code], "value"), code, column, guessed)
	}
	if len(dropped) > 0 {
		c.recount(column)
	}
}

// noteCells counts what the parser made of the odd cells of a column.
func (c chooser) noteCells(column *Column) {
	if column.masked > 0 {
		c.notef("Took as missing %s that the file masks or declares null in %s.", display.Count(column.masked, "value"), column)
	}
	if column.marked > 0 {
		c.notef("Ignored the mark after %s in %s.", display.Count(column.marked, "number"), column)
	}
}

// dropPlaceless removes the rows with neither a position nor a datum.
func (c chooser) dropPlaceless() {
	p := c.parts
	var rows []int
	for i, d := range p.Data.values {
		if math.IsNaN(d) && slices.ContainsFunc(p.axes(), func(axis *Column) bool { return math.IsNaN(axis.values[i]) }) {
			rows = append(rows, i)
		}
	}
	if len(rows) > 0 && len(rows) < c.Rows() {
		c.notef("Left out %s with neither a position nor a value, from line %d.", display.Count(len(rows), "row"), c.lines[rows[0]])
		c.drop(rows)
	}
}

// dropWithoutErrors leaves out the data whose error is empty or a code, or else
// the column of errors if no datum has one.
func (c chooser) dropWithoutErrors() {
	p := c.parts
	var rows []int
	for i, sigma := range p.Sigma.values {
		isCode := sigma == -1 || sigma < 0 && countNines(sigma, p.Sigma.Single) > 0
		if isCode && !slices.Contains(c.choice.Missing, None) || sigma <= 0 && math.IsNaN(p.Data.values[i]) {
			p.Sigma.values[i] = math.NaN()
		}
		if math.IsNaN(p.Sigma.values[i]) && !math.IsNaN(p.Data.values[i]) {
			rows = append(rows, i)
		}
	}
	switch {
	case len(rows) == 0:
		return
	case len(rows) == p.Data.numbers:
		c.notef("No datum has an error in %s, so that is not used.", p.Sigma)
		p.Sigma = nil
		return
	}
	text := fmt.Sprintf("Left out %s whose error is empty or a code such as -1, from line %d; --sigma none fits all rows with one noise level.",
		display.Count(len(rows), "row"), c.lines[rows[0]])
	if 2*len(rows) > p.Data.numbers {
		c.Warnings = append(c.Warnings, text)
	} else {
		c.Notes = append(c.Notes, text)
	}
	c.blank(rows)
}

// blank makes the data of some rows missing.
func (c chooser) blank(rows []int) {
	for _, i := range rows {
		c.parts.Data.values[i] = math.NaN()
	}
	c.recount(c.parts.Data)
}

func formatNumber(v float64, single bool) string {
	bits, format := 64, byte('f')
	if single {
		bits = 32
	}
	if size := math.Abs(v); size >= 1e15 || size < 1e-6 && size > 0 {
		format = 'g'
	}
	return strconv.FormatFloat(v, format, -1, bits)
}
