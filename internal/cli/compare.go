package cli

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/app/compare"
	"github.com/iftcheck/iftcheck/internal/validate"
)

type compareCommand struct {
	Old    string  `arg:"" help:"Folder of the run to compare against."`
	New    string  `arg:"" help:"Folder of the run under test."`
	Alpha  float64 `default:"0.01" help:"Chance of a false alarm, for all tests together."`
	Effect float64 `default:"0.05" help:"Least change that counts: a share of RMSE or CRPS, or a difference in coverage."`
}

func (*compareCommand) Help() string {
	return `Exit status: 0 no regression, 1 worse calibration, accuracy or convergence, 3 cannot tell.

Example:

  iftcheck validate --out before
  iftcheck validate --out after     (once the estimator has changed)
  iftcheck compare before after`
}

func (c *compareCommand) Run(con *console) error {
	if !(c.Alpha > 0 && c.Alpha < 1) {
		return fmt.Errorf("--alpha must be between 0 and 1, not %g", c.Alpha)
	}
	if !(c.Effect >= 0 && c.Effect < 1) {
		return fmt.Errorf("--effect must be a share from 0 to below 1, such as 0.05 for 5%%, not %g", c.Effect)
	}
	old, err := validate.ReadRun(con.ctx, c.Old)
	if err != nil {
		return err
	}
	next, err := validate.ReadRun(con.ctx, c.New)
	if err != nil {
		return err
	}
	comparison := compare.Compare(old, next, compare.Limits{Alpha: c.Alpha, Effect: c.Effect})
	if err := comparison.Print(con.stdout); err != nil {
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
