package fit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// A scenario costs what the fit does. One of many pixels tells enough.
	scenarios, mostAttempts = 2, 3
	// rankedComponents of each quantity are ranked, evenly spaced.
	rankedComponents = 2000
	// farScore is a z-score that a right fit gives once in 150,000 times.
	farScore = 4.5
)

// checkBySimulation fits data that are drawn from the model, and looks where the truth falls. That
// measures the width of a response well. Of a scalar it shows only a fault of several times.
func (p *problem) checkBySimulation(ctx context.Context, a *Answer) (verdict, error) {
	if fault := p.unplaced(a); fault != "" {
		return verdict{Answer: a, fault: fault}, nil
	}
	wanted := scenarios
	if p.data.Pixels > manyPixels {
		wanted = 1
	}
	rng := rand.New(rand.NewPCG(uint64(a.study.Seed), 3))
	passed, cause := 0, ""
	for k := 0; k < mostAttempts && passed < wanted; k++ {
		scenario, fault := p.scenarioLike(a, rng), ""
		simulated := *p.data
		simulated.Values = scenario.Data
		t, err := p.solve(ctx, a.study, a.Estimator, p.model, &simulated, rng, func(result models.Result) error {
			if result.Status.OK() {
				fault = miscalibration(p.model, scenario, result.Posterior)
			}
			return nil
		})
		switch {
		case err != nil:
			return verdict{}, err
		case fault != "":
			return verdict{Answer: a, fault: fmt.Sprintf("On data simulated from this model, %s is wrong: %s.", a.Estimator, fault)}, nil
		case t.Status.OK():
			passed++
		default:
			cause = string(t.Status)
		}
	}
	if passed == 0 {
		return verdict{Answer: a, fault: fmt.Sprintf("On data simulated from this model, %s does not converge (%s), so nothing confirms its answer.", a.Estimator, cause)}, nil
	}
	return verdict{Answer: a, check: "On data simulated from this model, the error bars hold the truth as often as they should."}, nil
}

// miscalibration describes the first quantity whose truth lies further out, or for a response
// further in, than a posterior within the promised tolerance can explain.
func miscalibration(model models.Model, scenario models.Scenario, posterior models.Posterior) string {
	layout := model.Layout()
	noise := make([]float64, len(scenario.Data))
	if noisy, ok := ability.As[ability.Noisy](model); ok {
		noisy.DataVariance(noise, scenario.Truth)
	}
	for _, q := range layout {
		_, offset, _ := layout.Find(q.Name)
		block, isResponse := responses[q.Name]
		var squares, count, leverage float64
		for k, ranked := 0, min(q.Size, rankedComponents); k < ranked; k++ {
			i := k * q.Size / ranked
			m := posterior.Marginal(q.Name, i)
			if m == nil || !(m.StdDev() > 1e-12*math.Abs(m.Mean())) {
				continue
			}
			z := normalScore(m.CDF(scenario.Truth[offset+i]))
			squares, count = squares+z*z, count+1
			if at := block*q.Size + i; isResponse && at < len(noise) && noise[at] > 0 && !math.IsNaN(scenario.Data[at]) {
				leverage += min(1, m.StdDev()*m.StdDev()/noise[at]) * float64(q.Size) / float64(ranked)
			}
		}
		// The errors of a field may all be one. Those of a response are about as many as the parameters
		// that the data fix, which is the sum of the leverages.
		const correlated = 0.5
		chiSquared := distuv.ChiSquared{K: max(1, correlated*min(leverage, count))}
		chance, size := distuv.UnitNormal.Survival(farScore), math.Sqrt(squares/count)
		if size > (1+promised.sd)*math.Sqrt(chiSquared.Quantile(1-chance)/chiSquared.K) {
			return fmt.Sprintf("its error bars on %s are at least %.1f times too narrow", q.Name, size)
		}
		if size < (1-promised.sd)*math.Sqrt(chiSquared.Quantile(chance)/chiSquared.K) && chiSquared.K > 1 {
			return fmt.Sprintf("its error bars on %s are %.1f times too wide", q.Name, 1/size)
		}
	}
	return ""
}

// normalScore returns Φ⁻¹(u), within what a float64 resolves of 1 − u.
func normalScore(u float64) float64 {
	const least = 1e-15
	if math.IsNaN(u) {
		return u
	}
	return distuv.UnitNormal.Quantile(min(max(u, least), 1-least))
}
