package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/app/replayfiles"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/trace"
	"github.com/iftcheck/iftcheck/internal/validate"
)

type replayCommand struct {
	Dir       string   `arg:"" help:"The folder of a run."`
	Scenario  int      `required:"" placeholder:"N" help:"The scenario, counted from 1."`
	Noise     *float64 `placeholder:"SIGMA" help:"Its noise level, if the run has several."`
	At        []string `sep:"none" placeholder:"KEY=VALUE" help:"Its value of a swept key. Repeat it for each."`
	Estimator string   `placeholder:"NAME" help:"The estimator (default: the run's first)."`
	Export    string   `placeholder:"DIR" help:"Write data.csv and study.toml here for iftcheck fit, and truth.csv."`
}

func (*replayCommand) Help() string {
	return `The reports give the command for each failed fit and for the worst scenarios.

Example:

  iftcheck replay run --noise 0.1 --scenario 17 --estimator gibbs --export case17`
}

func (c *replayCommand) Run(con *console) error {
	study, err := validate.LoadStudy(c.Dir)
	if err != nil {
		return err
	}
	at, err := c.point(study)
	if err == nil {
		study, err = study.At(at)
	}
	if err != nil {
		return err
	}
	noise, estimator, err := c.choose(study)
	if err != nil {
		return err
	}
	steps := display.Table{Title: "Trace", Columns: []display.Column{
		{Name: "step", Numeric: true}, {Name: "stage"}, {Name: "energy", Numeric: true}, {Name: "residual", Numeric: true},
	}}
	ctx := trace.With(con.ctx, func(step trace.Step) {
		steps.Add(display.Cells(strconv.Itoa(len(steps.Rows)+1), step.Stage, traced("%.10g", step.Energy), traced("%.2e", step.Residual))...)
	})
	replay, err := study.Replay(ctx, noise, c.Scenario, estimator)
	if err != nil {
		return err
	}
	if c.Export != "" {
		if err := replayfiles.Scenario(c.Export, study, replay); err != nil {
			return err
		}
		fmt.Fprintf(con.stderr, "The data, the study and the truth are in %s.\n", c.Export)
	}

	out := display.NewTerminal(con.stdout)
	out.Heading(fmt.Sprintf("Scenario %d%s, fitted by %s", c.Scenario, replay.Where, estimator))
	out.Table(steps)
	out.Table(replayTable(replay.Case))
	out.Blank()
	describeReplay(out, replay)
	if err := out.Flush(); err != nil {
		return err
	}
	if !replay.Result.Status.OK() {
		return exitFailed
	}
	return nil
}

// point returns the one point of the run's sweep that the flags leave.
func (c *replayCommand) point(study *validate.Study) (validate.At, error) {
	points, err := study.Points()
	if err != nil {
		return "", err
	}
	for _, choice := range c.At {
		key, value, _ := strings.Cut(choice, "=")
		if study.Sweep[key] == nil {
			return "", fmt.Errorf("--at %s: the run does not sweep %s", choice, key)
		}
		points = slices.DeleteFunc(points, func(at validate.At) bool { return at.Value(key) != value && at.Value(key) != `"`+value+`"` })
		if len(points) == 0 {
			return "", fmt.Errorf("--at %s: the run has the values %s", choice, strings.Join(study.Sweep[key], ", "))
		}
	}
	for key, value := range points[0].All() {
		if slices.ContainsFunc(points, func(at validate.At) bool { return at.Value(key) != value }) {
			return "", fmt.Errorf("the run sweeps %s over %s; choose one with --at %[1]s=VALUE", key, strings.Join(study.Sweep[key], ", "))
		}
	}
	return points[0], nil
}

// choose fills in the flags that the run leaves no doubt about.
func (c *replayCommand) choose(study *validate.Study) (noise float64, estimator string, err error) {
	switch {
	case len(study.Noise) == 0 || len(study.Estimators) == 0:
		return 0, "", fmt.Errorf("%s is not the folder of a run", c.Dir)
	case c.Noise == nil && len(study.Noise) > 1:
		return 0, "", fmt.Errorf("the run has the noise levels %v; choose one with --noise", study.Noise)
	case c.Noise != nil && !slices.Contains(study.Noise, *c.Noise):
		return 0, "", fmt.Errorf("the run has the noise levels %v, and not %g", study.Noise, *c.Noise)
	}
	return *cmp.Or(c.Noise, &study.Noise[0]), cmp.Or(c.Estimator, study.Estimators[0]), nil
}

// traced leaves blank a figure that a step does not have.
func traced(format string, x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return fmt.Sprintf(format, x)
}

func replayTable(c validate.Case) display.Table {
	table := display.Table{Title: "Estimate and truth", Columns: []display.Column{
		{Name: "quantity"}, {Name: "truth", Numeric: true}, {Name: "mean", Numeric: true},
		{Name: "sd", Numeric: true}, {Name: "RMS error", Numeric: true},
	}}
	for _, e := range c.Estimates {
		name := e.Quantity
		if len(e.Index) > 1 {
			name += " (average)"
		}
		rms := floats.Distance(e.Mean, e.Truth, 2) / math.Sqrt(float64(len(e.Mean)))
		table.Add(display.Cells(name, fmt.Sprintf("%.6g", stat.Mean(e.Truth, nil)), fmt.Sprintf("%.6g", stat.Mean(e.Mean, nil)),
			display.Number(stat.Mean(e.SD, nil)), display.Number(rms))...)
	}
	return table
}

func describeReplay(out *display.Terminal, replay *validate.Replay) {
	result, flush := replay.Result, display.Cell{}
	out.Paragraph(flush, fmt.Sprintf("Status: %s, after %s and %s in %s.", result.Status,
		display.Count(result.Counts.Factorisations, "factorisation"), display.Count(result.Counts.NewtonSteps, "Newton step"), display.Duration(replay.Seconds)))
	if result.Detail != "" {
		out.Verbatim(result.Detail)
	}
	for _, text := range []string{result.Warning, replay.Note} {
		if text != "" {
			out.Paragraph(flush, text)
		}
	}
	if h := result.Chains; h != nil {
		out.Paragraph(flush, fmt.Sprintf("%s of %d draws: R-hat %.3f, bulk ESS %.0f, tail ESS %.0f, %s.",
			display.Count(h.Chains, "chain"), h.Draws, h.RHat, h.BulkESS, h.TailESS, display.Count(h.Divergences, "divergence")))
	}
	switch {
	case replay.Redrawn:
		out.Paragraph(flush, "This scenario was drawn anew, and is not the one in the run's records: an earlier release made the run, and its seed drew other scenarios then.")
	case replay.Reproduced == nil:
		out.Paragraph(flush, "The run has no record of this fit.")
	case *replay.Reproduced:
		out.Paragraph(flush, "This matches the run's record.")
	default:
		out.Paragraph(flush, "This differs from the run's record: the code or the processor has changed, or the estimator ignores its seed.")
	}
}
