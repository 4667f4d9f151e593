package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/display"
	"github.com/iftcheck/iftcheck/validate"
)

// faults words each verdict that rejects, after the estimator's name.
var faults = []struct {
	verdict validate.Verdict
	words   string
}{
	{validate.TooNarrow, "is overconfident: its error bars are too narrow"},
	{validate.TooWide, "is underconfident: its error bars are too wide"},
	{validate.BiasedHigh, "is biased high"},
	{validate.BiasedLow, "is biased low"},
	{validate.Misshapen, "is miscalibrated in shape"},
}

// findings says in a few sentences what the verdicts of all rows come to.
func (r *run) findings() []display.Cell {
	var found []display.Cell
	var sound []string
	for _, estimator := range r.estimators {
		if text := r.faultsOf(estimator); text != "" {
			found = append(found, display.Cell{Text: text, Tone: display.Bad})
		}
		if !slices.ContainsFunc(r.noises, func(noise float64) bool { return r.standing(noise, estimator).Verdict.Tone != display.Good }) {
			sound = append(sound, estimator)
		}
	}
	if len(sound) > 0 {
		verb := "are"
		if len(sound) == 1 {
			verb = "is"
		}
		text := fmt.Sprintf("%s %s calibrated in every quantity %s.", display.List(sound), verb, r.at(r.noises))
		found = append(found, display.Cell{Text: text, Tone: display.Good})
	}
	for _, text := range r.caveats() {
		found = append(found, display.Cell{Text: text, Tone: display.Unsure})
	}
	return found
}

func (r *run) faultsOf(estimator string) string {
	var sentences []string
	faulty := r.where(func(row *validate.Row) bool { return row.Estimator == estimator && rejected(row) })
	subject := func() string {
		if len(sentences) > 0 {
			return "It"
		}
		return estimator
	}
	for _, fault := range faults {
		rows := slices.DeleteFunc(slices.Clone(faulty), func(row *validate.Row) bool {
			return row.Verdict != fault.verdict || row.Quantity == validate.LogLikelihood
		})
		if len(rows) > 0 {
			sentences = append(sentences, fmt.Sprintf("%s %s %s.", subject(), fault.words, r.places(rows)))
		}
	}
	if len(sentences) > 0 {
		row := worst(faulty)
		sentences = append(sentences, fmt.Sprintf("Worst is %s at %s: %s; the 68%% interval covers %s.",
			row.Quantity, sigma(row.Noise), row.Explanation, display.Percent(row.Coverage68)))
	}

	var noises []float64
	meaning := ": its draws fit the data worse than the truth does"
	for _, row := range faulty {
		if row.Quantity == validate.LogLikelihood {
			noises = append(noises, row.Noise)
			if row.Verdict != validate.BiasedLow {
				meaning = ""
			}
		}
	}
	if len(noises) > 0 {
		sentences = append(sentences, fmt.Sprintf("%s fails the log-likelihood test %s%s.", subject(), r.at(noises), meaning))
	}
	return strings.Join(sentences, " ")
}

// places says where rows lie, with the quantities that share their noise levels
// together: "for gain and field at σ = 0.1, and for response at σ = 3".
func (r *run) places(rows []*validate.Row) string {
	var order []string
	quantities := map[string][]string{}
	for _, quantity := range r.quantities {
		var noises []float64
		for _, row := range rows {
			if row.Quantity == quantity {
				noises = appendNew(noises, row.Noise)
			}
		}
		if len(noises) > 0 {
			at := r.at(noises)
			order, quantities[at] = appendNew(order, at), append(quantities[at], quantity)
		}
	}
	for i, at := range order {
		order[i] = "for " + display.List(quantities[at]) + " " + at
	}
	return strings.Join(order, ", and ")
}

// caveats says what the verdicts that reject nothing are worth.
func (r *run) caveats() []string {
	var sentences []string
	for _, verdict := range []validate.Verdict{validate.Calibrated, validate.Undecided} {
		rows := r.where(func(row *validate.Row) bool { return row.Verdict == verdict && row.Failed == 0 })
		if len(rows) > 0 {
			weakest := slices.MinFunc(rows, func(a, b *validate.Row) int { return a.Scored - b.Scored })
			power := strings.TrimPrefix(weakest.Explanation, string(verdict)+": ")
			lead := "“Calibrated” means that no fault was found"
			if verdict == validate.Undecided {
				lead = "“Undecided” means that no fault was found, but in too few scenarios to rely on"
			}
			sentences = append(sentences, fmt.Sprintf("%s: %s.", lead, power))
		}
	}
	if rows := r.where(func(row *validate.Row) bool { return row.Verdict == validate.Constant }); len(rows) > 0 {
		sentences = append(sentences, "Truth and posterior are constant "+r.places(rows)+", so there is nothing to calibrate.")
	}
	return sentences
}
