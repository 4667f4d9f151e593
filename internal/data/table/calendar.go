package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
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
func (c chooser) calendar() *Column {
	var parts []*Column
	var values [][]float64
	free := filter(c.Columns, func(column *Column) bool { return !c.isTaken(column) })
	for k, part := range calendarParts {
		at := slices.IndexFunc(free, func(column *Column) bool {
			if column.Name != "" && !c.vagueNames {
				return slices.Contains(strings.Fields(part.names), key(column.Name)) && !slices.Contains(parts, column)
			}
			isLast := c.parts.Data == nil && column == free[len(free)-1]
			return !isLast && (k == 0 && column == free[0] || k > 0 && column.Number == parts[k-1].Number+1 && 4*distinct(joinDates(values)) < 3*c.Rows())
		})
		if at < 0 {
			break
		}
		next := free[at].values
		if k == 1 && free[at].numbers == 0 {
			next = monthNumbers(c.Texts(free[at]))
		} else if k == 1 && strings.HasPrefix(key(free[at].Name), "seas") {
			break // a season's number is no month
		}
		if slices.ContainsFunc(next, func(v float64) bool { return v < part.least || v > part.most || k < 5 && v > math.Floor(v) }) {
			break
		}
		if grown := joinDates(append(values, next)); k > 0 && (free[at].Name == "" || c.vagueNames) && !isMostlyOrdered(grown) && distinct(grown) > 1 {
			break
		}
		parts, values = append(parts, free[at]), append(values, next)
	}
	if doy := c.byKey("doy", "day_of_year", "day"); len(parts) == 1 && doy != nil && doy.fault == nil && !slices.ContainsFunc(doy.values, func(v float64) bool { return v < 1 || v > 367 }) {
		parts, values = append(parts, doy), append(values, slices.Repeat([]float64{1}, c.Rows()), doy.values)
	}
	if quarter := c.byKey("quarter", "qtr"); len(parts) == 1 && quarter != nil && !slices.ContainsFunc(quarter.values, func(v float64) bool { return v < 1 || v > 4 }) {
		months := slices.Clone(quarter.values)
		for i := range months {
			months[i] = 3*months[i] - 2
		}
		parts, values = append(parts, quarter), append(values, months)
	}
	if len(parts) < 2 {
		return nil
	}
	date := &Column{Name: "date", Number: parts[0].Number, what: spelling.Choices(parts, "and"), Dates: true, values: joinDates(values)}
	// A year with decimals, or a whole date, often stands beside its parts.
	for _, other := range free {
		if other.Dates && distinct(other.values) >= distinct(date.values) || key(other.Name) == "x" {
			return nil
		} else if isYearOf(other.values, date.values) {
			other.spent = true
		}
	}
	for _, part := range parts {
		part.spent = true
	}
	c.recount(date)
	c.Columns = append(c.Columns, date)
	return date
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

// joinDates returns the days since 1970 of years, months and so on.
func joinDates(parts [][]float64) []float64 {
	days := make([]float64, len(parts[0]))
	for i := range days {
		v := [6]float64{0, 1, 1}
		for k, part := range parts {
			v[k] = part[i]
		}
		days[i] = math.NaN()
		if float.Finite(v[0] + v[1]) {
			start := time.Date(int(v[0]), time.Month(v[1]), 1, 0, 0, 0, 0, time.UTC)
			days[i] = daysOf(start) + v[2] - 1 + (3600*v[3]+60*v[4]+v[5])/secondsPerDay
		}
	}
	return days
}

// monthNumbers reads English names of months, and seasons such as DJF as their
// middle month. Any other cell gives 0.
func monthNumbers(cells []string) []float64 {
	numbers := make([]float64, len(cells))
	for i, cell := range cells {
		if month, err := time.Parse("Jan", cell[:min(len(cell), 3)]); err == nil {
			numbers[i] = float64(month.Month())
		} else if len(cell) == 3 {
			numbers[i] = float64(strings.Index("DJFMAMJJASONDJ", cell) + 1)
		}
	}
	return numbers
}

// unpackDates reads as dates a column of digits such as 20240229 or 202402, which
// as numbers would jump at the end of each month or year.
func (c chooser) unpackDates(column *Column) {
	isNamed := roleOf(column.Name) == positionRole || column == c.parts.X
	if column.Dates || column.fault != nil || column.numbers == 0 || !(column.values[0] >= 1e5) {
		return
	}
	const whole = "20060102150405"
	layout := whole[:min(len(formatNumber(column.values[0], false)), len(whole))]
	days := slices.Clone(column.values)
	for i, v := range days {
		stamp, err := time.Parse(layout, formatNumber(v, false))
		if math.IsNaN(v) {
			continue
		} else if err != nil || len(layout)%2 == 1 || stamp.Year() < 1600 || stamp.Year() > 2200 {
			return
		}
		days[i] = daysOf(stamp)
	}
	// A short count, such as from 200101, would pass too.
	if isNamed && dateName.MatchString(key(column.Name)) || distinct(days) > 31 && (isNamed || isMostlyOrdered(days)) {
		c.notef("Read %s as dates, such as %s.", column, FormatDate(days[0]))
		column.values, column.Dates = days, true
	}
}

var (
	dateName = regexp.MustCompile(`date|month|day`)
	// period matches a quarter or a month as statistical offices write them.
	period = regexp.MustCompile(`^(\d{4})[ -]?(?:[Qq]([1-4])|M(0[1-9]|1[0-2]))$`)
)

// parsePeriod returns the first day of a period such as 2024Q3 or 2024M07.
func parsePeriod(cell string) (days float64, ok bool) {
	match := period.FindStringSubmatch(cell)
	if match == nil {
		return 0, false
	}
	year, _ := strconv.Atoi(match[1])
	month, _ := strconv.Atoi(match[2] + match[3])
	if match[2] != "" {
		month = 3*month - 2
	}
	return joinDates([][]float64{{float64(year)}, {float64(month)}})[0], true
}
