package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A standing sums up one estimator at one setting over all quantities.
type standing struct {
	Estimator string
	Seconds   float64
	Rows      []*validate.Row
	// Rest says how the quantities fare that a bad Verdict does not name.
	Rest string
	// Verdict is Good only if every quantity has an answer and none is in doubt.
	Verdict display.Cell
	// Slight marks a bad Verdict whose faults, shown or suspected, are all small.
	Slight    bool
	departure float64 // of the worst row
	// evidence is the row that the verdict rests on most.
	evidence *validate.Row
}

func (r *run) standing(at setting, estimator string) standing {
	s := standing{Estimator: estimator, Verdict: display.Cell{Text: "not run", Tone: display.Unsure}}
	var faulty, open, sound []*validate.Row
	for _, quantity := range r.quantities {
		row := r.rows[rowKey{at, estimator, quantity}]
		if row == nil {
			continue
		}
		s.Rows, s.Seconds, s.evidence = append(s.Rows, row), row.Seconds, cmp.Or(s.evidence, row)
		switch {
		case rejected(row):
			faulty = append(faulty, row)
		case row.Verdict == validate.Calibrated:
			sound = append(sound, row)
		case row.Verdict != validate.Constant:
			open = append(open, row)
		}
	}
	omitted := r.omitted(at, estimator)
	switch {
	case len(s.Rows) == 0:
	case len(faulty) > 0:
		// The row that is named must be one that earns the mark.
		grave := slices.DeleteFunc(slices.Clone(faulty), func(row *validate.Row) bool { return slight([]*validate.Row{row}) })
		if len(grave) == 0 {
			grave = faulty
		}
		// A fault of the estimator's own goes before one that it shares with the model.
		if own := ownFaults(grave); len(own) > 0 {
			grave = own
		}
		row := worst(grave)
		s.evidence = row
		s.Verdict = display.Cell{Text: row.Quantity + " " + verdictCell(row).Text, Tone: display.Bad}
		if row.Quantity == validate.LogLikelihood {
			s.Verdict.Text = "log-likelihood test fails"
		}
		s.Slight, s.departure = row.Failed == 0 && len(omitted) == 0 && slight(faulty) && slight(open), departure(row)
		others := slices.DeleteFunc(slices.Clone(faulty), func(other *validate.Row) bool { return other == row })
		s.Rest = strings.TrimSpace(naming("Also off:", others) + "\n" + naming("Holds:", withoutLikelihood(sound)))
		s.Rest = strings.TrimSpace(culprit(faulty) + "\n" + s.Rest)
		if row.Also != "" {
			// The size of the first fault may not be what earns the mark.
			fault, _, _ := strings.Cut(row.Also, ":")
			fault, _, _ = strings.Cut(fault, ",")
			s.Verdict.Text += "; " + fault
			s.Rest = strings.TrimSpace("Also " + row.Also + ".\n" + s.Rest)
		}
		if row.Failed > 0 {
			s.Rest = strings.TrimSpace(lostFits(row) + ".\n" + s.Rest)
		}
	case s.Rows[0].Failed > 0:
		s.Verdict = display.Cell{Text: lostFits(s.Rows[0]), Tone: display.Bad}
	case len(open) > 0:
		s.Verdict.Text, s.evidence = string(validate.Undecided), open[0]
		if s.Rows[0].Scenarios == 0 {
			s.Verdict.Text = "not run"
		}
		if len(sound) > 0 {
			s.Rest = strings.TrimSpace(naming("In doubt:", open) + "\n" + naming("Holds:", withoutLikelihood(sound)))
		}
	case len(sound) > 0 && len(omitted) > 0:
		s.Verdict.Text, s.Rest = "partly tested", naming("Holds:", withoutLikelihood(sound))
	case len(sound) > 0:
		s.Verdict = display.Cell{Text: string(validate.Calibrated), Tone: display.Good}
		joint := slices.ContainsFunc(s.Rows, func(row *validate.Row) bool { return len(row.Joint) > 0 })
		if !joint && r.rows[rowKey{at, estimator, validate.LogLikelihood}] == nil {
			s.Rest = "Correlations not tested."
		}
	default:
		s.Verdict.Text = string(validate.Constant)
	}
	return s
}

func ownFaults(rows []*validate.Row) []*validate.Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row *validate.Row) bool { return row.Blame == validate.BlameModel })
}

// culprit says whose fault an estimator's rejected rows are, where a study can tell.
func culprit(faulty []*validate.Row) string {
	blamed := func(blame validate.Blame) bool {
		return slices.ContainsFunc(faulty, func(row *validate.Row) bool { return row.Blame == blame })
	}
	switch model, own := blamed(validate.BlameModel), blamed(validate.BlameEstimator); {
	case model && own || blamed(validate.BlameBoth):
		return "Its own fault, and the model’s."
	case own:
		return "Its own fault."
	case model:
		return "The model’s fault."
	}
	return ""
}

// omitted lists the model's quantities for which an estimator gave no answer.
func (r *run) omitted(at setting, estimator string) []string {
	return slices.DeleteFunc(slices.Clone(r.Study.Quantities), func(quantity string) bool {
		return r.rows[rowKey{at, estimator, quantity}] != nil || slices.Contains(r.lacks[at.at], quantity)
	})
}

func lostFits(row *validate.Row) string {
	return fmt.Sprintf("%d of %s failed", row.Failed, display.Count(row.Scenarios, "fit"))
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

// worst picks the row whose errors are furthest from N(0, 1), preferring a
// quantity of the model to the log-likelihood.
func worst(rows []*validate.Row) *validate.Row {
	if own := withoutLikelihood(rows); len(own) > 0 {
		rows = own
	}
	return slices.MaxFunc(rows, func(a, b *validate.Row) int { return cmp.Compare(departure(a), departure(b)) })
}

// departure is, for small errors, the root of their divergence from N(0, 1).
func departure(row *validate.Row) float64 {
	if row.Departure > 0 {
		return row.Departure
	}
	return math.Hypot(row.Shift/math.Sqrt2, math.Log(row.Width))
}

// slight reports whether all the rows' faults are so small that a 95% interval
// still covers about 90%. Enough scenarios find a fault in any approximation.
func slight(rows []*validate.Row) bool {
	const (
		slightFactor = 1.2
		slightShift  = 0.25
		least95      = 0.89 // for faults in the tails, which departure does not see
	)
	return !slices.ContainsFunc(rows, func(row *validate.Row) bool {
		return max(math.Abs(row.Shift)/slightShift, math.Abs(math.Log(row.Width))/math.Log(slightFactor)) > 1 || row.Coverage95 < least95 || beyondRanks(row) || row.Also != ""
	})
}

func withoutLikelihood(rows []*validate.Row) []*validate.Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row *validate.Row) bool { return row.Quantity == validate.LogLikelihood })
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

// Mark is the sign that trustKey explains.
func (s standing) Mark() string {
	if s.Slight {
		return "≈"
	}
	return mark(s.Verdict.Tone)
}

const trustKey = "✓ calibrated in every quantity; ≈ miscalibrated, but by no more than a factor of 1.2 or a quarter of an sd; ✗ worse than that, or fits failed; ? undecided, or not every quantity tested. Times are of one fit."

// trustTable has a row for each setting and a column for each estimator.
func (r *run) trustTable() display.Table {
	table := r.settingTable("", nil)
	for _, estimator := range r.estimators {
		table.Columns = append(table.Columns, display.Column{Name: estimator})
	}
	for _, at := range r.settings {
		cells := r.settingCells(at)
		best, _ := r.choice(at)
		for _, estimator := range r.estimators {
			s := r.standing(at, estimator)
			cell := display.Cell{Text: fmt.Sprintf("%s %s, %s", s.Mark(), s.Verdict.Text, display.Duration(s.Seconds))}
			if estimator == best.Estimator {
				cell.Tone = display.Strong
			}
			cells = append(cells, cell)
		}
		table.Add(cells...)
	}
	return table
}
