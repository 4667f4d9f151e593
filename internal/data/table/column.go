package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A columnParser turns the cells of one column into numbers.
type columnParser struct {
	*Column
	table *Table
	// mark is the decimal mark, or 0 while no cell has shown it.
	mark Mark
	// doubts lists the cells whose value depends on a mark not yet known.
	doubts     []doubt
	firstDoubt string
	// null is the cell that the file declares to be missing.
	null       string
	dateLayout string
	slashed    []slashedCell
}

type doubt struct {
	row  int32
	mark Mark
}

// A slashedCell is a date such as 01/02/2024, whose order only its column can show.
type slashedCell struct {
	row  int
	text string
}

var (
	slashedDate = regexp.MustCompile(`^\d\d?[/-]\d\d?[/-]\d\d`)
	// Only with slashes is a year of two figures last by custom.
	shortYear = regexp.MustCompile(`^\d\d?/\d\d?/\d\d( |$)`)
)

func (p *columnParser) add(cell string) {
	row := len(p.Cells)
	p.Cells = append(p.Cells, math.NaN())
	if p.Limits != nil {
		p.Limits = append(p.Limits, Limit{})
	}
	if IsMissing(cell) {
		return
	}
	if cell == p.null {
		p.Masked++
		return
	}
	if !p.Dates {
		if isMarked(cell) {
			cell = cell[:len(cell)-1]
			p.Marked++
		}
		if n, ok := parseNumber(cell); ok {
			if p.null != "" && p.isNull(n) {
				p.Masked++
			} else {
				p.addNumber(row, cell, n)
			}
			return
		}
		if side, n, ok := cutLimit(cell); ok {
			p.SetLimit(row, Limit{n.value, side})
			p.noteMark(row, cell, n)
			return
		}
	}
	p.Cells[row] = NotNumber
	if p.Fault != nil && !p.Dates {
		return
	}
	if days, ok := parseDateLike(cell, &p.dateLayout); ok && (p.Dates || p.Numbers == 0) {
		p.Cells[row], p.Dates = days, true
		p.Numbers++
	} else if (p.Dates || p.Numbers == 0) && slashedDate.MatchString(cell) {
		p.Cells[row], p.slashed, p.Dates = 0, append(p.slashed, slashedCell{row, cell}), true
		p.Numbers++
	} else if p.Fault == nil {
		p.Fault = p.table.cellFault(row, p.Column, cell)
	}
}

// isNull reports the declared null in another spelling.
func (p *columnParser) isNull(n number) bool {
	null, ok := parseFloat(p.null)
	return ok && null == n.value
}

func (p *columnParser) addNumber(row int, cell string, n number) {
	p.Cells[row] = n.value
	p.Numbers++
	if math.IsInf(n.value, 0) && p.Fault == nil {
		p.Fault = p.table.cellFault(row, p.Column, cell)
	}
	p.noteMark(row, cell, n)
}

// noteMark learns the decimal mark of the column from a number.
func (p *columnParser) noteMark(row int, cell string, n number) {
	switch {
	case n.mark == 0 || n.mark == p.mark:
	case n.doubtful:
		if len(p.doubts) == 0 {
			p.firstDoubt = cell
		}
		p.doubts = append(p.doubts, doubt{int32(row), n.mark})
	case p.mark == 0:
		p.mark = n.mark
	default:
		p.fail(row, "%s does not have the decimal mark of the other numbers", cell)
	}
}

func (p *columnParser) fail(row int, format, cell string) {
	if p.Fault == nil || p.Fault.ofCell && p.Numbers > 1 {
		p.Fault = p.table.Errorf(row, p.Column, format, Quote(cell))
	}
}

// resolveDates reads dates such as 01/02/2024 if only one order of day and month
// suits them all, or only one spaces them evenly.
func (p *columnParser) resolveDates() {
	if len(p.slashed) == 0 {
		return
	}
	const wayOut = "; write dates as 2024-12-31, or give --x none to take the rows as evenly spaced"
	first := p.slashed[0]
	readings := slices.DeleteFunc([][]float64{p.readSlashed("2/1/"), p.readSlashed("1/2/")}, func(days []float64) bool { return days == nil })
	if len(readings) == 0 {
		p.fail(first.row, "no one order of day, month and year suits %s and the dates below it"+wayOut, first.text)
		return
	}
	guessed := len(readings) > 1 || shortYear.MatchString(first.text)
	if len(readings) > 1 {
		// Within one year, the first of each month would pass for days of January.
		const year = 366
		readings = slices.DeleteFunc(readings, func(days []float64) bool {
			return !isEven(days) || len(days) <= 12 || math.Abs(days[len(days)-1]-days[0]) < year
		})
	}
	if len(readings) != 1 || shortYear.MatchString(first.text) && !IsMostlyOrdered(readings[0]) {
		p.fail(first.row, "%s may have its day, its month or its year first"+wayOut, first.text)
		return
	}
	for k, cell := range p.slashed {
		p.Cells[cell.row] = readings[0][k]
	}
	if guessed {
		last := len(p.slashed) - 1
		p.table.Notef("Read the dates in %s by their order, so that %s is %s.", p.Column, p.slashed[last].text, FormatDate(readings[0][last]))
	}
}

// readSlashed returns nil unless every date has its day and month in that order.
func (p *columnParser) readSlashed(order string) (days []float64) {
	order += "2006"
	if shortYear.MatchString(p.slashed[0].text) {
		order = strings.Replace(order, "2006", "06", 1)
	}
	for _, cell := range p.slashed {
		layout := order + []string{"", " 15:04", " 15:04:05"}[min(strings.Count(cell.text, ":"), 2)]
		if strings.HasSuffix(cell.text, "M") {
			layout = strings.Replace(layout, "15", "3", 1) + " PM"
		}
		stamp, err := time.Parse(layout, strings.ReplaceAll(cell.text, "-", "/"))
		if err != nil {
			return nil
		}
		days = append(days, DaysOf(stamp))
	}
	return days
}

// isEven reports steps as alike as months are.
func isEven(days []float64) bool {
	for k := 2; k < len(days); k++ {
		if !(math.Abs((days[k]-days[k-1])/(days[1]-days[0])-1) < 0.2) {
			return false
		}
	}
	return true
}

// resolveMarks decides cells such as 1,234 by the rest of their column, else by
// the other columns, else by the custom that goes with the separator.
func resolveMarks(parsers []columnParser, separator Separator) {
	shown := map[Mark]bool{}
	for _, p := range parsers {
		shown[p.mark] = shown[p.mark] || p.Fault == nil
	}
	for k := range parsers {
		p := &parsers[k]
		if len(p.doubts) == 0 {
			continue
		}
		own := p.doubts[0].mark
		switch {
		case p.mark != 0:
		case shown[own]:
			p.mark = own
		case shown[own.other()]:
			p.mark = own.other()
		case (own == DecimalComma) == (separator == Semicolon):
			p.mark = own
		default:
			p.fail(int(p.doubts[0].row), "the mark in %s may divide decimals or thousands; give --decimal point or --decimal comma", p.firstDoubt)
			continue
		}
		grouped := false
		for _, d := range p.doubts {
			if d.mark != p.mark {
				p.Cells[d.row], grouped = math.Round(1000*p.Cells[d.row]), true
				if p.Limits != nil {
					p.Limits[d.row].Value = math.Round(1000 * p.Limits[d.row].Value)
				}
			}
		}
		if grouped {
			p.table.Notef("In %s, %q divides thousands.", p.Column, string(p.mark.other()))
		}
	}
}
