package fitreport

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A tone says how grave a finding is.
type tone int

const (
	good tone = iota
	quiet
	slight
	bad
)

// String is the tone's class, on a page and in a figure.
func (t tone) String() string { return [...]string{"good", "quiet", "slight", "bad"}[t] }

// Sign shows the tone without its colour.
func (t tone) Sign() string { return [...]string{"✓", "·", "!", "✗"}[t] }

// A finding is one thing that bears on trust in a fit.
type finding struct {
	Tone tone
	// Badge is the finding in a few words, and Text in full.
	Badge, Text string
}

// A verdict lists what the fit, its checks and its validation found, the gravest first.
type verdict []finding

// newVerdict takes a validation that may be nil.
func newVerdict(o *fit.Outcome, validation *validate.Summary) (v verdict) {
	for k, fault := range o.Faults {
		if k == 0 && !o.Result.Status.OK() {
			v = append(v, finding{bad, "Not converged", fault + " What follows is the last iterate, not a result."})
		} else {
			v = append(v, finding{bad, "Not to be trusted", fault})
		}
	}
	for _, warning := range o.Warnings {
		v = append(v, finding{slight, "Converged, with " + display.Count(len(o.Warnings), "warning"), warning})
	}
	v = append(v, outlierFindings(o)...)
	if validation != nil {
		v = append(v, validationFindings(o.Estimator, validation)...)
	}
	if o.Check != "" && o.Trusted() {
		v = append(v, finding{good, "Converged and checked", o.Check})
	}
	slices.SortStableFunc(v, func(a, b finding) int { return cmp.Compare(b.Tone, a.Tone) })
	return v
}

// Worst is what stands at the top of the page and of the figures.
func (v verdict) Worst() finding {
	for _, f := range v {
		if f.Tone != quiet {
			return f
		}
	}
	return finding{Tone: good, Badge: "Converged"}
}

func outlierFindings(o *fit.Outcome) []finding {
	const mostNamed = 8
	if len(o.Outliers) == 0 {
		return nil
	}
	var names []string
	for _, i := range o.Outliers[:min(len(o.Outliers), mostNamed)] {
		names = append(names, o.Data.Place(i%o.Data.Pixels))
	}
	if more := len(o.Outliers) - len(names); more > 0 {
		names = append(names, fmt.Sprintf("%d more", more))
	}
	count := display.Count(len(o.Outliers), "outlier")
	return []finding{{slight, "Converged, with " + count, fmt.Sprintf("%s, ringed in the plots: %s.", count, display.List(names))}}
}

// validationFindings has a finding for each estimator, of which only the fit's own can speak for the fit.
func validationFindings(own string, s *validate.Summary) (found []finding) {
	if !slices.Contains(s.Study.Estimators, own) {
		found = append(found, finding{slight, "Converged, but not validated",
			fmt.Sprintf("The validation tested %s, and says nothing of %s, which made this fit.", display.List(s.Study.Estimators), own)})
	}
	for _, name := range s.Study.Estimators {
		f := calibrationOf(name, s)
		if name != own {
			f.Tone, f.Text = quiet, f.Text+" That is not the estimator of this fit."
		}
		found = append(found, f)
	}
	for _, gate := range s.Gates {
		if gate.Passed {
			continue
		}
		f := finding{bad, "Converged, but a gate failed", fmt.Sprintf("The validation’s gate “%s” failed.", gate.Name)}
		if !slices.Equal(s.Study.Estimators, []string{own}) {
			f.Tone, f.Badge = slight, "Converged; a gate on "+display.List(s.Study.Estimators)+" failed"
		}
		found = append(found, f)
	}
	return found
}

// calibrationOf sums up the rows of one estimator.
func calibrationOf(name string, s *validate.Summary) finding {
	var rejected, open []string
	sound, failed, scenarios := 0, 0, 0
	for _, row := range s.Rows {
		if row.Estimator != name {
			continue
		}
		failed, scenarios = max(failed, row.Failed), max(scenarios, row.Scenarios)
		switch {
		case rowTone(row) == bad:
			rejected = append(rejected, fmt.Sprintf("%s (%s)", row.Quantity, row.Verdict))
		case rowTone(row) == good:
			sound++
		case row.Verdict != validate.Constant:
			open = append(open, row.Quantity)
		}
	}
	lead := fmt.Sprintf("On %s of simulated data, %s", display.Count(scenarios, "set"), name)
	switch {
	case rejected != nil:
		return finding{bad, "Converged, but not calibrated", fmt.Sprintf("%s is not calibrated in %s.", lead, display.List(rejected))}
	case failed > 0:
		return finding{bad, "Converged, but fails in validation", fmt.Sprintf("%s failed to fit %d.", lead, failed)}
	case open != nil || sound == 0:
		return finding{slight, "Converged; validation undecided",
			fmt.Sprintf("%s is undecided in %s: more scenarios may tell.", lead, cmp.Or(display.List(open), "every quantity"))}
	}
	return finding{good, "Converged and calibrated", lead + " is calibrated: its intervals held the truth as often as they should."}
}

func rowTone(row validate.Row) tone {
	switch {
	case row.Calibrated == nil:
		return quiet
	case *row.Calibrated:
		return good
	}
	return bad
}
