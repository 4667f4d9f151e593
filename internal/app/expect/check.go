package expect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/harness/selfcheck"
	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
)

// An Agreement says whether Monte Carlo bears a value out.
type Agreement string

// The verdicts.
const (
	Agrees    Agreement = "agrees"
	Disagrees Agreement = "disagrees"
	// Differs is the verdict on an approximation whose error the samples resolve.
	Differs Agreement = "differs"
	// Undecided is the verdict when the samples' mean is not to be trusted.
	Undecided Agreement = "undecided"
)

const (
	// farthest is the distance in standard errors beyond which Monte Carlo
	// disagrees. A normal mean lies further out once in 1.7 million runs.
	farthest = 5
	// rounding is the relative difference that arithmetic alone may cause.
	rounding = 1e-10
	// leastVarianceSeen is the share of the true variance below which the samples
	// have missed the tails that carry the expectation.
	leastVarianceSeen = 0.5
	// mostFromOne is the share of the variance that one sample may carry before
	// their mean is taken for far from normal.
	mostFromOne = 0.25
)

// A Check is the mean of the expression, as written, over draws of its variables.
type Check struct {
	// Number is nil if a sample overflowed.
	*Number
	StandardError float64   `json:"standard_error"`
	Samples       int       `json:"samples"`
	Verdict       Agreement `json:"verdict"`
	Reason        string    `json:"reason"`
}

func (c *calculation) check(ctx context.Context) error {
	sample, err := selfcheck.Sampler(c.tree, c.At.Point, c.Complex)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(c.Seed, 0))
	var mean complex128
	var squares, largest float64
	for n := 1; n <= c.Samples; n++ { // Welford's recurrence
		if n%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		x := sample(rng)
		step := x - mean
		mean += step * complex(1/float64(n), 0)
		square := real(step * cmplx.Conj(x-mean))
		squares, largest = squares+square, max(largest, square)
	}
	variance := squares / float64(c.Samples-1)
	check := &Check{Samples: c.Samples, Verdict: Undecided, Reason: "the samples overflow or are undefined"}
	if algebra.Finite(mean + complex(variance, 0)) {
		check.Number, check.StandardError = newNumber(mean), math.Sqrt(variance/float64(c.Samples))
		doubt := c.unseenTails(variance)
		if doubt == "" && largest >= mostFromOne*squares {
			doubt = "the value rests on events too rare for the samples"
		}
		check.judge(c.answer.Expectation, len(c.Approximated) > 0, doubt)
	}
	c.answer.Check = check
	return nil
}

// judge sets the verdict on a value. A doubt says why the samples cannot judge it.
func (check *Check) judge(e Expectation, approximate bool, doubt string) {
	distance := cmplx.Abs(check.complex() - e.complex())
	z := distance / check.StandardError
	switch {
	case distance <= rounding*cmplx.Abs(cmp.Or(e.complex(), 1)):
		check.Verdict, check.Reason = Agrees, "equal but for rounding"
	case doubt != "":
		check.Verdict, check.Reason = Undecided, doubt
	case z <= farthest:
		check.Verdict, check.Reason = Agrees, fmt.Sprintf("%.1f standard errors apart", z)
	case distance <= farthest*e.rounding:
		check.Verdict, check.Reason = Undecided, "the value is lost in rounding error"
	case approximate:
		check.Verdict, check.Reason = Differs, fmt.Sprintf("the series is off by about %.2g", distance)
	default:
		check.Verdict, check.Reason = Disagrees, fmt.Sprintf("%.3g standard errors apart", z)
	}
}

// unseenTails compares the samples' variance with the true one, ⟨|f − ⟨f⟩|²⟩,
// where the calculus can give that.
func (c *calculation) unseenTails(seen float64) string {
	if len(c.Approximated) > 0 {
		return ""
	}
	square, err := algebra.Within(algebra.MaxWork/4, func(w *algebra.Work) (algebra.Sum, error) {
		return w.Times(c.Sum, w.Map(c.Sum, w.Conj)), nil
	})
	if err != nil {
		return ""
	}
	second, err := c.At.Expect(square)
	size := cmplx.Abs(c.answer.complex())
	switch variance := real(second.Value) - size*size; {
	case errors.Is(err, expectation.ErrDiverges) || errors.Is(err, algebra.ErrOverflow):
		return "the expression's variance is infinite or out of range, so its samples cannot test the value"
	case err == nil && variance > rounding*real(second.Value) && seen < leastVarianceSeen*variance:
		return fmt.Sprintf("the samples miss the tails: they show %.2g%% of the true variance", 100*seen/variance)
	}
	return ""
}
