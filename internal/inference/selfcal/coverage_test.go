//go:build slow

package selfcal

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestIntervalsCoverSimulatedSkies(t *testing.T) {
	const scenarios = 60
	g := form(t, image(), array(0.06, 6, 2, 6))
	shares := map[string][]float64{}
	for seed := range uint64(scenarios) {
		scenario := g.Draw(rand.New(rand.NewPCG(seed, 0)))
		result := fit(t, g, scenario.Data)
		if !result.Status.OK() {
			t.Log(result.Detail)
			continue
		}
		for _, name := range []string{"sky", "g", "response_re"} {
			q, offset, _ := g.Layout().Find(name)
			covered := 0.0
			for i := range q.Size {
				if math.Abs(result.Posterior.Marginal(name, i).CDF(scenario.Truth[offset+i])-0.5) < 0.475 {
					covered++
				}
			}
			shares[name] = append(shares[name], covered/float64(q.Size))
		}
	}
	if trusted := len(shares["sky"]); trusted < 0.8*scenarios {
		t.Errorf("only %d of %d fits are trusted", trusted, scenarios)
	}
	for name, share := range shares {
		mean, sd := stat.MeanStdDev(share, nil)
		standardError := sd / math.Sqrt(float64(len(share)))
		t.Logf("%s: %.1f ± %.1f%% in %d scenarios", name, 100*mean, 100*standardError, len(share))
		if math.Abs(mean-0.95) > 3*standardError {
			t.Errorf("the 95%% intervals of %s cover %.1f%%", name, 100*mean)
		}
	}
}
