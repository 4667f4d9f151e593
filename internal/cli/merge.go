package cli

import (
	"errors"

	"github.com/iftcheck/iftcheck/internal/validate"
)

type mergeCommand struct {
	viewFlags
	Dirs []string `arg:"" name:"dir" help:"The folder of each shard, in any order."`
	Out  string   `required:"" placeholder:"DIR" help:"The folder of the merged run."`
}

func (*mergeCommand) Help() string {
	return `Names every shard that is missing, doubled, unfinished or from another study.

Example:

  iftcheck validate --shard 1/2 --out shard1
  iftcheck validate --shard 2/2 --out shard2
  iftcheck merge shard1 shard2 --out run`
}

func (c *mergeCommand) Run(con *console) error {
	if c.Out == "" {
		return errors.New("--out names no folder")
	}
	summary, err := validate.Merge(con.ctx, c.Out, c.Dirs...)
	if err != nil {
		return err
	}
	return c.reportRun(con, summary, c.Out)
}
