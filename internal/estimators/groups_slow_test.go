//go:build slow

package estimators_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models"
)

// telescopes returns a curve that so many precise instruments see in turns, with data.
func telescopes(t *testing.T, response string, rows, count int) (models.Model, []float64) {
	rng := rand.New(rand.NewPCG(0, 7))
	design := models.Design{Noise: 0.005, Positions: scatteredTimes(rng, rows, 0, 5*float64(rows)), Labels: map[string][]string{}, Columns: map[string][]float64{}}
	for i := range rows {
		design.Labels["t"] = append(design.Labels["t"], fmt.Sprint("t", i%count))
		design.Columns["other"] = append(design.Columns["other"], min(1, float64(i%count)))
	}
	model := build(t, "response = '"+response+`'
scalars.g = { kind = "log-normal", sd = 0.05, by = "t" }
scalars.b = { sd = 0.5, by = "t" }
fields.a = { sd = 2.0, kernel = { kind = "matern", nu = 0.5, length = 60.0 } }`, design)
	return model, model.Draw(rng).Data
}

func TestPreciseGroupsAreSampledAndGibbsPlusIsRightOrWarns(t *testing.T) {
	for _, c := range []struct {
		response    string
		rows, count int
		mayWarn     bool
	}{
		{"g[t]*(10 + a) + b[t]", 80, 8, true},
		// The first label sets the scale, so no datum bears on its gain.
		{"(1 + other*(g[t] - 1))*(10 + a) + other*b[t]", 20, 2, false},
	} {
		model, data := telescopes(t, c.response, c.rows, c.count)
		exact, got := fitWith(t, estimators.NewMCMC(), model, data), fitWith(t, estimators.NewGibbsPlus(), model, data)
		if !exact.Status.OK() || !got.Status.OK() {
			t.Fatalf("%s: %s%s", c.response, exact.Detail, got.Detail)
		}
		ratio := got.Posterior.Marginal("b", 1).StdDev() / exact.Posterior.Marginal("b", 1).StdDev()
		if math.Abs(ratio-1) > 0.12 && !(c.mayWarn && got.Warning != "") {
			t.Errorf("%s: gibbs-plus has %.2f times the sd of mcmc, and warns %q", c.response, ratio, got.Warning)
		}
	}
}
