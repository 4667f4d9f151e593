package calibration

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestGaussianCRPSIsItsIntegral(t *testing.T) {
	posterior, truth := distuv.Normal{Mu: 1, Sigma: 2}, 2.5
	want := quad.Fixed(func(x float64) float64 { return math.Pow(posterior.CDF(x), 2) }, -20, truth, 100, nil, 0) +
		quad.Fixed(func(x float64) float64 { return math.Pow(posterior.Survival(x), 2) }, truth, 20, 100, nil, 0)
	if got := GaussianCRPS(1, 2, truth); math.Abs(got-want) > 1e-10 {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := GaussianCRPS(1, 0, 4); got != 3 {
		t.Errorf("a point 3 from the truth scores %v", got)
	}
}

func TestDrawsCRPSIsUnbiased(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	scores := make([]float64, 20_000)
	for i := range scores {
		scores[i] = DrawsCRPS([]float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}, 0.7)
	}
	if got, want := Mean(scores), GaussianCRPS(0, 1, 0.7); math.Abs(got.Value-want) > 4*got.SE {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPaired(t *testing.T) {
	// Student's sleep data: t = 4.0621 on 9 degrees of freedom.
	d := Paired([]float64{1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4}, []float64{0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2})
	if math.Abs(d.Lower-0.7001) > 1e-4 || math.Abs(d.Upper-2.4599) > 1e-4 || math.Abs(d.P-0.002833) > 1e-6 {
		t.Errorf("got %+v", d)
	}
	if d := Paired([]float64{1, 2}, []float64{1, 2}); d != (Difference{Pairs: 2, P: 1}) {
		t.Errorf("equal values: %+v", d)
	}
}

func TestBinomialTest(t *testing.T) {
	for k, want := range map[int]float64{0: 2.0 / 1024, 2: 112.0 / 1024, 5: 1, 9: 22.0 / 1024} {
		if got := BinomialTest(k, 10, 0.5); math.Abs(got-want) > 1e-12 {
			t.Errorf("%d of 10: %v, want %v", k, got, want)
		}
	}
}
