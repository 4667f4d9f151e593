package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// MostHarmonics bounds the waves of a cycle, whose cost grows as their square.
const MostHarmonics = 32

// A Cycle is exp(−Rate·r) Σ Shares[k−1] cos(k·Frequency·r), for k from 1.
type Cycle struct {
	Frequency, Rate float64
	Shares          []float64
}

func newCycle(spec field.Kernel) (Kernel, error) {
	period, err := positive("period", spec.Period)
	if err != nil {
		return nil, err
	}
	harmonics := 1
	if spec.Harmonics != nil {
		harmonics = *spec.Harmonics
	}
	if harmonics < 1 || harmonics > MostHarmonics {
		return nil, models.KeyErrorf("harmonics", "must lie between 1 and %d, not %d", MostHarmonics, harmonics)
	}
	slope := field.Number(spec.Slope, field.DefaultHarmonicSlope)
	if !(slope >= 0) || math.IsInf(slope, 0) {
		return nil, models.KeyErrorf("slope", "must be zero or a positive number, not %g", slope)
	}
	k := Cycle{Frequency: 2 * math.Pi / period, Shares: make([]float64, harmonics)}
	for i := range k.Shares {
		k.Shares[i] = math.Pow(float64(i+1), -slope)
	}
	floats.Scale(1/floats.Sum(k.Shares), k.Shares)
	if spec.Length == nil {
		return k, nil
	}
	length, err := positive("length", spec.Length)
	k.Rate = 1 / length
	return k, err
}

// At implements [Kernel].
func (k Cycle) At(lag grid.Lag) float64 {
	r, sum := lag.Length(), 0.0
	for i, share := range k.Shares {
		sum += share * math.Cos(float64(i+1)*k.Frequency*r)
	}
	return sum * math.Exp(-k.Rate*r)
}

// Reach implements [Kernel].
func (k Cycle) Reach() float64 { return FarStep / k.Rate }

// Processes implements [Markov].
func (k Cycle) Processes() []Process {
	waves := make([]Process, len(k.Shares))
	for i, share := range k.Shares {
		waves[i] = wave{float64(i+1) * k.Frequency, k.Rate, share}
	}
	return waves
}

// A wave is a point that circles the origin, and relaxes towards it while noise drives it off.
type wave struct{ frequency, rate, variance float64 }

func (wave) States() int { return 2 }

func (w wave) Step(distance float64) Step {
	if math.IsInf(distance, 1) {
		sd := math.Sqrt(w.variance)
		return Step{G: Square{{sd}, {0, sd}}}
	}
	lost := -math.Expm1(-w.rate * distance)
	sin, cos := math.Sincos(w.frequency * distance)
	sin, cos = sin*(1-lost), cos*(1-lost)
	sd := math.Sqrt(w.variance * lost * (2 - lost))
	return Step{F: Square{{cos, sin}, {-sin, cos}}, G: Square{{sd}, {0, sd}}}
}
