// Package benchgate decides whether one run of Go benchmarks is worse than another.
//
// A measurement, such as a time, has regressed if a rank test, or for samples
// taken in turns a sign test, finds the change significant by Holm's correction
// for the number of measurements, and it is worse by at least the least effect. A
// count has regressed if it has risen at all. Whatever cannot be compared prevents
// a pass.
package benchgate

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
)

// Options say what counts as a regression.
type Options struct {
	benchchange.Limits
	// CountsOnly compares nothing but exact counts, which need one sample and
	// hold on any machine.
	CountsOnly bool
	// Ignore lists the keys of configuration lines that tell no benchmarks apart.
	Ignore []string
}

// A Decision is the answer of the gate.
type Decision int

// The decisions. A regression that is certain outweighs any doubt about the rest.
const (
	CannotTell Decision = iota
	Pass
	Regression
)

// A Report holds a comparison of two runs.
type Report struct {
	options Options
	label   func(benchfile.Key) string
	changes []*benchchange.Change
	// doubts are sentences on why the comparison cannot pass.
	doubts []string
	// undefined names the metrics that have no value in either run.
	undefined []string
}

// Compare reads and compares two files of go test -bench output. An error means
// that a file or an option is at fault.
func Compare(oldPath, newPath string, options Options) (*Report, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	before, err := benchfile.Read(oldPath, options.Ignore...)
	if err != nil {
		return nil, err
	}
	after, err := benchfile.Read(newPath, options.Ignore...)
	if err != nil {
		return nil, err
	}
	differences := benchfile.Align(before, after)
	before.AdoptPackage(after)
	after.AdoptPackage(before)
	units := benchchange.NewUnits(before, after)
	if options.CountsOnly {
		noCount := func(k benchfile.Key) bool { return !units.IsCount(k.Unit) }
		for _, run := range []*benchfile.Run{before, after} {
			run.Keys, run.Undefined = slices.DeleteFunc(run.Keys, noCount), slices.DeleteFunc(run.Undefined, noCount)
		}
	}

	r := &Report{options: options, label: benchfile.Labels(slices.Concat(before.Keys, after.Keys))}
	r.doubtRun(before, after)
	r.doubtRun(after, before)
	r.doubtUndefined(before, after)
	alike := options.CountsOnly || r.sameMachine(before, after)
	for _, key := range before.Keys {
		if after.Samples[key] != nil {
			c := benchchange.New(key, before.Samples[key], after.Samples[key], units)
			c.Incomparable = !alike || options.CountsOnly
			if before.Batch != "" && before.Batch == after.Batch {
				c.Pair(before.Samples[key], after.Samples[key])
			}
			r.changes = append(r.changes, c)
		}
	}
	r.doubtChanges(benchchange.Judge(r.changes, options.Limits))
	r.doubtConfig(differences)
	return r, nil
}

// Decision returns the answer.
func (r *Report) Decision() Decision {
	switch {
	case len(r.with(benchchange.Worse)) > 0:
		return Regression
	case len(r.doubts) > 0:
		return CannotTell
	}
	return Pass
}

// with returns the changes that have the outcome.
func (r *Report) with(outcome benchchange.Outcome) []*benchchange.Change {
	return slices.DeleteFunc(slices.Clone(r.changes), func(c *benchchange.Change) bool { return c.Outcome != outcome })
}

// names lists the changes as in "GibbsFit/n=128 sec/op +20.3%".
func (r *Report) names(changes []*benchchange.Change) string {
	var names []string
	for _, c := range changes {
		name := r.label(c.Key) + " " + c.Key.Unit
		if math.IsInf(c.Effect, 0) {
			name += fmt.Sprintf(" 0 → %s", formatValue(c, c.After))
		} else if c.Effect != 0 {
			name += " " + benchchange.Percent(c.Effect)
		}
		names = append(names, name)
	}
	return list(names)
}
