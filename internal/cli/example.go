package cli

import (
	"errors"
	"fmt"
	"math"

	"github.com/iftcheck/iftcheck/internal/app/outfolder"
	"github.com/iftcheck/iftcheck/internal/app/paper"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

type exampleCommand struct {
	Seed      int64   `default:"1" placeholder:"S" help:"Seed of the scenario (default: ${default})."`
	Noise     float64 `default:"1" placeholder:"SIGMA" help:"Noise level (default: ${default})."`
	Pixels    int     `default:"128" placeholder:"N" help:"Pixels of the field (default: ${default})."`
	Estimator string  `default:"gibbs" placeholder:"NAME" help:"The estimator that the figures show (default: ${default})."`
	Out       string  `default:"figures" placeholder:"DIR" help:"Write the figures here (default: ${default})."`
}

func (*exampleCommand) Help() string {
	return `Draws d = g·exp(a) + n from the priors of the default study, and prints the true gain beside each estimate. The figures, as SVG and PNG, are the two of Leike and Enßlin (2016): "response" sets the expected response beside the true one and the data, and "field" sets the estimate, with its ±1 sd band, beside the true field.

Examples:

  iftcheck example
  iftcheck example --noise 0.1 --estimator gibbs-mix --out mix`
}

func (c *exampleCommand) Run(con *console) error {
	switch {
	case !(c.Noise > 0) || math.IsInf(c.Noise, 0):
		return fmt.Errorf("--noise must be a positive number, not %g", c.Noise)
	case c.Pixels < 1:
		return fmt.Errorf("--pixels must be 1 or more, not %d", c.Pixels)
	case c.Out == "":
		return errors.New("--out names no folder")
	}
	folder, err := outfolder.Lock(c.Out, "example", nil)
	if err != nil {
		return err
	}
	defer folder.Close()
	return promptly(con.ctx, func() error { return c.draw(con, folder) })
}

func (c *exampleCommand) draw(con *console, folder *outfolder.Folder) error {
	e, err := paper.Run(con.ctx, paper.Settings{Seed: c.Seed, Noise: c.Noise, Pixels: c.Pixels, Estimator: c.Estimator})
	if err != nil {
		return err
	}
	// Before the table, so that a closed pipe cannot lose the files.
	var remarks []string
	files, saved := e.Figures()
	if saved == nil {
		remarks, saved = folder.Replace(files)
	}
	if err := e.Print(con.stdout); err != nil {
		return err
	}
	switch {
	case errors.Is(saved, paper.ErrNoFigures):
		fmt.Fprintf(con.stderr, "iftcheck: %v\n", saved)
	case saved != nil:
		return saved
	default:
		con.remark(append(remarks, fmt.Sprintf("Wrote %s to %s.", display.List(outfolder.Names(files)), c.Out))...)
	}
	if !e.Converged() {
		return exitFailed
	}
	return nil
}
