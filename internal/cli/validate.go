package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// viewFlags say how a summary is printed.
type viewFlags struct {
	JSON   bool `name:"json" help:"Print the summary as JSON."`
	Tables bool `help:"Print every table on a terminal too, as in a pipe."`
	junitFlag
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

type validateCommand struct {
	studyFlags
	viewFlags
	DryRun  bool           `help:"Say what the study would run, what it could show and what it would cost."`
	Out     string         `placeholder:"DIR" help:"Keep the records and reports here, and go on from those that are there."`
	Workers *int           `placeholder:"W" help:"Fits at a time (default: one for each core)."`
	Shard   validate.Shard `placeholder:"I/N" help:"Run only part I of N, counted from 1, for iftcheck merge."`
	Command []string       `placeholder:"WORD" help:"Add this command as the estimator mine, with a gate on its calibration."`
	Bench   string         `placeholder:"FILE" help:"Show the timings of this Go benchmark output in the reports."`
}

func (*validateCommand) Help() string {
	return `Flags override the study file.

Examples:

  iftcheck validate --out run
  iftcheck validate --noise 0.1,1 --estimators gibbs,mcmc --scenarios 50
  iftcheck validate --pixels 32,64,128 --dry-run
  iftcheck validate study.toml --shard 1/4 --out shard1`
}

func (c *validateCommand) Run(con *console) error {
	study, err := c.study()
	if err != nil {
		return err
	}
	if c.Command != nil {
		addCommand(study, c.Command)
	}
	options := validate.Options{Dir: c.Out, Shard: c.Shard}
	if c.Workers != nil {
		options.Workers = *c.Workers
		if options.Workers < 1 {
			return fmt.Errorf("--workers must be 1 or more, not %d", options.Workers)
		}
	}
	if c.Bench != "" {
		options.Benchmarks, err = readTimings(c.Bench)
		if err != nil {
			return err
		}
	}
	if c.DryRun {
		return c.dryRun(con, study, options)
	}
	summary, err := runStudy(con, study, options)
	if err != nil {
		return err
	}
	return c.reportRun(con, summary, c.Out)
}

// runStudy runs a study with a progress bar.
func runStudy(con *console, study *validate.Study, options validate.Options) (*validate.Summary, error) {
	meter := &fitMeter{con: con}
	options.Progress = meter.update
	summary, err := validate.Run(con.ctx, study, options)
	meter.clear()
	if errors.Is(err, context.Canceled) {
		if options.Dir == "" {
			fmt.Fprintln(con.stderr, "iftcheck: interrupted; a run without --out keeps nothing")
		} else {
			fmt.Fprintf(con.stderr, "iftcheck: interrupted with %d of %d fits recorded; the same command goes on from there\n", meter.done, meter.total)
		}
		return nil, exitInterrupted
	}
	return summary, err
}

// reportRun shows a summary, saves its reports in dir unless that is empty, and
// turns its gates into the exit status.
func (v viewFlags) reportRun(con *console, summary *validate.Summary, dir string) error {
	var saved error
	if dir != "" {
		// Before the table, so that a closed pipe cannot lose the files.
		saved = errors.Join(report.Write(dir, summary), saveTimes(con, dir, summary))
	}
	saved = errors.Join(saved, v.JUnit.save(report.JUnit(summary)))
	show, brief := report.Terminal, !v.Tables && !v.JSON && isTerminal(con.stdout)
	if v.JSON {
		show = report.JSON
	} else if brief {
		show = report.Brief
	}
	if err := errors.Join(show(con.stdout, summary), saved); err != nil {
		return err
	}
	if brief {
		fmt.Fprintln(con.stderr, "For every table, give --tables or pipe the output.")
	}
	if dir != "" {
		fmt.Fprintf(con.stderr, "The records and reports are in %s.\n", dir)
	}
	if !summary.Passed() {
		return exitFailed
	}
	return nil
}

// A fitMeter tells of reused records, and draws a bar if stderr is a terminal.
type fitMeter struct {
	con                 *console
	reused, done, total int
	bar                 *progressbar.ProgressBar
}

func (m *fitMeter) update(done, total int) {
	if m.total == 0 {
		m.start(done, total)
	}
	m.done, m.total = done, total
	if m.bar != nil {
		m.bar.Set(done - m.reused)
	}
}

func (m *fitMeter) start(done, total int) {
	m.reused = done
	if done > 0 {
		fmt.Fprintf(m.con.stderr, "Reusing %d of %d fits from the folder's records.\n", done, total)
	}
	if !isTerminal(m.con.stderr) || done == total {
		return
	}
	m.bar = progressbar.NewOptions(total-done,
		progressbar.OptionSetWriter(m.con.stderr),
		progressbar.OptionSetDescription("fits"),
		progressbar.OptionShowCount(),
		progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionClearOnFinish(),
	)
}

func (m *fitMeter) clear() {
	if m.bar != nil {
		m.bar.Clear()
	}
}
