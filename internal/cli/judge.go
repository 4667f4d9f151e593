package cli

import (
	"errors"
	"runtime/debug"

	"github.com/iftcheck/iftcheck/internal/app/judge"
	"github.com/iftcheck/iftcheck/internal/validate"
)

type judgeCommand struct {
	viewFlags
	File string `arg:"" help:"An NPZ file, or a table with the columns scenario, quantity, truth and draw; - is a table on standard input."`
	Out  string `placeholder:"DIR" help:"Keep the records and reports here, as iftcheck compare needs them."`
}

func (*judgeCommand) Help() string {
	return `An NPZ file has, for each quantity, NAME_truth (scenario, …) and either NAME_draws (scenario, draw, …) or NAME_mean and NAME_sd. It may also have data (scenario, …) and seconds (scenario).

Exit status: 0 every row is calibrated, 1 one is rejected or draws cannot be trusted, 3 undecided.

Example:

  iftcheck judge results.npz --out run`
}

func (c *judgeCommand) Run(con *console) error {
	// The heap is mostly the file's arrays, which hold no pointers. Collecting it is
	// cheap, while the default would let it double.
	const gcPercent = 25
	defer debug.SetGCPercent(debug.SetGCPercent(gcPercent))
	results, err := judge.Read(c.File, con.stdin)
	if err != nil {
		return err
	}
	summary, err := runStudy(con, results.Study(), validate.Options{Dir: c.Out})
	if err != nil {
		return err
	}
	err = c.reportRun(con, summary, c.Out)
	if errors.Is(err, exitFailed) && judge.Undecided(summary) {
		return exitCannotTell
	}
	return err
}
