// Package cli is the iftcheck command: flags in, calls out. Each command is a
// struct of flags with a Run method, in a file of its own.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/system/version"
)

// An exitCode is the status of the process. A command returns one as its error
// when it has already said why; any other error is bad input.
type exitCode int

const (
	exitDone        exitCode = 0
	exitFailed      exitCode = 1 // a gate failed or a fit did not converge
	exitBadInput    exitCode = 2
	exitCannotTell  exitCode = 3
	exitInterrupted exitCode = 130
)

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

// A console is what a command may touch: results go to stdout, progress and
// warnings to stderr.
type console struct {
	ctx    context.Context
	stdin  io.Reader
	stdout io.Writer
	stderr io.Writer
}

const description = `Can I trust this estimator's error bars, and what does it cost?

Examples:

  iftcheck validate                     run the default study
  iftcheck init poisson                 write an example study to edit
  iftcheck fit data.csv --validate      fit a file, then test its error bars
  iftcheck expect 'r^2*exp(2*a)'        a Gaussian expectation in closed form

Exit status: 0 done, 1 a gate failed or a fit did not converge, 2 bad input, 3 judge or compare cannot tell.`

// Main runs the command line of this process and returns its exit status.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	return Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}

// Run runs one command line and returns its exit status.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	err := dispatch(&console{ctx, stdin, stdout, stderr}, args)
	if err == nil {
		return int(exitDone)
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return int(code)
	}
	fmt.Fprintf(stderr, "iftcheck: %v\n", err)
	if errors.Is(err, context.Canceled) {
		return int(exitInterrupted)
	}
	return int(exitBadInput)
}

func dispatch(con *console, args []string) error {
	answered := false // by --help or --version
	parser, err := kong.New(&commands{},
		kong.Name("iftcheck"),
		kong.Description(description),
		kong.Writers(con.stdout, con.stderr),
		kong.Vars{"version": "iftcheck " + version.String(), "estimators": strings.Join(catalog.Names(), ", ")},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.WithHyphenPrefixedParameters(true),
		kong.Exit(func(int) { answered = true }),
	)
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(shieldExpression(args))
	if answered {
		return nil
	}
	if err != nil {
		return fmt.Errorf("%w (see iftcheck --help)", err)
	}
	return command.Run(con)
}
