package compare

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// noticeable is the slowdown that is pointed out though no limit was set. Shared
// machines differ from one minute to the next by less.
const noticeable = 1.5

// timeChanges sets the times of each estimator side by side. They are gated only if a
// limit was asked for, and can be held to it.
func (c *Comparison) timeChanges(old, next *run) (changes []Change) {
	gated := c.Slower > 0
	if a, b := old.Summary.Study.Machine, next.Summary.Study.Machine; a.CPU != b.CPU || a.OS != b.OS || a.Arch != b.Arch {
		const differ = "The runs were made on different kinds of machine, so their times cannot show a change in the code."
		if gated {
			c.obstacle(differ)
		} else if len(old.Times) > 0 && len(next.Times) > 0 {
			c.Notes = append(c.Notes, differ)
		}
		gated = false
	}
	var untimed []string
	for _, fits := range next.Summary.Fits {
		row := &validate.Row{Noise: fits.Noise, At: fits.At, Estimator: fits.Estimator}
		cell := cellOf(row)
		if !old.cells[cell] {
			continue
		}
		before, after := old.times[cell], next.times[cell]
		if c.Unpaired == "" {
			before.Seconds, after.Seconds = sharedSeconds(before, after), sharedSeconds(after, before)
		}
		if min(len(before.Seconds), len(after.Seconds)) < 2 {
			if !slices.Contains(untimed, fits.Estimator) {
				untimed = append(untimed, fits.Estimator)
			}
			continue
		}
		for _, change := range c.timePair(before.Seconds, after.Seconds) {
			change.Row, change.Gated = row, gated
			changes = append(changes, change)
		}
	}
	if c.Slower > 0 && len(untimed) > 0 {
		c.obstacle("--slower needs the times of %s in both runs, and they are missing.", display.List(untimed))
	}
	return changes
}

// timePair compares the geometric means, which one slow start hardly moves, and the
// plain ones, which show a few fits that became very slow.
func (c *Comparison) timePair(old, next []float64) []Change {
	paired := c.Unpaired == ""
	logOld, logNext := logarithms(old), logarithms(next)
	changes := []Change{
		{Measure: typicalTime, Figures: &Figures{math.Exp(calibration.Mean(logOld).Value), math.Exp(calibration.Mean(logNext).Value)}, shift: difference(logOld, logNext, paired)},
		{Measure: meanTime, Figures: &Figures{calibration.Mean(old).Value, calibration.Mean(next).Value}, shift: skewedLogRatio(old, next, paired)},
	}
	for k := range changes {
		change := &changes[k]
		change.Old, change.New = display.Duration(change.Figures.Old), display.Duration(change.Figures.New)
		change.P, change.isRatio, change.least = change.shift.p(), true, math.Log(max(c.Slower, 1))
		change.Worse, change.large = change.shift.value > 0, math.Abs(change.shift.value) > change.least
	}
	return changes
}

func logarithms(values []float64) []float64 {
	logs := make([]float64, len(values))
	for i, x := range values {
		logs[i] = math.Log(x)
	}
	return logs
}

// sharedSeconds returns the times of the scenarios that other has too.
func sharedSeconds(own, other validate.Times) (seconds []float64) {
	for i, scenario := range own.Scenario {
		if _, ok := slices.BinarySearch(other.Scenario, scenario); ok {
			seconds = append(seconds, own.Seconds[i])
		}
	}
	return seconds
}

// checkTimes words each estimator's worst slowdown, and withholds a pass from one
// that is beyond the limit but not proven.
func (c *Comparison) checkTimes() {
	var estimators []string
	worst := map[string]Change{}
	for _, change := range c.Changes {
		if !change.isTime() || !change.Worse {
			continue
		}
		name := change.Row.Estimator
		// One slow start can carry the plain mean beyond any limit.
		if change.Gated && change.large && !change.Found && (change.Measure == typicalTime || change.likely) {
			c.obstacle("%s, but that could be chance; run more scenarios.", c.slowdown(change))
		}
		if change.P > c.Alpha || change.shift.value < math.Log(noticeable) && !change.Found {
			continue
		}
		known, seen := worst[name]
		if !seen {
			estimators = append(estimators, name)
		}
		if !seen || change.shift.value > known.shift.value {
			worst[name] = change
		}
	}
	for _, name := range estimators {
		note := c.slowdown(worst[name]) + "."
		if c.Slower == 0 {
			note += " That is a regression only with --slower."
		}
		c.Notes = append(c.Notes, note)
	}
}

func (c *Comparison) slowdown(change Change) string {
	return fmt.Sprintf("The fits of %s are %s times slower, with a %s of %s where it was %s",
		c.who(change.Row), calibration.Figure(math.Exp(change.shift.value)), change.Measure, change.New, change.Old)
}
