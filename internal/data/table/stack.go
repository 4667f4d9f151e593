package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/aclements/go-moremath/stats"
	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// fewestYears is the length of a run of years that is no coincidence.
const fewestYears = 8

// Stack gives each cell a row of its own where the columns are times: the twelve
// months beside a year, or a run of years.
func (t *Table) Stack() {
	if t.source == nil {
		return
	}
	names := make([]string, len(t.Columns))
	for k, c := range t.Columns {
		names[k] = c.Name
	}
	if from, to := runOfYears(names); to > from {
		t.stack(t.Columns[from:to], &Column{Name: "year", What: "the names of the columns"}, func(_, k int) float64 {
			year, _ := strconv.Atoi(names[from+k])
			return float64(year)
		})
	} else if year := t.Columns[0]; len(names) > 12 && t.holdsMonths(year, names[1:13]) {
		year.Spent = true
		t.stack(t.Columns[1:13], &Column{Name: "date", Dates: true, What: year.String() + " and the months"}, func(i, k int) float64 {
			return JoinDates([][]float64{{year.Cells[i]}, {float64(k + 1)}})[0]
		})
	}
}

// runOfYears returns the bounds of the first long run of successive years, or 0, 0.
func runOfYears(cells []string) (from, to int) {
	for from = 0; from < len(cells); from = max(to, from+1) {
		first, err := strconv.Atoi(cells[from])
		for to = from; err == nil && first >= 1000 && first <= 2999 && to < len(cells) && cells[to] == strconv.Itoa(first+to-from); {
			to++
		}
		if to-from >= fewestYears {
			return from, to
		}
	}
	return 0, 0
}

// holdsMonths reports years, and beside them the twelve months: by their names or,
// in a bare table of thirteen columns, by their like spreads.
func (t *Table) holdsMonths(year *Column, names []string) bool {
	const unlike = 4
	if year.Dates || year.Numbers < t.Rows() || slices.ContainsFunc(year.Cells, func(v float64) bool { return v < 1000 || v > 2999 || v != math.Floor(v) }) {
		return false
	}
	if strings.Join(names, "") != "" {
		return slices.Equal(MonthNumbers(names), floats.Span(make([]float64, 12), 1, 12))
	}
	if len(t.Columns) != 13 || t.Rows() < fewestYears || Distinct(year.Cells) < t.Rows() {
		return false
	}
	var spreads []float64
	for _, c := range t.Columns[1:] {
		spreads = append(spreads, stats.Sample{Xs: FiniteValues(c.Cells)}.IQR())
	}
	return slices.Max(spreads) < unlike*slices.Min(spreads)
}

// stack replaces the columns by one of values, and adds the position that at gives
// to the cell of each in a row. It leaves a table that would pass the limits as it is.
func (t *Table) stack(columns []*Column, position *Column, at func(row, column int) float64) {
	kept, n := Filter(t.Columns, func(c *Column) bool { return !slices.Contains(columns, c) }), len(columns)
	t.DropBareRows()
	if t.Rows()*n > MaxRows || t.Rows()*n > MaxCells/(len(kept)+2) ||
		slices.ContainsFunc(columns, func(c *Column) bool { return c.Dates || c.Fault != nil && !c.Fault.ofCell }) {
		return
	}
	data := &Column{Name: "d", Number: -1, What: "columns " + strconv.Itoa(columns[0].Number) + " to " + strconv.Itoa(columns[n-1].Number)}
	for i := range t.Rows() {
		cells := t.source.cells(i)
		for k, c := range columns {
			text := FormatNumber(c.Cells[i], false)
			if !float.Finite(c.Cells[i]) && c.Number <= len(cells) {
				text = cells[c.Number-1]
			}
			data.Cells, data.text = append(data.Cells, c.Cells[i]), append(data.text, text)
			position.Cells = append(position.Cells, at(i, k))
		}
	}
	for k, c := range columns {
		data.Marked += c.Marked
		for i, l := range c.Limits {
			data.SetLimit(i*n+k, l)
		}
	}
	for _, c := range kept {
		c.text = repeatEach(t.Texts(c), n)
		c.Cells, c.Limits = repeatEach(c.Cells, n), repeatEach(c.Limits, n)
	}
	position.Number = -1
	t.Lines, t.source, t.Columns = repeatEach(t.Lines, n), nil, append([]*Column{position, data}, kept...)
	for _, c := range t.Columns {
		t.Recount(c)
	}
	t.Notef("The %s are times, so each row gave %d values; --data takes one column instead.", data, n)
}

func repeatEach[T any](s []T, n int) (repeated []T) {
	for _, v := range s {
		for range n {
			repeated = append(repeated, v)
		}
	}
	return repeated
}
