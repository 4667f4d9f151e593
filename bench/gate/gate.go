// Package gate decides whether one run of Go benchmarks is worse than another.
//
// A measurement, such as a time, has regressed if a rank test finds the change
// significant, by Holm's correction for the number of measurements, and its
// median is worse by at least the least effect. A count has regressed if it has
// risen at all. Whatever cannot be compared prevents a pass.
package gate

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/bench/internal/change"
	"github.com/iftcheck/iftcheck/internal/benchfile"
)

// Options say what counts as a regression.
type Options struct {
	// LeastEffect is the smallest relative change of a median that matters.
	LeastEffect float64
	// Alpha bounds the probability that any measurement is found to have
	// changed, either way, when none has.
	Alpha float64
	// CountsOnly compares nothing but exact counts, which need one sample and
	// hold on any machine.
	CountsOnly bool
}

// Default returns a least effect of 5% and an alpha of 0.05.
func Default() Options {
	return Options{LeastEffect: change.DefaultLimits.LeastEffect, Alpha: change.DefaultLimits.Alpha}
}

// A Verdict is the answer of the gate.
type Verdict int

// The verdicts. A regression that is certain outweighs any doubt about the rest.
const (
	CannotTell Verdict = iota
	Pass
	Regression
)

// A Report holds a comparison of two runs.
type Report struct {
	options Options
	label   func(benchfile.Key) string
	changes []*change.Change
	// doubts are sentences on why the comparison cannot pass.
	doubts []string
}

// Compare reads and compares two files of go test -bench output. An error means
// that a file or an option is at fault.
func Compare(oldPath, newPath string, options Options) (*Report, error) {
	limits := change.Limits{LeastEffect: options.LeastEffect, Alpha: options.Alpha}
	if err := limits.Validate(); err != nil {
		return nil, err
	}
	before, err := benchfile.Read(oldPath)
	if err != nil {
		return nil, err
	}
	after, err := benchfile.Read(newPath)
	if err != nil {
		return nil, err
	}
	units := change.NewUnits(before, after)
	if options.CountsOnly {
		for _, run := range []*benchfile.Run{before, after} {
			run.Keys = slices.DeleteFunc(run.Keys, func(k benchfile.Key) bool { return !units.IsCount(k.Unit) })
		}
	}

	r := &Report{options: options, label: benchfile.Labels(slices.Concat(before.Keys, after.Keys))}
	r.doubtRun(before, after)
	r.doubtRun(after, before)
	alike := options.CountsOnly || r.sameMachine(before, after)
	for _, key := range before.Keys {
		if after.Samples[key] != nil {
			c := change.New(key, before.Samples[key], after.Samples[key], units)
			c.Incomparable = !alike || options.CountsOnly
			r.changes = append(r.changes, c)
		}
	}
	r.doubtChanges(change.Judge(r.changes, limits))
	return r, nil
}

// Verdict returns the answer.
func (r *Report) Verdict() Verdict {
	switch {
	case len(r.with(change.Worse)) > 0:
		return Regression
	case len(r.doubts) > 0:
		return CannotTell
	}
	return Pass
}

// with returns the changes that have the outcome.
func (r *Report) with(outcome change.Outcome) []*change.Change {
	return slices.DeleteFunc(slices.Clone(r.changes), func(c *change.Change) bool { return c.Outcome != outcome })
}

// names lists the changes as in "GibbsFit/n=128 sec/op +20.3%".
func (r *Report) names(changes []*change.Change) string {
	var names []string
	for _, c := range changes {
		name := r.label(c.Key) + " " + c.Key.Unit
		if math.IsInf(c.Effect, 0) {
			name += fmt.Sprintf(" 0 → %s", formatValue(c, c.After))
		} else if c.Effect != 0 {
			name += " " + change.Percent(c.Effect)
		}
		names = append(names, name)
	}
	return list(names)
}
