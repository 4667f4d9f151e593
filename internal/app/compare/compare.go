// Package compare decides whether a run is statistically worse than an
// earlier one: in calibration, in accuracy, in the number of failed fits, or in time.
package compare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// Limits say what counts as a regression. It must pass both.
type Limits struct {
	// Alpha bounds the chance of any false alarm in the whole comparison.
	Alpha float64
	// Effect is the least change that matters: a share of the old RMSE or CRPS,
	// and a difference of two coverages.
	Effect float64
	// Slower is the factor beyond which a slowdown is a regression. At 0 none is.
	Slower float64
}

// An Outcome is the answer of a comparison.
type Outcome string

// The outcomes. A regression that was found counts even if other rows cannot be compared.
const (
	Passed     Outcome = "no regression"
	Regressed  Outcome = "regression"
	CannotTell Outcome = "cannot tell"
)

// A Comparison is the evidence for an Outcome.
type Comparison struct {
	Limits
	// Unpaired says why the runs do not share their scenarios, and is empty if they do.
	Unpaired    string
	Rows, Tests int
	Changes     []Change // all, whether found or not
	Obstacles   []string // sentences that say why a pass cannot be given
	Notes       []string

	study validate.Description // of the new run
}

// Outcome never passes runs that were not compared in full.
func (c *Comparison) Outcome() Outcome {
	switch {
	case slices.ContainsFunc(c.Changes, func(change Change) bool { return change.Found && change.Worse }):
		return Regressed
	case len(c.Obstacles) > 0:
		return CannotTell
	}
	return Passed
}

func (c *Comparison) obstacle(format string, args ...any) {
	c.Obstacles = append(c.Obstacles, fmt.Sprintf(format, args...))
}

// Compare tests every row that two runs share, with Bonferroni's correction.
func Compare(oldRun, newerRun *Run, limits Limits) *Comparison {
	old, next := newRun(oldRun), newRun(newerRun)
	c := &Comparison{Limits: limits, study: next.Summary.Study}
	switch before, after := old.Summary.Study, next.Summary.Study; {
	case before.EarlierScenarios != after.EarlierScenarios:
		c.Unpaired = "an earlier release drew other scenarios from a seed"
	case before.Seed != after.Seed && after.Model == validate.Recorded:
		c.Unpaired = "the truths differ; the same scenarios would show far smaller changes"
	case before.Seed != after.Seed:
		c.Unpaired = "the seeds differ; one seed would show far smaller changes"
	}
	if changes := modelChanges(old, next); len(changes) > 0 {
		c.obstacle("The runs are of different models: %s.", strings.Join(changes, "; "))
		return c
	}
	c.checkExtent(old, next)

	var flipped []*validate.Row
	fewest := calibration.MinScenarios
	counted := map[store.Cell]bool{}
	for i := range old.Summary.Rows {
		before := side{&old.Summary.Rows[i], &old.Scores[i]}
		after, ok := next.index[keyOf(before.Row)]
		if !ok {
			continue
		}
		pair := rowPair{before, after, c.Unpaired == "", limits.Effect}
		if pair.paired {
			pair.old.scores = before.scores.SharedWith(after.scores)
			pair.next.scores = after.scores.SharedWith(before.scores)
		}
		if key := cellOf(after.Row); !counted[key] {
			counted[key] = true
			c.Changes = append(c.Changes, pair.failures())
		}
		if before.Scored == 0 || after.Scored == 0 {
			continue
		}
		c.Rows++
		c.Changes = append(c.Changes, pair.changes()...)
		if pair.lostVerdict() {
			flipped = append(flipped, after.Row)
		}
		if !pair.unchanged() {
			fewest = min(fewest, before.Scenarios, after.Scenarios)
		}
	}

	c.Changes = append(c.Changes, c.timeChanges(old, next)...)
	for _, change := range c.Changes {
		if change.Gated {
			c.Tests++
		}
	}
	for k := range c.Changes {
		c.Changes[k].decide(c.Alpha, max(c.Tests, 1))
	}
	c.checkTimes()
	c.checkEvidence(flipped, fewest)
	return c
}

// checkExtent notes what one run has and the other lacks.
func (c *Comparison) checkExtent(old, next *run) {
	const partial = "The %s run is unfinished, or a shard: finish it, or merge its shards."
	if old.partial() {
		c.obstacle(partial, "old")
	}
	if next.partial() {
		c.obstacle(partial, "new")
	}
	if names := next.lacks(old); len(names) > 0 {
		c.obstacle("The new run lacks %s.", display.List(names))
	}
	if names := old.lacks(next); len(names) > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("Only the new run has %s.", display.List(names)))
	}
	if !next.Summary.Passed() {
		c.Notes = append(c.Notes, "The new run fails a gate of its own; see its report.")
	}
}

// checkEvidence withholds a pass that only a lack of power would give.
func (c *Comparison) checkEvidence(flipped []*validate.Row, fewest int) {
	if c.Rows == 0 {
		c.obstacle("The runs share no row with successful fits.")
	}
	if fewest < calibration.MinScenarios {
		c.obstacle("With %s a regression could hide; both runs need at least %d.", display.Count(fewest, "scenario"), calibration.MinScenarios)
	}
	for _, row := range flipped {
		if !slices.ContainsFunc(c.Changes, func(change Change) bool { return change.Row == row && change.Found && change.Worse }) {
			c.obstacle("The %s of %s was calibrated and is now %q, but among %d tests that could be chance; run more scenarios.",
				row.Quantity, c.who(row), row.Verdict, c.Tests)
		}
	}
}
