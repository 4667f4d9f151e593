package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/expect"
	"github.com/iftcheck/iftcheck/internal/symbolic/integrand"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

type expectCommand struct {
	Expr    string `arg:"" help:"The expression, in quotes."`
	At      string `placeholder:"POINT.json" help:"Evaluate at the mean and covariance in this file (- for standard input)."`
	JSON    bool   `name:"json" help:"Print one JSON object."`
	Steps   bool   `help:"Show the derivation by the operator rules."`
	LaTeX   bool   `name:"latex" help:"Print formulas as LaTeX."`
	Check   bool   `help:"Set Monte Carlo beside the value; exit 1 if they disagree. Needs --at."`
	Diff    bool   `help:"Give the derivatives by m and D."`
	Order   *int   `placeholder:"N" help:"Approximate other analytic functions by Taylor series of this order."`
	Complex bool   `help:"Take the variables to be complex, as conj or a point's mean_imag does."`
	Samples int    `default:"400000" help:"The number of samples for --check."`
	Seed    uint64 `default:"1" help:"The seed for --check."`
}

// The range of --samples. With fewer their standard error is itself too uncertain.
const fewestExpectSamples, mostExpectSamples = 1000, 1_000_000_000

func (*expectCommand) Help() string {
	return `The class is sums of polynomials times exp, sin, cos, sinh or cosh of linear or quadratic forms, times at most one normcdf of a linear form. i is the imaginary unit, and conj the complex conjugate.

A point file looks like this; "mean_imag" makes the variables complex:

  {"variables": ["r", "a"], "mean": [0, 0], "covariance": [[1, 0], [0, 1]]}

Examples:

  iftcheck expect 'r^2*exp(2*a)' --steps
  iftcheck expect 'r*sin(a)' --at point.json --check
  iftcheck expect 'tanh(a)' --order 6 --at point.json`
}

func (c *expectCommand) Run(con *console) error {
	question, err := c.question(con.stdin)
	if err != nil {
		return err
	}
	answer, err := question.Answer(con.ctx)
	if err != nil {
		return err
	}
	if c.JSON {
		encoder := json.NewEncoder(con.stdout)
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(answer)
	} else {
		_, err = fmt.Fprint(con.stdout, answer)
	}
	if err == nil && answer.Check != nil && answer.Check.Verdict == expect.Disagrees {
		return exitFailed
	}
	return err
}

func (c *expectCommand) question(stdin io.Reader) (q expect.Question, err error) {
	q = expect.Question{
		Expression: c.Expr,
		Complex:    c.Complex,
		ValuesOnly: c.JSON && c.At != "" && !c.LaTeX && !c.Steps,
		Steps:      c.Steps,
		Diff:       c.Diff,
		Seed:       c.Seed,
	}
	if c.LaTeX {
		q.Style = notation.LaTeX
	}
	if c.Order != nil {
		q.Order = *c.Order
		if q.Order < 1 || q.Order > integrand.MaxOrder {
			return q, fmt.Errorf("--order must be from 1 to %d, not %d", integrand.MaxOrder, q.Order)
		}
	}
	if c.Check {
		if c.At == "" {
			return q, errors.New("--check needs a Gaussian to draw from: add --at POINT.json")
		}
		q.Samples = c.Samples
		if q.Samples < fewestExpectSamples || q.Samples > mostExpectSamples {
			return q, fmt.Errorf("--samples must be from %d to %d, not %d", fewestExpectSamples, mostExpectSamples, q.Samples)
		}
	}
	q.At, err = c.point(stdin)
	return q, err
}

func (c *expectCommand) point(stdin io.Reader) (*expect.Point, error) {
	switch c.At {
	case "":
		return nil, nil
	case "-":
		return expect.ReadPoint("standard input", stdin)
	}
	file, err := os.Open(c.At)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return expect.ReadPoint(c.At, file)
}

// shieldExpression moves an expression that begins with a minus sign, such as
// -x^2, behind "--", where it is not taken for a flag.
func shieldExpression(args []string) []string {
	if len(args) == 0 || args[0] != "expect" || slices.Contains(args, "--") {
		return args
	}
	for k, arg := range args[1:] {
		isValue := slices.Contains([]string{"--at", "--order", "--samples", "--seed"}, args[k])
		switch {
		case isValue || arg == "-h" || strings.HasPrefix(arg, "--"):
		case strings.HasPrefix(arg, "-"):
			return slices.Concat(args[:k+1], args[k+2:], []string{"--", arg})
		default:
			return args
		}
	}
	return args
}
