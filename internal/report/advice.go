package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// choice returns the fastest estimator that is calibrated in every quantity.
func (r *run) choice(at setting) (best standing, ok bool) {
	if r.Unfinished != nil {
		return best, false
	}
	for _, estimator := range r.estimators {
		if s := r.standing(at, estimator); s.Verdict.Tone == display.Good && (!ok || s.Seconds < best.Seconds) {
			best, ok = s, true
		}
	}
	return best, ok
}

// compromise returns, of the estimators that are slightly off and much faster
// than the choice, the one that is least off.
func (r *run) compromise(at setting) (best standing, ok bool) {
	const muchFaster = 2
	chosen, exists := r.choice(at)
	for _, estimator := range r.estimators {
		s := r.standing(at, estimator)
		if s.Slight && (!exists || muchFaster*s.Seconds < chosen.Seconds) && (!ok || s.departure < best.departure) {
			best, ok = s, true
		}
	}
	return best, ok
}

// advice says which estimator to trust where, and at what cost.
func (r *run) advice() string {
	if r.Unfinished != nil {
		return "No estimator is advised until the run is finished: the same command goes on from its records."
	}
	chosen, unserved := r.picks(r.choice)
	text := "The fastest estimator whose error bars hold is " + chosen + "."
	if chosen == "" {
		text = r.noAdvice()
	} else if r.Study.Model == validate.Recorded {
		text = "The error bars hold." // there is no rival, and perhaps no time
	} else if len(unserved) > 0 {
		text += " None is shown to hold" + r.at(unserved) + "."
	}
	if near, _ := r.picks(r.compromise); near != "" {
		text += " Only slightly off is " + near + "."
	}
	return text
}

// picks words what pick gives at each setting, and lists those where it gives nothing.
func (r *run) picks(pick func(at setting) (standing, bool)) (text string, unserved []setting) {
	var names []string
	settings, seconds := map[string][]setting{}, map[string][]float64{}
	for _, at := range r.settings {
		s, ok := pick(at)
		if !ok {
			unserved = append(unserved, at)
			continue
		}
		names = appendNew(names, s.Estimator)
		settings[s.Estimator] = append(settings[s.Estimator], at)
		seconds[s.Estimator] = append(seconds[s.Estimator], s.Seconds)
	}
	var clauses []string
	for _, name := range names {
		cost := display.Duration(slices.Max(seconds[name]))
		if cost != display.Duration(slices.Min(seconds[name])) {
			cost = "up to " + cost
		}
		clauses = append(clauses, fmt.Sprintf("%s%s (%s a fit)", name, r.at(settings[name]), cost))
	}
	return strings.Join(clauses, "; "), unserved
}

func (r *run) noAdvice() string {
	switch {
	case len(r.where(func(row *validate.Row) bool { return row.Scenarios > 0 })) == 0:
		return "This run holds no fit, so there is no verdict."
	case len(r.where(func(row *validate.Row) bool { return row.Scored > 0 })) == 0:
		return "No fit succeeded, so there is no verdict."
	case len(r.where(func(row *validate.Row) bool {
		// More scenarios help only an estimator against which nothing is proven.
		return row.Scenarios < calibration.MinScenarios && row.Verdict == validate.Undecided && r.standing(settingOf(row), row.Estimator).Verdict.Tone != display.Bad
	})) > 0:
		return "There are too few scenarios to show that any estimator's error bars hold."
	case len(r.estimators) == 1 && len(r.where(rejected)) > 0:
		return "The error bars of " + r.estimators[0] + " do not hold."
	}
	return "No estimator's error bars are shown to hold in every quantity."
}
