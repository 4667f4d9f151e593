package responsematrix

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/models"
)

// A Noise gives N at a noise level of 1. Every key is optional.
type Noise struct {
	// SD is the standard deviation of each datum, or of all. It is 1 unless given.
	SD []float64 `toml:"sd,omitempty" json:"sd,omitempty"`
	// Data j apart have the correlation Correlationʲ.
	Correlation float64 `toml:"correlation,omitempty" json:"correlation,omitempty"`
	// Covariance is N in full, instead of SD and Correlation.
	Covariance [][]float64 `toml:"covariance,omitempty" json:"covariance,omitempty"`
}

// covariance returns N with the noise of each datum multiplied by its level.
func (n Noise) covariance(levels []float64) (*mat.SymDense, error) {
	rows := len(levels)
	if n.Covariance != nil {
		if n.SD != nil || n.Correlation != 0 {
			return nil, models.KeyErrorf("covariance", "cannot be given with sd or correlation; keep one or the other")
		}
		unit, err := definite(n.Covariance, rows)
		if err != nil {
			return nil, models.Under("covariance", err)
		}
		return scaled(unit, levels), nil
	}
	sd := n.SD
	switch {
	case sd == nil:
		sd = slices.Repeat([]float64{1}, rows)
	case len(sd) == 1:
		sd = slices.Repeat(sd, rows)
	case len(sd) != rows:
		return nil, models.KeyErrorf("sd", "must be one number, or one for each of the %d data, not %d numbers", rows, len(sd))
	}
	if err := checkScales(sd...); err != nil {
		return nil, models.Under("sd", err)
	}
	correlation, err := decaying(n.Correlation, rows)
	if err != nil {
		return nil, models.Under("correlation", err)
	}
	return scaled(scaled(correlation, sd), levels), nil
}
