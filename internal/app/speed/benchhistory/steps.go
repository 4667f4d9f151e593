package benchhistory

import (
	"fmt"
	"io"
	"slices"

	"golang.org/x/perf/benchunit"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// A series is one benchmark at the commits that have it.
type series struct {
	key    benchfile.Key
	name   string
	points []point
}

type point struct {
	// commit indexes the commits of the history.
	commit  int
	samples []float64
	// change is from the point that previous indexes: the last that can be
	// compared with this one. It is nil if there is none.
	change   *benchchange.Change
	previous int
}

// isStep reports a change that is real and matters.
func (p point) isStep() bool {
	return p.change != nil && slices.Contains([]benchchange.Outcome{benchchange.Better, benchchange.Worse, benchchange.Undirected}, p.change.Outcome)
}

// follow gathers the series that the options pick.
func (h *History) follow(runs []*benchfile.Run, options Options) error {
	_, h.unit = benchunit.Tidy(1, options.Unit)
	var keys []benchfile.Key
	var units []string
	seen := map[benchfile.Key]bool{}
	for _, run := range runs {
		h.undefined = h.undefined || slices.ContainsFunc(run.Undefined, func(k benchfile.Key) bool { return k.Unit == h.unit })
		for _, key := range run.Keys {
			if !slices.Contains(units, key.Unit) {
				units = append(units, key.Unit)
			}
			if key.Unit == h.unit && !seen[key] && (options.Match == nil || options.Match(key.Name)) {
				seen[key] = true
				keys = append(keys, key)
			}
		}
	}
	if h.undefined && !slices.Contains(units, h.unit) {
		return fmt.Errorf("every value of %q is NaN or infinite", options.Unit)
	}
	if !slices.Contains(units, h.unit) {
		return fmt.Errorf("no run has the unit %q; they have %s", options.Unit, display.Line(display.List(units)))
	}
	if len(keys) == 0 {
		return fmt.Errorf("no benchmark in %s has a name that matches", h.unit)
	}
	label := benchfile.Labels(keys)
	for _, key := range keys {
		s := &series{key: key, name: display.Line(label(key))}
		for i, c := range h.commits {
			if samples := pool(c.runs, key); len(samples) > 0 {
				s.points = append(s.points, point{commit: i, samples: samples})
			}
		}
		h.series = append(h.series, s)
	}
	return nil
}

func pool(runs []*benchfile.Run, key benchfile.Key) []float64 {
	var samples []float64
	for _, run := range runs {
		samples = append(samples, run.Samples[key]...)
	}
	return samples
}

// findSteps compares each point with the last from the same machine, or for a
// count with the last of all, and judges all those changes as one family.
func (h *History) findSteps(units benchchange.Units, limits benchchange.Limits) {
	var changes []*benchchange.Change
	for _, s := range h.series {
		for i := range s.points {
			p, after := &s.points[i], h.commits[s.points[i].commit]
			for j := i - 1; j >= 0 && p.change == nil; j-- {
				before := h.commits[s.points[j].commit]
				if before.machine != after.machine && !units.IsCount(h.unit) {
					continue
				}
				p.change = benchchange.New(s.key, before.samplesBeside(after, s.key), after.samplesBeside(before, s.key), units)
				p.change.Incomparable, p.previous = before.machine != after.machine, j
				changes = append(changes, p.change)
			}
		}
	}
	h.family = benchchange.Judge(changes, limits)
}

// samplesBeside returns the samples that were interleaved with those of the other
// commit, which are free of the machine's drift, or if there are none, all.
func (c *commit) samplesBeside(other *commit, key benchfile.Key) []float64 {
	beside := slices.DeleteFunc(slices.Clone(c.runs), func(run *benchfile.Run) bool {
		return run.Batch == "" || !slices.ContainsFunc(other.runs, func(r *benchfile.Run) bool {
			return r.Batch == run.Batch && r.Samples[key] != nil
		})
	})
	if samples := pool(beside, key); len(samples) > 0 {
		return samples
	}
	return pool(c.runs, key)
}

var stepCells = map[benchchange.Outcome]display.Cell{
	benchchange.Better:     {Text: "better", Tone: display.Good},
	benchchange.Worse:      {Text: "worse", Tone: display.Bad},
	benchchange.Undirected: {Text: "changed"},
}

// WriteSteps writes a table of the steps, and says what could not be judged.
func (h *History) WriteSteps(w io.Writer) error {
	table := display.Table{Title: "Steps in " + h.unit, Columns: []display.Column{
		{Name: "benchmark"}, {Name: "from"}, {Name: "to"}, {Name: "change", Numeric: true}, {Name: "result"},
	}}
	short := 0
	for _, s := range h.series {
		for _, p := range s.points {
			if p.isStep() {
				from, to := h.commits[s.points[p.previous].commit], h.commits[p.commit]
				table.Add(append(display.Cells(s.name, from.label(), to.label(), benchchange.Percent(p.change.Effect)), stepCells[p.change.Outcome])...)
			} else if p.change != nil && p.change.Outcome == benchchange.TooFew {
				short++
			}
		}
	}
	out := display.NewTerminal(w)
	out.Table(table)
	if len(table.Rows) > 0 {
		out.Blank()
	}
	say := func(format string, args ...any) { out.Paragraph(display.Cell{}, fmt.Sprintf(format, args...)) }
	say("%s in %s over %s.", display.Count(len(table.Rows), "step"), display.Count(len(h.series), "benchmark"), display.Count(len(h.commits), "commit"))
	if short > 0 {
		say("Too few samples to judge %s: a history this long needs %d of each commit.", display.Count(short, "change"), h.family.Samples)
	}
	if slices.ContainsFunc(h.commits, func(c *commit) bool { return c.machine != h.commits[0].machine }) {
		say("The runs are from different machines. Only exact counts are compared across them.")
	}
	if len(h.config.Within) > 0 {
		say("Results are kept apart by their lines of %s; --ignore pools them.", display.List(h.config.Within))
	}
	if len(h.config.Between) > 0 {
		say("The runs differ in their lines of %s, which may be the cause of a step.", display.List(h.config.Between))
	}
	if h.undefined {
		say("Values that are NaN or infinite are left out.")
	}
	return out.Flush()
}
