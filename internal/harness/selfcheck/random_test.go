package selfcheck

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The harness takes each check's z-score for a standard normal, so the scores
// of many checks must have unit spread and no far outlier.
func TestScoresAreStandardNormal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	samples := make([]float64, 3000)
	var scores []float64
	for _, check := range Random(rng, 300) {
		for k := range samples {
			samples[k] = check.Sample(rng)
		}
		mean, sd := stat.MeanStdDev(samples, nil)
		z := (mean - check.Closed) / stat.StdErr(sd, float64(len(samples)))
		if !(math.Abs(z) < 4.5) {
			t.Errorf("%s: closed form %g, Monte Carlo %g, z = %.1f", check.Name, check.Closed, mean, z)
		}
		scores = append(scores, z)
	}
	if sd := stat.StdDev(scores, nil); math.Abs(sd-1) > 0.15 {
		t.Errorf("the scores have standard deviation %.2f", sd)
	}
}
