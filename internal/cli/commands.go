package cli

import "github.com/alecthomas/kong"

// commands lists every command, one line each.
type commands struct {
	Version kong.VersionFlag `help:"Print the version."`

	Validate validateCommand `cmd:"" help:"Run a study and report calibration, accuracy and cost."`
	Judge    judgeCommand    `cmd:"" help:"Give the verdict on truths and draws that already exist."`
	Fit      fitCommand      `cmd:"" help:"Fit a data file."`
	Expect   expectCommand   `cmd:"" help:"Give the Gaussian expectation of an expression."`
	Init     initCommand     `cmd:"" help:"Write an example study, or list them."`
	Report   reportCommand   `cmd:"" help:"Rebuild the reports of a run from its records."`
	Replay   replayCommand   `cmd:"" help:"Rerun one scenario of a run with its trace."`
	Compare  compareCommand  `cmd:"" help:"Compare two runs and fail on a statistical regression."`
	Merge    mergeCommand    `cmd:"" help:"Join the shards of a study."`
	Slurm    slurmCommand    `cmd:"" help:"Run a study as a Slurm job array."`
	Example  exampleCommand  `cmd:"" help:"Fit one scenario of the paper's model and draw its figures."`
	Bench    benchCommand    `cmd:"" help:"Judge and plot Go benchmark results."`
}
