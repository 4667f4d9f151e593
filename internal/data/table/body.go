package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A body describes the rows of a sample.
type body struct {
	width int
	// numeric marks the columns that mostly hold numbers or dates.
	numeric []bool
}

func newBody(records []record) body {
	b := body{width: usualWidth(records)}
	values, texts := make([]int, b.width), make([]int, b.width)
	for _, r := range records {
		if len(r.cells) != b.width || !hasValue(r) {
			continue
		}
		for k, cell := range r.cells {
			switch kindOf(cell) {
			case valueCell:
				values[k]++
			case textCell:
				texts[k]++
			}
		}
	}
	for k := range b.width {
		b.numeric = append(b.numeric, values[k] > 0 && values[k] >= texts[k]/2 || texts[k] == 0)
	}
	return b
}

// count returns how many values and how many words r has in numeric columns.
func (b body) count(r record) (values, words int) {
	for k, cell := range r.cells {
		if k < b.width && !b.numeric[k] {
			continue
		}
		switch kindOf(cell) {
		case valueCell:
			values++
		case textCell:
			words++
		}
	}
	return values, words
}

// isRow reports a flawless row of data.
func (b body) isRow(r record) bool {
	_, words := b.count(r)
	return hasValue(r) && words == 0 && len(r.cells) >= b.width && r.filled() <= b.width
}

// isWordy reports a title, a header or a row of units.
func (b body) isWordy(r record) bool {
	values, words := b.count(r)
	return words > values || r.filled() > 0 && !hasValue(r)
}

// isUnits reports a record below the header that can hardly be faulty data.
func isUnits(r record) bool {
	if len(r.cells) == 1 {
		return isBracketed(r.cells[0])
	}
	isFormat := func(cell string) bool { return rdbFormat.MatchString(cell) }
	return r.filled() > 0 && !hasValue(r) && !slices.ContainsFunc(r.cells, func(cell string) bool {
		return cell != "" && isDigit(cell[0]) && !strings.HasPrefix(cell, "1/") && !strings.HasPrefix(cell, "10^") && !isFormat(cell)
	})
}

// rdbFormat matches the width and type of a column, as an RDB file gives them.
var rdbFormat = regexp.MustCompile(`^(\d{1,3}[sdnSDN]|[SDN])$`)

// looksLikeUnits reports a record with a bracket or a common unit for a cell, or
// with one cell twice.
func looksLikeUnits(r record) bool {
	filled := slices.DeleteFunc(slices.Sorted(slices.Values(r.cells)), func(cell string) bool { return cell == "" })
	return len(filled) > len(slices.Compact(filled)) || slices.ContainsFunc(r.cells, func(cell string) bool {
		return isBracketed(cell) || slices.Contains(commonUnits, cell)
	})
}

var commonUnits = strings.Fields("- % s ms min h yr days m cm mm nm km g kg K °C V mV Hz Jy mJy deg degC m/s km/s hPa ppm")

// hasRowNames reports whether the first cells are quoted, are text, or count the rows.
func hasRowNames(rows []record) bool {
	start, _ := strconv.Atoi(rows[0].cells[0])
	for k, r := range rows {
		counts := start <= 1 && r.cells[0] == strconv.Itoa(start+k)
		if !r.quotedFirst && !counts && kindOf(r.cells[0]) != textCell {
			return false
		}
	}
	return true
}

// endsInMarks reports a last column of signs such as *, which some rows lack.
func (b body) endsInMarks(rows []record) bool {
	isMark := func(cell string) bool { return len(cell) == 1 && !isDigit(cell[0]) }
	return b.width > 1 && !slices.ContainsFunc(rows, func(r record) bool { return len(r.cells) >= b.width && !isMark(r.cells[b.width-1]) })
}
