package cli

import (
	"errors"
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/internal/app/compare"
)

type compareCommand struct {
	Old      string   `arg:"" help:"Folder of the run to compare against."`
	New      string   `arg:"" help:"Folder of the run under test."`
	Alpha    float64  `default:"0.01" help:"Chance of a false alarm, for all tests together."`
	Effect   float64  `default:"0.05" help:"Least change that counts: a share of RMSE or CRPS, or a difference in coverage."`
	Slower   *float64 `placeholder:"FACTOR" help:"Count fits that take more than this many times as long as a regression."`
	JSON     bool     `name:"json" xor:"view" help:"Print one JSON object."`
	Markdown bool     `xor:"view" help:"Print a comment for a pull request."`
	junitFlag
}

func (*compareCommand) Help() string {
	return `Exit status: 0 no regression, 1 worse calibration, accuracy, convergence or, with --slower, time, 3 cannot tell.

Example:

  iftcheck validate --out before
  iftcheck validate --out after     (once the estimator has changed)
  iftcheck compare before after --slower 1.5`
}

func (c *compareCommand) Run(con *console) error {
	if !(c.Alpha > 0 && c.Alpha < 1) {
		return fmt.Errorf("--alpha must be between 0 and 1, not %g", c.Alpha)
	}
	if !(c.Effect >= 0 && c.Effect < 1) {
		return fmt.Errorf("--effect must be a share from 0 to below 1, such as 0.05 for 5%%, not %g", c.Effect)
	}
	limits := compare.Limits{Alpha: c.Alpha, Effect: c.Effect}
	if c.Slower != nil {
		limits.Slower = *c.Slower
		if !(limits.Slower > 1) || math.IsInf(limits.Slower, 1) {
			return fmt.Errorf("--slower must be a factor above 1, such as 1.5 for half as long again, not %g", limits.Slower)
		}
	}
	old, err := compare.Read(con.ctx, c.Old)
	if err != nil {
		return err
	}
	next, err := compare.Read(con.ctx, c.New)
	if err != nil {
		return err
	}
	comparison := compare.Compare(old, next, limits)
	show := comparison.Print
	if c.JSON {
		show = comparison.JSON
	} else if c.Markdown {
		show = comparison.Markdown
	}
	if err := errors.Join(c.JUnit.save(comparison.JUnit()), show(con.stdout)); err != nil {
		return err
	}
	switch comparison.Outcome() {
	case compare.Regressed:
		return exitFailed
	case compare.CannotTell:
		return exitCannotTell
	}
	return nil
}
