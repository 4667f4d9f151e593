package table

import (
	"regexp"
	"strings"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// An Interval is a stretch of time.
type Interval struct{ Start, Stop float64 }

// goodTimes matches the names of OGIP's tables of good time intervals.
var goodTimes = regexp.MustCompile(`^(?i)(std)?gti\d*$`)

// readGoodTimes reads the first such table, on the clock of the chosen one. It reports whether b is that.
func (t *Table) readGoodTimes(b, chosen arrayfile.Block) (bool, error) {
	if t.Intervals != nil || !b.Table || !chosen.Table || !goodTimes.MatchString(b.Name) && b.Header.Text("HDUCLAS1") != "GTI" {
		return false, nil
	}
	columns, err := b.Columns()
	if err != nil {
		return false, t.FileErrorf("%v", err)
	}
	ends := map[string][]float64{}
	for _, c := range columns {
		ends[strings.ToUpper(c.Name)] = c.Values
	}
	zero := func(h arrayfile.Header) float64 {
		return h.Number("TIMEZERO", h.Number("TIMEZERI", 0)+h.Number("TIMEZERF", 0))
	}
	shift := zero(b.Header) - zero(chosen.Header)
	for i := range min(len(ends["START"]), len(ends["STOP"])) {
		if start, stop := ends["START"][i]+shift, ends["STOP"][i]+shift; start < stop && float.Finite(stop-start) {
			t.Intervals = append(t.Intervals, Interval{start, stop})
		}
	}
	return t.Intervals != nil, nil
}
