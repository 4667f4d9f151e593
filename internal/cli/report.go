package cli

import "github.com/iftcheck/iftcheck/internal/validate"

type reportCommand struct {
	viewFlags
	Dir string `arg:"" help:"Folder of a run, finished or not."`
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
	return c.reportRun(con, summary, c.Dir)
}
