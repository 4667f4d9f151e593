// Package trial is the one way to run a fit. It times it, survives its panics,
// checks its answer, and turns whatever goes wrong into a status.
package trial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// longestDetail bounds the cause of a failure, in bytes.
const longestDetail = 8192

// MostSeconds, about 30 years, is the longest that a fit can claim to take.
const MostSeconds = 1e9

// A Trial is a finished fit, converged or not.
type Trial struct {
	// Result has no posterior, which would hold on to the fitter's whole workspace.
	models.Result
	// Seconds is the time of the estimator alone.
	Seconds float64
	// Panicked says that the fitter's workspace may be half written.
	Panicked bool
}

// Run fits a copy of the data, and passes any posterior to read, whose error says
// why that is no distribution. The trial means nothing if ctx is done.
func Run(ctx context.Context, fitter models.Fitter, data []float64, rng *rand.Rand, read func(models.Result) error) Trial {
	t := Trial{Result: models.Result{Energy: math.NaN(), Residual: math.NaN()}}
	if err := t.run(ctx, fitter, slices.Clone(data), rng, read); err != nil {
		t.Status, t.Detail, t.Panicked = models.Failed, err.Error(), errors.Is(err, errPanic)
	}
	t.Posterior, t.Detail = nil, Abridge(t.Detail)
	return t
}

func (t *Trial) run(ctx context.Context, fitter models.Fitter, data []float64, rng *rand.Rand, read func(models.Result) error) (err error) {
	defer Recover("the estimator", &err)
	start := time.Now()
	result, err := fitter.Fit(ctx, data, rng)
	t.Seconds = time.Since(start).Seconds()
	if timed, ok := fitter.(ability.SelfTimer); ok {
		if own := timed.LastSeconds(); own >= 0 && own <= MostSeconds {
			t.Seconds = own
		} else {
			err = cmp.Or(err, fmt.Errorf("the estimator gives its time as %g seconds", own))
		}
	}
	switch {
	case err != nil:
		return err
	case result.Status == "":
		return errors.New("the estimator's result has no status")
	case result.Status.OK() && result.Posterior == nil:
		return errors.New("the estimator's result has no posterior")
	}
	t.Result = result
	if result.Posterior == nil || ctx.Err() != nil {
		return nil
	}
	if err := read(result); err != nil && result.Status.OK() {
		return fmt.Errorf("the answer is no distribution: %w", err)
	}
	return nil
}

// CheckMoments reports a mean and a standard deviation that no marginal has. Only
// one that may be a point can have no spread.
func CheckMoments(mean, sd float64, mayBePoint bool) error {
	switch {
	case !float.Finite(mean):
		return fmt.Errorf("its mean is %g", mean)
	case !float.Finite(sd) || sd < 0 || sd == 0 && !mayBePoint:
		return fmt.Errorf("its standard deviation is %g", sd)
	}
	return nil
}

// Abridge makes the cause of a failure fit to be stored. Its start names the
// cause, and its end may be that of a program's output.
func Abridge(detail string) string {
	if excess := len(detail) - longestDetail; excess > 0 {
		detail = detail[:longestDetail/2] + " … " + detail[longestDetail/2+excess:]
	}
	return strings.ToValidUTF8(detail, "\uFFFD")
}

// errPanic marks an error that [Recover] made.
var errPanic = errors.New("panicked")

// Recover, when deferred, turns a panic into an error.
func Recover(who string, err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%s %w: %v", who, errPanic, cause)
	}
}

// Close ends a fitter. Its fits are over, so its last error is of no use.
func Close(fitter models.Fitter) {
	defer Recover("", new(error))
	if closer, ok := fitter.(io.Closer); ok {
		closer.Close()
	}
}
