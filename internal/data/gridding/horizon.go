package gridding

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"
)

// readHorizon places so many usual steps after the last position of a line.
func (w *Data) readHorizon(text string, d *Data) error {
	count, err := strconv.Atoi(text)
	switch {
	case err != nil || count < 1:
		return fmt.Errorf("%q is neither a file nor a whole number of steps, as in +24", text)
	case count > mostWanted:
		return fmt.Errorf("%s passes the limit of %d positions", text, mostWanted)
	case d.Shape != nil || d.Scattered():
		return errors.New("a map needs a file with two columns of positions")
	}
	x := slices.Compact(slices.Sorted(slices.Values(d.placed().X.Values)))
	if len(x) < 2 {
		return fmt.Errorf("%s needs two positions to take a step from; give FROM:TO:STEP", text)
	}
	if d.X.Dates {
		w.X.Values = furtherMonths(x, count)
	}
	last, step := x[len(x)-1], usualStep(x)
	for k := len(w.X.Values) + 1; k <= count; k++ {
		w.X.Values = append(w.X.Values, tidy(last+float64(k)*step, step))
	}
	return nil
}

// usualStep returns the mean of the steps near the median one, in which the rounding of rising positions cancels.
func usualStep(x []float64) float64 {
	const near = 0.1
	steps := make([]float64, len(x)-1)
	for i := range steps {
		steps[i] = x[i+1] - x[i]
	}
	slices.Sort(steps)
	var sum, count float64
	median := steps[(len(steps)-1)/2]
	for _, step := range steps {
		if step > (1-near)*median && step < (1+near)*median {
			sum, count = sum+step, count+1
		}
	}
	return sum / count
}

// furtherMonths continues rising dates that all fall on one day of their months, or on the
// last. For other dates it returns nil.
func furtherMonths(days []float64, count int) (further []float64) {
	const secondsPerDay = 86400
	date := func(day float64) time.Time { return time.Unix(int64(day*secondsPerDay), 0).UTC() }
	// The last day of a month is the day before the first of the next.
	for _, shift := range []float64{0, 1} {
		last := date(days[len(days)-1] + shift)
		var months []float64
		for _, day := range days {
			if t := date(day + shift); t.Day() == last.Day() {
				months = append(months, float64(12*t.Year()+int(t.Month())))
			}
		}
		if len(slices.Compact(months)) < len(days) || last.Day() > 28 {
			continue
		}
		step := int(usualStep(months) + 0.5)
		for k := 1; k <= count; k++ {
			further = append(further, float64(last.AddDate(0, k*step, 0).Unix())/secondsPerDay-shift)
		}
		break
	}
	return further
}
