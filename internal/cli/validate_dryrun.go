package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// dryRun prints the forecast of a study.
func (v viewFlags) dryRun(con *console, study *validate.Study, options validate.Options) error {
	const mostListed = 50
	f, err := validate.Foresee(con.ctx, study, options)
	if err != nil {
		return err
	}
	if v.JSON {
		return json.NewEncoder(con.stdout).Encode(f)
	}
	d, out := f.Study, display.NewTerminal(con.stdout)
	say := func(format string, args ...any) { out.Paragraph(display.Cell{}, fmt.Sprintf(format, args...)) }
	points := d.Points()
	settings := len(points) * len(d.Noise)
	out.Heading(d.Name)
	say("%s × %s × %s (%s): %s.", display.Count(settings, "setting"), display.Count(d.Scenarios, "scenario"),
		display.Count(len(d.Estimators), "estimator"), strings.Join(d.Estimators, ", "), display.Count(f.Fits, "fit"))
	for _, note := range f.Notes {
		say("%s", note)
	}
	table := display.Table{Title: "Settings", Columns: []display.Column{{Name: "setting"}, {Name: "pixels", Numeric: true}}}
	for k := range settings {
		if k == mostListed && !v.Tables && isTerminal(con.stdout) {
			table.Add(display.Cells(fmt.Sprintf("and %d more; --tables lists all", settings-k), "")...)
			break
		}
		point := points[k/len(d.Noise)]
		pixels := "unknown" // as only the model's command could tell
		if point.Pixels > 0 {
			pixels = strconv.Itoa(point.Pixels)
		}
		table.Add(display.Cells(cmp.Or(d.Label(d.Noise[k%len(d.Noise)], point.At), "the only one"), pixels)...)
	}
	out.Table(table)
	if len(f.Routes) > 0 {
		out.Table(routeTable(f.Routes))
	}
	out.Heading("What to expect")
	say("Faults: %s.", f.Detectable)
	if d.Scenarios < calibration.MinScenarios {
		say("The verdict “calibrated” needs %d scenarios.", calibration.MinScenarios)
	}
	about := "about"
	if f.AtLeast {
		about = "over"
	}
	say("Time: %s %s on %s, from a few trial fits.", about, display.Duration(f.Seconds), display.Count(f.Workers, "worker"))
	if f.Commands {
		say("That leaves out the study's commands, which a dry run does not start.")
	}
	say("Memory: about %d MB, apart from any command's own.", f.Bytes>>20)
	return out.Flush()
}

func routeTable(routes []validate.Route) display.Table {
	table := display.Table{Title: "Routes", Columns: []display.Column{
		{Name: "estimator"}, {Name: "route"}, {Name: "operations a fit", Numeric: true}, {Name: "MB", Numeric: true},
	}}
	for _, r := range routes {
		table.Add(display.Cells(r.Estimator, r.Route, fmt.Sprintf("%.0e", r.Flops), fmt.Sprintf("%.1f", float64(r.Bytes)/(1<<20)))...)
	}
	return table
}
