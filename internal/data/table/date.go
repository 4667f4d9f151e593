package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// dateLayouts leaves out 01/02/2006, which is January in some countries and
// February in others.
var dateLayouts = func() (layouts []string) {
	for _, day := range []string{"2006-01-02", "2006/1/2", "2.1.2006", "2 Jan 2006", "2-Jan-2006", "Jan 2, 2006", "Jan 2 2006", "2006-Jan-02", "2 January 2006", "January 2, 2006"} {
		layouts = append(layouts, day, day+" 15:04:05", day+" 15:04")
	}
	for _, clock := range []string{"T15:04:05", "T15:04", " 15:04:05", " 15:04"} {
		for _, zone := range []string{"Z07:00", "", "Z0700", "Z07", " Z07:00", " Z0700", " UTC"} {
			layouts = append(layouts, "2006-01-02"+clock+zone)
		}
	}
	return append(layouts, "2006:002:15:04:05", "2006:002:15:04", "2006:002", "2006-01", "2006/01", "Jan 2006", "January 2006", "2006 Jan")
}()

// parseDate returns the days since 1970. A time with no zone is taken as UTC.
func parseDate(cell string) (days float64, ok bool) {
	var layout string
	return parseDateLike(cell, &layout)
}

// parseDateLike tries *layout first, and leaves there the layout that fitted.
func parseDateLike(cell string, layout *string) (days float64, ok bool) {
	if len(cell) >= len("2006Q1") && len(cell) <= len("2006 M01") && strings.ContainsAny(cell[4:6], "QqM") && isDigit(cell[len(cell)-1]) && isDigit(cell[0]) {
		return parsePeriod(cell)
	}
	if len(cell) < len("2006-01") || len(cell) > 40 || !strings.ContainsAny(cell, "0123456789") || !strings.ContainsAny(cell, "-/.: ") {
		return 0, false
	}
	if strings.Count(cell, ",") > 2 {
		return 0, false // a whole row, while its separator is unknown
	}
	if stamp, err := time.Parse(*layout, cell); err == nil {
		return DaysOf(stamp), true
	}
	for _, other := range dateLayouts {
		if stamp, err := time.Parse(other, cell); err == nil {
			*layout = other
			return DaysOf(stamp), true
		}
	}
	return 0, false
}

// DaysOf returns the days since 1970.
func DaysOf(stamp time.Time) float64 {
	return (float64(stamp.Unix()) + float64(stamp.Nanosecond())/1e9) / secondsPerDay
}

const secondsPerDay = 86400

// FormatDate writes a value of a column of dates in ISO form, to the millisecond.
func FormatDate(days float64) string {
	stamp := time.UnixMilli(int64(math.Round(days * secondsPerDay * 1000))).UTC()
	if days == math.Floor(days) {
		return stamp.Format(time.DateOnly)
	}
	return stamp.Format(time.RFC3339Nano)
}

// JoinDates returns the days since 1970 of years, months and so on.
func JoinDates(parts [][]float64) []float64 {
	days := make([]float64, len(parts[0]))
	for i := range days {
		v := [6]float64{0, 1, 1}
		for k, part := range parts {
			v[k] = part[i]
		}
		days[i] = math.NaN()
		if float.Finite(v[0] + v[1]) {
			start := time.Date(int(v[0]), time.Month(v[1]), 1, 0, 0, 0, 0, time.UTC)
			days[i] = DaysOf(start) + v[2] - 1 + (3600*v[3]+60*v[4]+v[5])/secondsPerDay
		}
	}
	return days
}

// MonthNumbers reads English names of months, and seasons such as DJF as their
// middle month. Any other cell gives 0.
func MonthNumbers(cells []string) []float64 {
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
	return JoinDates([][]float64{{float64(year)}, {float64(month)}})[0], true
}

// period matches a quarter or a month as statistical offices write them.
var period = regexp.MustCompile(`^(\d{4})[ -]?(?:[Qq]([1-4])|M(0[1-9]|1[0-2]))$`)
