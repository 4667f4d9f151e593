package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

const (
	level68 = calibration.Level68
	level95 = calibration.Level95
	absent  = "–"
)

// columns heads a table whose columns hold numbers, but for those at the given places.
func columns(names []string, textual ...int) []display.Column {
	list := make([]display.Column, len(names))
	for i, name := range names {
		list[i] = display.Column{Name: name, Numeric: !slices.Contains(textual, i)}
	}
	return list
}

// resultTables has one table for each quantity.
func (r *run) resultTables() []display.Table {
	var tables []display.Table
	for _, quantity := range r.quantities {
		rows := r.where(func(row *validate.Row) bool { return row.Quantity == quantity })
		distant := slices.ContainsFunc(rows, func(row *validate.Row) bool { return row.Distance != nil })
		names := []string{"estimator", "68% cover", "95% cover", "verdict", "bias", "RMSE", "mean sd"}
		if distant {
			names = append(names, "Δ mean", "sd ratio")
		}
		table := r.settingTable(quantity, append(names, "failed", "time"), 0, 3)
		for _, row := range rows {
			table.Add(r.resultCells(row, distant)...)
		}
		tables = append(tables, table)
	}
	return tables
}

func (r *run) resultCells(row *validate.Row, distant bool) []display.Cell {
	scored := func(text string) string {
		if row.Scored == 0 {
			return absent
		}
		return text
	}
	coverage := func(share, se float64) string { return scored(fmt.Sprintf("%.1f ± %.1f", 100*share, 100*se)) }
	cells := r.settingCells(settingOf(row), row.Estimator,
		coverage(row.Coverage68, row.Coverage68SE), coverage(row.Coverage95, row.Coverage95SE))
	cells = append(cells, verdictCell(row))
	for _, figure := range []float64{row.Bias, row.RMSE, row.MeanSD} {
		cells = append(cells, display.Cell{Text: scored(display.Number(figure))})
	}
	if d := row.Distance; d != nil {
		cells = append(cells, display.Cells(ratio(d.Mean), ratio(d.SDRatio))...)
	} else if distant {
		cells = append(cells, display.Cells(absent, absent)...)
	}
	failed := display.Cell{Text: fmt.Sprint(row.Failed)}
	if row.Failed > 0 {
		failed.Tone = display.Bad
	}
	return append(cells, failed, display.Cell{Text: display.Duration(row.Seconds)})
}

// ratio writes a number without units, whose natural size is 1.
func ratio(x float64) string {
	if math.Abs(x) < 10 {
		return fmt.Sprintf("%.3f", x)
	}
	return display.Number(x)
}

func verdictCell(row *validate.Row) display.Cell {
	switch {
	case rejected(row):
		sized := calibration.Assessment{Verdict: calibration.Verdict(row.Verdict), Width: row.Width, Shift: row.Shift, Saturated: row.Saturated}
		return display.Cell{Text: sized.Brief(), Tone: display.Bad}
	case row.Verdict == validate.Calibrated:
		return display.Cell{Text: string(row.Verdict), Tone: display.Good}
	}
	return display.Cell{Text: string(row.Verdict), Tone: display.Unsure}
}

// resultKey explains the columns of the result tables.
func (r *run) resultKey() string {
	key := "Cover: the percentage of truths inside the central interval, ± its standard error over scenarios. "
	if len(r.where(func(row *validate.Row) bool { return row.Distance != nil })) > 0 {
		key += fmt.Sprintf("Δ mean: the distance from the mean of the ground truth (%s), in its sd. Sd ratio: the sd over the ground truth's. ", r.Study.GroundTruth)
	}
	if r.Study.NoiseIs == validate.NoiseFactor {
		key += "Here σ is a factor on the noise that the design or the model gives. "
	}
	return key + "Time: the median for one fit."
}

// jointTable lists the functions of many components whose error bars do not hold.
func (r *run) jointTable() display.Table {
	table := r.settingTable("Joint tests that fail", []string{"estimator", "of", "function", "errors over error bars", "bias, in sd"}, 0, 1, 2)
	for i := range r.Rows {
		row := &r.Rows[i]
		of := row.Quantity
		if of == validate.LogLikelihood {
			of = "all unknowns"
		}
		for _, test := range row.Joint {
			if test.Rejected {
				table.Add(r.settingCells(settingOf(row), row.Estimator, of, test.Name, display.Number(test.Width), display.Number(test.Shift))...)
			}
		}
	}
	return table
}

// workTable shows what the fits did, with a sampler's worst diagnostics.
func (r *run) workTable() display.Table {
	table := r.settingTable("Work and health of the fits", []string{
		"estimator", "succeeded", "time", "factorisations", "Newton steps", "median k̂", "k̂ flagged", "worst R-hat", "least ESS"}, 0)
	count := func(n int) string {
		if n == 0 {
			return absent
		}
		return fmt.Sprint(n)
	}
	for _, fit := range r.Fits {
		khat, flagged, rhat, ess := absent, absent, absent, absent
		if fit.KHat != nil {
			khat, flagged = fmt.Sprintf("%.2f", *fit.KHat), display.Percent(fit.KHatFlagged)
		}
		if c := fit.Chains; c != nil {
			rhat, ess = ratio(c.RHat), fmt.Sprintf("%.0f", min(c.BulkESS, c.TailESS))
		}
		table.Add(r.settingCells(setting{fit.Noise, fit.At}, fit.Estimator, fmt.Sprintf("%d of %d", fit.Scenarios-fit.Failed, fit.Scenarios),
			display.Duration(fit.Seconds), count(fit.Counts.Factorisations), count(fit.Counts.NewtonSteps), khat, flagged, rhat, ess)...)
	}
	return table
}

const khatKey = "Pareto k̂ needs no ground truth, and is often taken as a warning. " +
	"A useful warning flags most fits that are far from the ground truth (a mean off by half an sd, or an sd by a quarter) and few that are near it."

func (r *run) khatTable() display.Table {
	table := display.Table{Title: "How well Pareto k̂ flags the fits that are far from the ground truth", Columns: columns([]string{"estimator", "flag above", "far fits flagged", "near fits flagged"}, 0)}
	share := func(flagged, all int) string {
		if all == 0 {
			return "no such fit"
		}
		return fmt.Sprintf("%d of %d (%s)", flagged, all, display.Percent(float64(flagged)/float64(all)))
	}
	for _, k := range r.KHat {
		table.Add(display.Cells(k.Estimator, display.Exact(k.Threshold), share(k.FarFlagged, k.Far), share(k.NearFlagged, k.Near))...)
	}
	return table
}

// checkTable shows the failed checks, and those nearest to failing up to a limit.
func (r *run) checkTable(limit int) display.Table {
	table := display.Table{Title: "Closed forms against Monte Carlo", Columns: columns([]string{
		"expectation", "σ", "closed form", "Monte Carlo", "standard error", "z", "result"}, 0, 6)}
	checks := slices.Clone(r.Checks)
	slices.SortStableFunc(checks, func(a, b validate.Check) int { return cmp.Compare(math.Abs(b.Z), math.Abs(a.Z)) })
	for i, check := range checks {
		if check.Passed && i >= limit {
			continue
		}
		noise := absent
		if check.Noise != 0 && r.Study.NoiseIs != validate.NoiseUnused {
			noise = display.Exact(check.Noise)
		}
		if check.At != "" {
			check.Name += " at " + r.label(setting{check.Noise, check.At})
		}
		result := display.Cell{Text: "agrees", Tone: display.Good}
		if !check.Passed {
			result = display.Cell{Text: cmp.Or(check.Problem, "differs"), Tone: display.Bad}
		}
		table.Add(append(display.Cells(check.Name, noise, fmt.Sprintf("%.6g", check.Closed), fmt.Sprintf("%.6g", check.MonteCarlo),
			display.Number(check.SE), fmt.Sprintf("%.1f", check.Z)), result)...)
	}
	if len(table.Rows) < len(checks) {
		table.Title += fmt.Sprintf(": the %d furthest apart of %d", len(table.Rows), len(checks))
	}
	return table
}

func (r *run) benchmarkTable() display.Table {
	table := display.Table{Title: "Benchmarks", Columns: columns([]string{"benchmark", "median time", "samples"}, 0)}
	for _, b := range r.Benchmarks {
		table.Add(display.Cells(b.Name, display.Duration(b.Seconds), fmt.Sprint(b.Samples))...)
	}
	return table
}

func gateResult(gate validate.Gate) display.Cell {
	if gate.Passed {
		return display.Cell{Text: "pass", Tone: display.Good}
	}
	return display.Cell{Text: "FAIL", Tone: display.Bad}
}
