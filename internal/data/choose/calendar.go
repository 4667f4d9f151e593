package choose

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// calendarParts lists the parts of a date, each with its names and its range.
var calendarParts = []struct {
	names       string
	least, most float64
}{
	{"year yr yyyy yy", 1000, 2999}, {"month mon mo mm mn seas season", 1, 12}, {"day dd dy da", 1, 31}, {"hour hr hh", 0, 24}, {"minute min mm mn", 0, 59}, {"second sec ss", 0, 60},
}

// calendar joins a year, a month and what follows them into one column of dates,
// or returns nil. Without a header they must stand side by side, and each must
// tell apart rows that those before it do not.
func (c *chooser) calendar() *table.Column {
	var parts []*table.Column
	var values [][]float64
	free := table.Filter(c.Columns, func(column *table.Column) bool { return !c.isTaken(column) })
	for k, part := range calendarParts {
		at := slices.IndexFunc(free, func(column *table.Column) bool {
			if column.Name != "" && !c.VagueNames {
				return slices.Contains(strings.Fields(part.names), heading.Key(column.Name)) && !slices.Contains(parts, column)
			}
			isLast := c.parts.Data == nil && column == free[len(free)-1]
			return !isLast && (k == 0 && column == free[0] || k > 0 && column.Number == parts[k-1].Number+1 && 4*table.Distinct(table.JoinDates(values)) < 3*c.Rows())
		})
		if at < 0 {
			break
		}
		next := free[at].Cells
		if k == 1 && free[at].Numbers == 0 {
			next = table.MonthNumbers(c.Texts(free[at]))
		} else if k == 1 && strings.HasPrefix(heading.Key(free[at].Name), "seas") {
			break // a season's number is no month
		}
		if slices.ContainsFunc(next, func(v float64) bool { return v < part.least || v > part.most || k < 5 && v > math.Floor(v) }) {
			break
		}
		if grown := table.JoinDates(append(values, next)); k > 0 && (free[at].Name == "" || c.VagueNames) && !table.IsMostlyOrdered(grown) && table.Distinct(grown) > 1 {
			break
		}
		parts, values = append(parts, free[at]), append(values, next)
	}
	if doy := c.byKey("doy", "day_of_year", "day"); len(parts) == 1 && doy != nil && doy.Fault == nil && !slices.ContainsFunc(doy.Cells, func(v float64) bool { return v < 1 || v > 367 }) {
		parts, values = append(parts, doy), append(values, slices.Repeat([]float64{1}, c.Rows()), doy.Cells)
	}
	if quarter := c.byKey("quarter", "qtr"); len(parts) == 1 && quarter != nil && !slices.ContainsFunc(quarter.Cells, func(v float64) bool { return v < 1 || v > 4 }) {
		months := slices.Clone(quarter.Cells)
		for i := range months {
			months[i] = 3*months[i] - 2
		}
		parts, values = append(parts, quarter), append(values, months)
	}
	if len(parts) < 2 {
		return nil
	}
	date := &table.Column{Name: "date", Number: parts[0].Number, What: spelling.Choices(parts, "and"), Dates: true, Cells: table.JoinDates(values)}
	// A year with decimals, or a whole date, often stands beside its parts.
	for _, other := range free {
		if other.Dates && table.Distinct(other.Cells) >= table.Distinct(date.Cells) || heading.Key(other.Name) == "x" {
			return nil
		} else if isYearOf(other.Cells, date.Cells) {
			other.Spent = true
		}
	}
	for _, part := range parts {
		part.Spent = true
	}
	c.Recount(date)
	c.Columns = append(c.Columns, date)
	return date
}

// dayOfYear joins a month and a day that have no year, or returns nil. A season may run on into the next year.
func (c *chooser) dayOfYear() *table.Column {
	named := func(part int) *table.Column {
		return append(table.Filter(c.Columns, func(column *table.Column) bool {
			return !c.isTaken(column) && slices.Contains(strings.Fields(calendarParts[part].names), heading.Key(column.Name))
		}), nil)[0]
	}
	month, day := named(1), named(2)
	if month == nil || day == nil || len(table.Filter(c.free(heading.Position), func(column *table.Column) bool {
		return column != month && column != day && table.Distinct(column.Cells) > 1
	})) > 0 {
		return nil
	}
	months := month.Cells
	if month.Numbers == 0 {
		months = table.MonthNumbers(c.Texts(month))
	}
	const common, leap = 1970, 1972
	year, falls, newYear := float64(common), 0, len(months)
	for i, m := range months {
		if m < 1 || m > 12 || day.Cells[i] < 1 || day.Cells[i] >= 32 {
			return nil
		}
		if m == 2 && day.Cells[i] >= 29 {
			year = leap
		}
		if i > 0 && m < months[i-1] {
			falls, newYear = falls+1, i
		}
	}
	years := slices.Repeat([]float64{year}, len(months))
	if falls == 1 && months[len(months)-1] <= months[0] {
		// The year with a 29 February is the second.
		floats.AddConst(-1, years[:newYear])
	}
	days := table.JoinDates([][]float64{years, months, day.Cells})
	floats.AddConst(1-table.JoinDates([][]float64{years[:1]})[0], days)
	month.Spent, day.Spent = true, true
	joined := &table.Column{Name: "day of the year", Number: month.Number, What: fmt.Sprintf("%s and %s, as days of the year", month, day), Cells: days}
	c.Recount(joined)
	c.Columns = append(c.Columns, joined)
	return joined
}

// isYearOf reports years with decimals that lie within a month or so of the dates.
func isYearOf(years, days []float64) bool {
	for i, year := range years {
		if !(math.Abs(1970+days[i]/365.2425-year) < 0.1) {
			return false
		}
	}
	return true
}

// unpackDates reads as dates a column of digits such as 20240229 or 202402, which
// as numbers would jump at the end of each month or year.
func (c *chooser) unpackDates(column *table.Column) {
	isNamed := heading.RoleOf(column.Name) == heading.Position || column == c.parts.X
	if column.Dates || column.Fault != nil || column.Numbers == 0 || !(column.Cells[0] >= 1e5) {
		return
	}
	const whole = "20060102150405"
	layout := whole[:min(len(table.FormatNumber(column.Cells[0], false)), len(whole))]
	days := slices.Clone(column.Cells)
	for i, v := range days {
		stamp, err := time.Parse(layout, table.FormatNumber(v, false))
		if math.IsNaN(v) {
			continue
		} else if err != nil || len(layout)%2 == 1 || stamp.Year() < 1600 || stamp.Year() > 2200 {
			return
		}
		days[i] = table.DaysOf(stamp)
	}
	// A short count, such as from 200101, would pass too.
	if isNamed && dateName.MatchString(heading.Key(column.Name)) || table.Distinct(days) > 31 && (isNamed || table.IsMostlyOrdered(days)) {
		c.Notef("Read %s as dates, such as %s.", column, table.FormatDate(days[0]))
		column.Cells, column.Dates = days, true
	}
}

var dateName = regexp.MustCompile(`date|month|day`)
