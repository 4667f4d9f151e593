package scalarprior

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/iftcheck/iftcheck/models"
)

func TestEveryKindHasItsDistribution(t *testing.T) {
	folded := func(cdf func(float64) float64) func(float64) float64 {
		return func(x float64) float64 { return 2*cdf(x) - 1 }
	}
	near := func(got, want float64) bool { return math.Abs(got-want) <= 2e-6*math.Abs(want)+1e-9 }
	for p, cdf := range map[models.Prior]func(float64) float64{
		{Mean: 1, SD: 2}:                               distuv.Normal{Mu: 1, Sigma: 2}.CDF,
		{Kind: "log-normal", Mean: 1, SD: 2}:           distuv.LogNormal{Mu: 1, Sigma: 2}.CDF,
		{Kind: "half-normal", SD: 2}:                   folded(distuv.Normal{Sigma: 2}.CDF),
		{Kind: "half-cauchy", Scale: 5}:                folded(distuv.StudentsT{Sigma: 5, Nu: 1}.CDF),
		{Kind: "student-t", Nu: 3, Mean: -1, Scale: 2}: distuv.StudentsT{Mu: -1, Sigma: 2, Nu: 3}.CDF,
		{Kind: "student-t", Nu: 1, Scale: 2}:           distuv.StudentsT{Sigma: 2, Nu: 1}.CDF,
		{Kind: "student-t", Nu: 300, Scale: 2}:         distuv.StudentsT{Sigma: 2, Nu: 300}.CDF,
		{Kind: "gamma", Shape: 25, Rate: 4}:            distuv.Gamma{Alpha: 25, Beta: 4}.CDF,
		{Kind: "gamma", Shape: 0.1, Rate: 0.1}:         distuv.Gamma{Alpha: 0.1, Beta: 0.1}.CDF,
		{Kind: "gamma", Shape: 1e4, Rate: 1}:           distuv.Gamma{Alpha: 1e4, Beta: 1}.CDF,
		{Kind: "exponential", Rate: 3}:                 distuv.Exponential{Rate: 3}.CDF,
		{Kind: "uniform", Low: -1, High: 4}:            distuv.Uniform{Min: -1, Max: 4}.CDF,
	} {
		law, err := New(p)
		if err != nil {
			t.Fatal(err)
		}
		const h = 1e-5
		for z := -9.0; z <= 20; z += 0.5 {
			// The slope comes from the density, and the value from the CDF.
			value, slope := law.At(z)
			if want := (law.Quantile(z+h) - law.Quantile(z-h)) / (2 * h); !near(cdf(value), below(z)) || !near(slope, want) {
				t.Errorf("%s at z = %g: %g has the rank %g and slope %g, want %g and %g", p.Describe(), z, value, cdf(value), slope, below(z), want)
			}
			if u := law.coordinate(z); law.Energy != nil && math.Abs(z) < 3 {
				h := h * min(1, law.Coordinate().SD) * 10
				_, slope, curvature := law.Energy(u)
				e1, s1, _ := law.Energy(u + h)
				e0, s0, _ := law.Energy(u - h)
				if math.Abs(slope-(e1-e0)/(2*h)) > 1e-4 || !near(curvature, (s1-s0)/(2*h)) {
					t.Errorf("%s at u = %g: the derivatives %g and %g are not those of the energy", p.Describe(), u, slope, curvature)
				}
			}
		}
		for _, z := range []float64{-1e3, 1e3, math.Inf(1), math.NaN()} {
			law.At(z) // must not panic, as a trajectory may go anywhere
		}
	}
}

func BenchmarkAt(b *testing.B) {
	for _, p := range []models.Prior{{Kind: "half-normal", SD: 1}, {Kind: "gamma", Shape: 25, Rate: 4}, {Kind: "student-t", Nu: 3, Scale: 1}} {
		law, _ := New(p)
		b.Run(p.Kind, func(b *testing.B) {
			for k := 0; b.Loop(); k++ {
				law.At(float64(k%41-20) / 10)
			}
		})
	}
}
