package scoring

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// largest bounds errors and standard deviations, so that their squares are finite.
	largest = 1e150
	// cdfSlack is how far rounding or quadrature may carry a CDF outside [0, 1].
	cdfSlack = 1e-6
	// quantileNodes gives the CRPS of a smooth marginal to about 0.1%.
	quantileNodes = 32
)

// A component is one marginal set beside its truth.
type component struct {
	mean, sd, pit float64
	truth         float64
	// These are zero unless the marginal is known through draws, which values holds.
	draws, effective int
	values           []float64
}

// z is (mean − truth)/sd, kept finite.
func (c component) z() float64 {
	if c.mean == c.truth {
		return 0
	}
	return clamp((c.mean - c.truth) / c.sd)
}

// clamp limits a ratio to a size whose square, and sums of them, are finite.
func clamp(x float64) float64 { return max(-1e100, min(x, 1e100)) }

// measure reads a marginal at the truth. It fails on an answer that is no distribution.
func measure(marginal models.Marginal, truth float64, rng *rand.Rand) (component, error) {
	c := component{truth: truth}
	if marginal == nil {
		return c, errors.New("it has no marginal")
	}
	if draws, ok := empirical(marginal); !ok {
		c.mean, c.sd, c.pit = marginal.Mean(), marginal.StdDev(), marginal.CDF(truth)
	} else if len(draws.Draws) == 0 {
		return c, errors.New("it has no draws")
	} else {
		c = measureDraws(draws, truth, rng)
	}
	if err := trial.CheckMoments(c.mean, c.sd, c.mean == truth); err != nil {
		return c, err
	}
	switch {
	case c.sd == 0:
		c.pit = rng.Float64()
	case c.sd > largest || math.Abs(c.mean-truth) > largest:
		return c, fmt.Errorf("%.3g ± %.3g for a truth of %.3g is too large to score", c.mean, c.sd, truth)
	case !(math.Abs(c.pit-0.5) <= 0.5+cdfSlack):
		return c, fmt.Errorf("its CDF at the truth is %g", c.pit)
	}
	c.pit = max(0, min(c.pit, 1))
	return c, nil
}

func empirical(marginal models.Marginal) (models.Empirical, bool) {
	if pointer, ok := marginal.(*models.Empirical); ok {
		return *pointer, true
	}
	draws, ok := marginal.(models.Empirical)
	return draws, ok
}

// measureDraws spreads the truth's rank evenly over its own part of [0, 1], which
// makes the PIT value of exact draws uniform however few they are.
func measureDraws(e models.Empirical, truth float64, rng *rand.Rand) component {
	// Measured from the first draw, equal draws have a spread of exactly 0.
	var sum, squares float64
	for _, x := range e.Draws {
		d := x - e.Draws[0]
		sum += d
		squares += d * d
	}
	n := float64(len(e.Draws))
	rank, kept := e.Rank(truth, rng)
	return component{
		mean:  e.Draws[0] + sum/n,
		sd:    math.Sqrt(max(squares-sum*sum/n, 0) / max(n-1, 1)),
		pit:   (float64(rank) + rng.Float64()) / float64(kept+1),
		truth: truth,
		draws: len(e.Draws), effective: kept, values: e.Draws,
	}
}

// directCRPS scores a marginal that is Gaussian or made of draws, of which it
// uses at most limit. For any other it returns false.
func directCRPS(marginal models.Marginal, truth float64, limit int) (float64, bool) {
	if normal, ok := marginal.(distuv.Normal); ok {
		return calibration.GaussianCRPS(normal.Mu, normal.Sigma, truth), true
	}
	e, ok := empirical(marginal)
	if !ok {
		return 0, false
	}
	kept := make([]float64, min(len(e.Draws), limit))
	for k := range kept {
		kept[k] = e.Draws[k*len(e.Draws)/len(kept)]
	}
	slices.Sort(kept) // here, it needs no copy
	return calibration.DrawsCRPS(kept, truth), true
}

// quantileCRPS integrates twice the pinball loss over the levels of the quantiles.
func quantileCRPS(marginal models.Marginal, truth float64) float64 {
	sum := 0.0
	for k := range quantileNodes {
		p := (float64(k) + 0.5) / quantileNodes
		miss := truth - marginal.Quantile(p)
		sum += max(p*miss, (p-1)*miss)
	}
	return 2 * sum / quantileNodes
}
