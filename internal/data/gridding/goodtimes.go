package gridding

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// keepGoodTimes returns the file's good time intervals, rising and apart, if its events are
// counted in time. It leaves out the events in none of them.
func (d *Data) keepGoodTimes(columns []*table.Column, plan Plan) (good []table.Interval, err error) {
	t := d.table
	isTime := func(c *table.Column) bool { return strings.EqualFold(c.Name, "TIME") }
	if t.Intervals == nil || !slices.ContainsFunc(columns, isTime) || plan.Exposure == table.None || plan.Beside[ExposureName] != nil {
		return nil, nil
	}
	if len(columns) > 1 {
		return nil, t.FileErrorf("its good time intervals cannot be the exposure of a map; give one with --exposure FILE, or --exposure none")
	}
	for _, next := range slices.SortedFunc(slices.Values(t.Intervals), func(a, b table.Interval) int { return cmp.Compare(a.Start, b.Start) }) {
		if last := len(good) - 1; last >= 0 && next.Start <= good[last].Stop {
			good[last].Stop = max(good[last].Stop, next.Stop)
		} else {
			good = append(good, next)
		}
	}
	var outside []int
	for row, time := range columns[0].Cells {
		if k := firstUntil(good, time); k == len(good) || time < good[k].Start {
			outside = append(outside, row)
		}
	}
	if len(outside) == t.Rows() {
		return nil, t.FileErrorf("no event lies in its good time intervals; --exposure none ignores those")
	}
	if outside != nil {
		d.notef("Left out %s outside the good time intervals.", display.Count(len(outside), "event"))
		t.Drop(outside)
	}
	return good, nil
}

// firstUntil returns the index of the first interval that does not stop before a time.
func firstUntil(good []table.Interval, time float64) int {
	k, _ := slices.BinarySearchFunc(good, time, func(in table.Interval, time float64) int { return cmp.Compare(in.Stop, time) })
	return k
}

// exposeGoodTimes makes the good time in each bin its exposure. For a model that takes
// none, the bins that were not observed throughout are missing.
func (d *Data) exposeGoodTimes(good []table.Interval, plan Plan, edges []lattice) error {
	bins := edges[0]
	exposure := make([]float64, d.Pixels)
	for i := range exposure {
		start, stop := bins.at(i), bins.at(i+1)
		for k := firstUntil(good, start); k < len(good) && good[k].Start < stop; k++ {
			exposure[i] += min(stop, good[k].Stop) - max(start, good[k].Start)
		}
	}
	isExposed := plan.Counts || slices.Contains(plan.Known, ExposureName)
	plan.Known = slices.DeleteFunc(slices.Clone(plan.Known), func(name string) bool { return name == ExposureName })
	if err := d.binCovariates(plan, edges); err != nil {
		return err
	}
	// Times far from 0 leave their rounding in the overlaps.
	const whole, none = 1 - 1e-4, 1e-6
	partial := 0
	for i, e := range exposure {
		if isExposed && e < none*bins.step {
			d.Values[i], exposure[i] = 0, 0
		} else if !isExposed && e < whole*bins.step {
			d.Values[i] = math.NaN()
			partial++
		}
	}
	if !isExposed {
		d.notef("Took as missing %s not wholly within the good time intervals, since the model has no exposure.", display.Count(partial, "bin"))
		return nil
	}
	d.notef("The exposure of each bin is its time within the %s, so the rate is per unit of time; --exposure none ignores them.", display.Count(len(good), "good time interval"))
	return d.expose(exposure)
}
