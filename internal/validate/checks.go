package validate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/harness/selfcheck"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/models"
)

const (
	randomExpressions = 20
	// A closed form that lies more than suspectZ standard errors from the mean of
	// screenSamples is judged on confirmSamples fresh ones. Their mean is close
	// enough to normal for a small tail probability, and few checks pay for them.
	screenSamples  = 4000
	confirmSamples = 64_000
	suspectZ       = 2
	// roundingError is the least standard error, relative to the closed form. It
	// matters where the samples do not vary.
	roundingError = 1e-10
)

// calculusChecks holds the results of each seed, on which alone they depend. They take
// longer than the whole of a small study.
var calculusChecks sync.Map // int64 → []Check

// checkCalculus tests the operator calculus on random expressions.
func checkCalculus(ctx context.Context, seed int64) []Check {
	if known, ok := calculusChecks.Load(seed); ok {
		return slices.Clone(known.([]Check))
	}
	checks := runChecks(ctx, seed, store.Setting{}, func(rng *rand.Rand) []models.Check { return selfcheck.Random(rng, randomExpressions) })
	if ctx.Err() == nil {
		calculusChecks.Store(seed, slices.Clone(checks))
	}
	return checks
}

// checkModel tests the closed forms of the model, if it has any.
func (l *level) checkModel(ctx context.Context) []Check {
	checker, ok := ability.As[models.Checker](l.model)
	if !ok {
		return nil
	}
	return runChecks(ctx, l.study.Seed, l.setting, checker.Checks)
}

func runChecks(ctx context.Context, seed int64, setting store.Setting, list func(*rand.Rand) []models.Check) []Check {
	var results []Check
	err := func() (err error) {
		defer trial.Recover("a check", &err)
		for i, check := range list(stream(seed, forCheck, setting, 0, "")) {
			rng := stream(seed, forCheck, setting, i+1, "")
			result := sampleCheck(ctx, check, screenSamples, rng)
			if math.Abs(result.Z) > suspectZ {
				result = sampleCheck(ctx, check, confirmSamples, rng)
			}
			result.Noise, result.At = setting.Noise, setting.At
			results = append(results, result)
		}
		return nil
	}()
	if err != nil {
		results = append(results, Check{Name: "closed forms", Noise: setting.Noise, Problem: err.Error()})
	}
	return results
}

// sampleCheck fills in all but Passed, which depends on the number of checks.
func sampleCheck(ctx context.Context, check models.Check, n int, rng *rand.Rand) Check {
	samples := make([]float64, n)
	for k := 0; k < n && ctx.Err() == nil; k++ {
		samples[k] = check.Sample(rng)
	}
	result := Check{Name: check.Name, Samples: n}
	if mean := stat.Mean(samples, nil); !float.Finite(mean - check.Closed) {
		result.Problem = fmt.Sprintf("the closed form is %g and the samples' mean %g", check.Closed, mean)
		return result
	}
	mean := calibration.Mean(samples)
	result.Closed, result.MonteCarlo = check.Closed, mean.Value
	result.SE = max(mean.SE, roundingError*math.Abs(check.Closed), roundingError*math.Abs(mean.Value))
	if result.SE > 0 {
		result.Z = (result.Closed - result.MonteCarlo) / result.SE
	}
	return result
}
