package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// A run is a summary arranged for looking things up. Its settings,
// estimators and quantities are those that have rows, in their order.
type run struct {
	*validate.Summary
	settings   []setting
	estimators []string
	quantities []string
	// axes holds what varies from one setting to another.
	axes  []axis
	lacks map[validate.At][]string
	rows  map[rowKey]*validate.Row
}

type rowKey struct {
	at                  setting
	estimator, quantity string
}

func newRun(s *validate.Summary) *run {
	r := &run{Summary: s, rows: map[rowKey]*validate.Row{}}
	seen := map[setting]bool{}
	for i, row := range s.Rows {
		if at := settingOf(&row); !seen[at] {
			seen[at] = true
			r.settings = append(r.settings, at)
		}
		r.estimators = appendNew(r.estimators, row.Estimator)
		r.quantities = appendNew(r.quantities, row.Quantity)
		r.rows[rowKey{settingOf(&row), row.Estimator, row.Quantity}] = &s.Rows[i]
	}
	if i := slices.Index(r.quantities, validate.LogLikelihood); i >= 0 {
		r.quantities = append(slices.Delete(r.quantities, i, i+1), validate.LogLikelihood)
	}
	r.lacks = map[validate.At][]string{}
	for _, point := range s.Study.Sweep {
		r.lacks[point.At] = point.Lacks
	}
	r.findAxes()
	return r
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// where returns the rows that keep accepts, in order.
func (r *run) where(keep func(*validate.Row) bool) []*validate.Row {
	var rows []*validate.Row
	for i := range r.Rows {
		if keep(&r.Rows[i]) {
			rows = append(rows, &r.Rows[i])
		}
	}
	return rows
}

// modelQuantities leaves out the log-likelihood, which tests calibration but is
// nothing that a user wants estimated.
func (r *run) modelQuantities() []string {
	return slices.DeleteFunc(slices.Clone(r.quantities), func(q string) bool { return q == validate.LogLikelihood })
}

func rejected(row *validate.Row) bool { return row.Calibrated != nil && !*row.Calibrated }

// beyondRanks reports whether a row is rejected although its ranks are uniform, so
// that its width and shift do not measure the fault.
func beyondRanks(row *validate.Row) bool {
	return row.Departure > 0 || row.Verdict == validate.MisusesData || row.Verdict == validate.WrongJoint || row.Verdict == validate.Far
}

func (r *run) title() string {
	if strings.TrimSpace(r.Study.Name) != "" {
		return r.Study.Name
	}
	return strings.TrimSpace(r.Study.Model + " study")
}

// outline describes the study in a line.
func (r *run) outline() string {
	s := r.Study
	parts := []string{s.Model + " model"}
	if s.Pixels > 0 && !slices.ContainsFunc(s.Sweep, func(p validate.Point) bool { return p.Pixels != s.Pixels }) {
		parts = append(parts, display.Count(s.Pixels, "pixel"))
	}
	extent := display.Count(s.Shard.Size(s.Scenarios), "scenario")
	if s.NoiseIs != validate.NoiseUnused {
		extent = display.Count(len(s.Noise), "noise level") + " × " + extent
	}
	if len(s.Sweep) > 0 {
		extent = display.Count(len(s.Sweep), "point") + " of a sweep × " + extent
	}
	parts = append(parts, extent)
	if s.Shard.Count > 1 {
		parts = append(parts, "shard "+s.Shard.String())
	}
	return strings.Join(append(parts, fmt.Sprintf("seed %d", s.Seed)), ", ")
}

// unfinished says how far a run has come, if it stopped early.
func (r *run) unfinished() string {
	if r.Unfinished == nil {
		return ""
	}
	text := fmt.Sprintf("Unfinished: %d of %s", r.Unfinished.Done, display.Count(r.Unfinished.Total, "fit"))
	if r.Unfinished.Done == r.Unfinished.Total {
		text += ", but not the checks of the closed forms"
	}
	return text
}

func (r *run) machine() string {
	m := r.Study.Machine
	parts := []string{m.CPU, display.Count(m.Cores, "core"), m.OS + "/" + m.Arch, m.Go}
	if m.Kernels != "" {
		parts = append(parts, "kernels "+m.Kernels)
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

// gateTally says how the gates went, in a sentence without its full stop.
func (r *run) gateTally() display.Cell {
	failed := 0
	for _, gate := range r.Gates {
		if !gate.Passed {
			failed++
		}
	}
	switch {
	case failed == 1 && len(r.Gates) == 1:
		return display.Cell{Text: "The gate failed", Tone: display.Bad}
	case failed > 0:
		return display.Cell{Text: fmt.Sprintf("%d of %s failed", failed, display.Count(len(r.Gates), "gate")), Tone: display.Bad}
	case len(r.Gates) == 0:
		return display.Cell{Text: "No gates", Tone: display.Unsure}
	case len(r.Gates) == 1:
		return display.Cell{Text: "The gate passed", Tone: display.Good}
	}
	return display.Cell{Text: fmt.Sprintf("All %d gates passed", len(r.Gates)), Tone: display.Good}
}

// falseAlarms states the gates' false-alarm rate, if the summary has one.
func (r *run) falseAlarms() string {
	if r.Study.FalseAlarmRate == 0 {
		return ""
	}
	return fmt.Sprintf("Together the built-in gates and those on calibration raise a false alarm for at most %.3g%% of seeds.", 100*r.Study.FalseAlarmRate)
}
