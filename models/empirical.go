package models

import (
	"math"
	"math/rand/v2"

	"github.com/aclements/go-moremath/stats"
	"gonum.org/v1/gonum/stat"
)

// Empirical is a marginal known through draws.
type Empirical struct {
	Draws []float64
	// ESS is the effective number of draws. Zero means that they are independent.
	ESS float64
}

// Mean returns the mean of the draws.
func (e Empirical) Mean() float64 { return stat.Mean(e.Draws, nil) }

// StdDev returns the standard deviation of the draws.
func (e Empirical) StdDev() float64 { return stat.StdDev(e.Draws, nil) }

// MCSE returns the Monte Carlo standard error of the mean.
func (e Empirical) MCSE() float64 { return e.StdDev() / math.Sqrt(e.effective()) }

// CDF returns the share of draws that do not exceed x.
func (e Empirical) CDF(x float64) float64 {
	count := 0
	for _, v := range e.Draws {
		if v <= x {
			count++
		}
	}
	return float64(count) / float64(len(e.Draws))
}

// Quantile returns the p-quantile of the draws, by the rule that is unbiased in the median
// whatever their distribution (Hyndman and Fan's type 8).
func (e Empirical) Quantile(p float64) float64 { return stats.Sample{Xs: e.Draws}.Quantile(p) }

// Rank thins the draws to their effective number, and returns how many of the
// kept draws lie below x, with ties broken by rng. If x comes from the same
// distribution, rank is uniform on 0…kept.
func (e Empirical) Rank(x float64, rng *rand.Rand) (rank, kept int) {
	kept = max(1, int(e.effective()))
	ties := 0
	// The k-th draw kept is at ⌊k·n/kept⌋. Carrying the remainder saves a division for each.
	whole, part := len(e.Draws)/kept, len(e.Draws)%kept
	at, remainder := 0, 0
	for range kept {
		// Two tests compile to no jump, where a switch would be mispredicted half the time.
		v := e.Draws[at]
		if v < x {
			rank++
		}
		if v == x {
			ties++
		}
		at, remainder = at+whole, remainder+part
		if remainder >= kept {
			at, remainder = at+1, remainder-kept
		}
	}
	if ties > 0 {
		rank += rng.IntN(ties + 1)
	}
	return rank, kept
}

func (e Empirical) effective() float64 {
	if n := float64(len(e.Draws)); e.ESS <= 0 || e.ESS > n {
		return n
	}
	return e.ESS
}
