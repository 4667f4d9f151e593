package report

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A failureGroup is the failed fits of one estimator at one noise level.
type failureGroup struct {
	Headline string
	Listed   []listedFailure
	More     string // says how many are not listed, if any
}

// A listedFailure is one cause, with the scenarios that failed for it.
type listedFailure struct {
	Label  string
	Cause  string
	Replay string // of the first of them
}

const (
	// listedCauses is the most causes that a group shows. The rest are in the records.
	listedCauses = 5
	// mostGroups keeps the report of a large sweep readable.
	mostGroups = 50
	// namedScenarios is the most scenarios named for one cause.
	namedScenarios = 10
)

func (r *run) failureGroups() []failureGroup {
	var groups []failureGroup
	for _, fit := range r.Fits {
		if fit.Failed == 0 {
			continue
		}
		if len(groups) == mostGroups {
			return append(groups, failureGroup{Headline: "Fits failed at further settings too: see the tables."})
		}
		var statuses []string
		for _, status := range slices.Sorted(maps.Keys(fit.Statuses)) {
			if !status.OK() {
				statuses = append(statuses, fmt.Sprintf("%s: %d", status, fit.Statuses[status]))
			}
		}
		group := failureGroup{Headline: fmt.Sprintf("%s%s: %d of %s succeeded (%s).", fit.Estimator, r.at([]setting{{fit.Noise, fit.At}}),
			fit.Scenarios-fit.Failed, display.Count(fit.Scenarios, "fit"), strings.Join(statuses, ", "))}
		unlisted := fit.Failed
		for _, alike := range r.causes(fit) {
			first := alike[0]
			var numbers []string
			for _, failure := range alike[:min(len(alike), namedScenarios)] {
				numbers = append(numbers, fmt.Sprint(failure.Scenario))
			}
			unlisted -= len(numbers)
			label := fmt.Sprintf("scenario %d: %s", first.Scenario, first.Status)
			if len(numbers) > 1 {
				label += ", and likewise " + display.List(numbers[1:])
			}
			group.Listed = append(group.Listed, listedFailure{label, first.Cause, first.Replay})
		}
		if unlisted > 0 {
			group.More = fmt.Sprintf("and %d more, which the records hold", unlisted)
		}
		groups = append(groups, group)
	}
	return groups
}

var number = regexp.MustCompile(`[0-9][0-9.e+-]*`)

// causes gathers a fit's failures by their first few distinct causes. Among many
// failures, causes that differ only in their numbers count as one.
func (r *run) causes(fit validate.FitStats) [][]validate.Failure {
	kind := func(f validate.Failure) string {
		if fit.Failed > listedCauses {
			return string(f.Status) + number.ReplaceAllString(f.Cause, "0")
		}
		return string(f.Status) + f.Cause
	}
	var causes [][]validate.Failure
	for _, f := range r.Failures {
		if f.Noise != fit.Noise || f.At != fit.At || f.Estimator != fit.Estimator {
			continue
		}
		i := slices.IndexFunc(causes, func(c []validate.Failure) bool { return kind(c[0]) == kind(f) })
		if i >= 0 {
			causes[i] = append(causes[i], f)
		} else if len(causes) < listedCauses {
			causes = append(causes, []validate.Failure{f})
		}
	}
	return causes
}
