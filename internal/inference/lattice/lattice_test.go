package lattice

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// integrate starts from each value of the first coordinate. Where the energy is NaN the fit fails.
func integrate(t *testing.T, density Density, dimensions int, energy func(t []float64) float64, starts ...float64) Integral {
	fit := &pixelwise.Gaussian{Flat: make([]float64, 1)}
	var seeds []Seed
	for _, start := range starts {
		seed := Seed{T: make([]float64, dimensions), Axes: pixelwise.Planes(dimensions, dimensions)}
		for c, axis := range seed.Axes {
			seed.T[0], axis[c] = start, 0.1
		}
		seeds = append(seeds, seed)
	}
	return Integrate(t.Context(), func(t []float64, _ *pixelwise.Gaussian) (*pixelwise.Gaussian, newton.Outcome) {
		if math.IsNaN(energy(t)) {
			return nil, newton.Outcome{Status: models.Overflow}
		}
		return fit, newton.Outcome{Status: models.Converged, Energy: energy(t)}
	}, seeds, density)
}

func normal(x, mean, sd float64) float64 {
	return (x-mean)*(x-mean)/(2*sd*sd) + math.Log(sd*math.Sqrt(2*math.Pi))
}

func twoModes(sd float64) func([]float64) float64 {
	return func(t []float64) float64 {
		return -math.Log(0.8*math.Exp(-normal(t[0], 1, sd)) + 0.2*math.Exp(-normal(t[0], -1, sd/2)))
	}
}

// Each density is normalised, and the moments are those of its last coordinate.
func TestKnownIntegrals(t *testing.T) {
	for name, c := range map[string]struct {
		dimensions int
		energy     func([]float64) float64
		starts     []float64
		mean, sd   float64
	}{
		"an exponential tail": {1, func(t []float64) float64 { return math.Exp(t[0]) - t[0] }, []float64{3}, -0.5772, math.Pi / math.Sqrt(6)},
		"a thin ridge":        {2, func(t []float64) float64 { return normal(t[0], 2, 1) + normal(t[1], t[0], 1e-3) }, []float64{0}, 2, 1},
		"a bend":              {2, func(t []float64) float64 { return normal(t[0], 0, 1) + normal(t[1], t[0]*t[0]/4, 0.3) }, []float64{1}, 0.25, math.Sqrt(0.215)},
		"separate modes":      {1, twoModes(0.02), []float64{0.9, -0.9, 1.1}, 0.6, 0.8},
		"modes that touch":    {1, twoModes(0.5), []float64{1, -1}, 0.6, math.Sqrt(0.64 + 0.2125)},
		"four dimensions": {4, func(t []float64) float64 {
			return normal(t[0], 0, 0.5) + normal(t[1], t[0], 0.1) + normal(t[2], 1, 0.01) + normal(t[3], t[1], 0.7)
		}, []float64{0}, 0, math.Sqrt(0.75)},
	} {
		in := integrate(t, Fine, c.dimensions, c.energy, c.starts...)
		var xs, weights, draws, drawWeights []float64
		rng := rand.New(rand.NewPCG(1, 1))
		for _, n := range in.Nodes {
			xs, weights = append(xs, n.T[c.dimensions-1]), append(weights, n.Weight)
			for range 50_000 / len(in.Nodes) {
				x := 0.0
				near, shares := n.Near(rng)
				for k, other := range near {
					x += shares[k] * other.T[c.dimensions-1]
				}
				draws, drawWeights = append(draws, x), append(drawWeights, n.Weight)
			}
		}
		if in.Status != models.Converged || in.Coarse || math.Abs(in.Energy) > 0.02 {
			t.Errorf("%s: %s, coarse %v, with the integral %g", name, in.Status, in.Coarse, math.Exp(-in.Energy))
		}
		for what, sample := range map[string][2][]float64{"nodes": {xs, weights}, "blurred nodes": {draws, drawWeights}} {
			if mean, sd := stat.PopMeanStdDev(sample[0], sample[1]); math.Abs(mean-c.mean) > 0.02*c.sd || math.Abs(sd/c.sd-1) > 0.025 {
				t.Errorf("%s: the %s have %g ± %g, want %g ± %g", name, what, mean, sd, c.mean, c.sd)
			}
		}
		if slices.Sort(draws); len(slices.Compact(draws)) < len(drawWeights)/2 {
			t.Errorf("%s: the draws keep to the nodes", name)
		}
	}
}

func TestFailuresCountWhereThereIsWeight(t *testing.T) {
	for edge, want := range map[float64]models.Status{1: models.Overflow, 3.9: models.Converged} {
		in := integrate(t, Fine, 1, func(t []float64) float64 { return normal(t[0], 0, 1) + 0*math.Sqrt(edge-t[0]) }, 0)
		if in.Status != want {
			t.Errorf("with no fit beyond %g the status is %s", edge, in.Status)
		}
	}
}

func TestARingTooThinToResolveIsReported(t *testing.T) {
	in := integrate(t, Fine, 2, func(t []float64) float64 { return normal(math.Hypot(t[0], t[1]), 1, 0.002) }, 1)
	var mean float64
	for _, n := range in.Nodes {
		mean += n.Weight * n.T[0]
	}
	if !in.Coarse && math.Abs(mean) > 0.1 {
		t.Errorf("the centre is at %g, without a doubt", mean)
	}
}

func TestASparseLatticeKeepsTheMomentsOfAGaussian(t *testing.T) {
	for dimensions := 2; dimensions <= 4; dimensions++ {
		in := integrate(t, Sparse, dimensions, func(t []float64) (energy float64) {
			for _, x := range t[1:] {
				energy += normal(x, t[0], 0.04)
			}
			return energy + normal(t[0], 0.7, 0.03)
		}, 0)
		var xs, weights []float64
		for _, n := range in.Nodes {
			xs, weights = append(xs, n.T[1]), append(weights, n.Weight)
		}
		mean, sd := stat.PopMeanStdDev(xs, weights)
		if math.Abs(mean-0.7) > 0.1*0.05 || math.Abs(sd/0.05-1) > 0.03 || math.Abs(in.Energy) > 0.05 || len(in.Nodes) > 3<<(2*dimensions-1) {
			t.Errorf("in %d dimensions, %d nodes give %g ± %g and the integral %g", dimensions, len(in.Nodes), mean, sd, math.Exp(-in.Energy))
		}
	}
}
