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

// limits says, along each axis of a sweep, where each estimator stops holding, and
// how its time grows.
func (r *run) limits() (sentences []string) {
	if len(r.Study.Sweep) == 0 || r.Unfinished != nil {
		return nil
	}
	for _, estimator := range r.estimators {
		tones := make([]display.Tone, len(r.settings))
		for k, at := range r.settings {
			tones[k] = r.standing(at, estimator).Verdict.Tone
		}
		if len(slices.Compact(slices.Clone(tones))) == 1 {
			continue
		}
		for _, a := range r.axes {
			holds, fails, open := map[string]bool{}, map[string]bool{}, map[string]bool{}
			for k, at := range r.settings {
				value := a.of(at)
				holds[value] = holds[value] || tones[k] == display.Good
				fails[value] = fails[value] || tones[k] == display.Bad
				open[value] = open[value] || tones[k] == display.Unsure
			}
			var clauses []string
			for _, kind := range []struct {
				words string
				at    func(value string) bool
			}{
				{"holds at ", func(v string) bool { return holds[v] && !fails[v] && !open[v] }},
				{"holds for only some of the other settings at ", func(v string) bool { return holds[v] && (fails[v] || open[v]) }},
				{"is undecided at ", func(v string) bool { return !holds[v] && !fails[v] }},
				{"stops holding at ", func(v string) bool { return !holds[v] && fails[v] }},
			} {
				values := slices.DeleteFunc(slices.Clone(a.values), func(v string) bool { return !kind.at(v) })
				if len(values) > 0 && len(values) < len(a.values) {
					clauses = append(clauses, kind.words+a.words(values))
				}
			}
			if len(clauses) > 0 {
				sentences = append(sentences, estimator+" "+strings.Join(clauses, "; it ")+".")
			}
		}
	}
	var exponents []string
	for _, s := range r.Scaling {
		exponent := fmt.Sprintf("%.2f", s.Exponent)
		if s.SE > 0 {
			exponent += fmt.Sprintf(" ± %.2f", s.SE)
		}
		exponents = append(exponents, exponent+" for "+s.Estimator)
	}
	if len(exponents) > 0 {
		s := r.Scaling[0]
		sentences = append(sentences, fmt.Sprintf("From %d to %d pixels, time grows as their number to the power %s.", s.LeastPixels, s.MostPixels, display.List(exponents)))
	}
	return sentences
}

// blames tells the model's fault from the estimators', where it is wrong on purpose.
func (r *run) blames() (sentences []string) {
	if !r.Study.Misspecified {
		return nil
	}
	exact := r.Study.GroundTruth
	if exact == "" {
		return []string{"The scenarios come from another model than the fitted one. Add a ground truth to tell the model's fault from an estimator's."}
	}
	blamed := func(estimator string, blame validate.Blame) []*validate.Row {
		return r.where(func(row *validate.Row) bool { return row.Estimator == estimator && row.Blame == blame })
	}
	lead := "The scenarios come from another model than the fitted one. "
	if rows := blamed(exact, validate.BlameModel); len(rows) > 0 {
		sentences = append(sentences, fmt.Sprintf("%sThe model is at fault %s: there even %s, which is exact for it, does not hold.", lead, r.places(rows), exact))
	} else {
		sentences = append(sentences, lead+"No harm from that was found in "+exact+".")
	}
	for _, estimator := range r.estimators {
		for _, kind := range []struct {
			blame validate.Blame
			words string
		}{
			{validate.BlameModel, "%s only shares the model's fault %s."},
			{validate.BlameBoth, "%s adds a fault of its own to the model's %s."},
			{validate.BlameEstimator, "%s is itself at fault, and not the model, %s."},
		} {
			if rows := blamed(estimator, kind.blame); estimator != exact && len(rows) > 0 {
				sentences = append(sentences, fmt.Sprintf(kind.words, estimator, r.places(rows)))
			}
		}
	}
	return sentences
}

// A grid maps one figure of one estimator over two axes.
type grid struct {
	Caption, Across, Down string
	Heads                 []string
	Rows                  []gridRow
}

type gridRow struct {
	Head  string
	Cells []gridCell
}

type gridCell struct {
	Text string
	Tone display.Tone
	// Shade runs from 0 to 100, for a figure without a tone.
	Shade int
}

// A gridSet holds one figure's grid for each estimator.
type gridSet struct {
	Title string
	Grids []grid
}

// grids maps coverage, error and time over the two longest axes of a sweep. A cell
// shows the worst over any further axes.
func (p plotter) grids() (sets []gridSet) {
	axes := slices.DeleteFunc(slices.Clone(p.axes), func(a axis) bool { return len(a.values) < 2 })
	if len(axes) < 2 {
		return nil
	}
	slices.SortStableFunc(axes, func(a, b axis) int { return len(b.values) - len(a.values) })
	add := func(title string, quantities []string, figure func(*validate.Row) (badness float64, cell gridCell)) {
		set := gridSet{Title: title}
		for _, estimator := range p.estimators {
			set.Grids = append(set.Grids, p.grid(estimator, axes[0], axes[1], quantities, figure))
		}
		sets = append(sets, set)
	}
	for _, quantity := range p.modelQuantities() {
		add("68% coverage of "+quantity, []string{quantity}, func(row *validate.Row) (float64, gridCell) {
			tone := verdictCell(row).Tone
			badness := math.Abs(row.Coverage68-level68) + map[display.Tone]float64{display.Unsure: 1, display.Bad: 2}[tone]
			return badness, gridCell{Text: fmt.Sprintf("%s %.0f", mark(tone), 100*row.Coverage68), Tone: tone}
		})
	}
	for _, quantity := range p.modelQuantities() {
		add("RMSE of "+quantity, []string{quantity}, func(row *validate.Row) (float64, gridCell) { return row.RMSE, gridCell{Text: display.Number(row.RMSE)} })
	}
	add("Time of one fit", p.quantities, func(row *validate.Row) (float64, gridCell) {
		return row.Seconds, gridCell{Text: display.Duration(row.Seconds)}
	})
	return sets
}

func (p plotter) grid(estimator string, down, across axis, quantities []string, figure func(*validate.Row) (float64, gridCell)) grid {
	const mostDown, mostAcross = 20, 10
	worst, cells := map[[2]string]float64{}, map[[2]string]gridCell{}
	low, high := math.Inf(1), 0.0
	for _, at := range p.settings {
		for _, quantity := range quantities {
			if row := p.rows[rowKey{at, estimator, quantity}]; row != nil && row.Scored > 0 {
				place := [2]string{down.of(at), across.of(at)}
				if badness, cell := figure(row); badness >= worst[place] {
					worst[place], cells[place] = badness, cell
					low, high = min(low, badness), max(high, badness)
				}
			}
		}
	}
	g := grid{Caption: estimator, Across: across.title, Down: down.title}
	for _, k := range across.drawn(mostAcross) {
		g.Heads = append(g.Heads, across.values[k])
	}
	for _, k := range down.drawn(mostDown) {
		row := gridRow{Head: down.values[k]}
		for _, head := range g.Heads {
			place := [2]string{row.Head, head}
			cell := cmp.Or(cells[place], gridCell{Text: absent})
			if share := math.Log(worst[place]/low) / math.Log(high/low); cell.Tone == "" && share > 0 {
				cell.Shade = int(100 * share)
			}
			row.Cells = append(row.Cells, cell)
		}
		g.Rows = append(g.Rows, row)
	}
	return g
}
