//go:build slow

package spectral_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
)

func TestFaintCountsAgreeWithChains(t *testing.T) {
	model := build(t, fmt.Sprintf(free, 12, "periodic", -3.0)+fmt.Sprintf(counts, 3.0), masked(12))
	data, long := model.Draw(stream(1000)).Data, estimators.NewMCMC()
	long.Draws = 1500
	got, want := fit(t, estimators.NewGibbsCG(), model, data, 1), fit(t, long, model, data, 1)
	if !got.Status.OK() || !want.Status.OK() {
		t.Fatal(got.Detail, want.Detail)
	}
	for _, q := range model.Layout() {
		if g := between(q, got.Posterior, want.Posterior); g.sd > 0.15 || g.mean > 0.3 {
			t.Errorf("the sds of %s are off by %.0f%%, and its means by %.2f sds", q.Name, 100*g.sd, g.mean)
		}
	}
}

// Counts of a rough sky need the simulations, and a learnt noise level needs the likelihood of unblurred data.
func TestIntervalsCover(t *testing.T) {
	const side, scenarios = 40, 40
	for name, text := range map[string]string{
		"counts": fmt.Sprintf(free, side, "open", -3.0) + fmt.Sprintf(counts, 10.0),
		"linear": fmt.Sprintf(free, side, "open", -3.0) + fmt.Sprintf(linear, -2.0),
	} {
		model, covered := build(t, text, masked(side)), map[string]float64{}
		for k := range scenarios {
			scenario := model.Draw(stream(1000 + k))
			result := fit(t, estimators.NewGibbsCG(), model, scenario.Data, k)
			if !result.Status.OK() {
				t.Fatalf("%s, scenario %d: %s", name, k, result.Detail)
			}
			for _, quantity := range []string{"response", "a_spectrum"} {
				q, offset, _ := model.Layout().Find(quantity)
				for i, truth := range scenario.Truth[offset:][:q.Size] {
					if math.Abs(result.Posterior.Marginal(quantity, i).CDF(truth)-0.5) < 0.475 {
						covered[quantity] += 100 / float64(scenarios*q.Size)
					}
				}
			}
		}
		// The knots of one scenario miss together, so their share is uncertain by 2%.
		if math.Abs(covered["response"]-95) > 1.5 || covered["a_spectrum"] < 89 {
			t.Errorf("%s: 95%% intervals cover %v", name, covered)
		}
	}
}

// Bright peaks let waves too short for the PSF into the data, through few numbers in each band, whose bias is fourfold.
// Too much power in them makes the level too low.
func TestARoughSkyGivesAnUnbiasedLevel(t *testing.T) {
	const side, scenarios = 64, 24
	text := strings.Replace(fmt.Sprintf(free, side, "open", -1.0), "sd = 0.3", "mean = -0.15, sd = 0.3", 1)
	model, bias := build(t, text+fmt.Sprintf(counts, 5.0), masked(side)), 0.0
	_, offset, _ := model.Layout().Find("level")
	for k := range scenarios {
		scenario := model.Draw(stream(1000 + k))
		result := fit(t, estimators.NewGibbsCG(), model, scenario.Data, k)
		if !result.Status.OK() {
			t.Fatalf("scenario %d: %s", k, result.Detail)
		}
		level := result.Posterior.Marginal("level", 0)
		bias += (level.Mean() - scenario.Truth[offset]) / level.StdDev() / scenarios
	}
	if t.Logf("the bias is %.2f sd", bias); math.Abs(bias) > 3/math.Sqrt(scenarios) {
		t.Fail()
	}
}

// A gap holds the rms relative difference of the sds of two posteriors, and that of their means in sds.
type gap struct{ sd, mean float64 }

func between(q models.Quantity, got, want models.Posterior) (g gap) {
	for i := range q.Size {
		a, b := got.Marginal(q.Name, i), want.Marginal(q.Name, i)
		sd, mean := a.StdDev()/b.StdDev()-1, (a.Mean()-b.Mean())/b.StdDev()
		g = gap{g.sd + sd*sd, g.mean + mean*mean}
	}
	return gap{math.Sqrt(g.sd / float64(q.Size)), math.Sqrt(g.mean / float64(q.Size))}
}
