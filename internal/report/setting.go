package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A setting is one model of a study.
type setting struct {
	noise float64
	at    validate.At
}

func settingOf(row *validate.Row) setting { return setting{row.Noise, row.At} }

func (r *run) label(s setting) string { return r.Study.Label(s.noise, s.at) }

// An axis is the noise level or a swept key, with the values that it takes.
type axis struct {
	// key is empty for the noise level. A value is written after lead.
	key, lead, title string
	values           []string
	// numbers holds the values if all are numbers. They then rise.
	numbers []float64
}

func (a axis) of(s setting) string {
	if a.key == "" {
		return display.Exact(s.noise)
	}
	return s.at.Value(a.key)
}

func (r *run) noiseAxis() axis {
	if r.Study.NoiseIs == validate.NoiseFactor {
		return axis{lead: "noise × ", title: "factor on the noise"}
	}
	return axis{lead: "σ = ", title: "noise level σ"}
}

// findAxes keeps the noise level even if there is only one, unless a sweep or the
// model makes it idle.
func (r *run) findAxes() {
	if len(r.settings) == 0 {
		return
	}
	first := r.settings[0]
	if len(r.Study.Noise) > 1 || first.at == "" && r.label(first) != "" {
		r.axes = append(r.axes, r.noiseAxis())
	}
	for key := range first.at.All() {
		r.axes = append(r.axes, axis{key: key, lead: key + " = ", title: key})
	}
	for i := range r.axes {
		a := &r.axes[i]
		a.values = a.among(r.settings)
		number := func(value string) float64 {
			x, err := strconv.ParseFloat(value, 64)
			if err != nil {
				return math.NaN()
			}
			return x
		}
		if !slices.ContainsFunc(a.values, func(value string) bool { return math.IsNaN(number(value)) }) {
			slices.SortFunc(a.values, func(x, y string) int { return cmp.Compare(number(x), number(y)) })
			for _, value := range a.values {
				a.numbers = append(a.numbers, number(value))
			}
		}
	}
}

// among lists the values that some settings have, in their order.
func (a axis) among(settings []setting) (values []string) {
	seen := map[string]bool{}
	for _, s := range settings {
		if value := a.of(s); !seen[value] {
			seen[value] = true
			values = append(values, value)
		}
	}
	return values
}

// words names some of the values, and a long run of them by its ends.
func (a axis) words(values []string) string {
	const mostNamed = 8
	if len(values) <= mostNamed {
		return a.lead + display.List(values)
	}
	if first := slices.Index(a.values, values[0]); slices.Equal(a.values[first:min(first+len(values), len(a.values))], values) {
		return a.lead + values[0] + " to " + values[len(values)-1]
	}
	return fmt.Sprintf("%d values of %s", len(values), a.title)
}

// at names some of the run's settings as the end of a phrase, as in " at σ = 0.1
// and 1". It is empty if the run has nothing to tell its only setting by.
func (r *run) at(settings []setting) string {
	const mostNamed = 3
	switch whole := len(settings) == len(r.settings); {
	case whole && len(settings) > 1 && len(r.Study.Sweep) == 0:
		return " at every noise level"
	case whole && len(settings) > 1:
		return " at every setting"
	case len(r.axes) == 0:
		return ""
	}
	var parts []string
	product := 1
	for _, a := range r.axes {
		values := a.among(settings)
		product *= len(values)
		if len(values) < len(a.values) || len(r.settings) == 1 {
			parts = append(parts, a.words(values))
		}
	}
	if product == len(settings) && len(parts) == 1 {
		return " at " + parts[0]
	} else if product == len(settings) {
		return " at " + parts[0] + " with " + strings.Join(parts[1:], ", ")
	}
	if len(settings) > mostNamed {
		return fmt.Sprintf(" at %d of the %d settings", len(settings), len(r.settings))
	}
	parts = nil
	for _, s := range settings {
		parts = append(parts, "("+r.label(s)+")")
	}
	return " at " + display.List(parts)
}

// settingTable starts a table whose first columns name a setting.
func (r *run) settingTable(title string, names []string, textual ...int) display.Table {
	keys := []string{"σ"}
	for _, a := range r.axes {
		if a.key != "" {
			keys = append(keys, a.key)
		}
	}
	return display.Table{Title: title, Columns: append(columns(keys), columns(names, textual...)...)}
}

// settingCells starts a row of such a table.
func (r *run) settingCells(s setting, more ...string) []display.Cell {
	texts := []string{absent}
	if s.noise != 0 && r.Study.NoiseIs != validate.NoiseUnused {
		texts[0] = display.Exact(s.noise)
	}
	for _, a := range r.axes {
		if a.key != "" {
			texts = append(texts, cmp.Or(a.of(s), absent))
		}
	}
	return display.Cells(append(texts, more...)...)
}
