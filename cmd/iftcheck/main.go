// Iftcheck tells whether an estimator's error bars can be trusted, and what
// they cost. Run iftcheck --help for its commands.
package main

import (
	"os"

	"github.com/iftcheck/iftcheck/internal/cli"
)

func main() { os.Exit(cli.Main()) }
