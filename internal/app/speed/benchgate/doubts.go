package benchgate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

func (r *Report) doubt(format string, args ...any) {
	r.doubts = append(r.doubts, fmt.Sprintf(format, args...))
}

// doubtRun notes a failure in a run, and what it has that the other lacks.
func (r *Report) doubtRun(run, other *benchfile.Run) {
	if run.Failure != 0 {
		r.doubt("%s:%d reports a failure, so that run is not whole.", run.Path, run.Failure)
	}
	shared := map[benchfile.Key]bool{}
	for key := range other.Samples {
		shared[key.Benchmark()] = true
	}
	undefined := setOf(other.Undefined)
	var names []string
	listed := map[string]bool{}
	for _, key := range run.Keys {
		name := r.label(key)
		if shared[key.Benchmark()] {
			name += " " + key.Unit
		}
		if other.Samples[key] == nil && !undefined[key] && !listed[name] {
			listed[name] = true
			names = append(names, name)
		}
	}
	if len(names) > 0 {
		r.doubt("Only in %s: %s.", run.Path, display.List(names))
	}
}

// doubtUndefined notes the metrics that were NaN or infinite. One that never is
// anything else, in either run, has not changed.
func (r *Report) doubtUndefined(before, after *benchfile.Run) {
	inBefore, inAfter := setOf(before.Undefined), setOf(after.Undefined)
	for _, run := range []*benchfile.Run{before, after} {
		var names []string
		for _, key := range run.Undefined {
			name := r.label(key) + " " + key.Unit
			if !inBefore[key] || !inAfter[key] || before.Samples[key] != nil || after.Samples[key] != nil {
				names = append(names, name)
			} else if run == before {
				r.undefined = append(r.undefined, name)
			}
		}
		if len(names) > 0 {
			r.doubt("NaN or infinite in %s: %s.", run.Path, list(names))
		}
	}
}

func setOf(keys []benchfile.Key) map[benchfile.Key]bool {
	set := map[benchfile.Key]bool{}
	for _, key := range keys {
		set[key] = true
	}
	return set
}

// doubtConfig notes lines of configuration in which the runs differ, and those that
// may be the cause of the other doubts. Counts are to hold under any.
func (r *Report) doubtConfig(d benchfile.Differences) {
	if len(r.doubts) > 0 && len(d.Within) > 0 {
		r.doubt("Results are kept apart by their lines of %s. To pool them, add --ignore %s.", list(d.Within), strings.Join(d.Within, ","))
	}
	if len(d.Between) > 0 && !r.options.CountsOnly {
		r.doubt("The runs differ in their lines of %s. If that is meant, add --ignore %s.", list(d.Between), strings.Join(d.Between, ","))
	}
}

// sameMachine reports whether both runs are from one machine, for all they say.
func (r *Report) sameMachine(before, after *benchfile.Run) bool {
	for _, run := range []*benchfile.Run{before, after} {
		if len(run.Machines) > 1 {
			r.doubt("%s joins runs from different machines: %s; and %s.", run.Path, run.Machines[0], run.Machines[1])
			return false
		}
	}
	if before.Machines[0] != after.Machines[0] {
		r.doubt("The runs are from different machines: %s; and %s. Run both on one, or compare the exact counts alone with --counts.",
			before.Machines[0], after.Machines[0])
		return false
	}
	return true
}

// doubtChanges notes the shared metrics that were not decided.
func (r *Report) doubtChanges(family benchchange.Family) {
	if short := r.with(benchchange.TooFew); len(short) > 0 {
		least := slices.MinFunc(short, func(a, b *benchchange.Change) int { return min(a.N1, a.N2) - min(b.N1, b.N2) })
		r.doubt("Too few samples: with %s at alpha %g, at least %d samples a side are needed (go test -count=%[3]d), but %s has %d and %d.",
			display.Count(family.Tests, "test"), r.options.Alpha, family.Samples, r.label(least.Key), least.N1, least.N2)
	}
	if moved := r.with(benchchange.Undirected); len(moved) > 0 {
		r.doubt("Changed, but the files do not say which way is better: %s. Add a line such as \"Unit %s better=lower\".",
			r.names(moved), moved[0].Key.Unit)
	}
	if !r.options.CountsOnly {
		return
	}
	if varying := r.with(benchchange.NotCompared); len(varying) > 0 {
		r.doubt("Not exact, since the samples of one run differ: %s.", r.names(varying))
	}
	if len(r.changes) == 0 {
		r.doubt("The runs share no exact count. Use go test -benchmem, or mark a unit with a line such as \"Unit steps/op assume=exact\".")
	}
}

// list joins names, but cuts short a list that the table shows in full.
func list(names []string) string { return spelling.Choices(names, "and") }
