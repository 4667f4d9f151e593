package cli

import (
	"cmp"
	"fmt"

	"github.com/iftcheck/iftcheck/validate"
	"github.com/iftcheck/iftcheck/validate/report"
)

type reportCommand struct {
	Dir string `arg:"" help:"Folder of a run, finished or not."`
	Out string `placeholder:"DIR" help:"Write the reports here instead of into the run's folder."`
}

func (*reportCommand) Help() string {
	return `Prints the tables, and writes summary.json, report.md and report.html anew. Nothing is fitted. As for validate, the exit status is 1 if a gate failed.

Example:

  iftcheck validate --out run
  iftcheck report run`
}

func (c *reportCommand) Run(con *console) error {
	summary, err := validate.Summarize(con.ctx, c.Dir)
	if err != nil {
		return err
	}
	if err := report.Terminal(con.stdout, summary); err != nil {
		return err
	}
	out := cmp.Or(c.Out, c.Dir)
	if err := report.Write(out, summary); err != nil {
		return err
	}
	fmt.Fprintf(con.stderr, "Wrote summary.json, report.md and report.html to %s\n", out)
	if !summary.Passed() {
		return exitFailed
	}
	return nil
}
