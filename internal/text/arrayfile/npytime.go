package arrayfile

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"time"
)

// DateUnit is the unit of a column of dates.
const DateUnit = "days since 1970"

// timeUnit matches the units of datetime64, which may be multiples.
var timeUnit = regexp.MustCompile(`^([1-9]\d{0,5})?([YMWDhms]|[mun]s)$`)

// timeUnits holds those that have one length.
var timeUnits = map[string]time.Duration{
	"W": 7 * day, "D": day, "h": time.Hour, "m": time.Minute, "s": time.Second, "ms": time.Millisecond, "us": time.Microsecond, "ns": 1,
}

const day = 24 * time.Hour

// ticks returns a datetime64 or a timedelta64 in its own unit.
func (p npyPart) ticks(raw string) float64 {
	if p.integer(raw) == math.MinInt64 { // NaT
		return math.NaN()
	}
	return float64(p.integer(raw))
}

// dates decodes datetime64. A month or a year stands for its first day.
func (p npyPart) dates(cells layout) Column {
	match := timeUnit.FindStringSubmatch(p.unit)
	multiple, _ := strconv.ParseFloat(cmp.Or(match[1], "1"), 64)
	months := map[string]float64{"M": 1, "Y": 12}[match[2]]
	c := Column{Name: p.name, Unit: DateUnit}
	c.Values = decodeAll(cells, func(raw string) float64 {
		ticks := p.ticks(raw) * multiple
		if months == 0 || math.IsNaN(ticks) {
			return ticks / (float64(day) / float64(timeUnits[match[2]]))
		}
		return float64(time.Date(1970, time.Month(1+ticks*months), 1, 0, 0, 0, 0, time.UTC).Unix()) / day.Seconds()
	})
	if p.unit == "ns" || p.unit == "us" {
		c.Exact = func(i int) string { return ExactTime(p.integer(cells.at(i)), timeUnits[p.unit]) }
	}
	return c
}

// ExactTime spells, with every digit, a time since 1970 in ticks of a second or less.
func ExactTime(ticks int64, tick time.Duration) string {
	perSecond := int64(time.Second / tick)
	return time.Unix(ticks/perSecond, ticks%perSecond*int64(tick)).UTC().Format(time.RFC3339Nano)
}
