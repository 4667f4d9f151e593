package cli

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/alecthomas/kong"

	"github.com/iftcheck/iftcheck/internal/app/slurm"
	"github.com/iftcheck/iftcheck/internal/validate"
)

type slurmCommand struct {
	studyFlags
	viewFlags
	Shards    int        `required:"" placeholder:"N" help:"Tasks of the job array."`
	Out       string     `required:"" placeholder:"DIR" help:"The folder of the run, which the nodes must share."`
	SbatchArg optionList `placeholder:"OPTION" help:"An option for sbatch, such as --time=30. Repeat it for each."`
	Retries   int        `default:"2" placeholder:"R" help:"How often a shard that did not finish is submitted again (default: 2)."`
	Workers   *int       `placeholder:"W" help:"Cores and fits at a time for each task (default: the cores that Slurm gives it)."`
	Bench     string     `placeholder:"FILE" help:"Show the timings of this Go benchmark output in the reports."`
}

// An optionList reads itself, since kong takes a value that begins with "--" for
// the next flag.
type optionList []string

func (l *optionList) Decode(ctx *kong.DecodeContext) error {
	token := ctx.Scan.Pop()
	if token.IsEOL() {
		return errors.New("an option of sbatch must follow")
	}
	*l = append(*l, token.String())
	return nil
}

func (*slurmCommand) Help() string {
	return `Submits the shards, waits, resubmits those that did not finish, and merges them.
Ctrl-C cancels the job, and the same command goes on from there.

Example:

  iftcheck slurm study.toml --shards 16 --out run --workers 4 --sbatch-arg=--time=30`
}

func (c *slurmCommand) Run(con *console) error {
	array, err := c.array()
	if err != nil {
		return err
	}
	array.Progress = con.stderr
	folders, err := array.Run(con.ctx)
	if errors.Is(err, context.Canceled) {
		fmt.Fprintln(con.stderr, "iftcheck: interrupted, and the job is cancelled; the same command goes on from there")
		return exitInterrupted
	}
	if err != nil {
		return err
	}
	return (&mergeCommand{viewFlags: c.viewFlags, Dirs: folders, Out: c.Out}).Run(con)
}

// array returns the work, once it has found every fault that needs no node.
func (c *slurmCommand) array() (*slurm.Array, error) {
	study, err := c.study()
	if err != nil {
		return nil, err
	}
	if err := c.checkFlags(study); err != nil {
		return nil, err
	}
	if err := slurm.Available(); err != nil {
		return nil, err
	}
	if err := rehearse(study, validate.Options{Dir: c.Out}); err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	identity := sha256.New()
	fmt.Fprintln(identity, c.Shards, c.Bench, c.AllowUnjudged)
	if err := study.Write(identity); err != nil {
		return nil, err
	}
	array := &slurm.Array{
		Dir: filepath.Join(c.Out, "shards"), Tasks: c.Shards, Retries: c.Retries, SbatchArgs: c.SbatchArg,
		Command:  append([]string{self, "validate"}, c.args()...),
		Identity: fmt.Sprintf("%.8x", identity.Sum(nil)),
		Check: func(task int, folder string) error {
			return rehearse(study, validate.Options{Dir: folder, Shard: validate.Shard{Index: task, Count: c.Shards}})
		},
	}
	if c.Bench != "" {
		array.Command = append(array.Command, "--bench="+c.Bench)
	}
	if c.Workers != nil {
		array.Workers = *c.Workers
	}
	return array, nil
}

func (c *slurmCommand) checkFlags(study *validate.Study) error {
	switch {
	case c.Out == "":
		return errors.New("--out names no folder")
	case c.Shards < 1 || c.Shards > max(study.Scenarios, 1):
		return fmt.Errorf("--shards must be from 1 to the number of scenarios, %d, not %d", study.Scenarios, c.Shards)
	case c.Retries < 0:
		return fmt.Errorf("--retries must be 0 or more, not %d", c.Retries)
	case c.Workers != nil && *c.Workers < 1:
		return fmt.Errorf("--workers must be 1 or more, not %d", *c.Workers)
	}
	if info, err := os.Stat(c.Study); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return fmt.Errorf("%s is no file that the nodes could read", c.Study)
	}
	if c.Bench != "" {
		if _, err := readTimings(c.Bench); err != nil {
			return err
		}
	}
	return slurm.CheckOptions(c.SbatchArg)
}

// rehearse starts a run that is interrupted before its first fit. That finds bad
// input, and a folder that holds another study.
func rehearse(study *validate.Study, options validate.Options) error {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	options.Workers = 1
	if _, err := validate.Run(ctx, study, options); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}
