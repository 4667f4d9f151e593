package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// faults words each verdict that rejects, after "it is".
var faults = []struct {
	verdict validate.Verdict
	words   string
}{
	{validate.TooNarrow, "overconfident: its error bars are too narrow"},
	{validate.TooWide, "underconfident: its error bars are too wide"},
	{validate.BiasedHigh, "biased high"},
	{validate.BiasedLow, "biased low"},
	{validate.Misshapen, "miscalibrated in shape"},
	{validate.MisusesData, "not using the data as the posterior does"},
	{validate.WrongJoint, "wrong in its correlations"},
	{validate.Far, "far from the ground truth"},
}

// findings says in a few sentences what the verdicts of all rows come to.
func (r *run) findings() []display.Cell {
	var found []display.Cell
	var sound []string
	for _, text := range r.blames() {
		found = append(found, display.Cell{Text: text, Tone: display.Unsure})
	}
	for _, estimator := range r.estimators {
		if text := r.faultsOf(estimator); text != "" {
			found = append(found, display.Cell{Text: text, Tone: display.Bad})
		}
		if text := r.omissionsOf(estimator); text != "" {
			found = append(found, display.Cell{Text: text, Tone: display.Unsure})
		}
		if !slices.ContainsFunc(r.settings, func(at setting) bool { return r.standing(at, estimator).Verdict.Tone != display.Good }) {
			sound = append(sound, estimator)
		}
	}
	if len(sound) > 0 && r.Unfinished == nil {
		verb := "are"
		if len(sound) == 1 {
			verb = "is"
		}
		text := fmt.Sprintf("%s %s calibrated in every quantity%s.", display.List(sound), verb, r.at(r.settings))
		found = append(found, display.Cell{Text: text, Tone: display.Good})
	}
	for _, text := range slices.Concat(r.limits(), r.warnings(), r.untested(), r.caveats()) {
		found = append(found, display.Cell{Text: text, Tone: display.Unsure})
	}
	return found
}

func (r *run) faultsOf(estimator string) string {
	var sentences []string
	faulty := r.where(func(row *validate.Row) bool {
		// A fault of the model is told once, of the ground truth.
		return row.Estimator == estimator && rejected(row) && (row.Blame != validate.BlameModel || estimator == r.Study.GroundTruth)
	})
	subject := func() string {
		if len(sentences) > 0 {
			return "It"
		}
		return estimator
	}
	for _, fault := range faults {
		rows := slices.DeleteFunc(withoutLikelihood(faulty), func(row *validate.Row) bool { return row.Verdict != fault.verdict })
		if len(rows) > 0 {
			verb := "is"
			if slight(rows) {
				verb = "is slightly"
			}
			sentences = append(sentences, fmt.Sprintf("%s %s %s %s.", subject(), verb, fault.words, r.places(rows)))
		}
	}
	if len(sentences) > 0 {
		row := worst(faulty)
		lead := "In figures"
		if len(withoutLikelihood(faulty)) > 1 {
			lead = "Worst is " + row.Quantity + r.at([]setting{settingOf(row)})
		}
		sentences = append(sentences, fmt.Sprintf("%s: %s; the 68%% interval covers %s.", lead, evidence(row), display.Percent(row.Coverage68)))
	}

	if rows := slices.DeleteFunc(faulty, func(row *validate.Row) bool { return row.Quantity != validate.LogLikelihood }); len(rows) > 0 {
		sentences = append(sentences, subject()+" "+r.likelihoodFault(rows))
	}
	if sound := r.soundQuantities(estimator); len(sentences) > 0 && len(sound) > 0 {
		sentences = append(sentences, fmt.Sprintf("It is calibrated for %s%s.", display.List(sound), r.at(r.settings)))
	}
	return strings.Join(sentences, " ")
}

// likelihoodFault words the rejected rows of the log-likelihood, after the estimator's name.
func (r *run) likelihoodFault(rows []*validate.Row) string {
	var settings []setting
	for _, row := range rows {
		settings = append(settings, settingOf(row))
	}
	text := "fails the log-likelihood test" + r.at(settings)
	switch row := worst(rows); {
	case beyondRanks(row) && len(rows) > 1:
		text += fmt.Sprintf(", worst%s: %s", r.at([]setting{settingOf(row)}), evidence(row))
	case beyondRanks(row):
		text += ": " + evidence(row)
	case row.Shift < 0 && row.Verdict != validate.TooNarrow:
		text += ": its draws fit the data worse than the truth does"
	}
	return text + "."
}

// evidence is a row's explanation without the verdict that it may start with.
func evidence(row *validate.Row) string {
	return strings.TrimPrefix(row.Explanation, string(row.Verdict)+": ")
}

// omissionsOf says what an estimator was not judged on, where it has rows at all.
func (r *run) omissionsOf(estimator string) string {
	var missing []*validate.Row
	for _, at := range r.settings {
		if omitted := r.omitted(at, estimator); len(omitted) < len(r.Study.Quantities) {
			for _, quantity := range omitted {
				missing = append(missing, &validate.Row{Noise: at.noise, At: at.at, Quantity: quantity})
			}
		}
	}
	if len(missing) == 0 {
		return ""
	}
	text := fmt.Sprintf("%s gave no answer %s.", estimator, r.places(missing))
	if sound := r.soundQuantities(estimator); len(sound) > 0 && r.faultsOf(estimator) == "" {
		text += fmt.Sprintf(" It is calibrated for %s%s.", display.List(sound), r.at(r.settings))
	}
	return text
}

// soundQuantities lists the model's quantities in which an estimator is
// calibrated at every setting.
func (r *run) soundQuantities(estimator string) []string {
	return slices.DeleteFunc(r.modelQuantities(), func(quantity string) bool {
		return slices.ContainsFunc(r.settings, func(at setting) bool {
			row := r.rows[rowKey{at, estimator, quantity}]
			return row == nil || row.Verdict != validate.Calibrated
		})
	})
}

// places says where rows lie, with the quantities that share their settings
// together: "for gain and field at σ = 0.1, and for response at σ = 3".
func (r *run) places(rows []*validate.Row) string {
	var order []string
	quantities := map[string][]string{}
	for _, quantity := range appendNew(slices.Clone(r.Study.Quantities), validate.LogLikelihood) {
		var settings []setting
		for _, row := range rows {
			if row.Quantity == quantity {
				settings = append(settings, settingOf(row))
			}
		}
		if len(settings) > 0 {
			at := r.at(settings)
			order, quantities[at] = appendNew(order, at), append(quantities[at], quantity)
		}
	}
	for i, at := range order {
		order[i] = "for " + display.List(quantities[at]) + at
	}
	if len(order) > 2 {
		return strings.Join(order, "; ")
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
				if weakest.Scored >= calibration.MinScenarios {
					lead = "“Undecided” means that a fault is suspected, or could hide"
				}
			}
			sentences = append(sentences, fmt.Sprintf("%s: %s.", lead, power))
			if verdict == validate.Calibrated && r.Study.Pixels > 1 {
				sentences[len(sentences)-1] += " The many pixels of a field can show smaller faults."
			}
		}
	}
	if rows := r.where(func(row *validate.Row) bool { return row.Verdict == validate.Constant }); len(rows) > 0 {
		sentences = append(sentences, "Truth and posterior are constant "+r.places(rows)+", so there is nothing to calibrate.")
	}
	return sentences
}

// warnings passes on what the estimators said of their own successful fits.
func (r *run) warnings() (sentences []string) {
	for _, estimator := range r.estimators {
		warned, fits, first := 0, 0, ""
		for _, f := range r.Fits {
			if f.Estimator == estimator {
				warned, fits, first = warned+f.Warned, fits+f.Scenarios, cmp.Or(first, f.Warning)
			}
		}
		if warned > 0 {
			sentences = append(sentences, fmt.Sprintf("%s warned of %d of its %d fits. The first: %s", estimator, warned, fits, first))
		}
	}
	return sentences
}

// untested says what could not have been found, with the estimators that share a gap together.
func (r *run) untested() (sentences []string) {
	var gaps []string
	names := map[string][]string{}
	for _, f := range r.Fits {
		for _, gap := range f.Untested {
			gaps, names[gap] = appendNew(gaps, gap), appendNew(names[gap], f.Estimator)
		}
	}
	for _, gap := range gaps {
		verb := "was"
		if len(names[gap]) > 1 {
			verb = "were"
		}
		sentences = append(sentences, fmt.Sprintf("%s %s not tested for %s.", display.List(names[gap]), verb, gap))
	}
	return sentences
}
