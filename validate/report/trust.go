package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/display"
	"github.com/iftcheck/iftcheck/validate"
)

// A standing sums up one estimator at one noise level over all quantities.
type standing struct {
	Estimator string
	Seconds   float64
	Rows      []*validate.Row
	// Rest says how the quantities fare that a bad Verdict does not name.
	Rest string
	// Verdict is Good only if something is calibrated and nothing is in doubt.
	Verdict display.Cell
}

func (r *run) standing(noise float64, estimator string) standing {
	s := standing{Estimator: estimator, Verdict: display.Cell{Text: "not run", Tone: display.Unsure}}
	var faulty, open, sound []*validate.Row
	for _, quantity := range r.quantities {
		row := r.rows[rowKey{noise, estimator, quantity}]
		if row == nil {
			continue
		}
		s.Rows, s.Seconds = append(s.Rows, row), row.Seconds
		switch {
		case rejected(row):
			faulty = append(faulty, row)
		case row.Verdict == validate.Calibrated:
			sound = append(sound, row)
		case row.Verdict != validate.Constant:
			open = append(open, row)
		}
	}
	switch {
	case len(s.Rows) == 0:
	case len(faulty) > 0:
		row := worst(faulty)
		s.Verdict = display.Cell{Text: row.Quantity + " " + verdictCell(row).Text, Tone: display.Bad}
		others := slices.DeleteFunc(faulty, func(other *validate.Row) bool { return other == row })
		s.Rest = strings.TrimSpace(naming("Also off:", others) + " " + naming("Holds:", sound))
	case s.Rows[0].Failed > 0:
		s.Verdict = display.Cell{Text: fmt.Sprintf("%d of %s failed", s.Rows[0].Failed, display.Count(s.Rows[0].Scenarios, "fit")), Tone: display.Bad}
	case len(open) > 0:
		s.Verdict.Text = string(validate.Undecided)
	case len(sound) > 0:
		s.Verdict = display.Cell{Text: string(validate.Calibrated), Tone: display.Good}
		if len(s.Rows) < len(r.quantities) {
			tested := slices.DeleteFunc(sound, func(row *validate.Row) bool { return row.Quantity == validate.LogLikelihood })
			s.Rest = naming("Tested only on", tested)
		}
	default:
		s.Verdict.Text = string(validate.Constant)
	}
	return s
}

// naming lists the quantities of a few rows, or counts those of many, in a sentence.
func naming(lead string, rows []*validate.Row) string {
	const mostNamed = 3
	var names []string
	for _, row := range rows {
		names = append(names, row.Quantity)
	}
	switch {
	case len(names) == 0:
		return ""
	case len(names) > mostNamed:
		return fmt.Sprintf("%s %d quantities.", lead, len(names))
	}
	return lead + " " + strings.Join(names, ", ") + "."
}

// worst picks the row whose coverage is furthest off, preferring a quantity of
// the model to the log-likelihood.
func worst(rows []*validate.Row) *validate.Row {
	miss := func(row *validate.Row) float64 {
		if row.Quantity == validate.LogLikelihood {
			return math.Abs(row.Coverage68-level68) - 1
		}
		return math.Abs(row.Coverage68 - level68)
	}
	found := rows[0]
	for _, row := range rows {
		if miss(row) > miss(found) {
			found = row
		}
	}
	return found
}

// choice returns the fastest estimator that is calibrated in every quantity.
func (r *run) choice(noise float64) (best standing, ok bool) {
	for _, estimator := range r.estimators {
		if s := r.standing(noise, estimator); s.Verdict.Tone == display.Good && (!ok || s.Seconds < best.Seconds) {
			best, ok = s, true
		}
	}
	return best, ok
}

// advice says which estimator to trust where, and at what cost.
func (r *run) advice() string {
	var chosen []string
	noises, seconds := map[string][]float64{}, map[string][]float64{}
	var unserved []float64
	for _, noise := range r.noises {
		best, ok := r.choice(noise)
		if !ok {
			unserved = append(unserved, noise)
			continue
		}
		chosen = appendNew(chosen, best.Estimator)
		noises[best.Estimator] = append(noises[best.Estimator], noise)
		seconds[best.Estimator] = append(seconds[best.Estimator], best.Seconds)
	}
	if len(chosen) == 0 {
		return r.noAdvice()
	}
	var clauses []string
	for _, name := range chosen {
		cost := slices.Compact([]string{display.Duration(slices.Min(seconds[name])), display.Duration(slices.Max(seconds[name]))})
		clauses = append(clauses, fmt.Sprintf("%s %s (%s a fit)", name, r.at(noises[name]), strings.Join(cost, " to ")))
	}
	sentence := "The fastest estimator whose error bars hold is " + strings.Join(clauses, "; ") + "."
	if len(unserved) > 0 {
		sentence += " None is shown to hold " + r.at(unserved) + "."
	}
	return sentence
}

func (r *run) noAdvice() string {
	switch {
	case len(r.where(func(row *validate.Row) bool { return row.Scored > 0 })) == 0:
		return "No fit succeeded, so there is no verdict."
	case len(r.where(func(row *validate.Row) bool { return row.Verdict == validate.Undecided && row.Failed == 0 })) > 0:
		return "There are too few scenarios to show that any estimator's error bars hold."
	}
	return "No estimator's error bars are shown to hold in every quantity."
}

// mark repeats a tone as a sign, for readers without colour.
func mark(tone display.Tone) string {
	switch tone {
	case display.Good:
		return "✓"
	case display.Bad:
		return "✗"
	}
	return "?"
}

// trustTable has a row for each noise level and a column for each estimator.
func (r *run) trustTable() display.Table {
	table := display.Table{Columns: []display.Column{{Name: "σ", Numeric: true}}}
	for _, estimator := range r.estimators {
		table.Columns = append(table.Columns, display.Column{Name: estimator})
	}
	for _, noise := range r.noises {
		cells := display.Cells(display.Exact(noise))
		best, _ := r.choice(noise)
		for _, estimator := range r.estimators {
			s := r.standing(noise, estimator)
			cell := display.Cell{Text: fmt.Sprintf("%s %s, %s", mark(s.Verdict.Tone), s.Verdict.Text, display.Duration(s.Seconds))}
			if estimator == best.Estimator {
				cell.Tone = display.Strong
			}
			cells = append(cells, cell)
		}
		table.Add(cells...)
	}
	return table
}
