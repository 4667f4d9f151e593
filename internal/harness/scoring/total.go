package scoring

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// A total averages the components of a quantity into a Score.
type total struct {
	Score
	size     float64
	pits     []float64
	squaredZ float64
}

func newTotal(quantity string, size int) *total {
	return &total{Score: Score{Quantity: quantity, Constant: true}, size: float64(size), pits: make([]float64, 0, size)}
}

func (t *total) add(c component, crps float64) {
	miss, z := c.mean-c.truth, c.z()
	t.Error += miss / t.size
	t.SquaredError += miss * miss / t.size
	t.SD += c.sd / t.size
	t.CRPS += crps / t.size
	t.Constant = t.Constant && c.sd == 0 && miss == 0
	t.squaredZ += z * z
	t.pits = append(t.pits, c.pit)
}

// single notes the component that stands for the quantity. Its contraction is
// left at 0 if the prior's spread is unknown.
func (t *total) single(c component, priorSD float64) {
	t.PIT, t.Z, t.Draws, t.Effective = c.pit, c.z(), c.draws, c.effective
	if priorSD > 0 && float.Finite(priorSD) {
		ratio := clamp(c.sd / priorSD)
		t.Contraction = 1 - ratio*ratio
	}
}

func (t *total) score() Score {
	s := t.Score
	s.Covered68 = calibration.Covered(t.pits, calibration.Level68)
	s.Covered95 = calibration.Covered(t.pits, calibration.Level95)
	if len(t.pits) > 1 {
		s.Histogram, s.Ranks, s.Missed = make([]int, Bins), ranks(t.pits), missed(t.pits)
		for _, pit := range t.pits {
			s.MeanPIT += pit / t.size
			s.Histogram[Bin(pit)]++
		}
	}
	for _, figure := range []*float64{
		&s.Error, &s.SquaredError, &s.SD, &s.CRPS, &s.Covered68, &s.Covered95, &s.MeanPIT, &s.PIT, &s.Z, &s.Contraction,
	} {
		*figure = Round(*figure)
	}
	return s
}

// Bin returns the bin of a Score's Histogram in which a PIT value falls.
func Bin(pit float64) int { return min(int(math.Abs(2*pit-1)*Bins), Bins-1) }
