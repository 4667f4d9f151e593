package psis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// paretoLogWeights draws from the generalised Pareto distribution of shape k.
func paretoLogWeights(k float64, draws int) []float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	w := make([]float64, draws)
	for i := range w {
		w[i] = math.Log(math.Expm1(k*rng.ExpFloat64()) / k)
	}
	return w
}

func TestRecoversTheShape(t *testing.T) {
	const draws, tail = 40_000, 600
	for _, k := range []float64{-0.4, 0.1, 0.5, 0.9, 2} {
		w := paretoLogWeights(k, draws)
		got := KHat(w)
		if standardError := (1 + math.Abs(k)) / math.Sqrt(tail); math.Abs(got-k) > 3*standardError {
			t.Errorf("k̂ = %.3f, want %g ± %.3f", got, k, standardError)
		}
		for i := range w {
			w[i] -= 5000
		}
		if shifted := KHat(w); math.Abs(shifted-got) > 1e-8 {
			t.Errorf("a common factor changed k̂ from %g to %g", got, shifted)
		}
	}
}

func TestDegenerateWeights(t *testing.T) {
	with := func(w ...float64) []float64 { return append(paretoLogWeights(0.3, 1000), w...) }
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		weights []float64
		want    float64
	}{
		"none":      {nil, math.NaN()},
		"few":       {paretoLogWeights(0.3, 20), math.NaN()},
		"equal":     {slices.Repeat([]float64{-70}, 100), 0},
		"rounding":  {append(slices.Repeat([]float64{-70}, 100), -70+1e-13), 0},
		"plateau":   {append(slices.Repeat([]float64{-70}, 100), -69), math.NaN()},
		"all zero":  {slices.Repeat([]float64{-inf}, 100), inf},
		"one zero":  {with(-inf), KHat(with(-100))},
		"NaN":       {with(math.NaN()), inf},
		"infinite":  {with(inf), inf},
		"far apart": {with(1e4), inf},
	} {
		if got := KHat(c.weights); got != c.want && !(math.IsNaN(got) && math.IsNaN(c.want)) {
			t.Errorf("%s: k̂ = %g, want %g", name, got, c.want)
		}
	}
}
