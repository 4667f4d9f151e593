package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
	"github.com/iftcheck/iftcheck/internal/app/speed/benchgate"
	"github.com/iftcheck/iftcheck/internal/app/speed/benchhistory"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

type benchCommand struct {
	Compare benchCompareCommand `cmd:"" help:"Decide whether one run of Go benchmarks is worse than another."`
	History benchHistoryCommand `cmd:"" help:"Plot stored runs by commit and mark the steps."`
}

// benchLimits are the flags that say which changes matter.
type benchLimits struct {
	LeastEffect percentage `default:"5%" placeholder:"5%" help:"The smallest change of a median that matters."`
	Alpha       float64    `default:"0.05" help:"The chance of any false finding, over all benchmarks."`
}

func (l benchLimits) limits() benchchange.Limits {
	return benchchange.Limits{LeastEffect: float64(l.LeastEffect), Alpha: l.Alpha}
}

type benchIgnore struct {
	Ignore []string `placeholder:"KEY" help:"Pool results that differ only in these lines of \"key: value\"."`
}

// A percentage is a share that must be written with its sign, since 0.5 alone
// could mean either 0.5% or 50%.
type percentage float64

func (p *percentage) UnmarshalText(text []byte) error {
	number, signed := strings.CutSuffix(string(text), "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil || !signed && value != 0 {
		return fmt.Errorf("%q is not a percentage such as 5%%", text)
	}
	*p = percentage(value / 100)
	return nil
}

type benchCompareCommand struct {
	Old    string      `arg:"" help:"The output of go test -bench before the change."`
	New    string      `arg:"" help:"The same after it."`
	Limits benchLimits `embed:""`
	Counts bool        `help:"Compare only exact counts, which need one sample and hold on any machine."`
	benchIgnore
}

func (*benchCompareCommand) Help() string {
	return `Exit status: 0 no regression, 1 a regression, 2 bad input, 3 cannot tell (too few samples, unmatched names, different machines).

Examples:

  iftcheck bench compare old.txt new.txt --least-effect 10%
  iftcheck bench compare --counts results/baseline.txt new.txt`
}

func (c *benchCompareCommand) Run(con *console) error {
	report, err := benchgate.Compare(c.Old, c.New, benchgate.Options{Limits: c.Limits.limits(), CountsOnly: c.Counts, Ignore: c.Ignore})
	if err != nil {
		return err
	}
	if err := report.Write(con.stdout); err != nil {
		return err
	}
	switch report.Decision() {
	case benchgate.Pass:
		return nil
	case benchgate.Regression:
		return exitFailed
	}
	return exitCannotTell
}

type benchHistoryCommand struct {
	Runs   []string       `arg:"" optional:"" help:"Files of go test -bench output, or folders of .txt files (default: where make bench-compare stores them)."`
	Out    string         `default:"bench-history.svg" help:"The plot to write: .svg, .pdf or .png."`
	Unit   string         `default:"sec/op" help:"The metric to follow."`
	Match  *regexp.Regexp `placeholder:"REGEXP" help:"Follow only the benchmarks whose names match."`
	Limits benchLimits    `embed:""`
	benchIgnore
}

func (*benchHistoryCommand) Help() string {
	return `A run belongs to the commit in its line "commit:", or else is named after its file. Commits are ordered by their lines "commit-date:", or else as given.

Examples:

  iftcheck bench history v1.txt v2.txt v3.txt --out history.png
  iftcheck bench history runs --unit allocs/op --match Gibbs`
}

// storedRuns is where make bench-compare keeps its runs.
const storedRuns = ".cache/bench-history"

func (c *benchHistoryCommand) Run(con *console) error {
	if len(c.Runs) == 0 {
		if _, err := os.Stat(storedRuns); errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("there are no stored runs in %s; run make bench-compare first, or name files of go test -bench output", storedRuns)
		}
		c.Runs = []string{storedRuns}
	}
	options := benchhistory.Options{Unit: c.Unit, Ignore: c.Ignore, Limits: c.Limits.limits()}
	if c.Match != nil {
		options.Match = c.Match.MatchString
	}
	h, err := benchhistory.Load(c.Runs, options)
	if err != nil {
		return err
	}
	if err := h.Plot(c.Out); err != nil {
		return err
	}
	fmt.Fprintf(con.stderr, "Wrote %s.\n", display.Line(c.Out))
	return h.WriteSteps(con.stdout)
}
