package chains

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func autoregressive(rng *rand.Rand, chains, length int, rho float64) []float64 {
	var draws []float64
	for range chains {
		x := rng.NormFloat64()
		for range length {
			x = rho*x + math.Sqrt(1-rho*rho)*rng.NormFloat64()
			draws = append(draws, x)
		}
	}
	return draws
}

func mapped(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = f(v)
	}
	return y
}

// slowScores ranks by counting.
func slowScores(x []float64) []float64 {
	return mapped(x, func(v float64) float64 {
		rank := 0.5
		for _, u := range x {
			if u < v {
				rank++
			} else if u == v {
				rank += 0.5
			}
		}
		return distuv.UnitNormal.Quantile((rank - 0.375) / (float64(len(x)) + 0.25))
	})
}

// slowMixing computes every autocorrelation from its definition.
func slowMixing(x []float64, n int) (rHat, ess, variance float64) {
	m, length := float64(len(x)/n), float64(n)
	var means []float64
	within, covariance := 0.0, make([]float64, n)
	for half := range slices.Chunk(x, n) {
		mean, v := stat.MeanVariance(half, nil)
		means, within = append(means, mean), within+v/m
		for lag := range n {
			for t := range n - lag {
				covariance[lag] += (half[t] - mean) * (half[t+lag] - mean) / length / m
			}
		}
	}
	variance = within*(length-1)/length + stat.Variance(means, nil)
	rho := mapped(covariance, func(c float64) float64 { return 1 - (within-c)/variance })
	rho[0] = 1
	tau, least := -1.0, math.Inf(1)
	for k := range n / 2 {
		pair := rho[2*k] + rho[2*k+1]
		if k > 0 && pair <= 0 {
			tau += max(rho[2*k], 0)
			break
		}
		least = min(least, pair)
		tau += 2 * least
	}
	return math.Sqrt(variance / within), min(m*length/tau, m*length*math.Log10(m*length)), variance
}

func slowDiagnose(draws []float64, chains int) Diagnostics {
	length := len(draws) / chains
	n := length / 2
	var x []float64
	for chain := range slices.Chunk(draws, length) {
		x = slices.Concat(x, chain[:n], chain[length-n:])
	}
	sorted := slices.Sorted(slices.Values(x))
	last := len(x) - 1
	below, above := sorted[last/2], sorted[last/2+1]
	var d Diagnostics
	bulk, bulkESS, _ := slowMixing(slowScores(x), n)
	folded, _, _ := slowMixing(slowScores(mapped(x, func(v float64) float64 { return max(below-v, v-above) })), n)
	d.RHat, d.BulkESS = max(bulk, folded), bulkESS
	_, meanESS, variance := slowMixing(x, n)
	d.MeanESS, d.MCSE = meanESS, math.Sqrt(variance/meanESS)
	one := map[bool]float64{true: 1}
	_, low, _ := slowMixing(mapped(x, func(v float64) float64 { return one[v <= sorted[last/20]] }), n)
	_, high, _ := slowMixing(mapped(x, func(v float64) float64 { return one[v >= sorted[last-last/20]] }), n)
	d.TailESS = min(low, high)
	return d
}

func TestAgreesWithTheDefinitions(t *testing.T) {
	shapes := map[string]func(float64) float64{
		"normal":       func(x float64) float64 { return x },
		"ties":         func(x float64) float64 { return math.Round(20 * x) },
		"heavy-tailed": func(x float64) float64 { return math.Exp(12 * x) },
		"offset":       func(x float64) float64 { return 1e6 + x },
	}
	var reused analyser
	for name, shape := range shapes {
		rng := rand.New(rand.NewPCG(1, 1))
		for _, rho := range []float64{-0.6, 0, 0.5, 0.98} {
			for _, size := range [][2]int{{1, 301}, {2, 20}, {3, 128}, {4, 257}} {
				draws := mapped(autoregressive(rng, size[0], size[1], rho), shape)
				got, want := reused.diagnose(draws, size[0]), slowDiagnose(draws, size[0])
				if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-7, 0)); diff != "" {
					t.Errorf("%s, rho %g, size %v:\n%s", name, rho, size, diff)
				}
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	draws := autoregressive(rand.New(rand.NewPCG(1, 2)), 4, 100, 0.3)
	for _, unit := range []float64{1e-250, 1e300} {
		want := Diagnose(draws, 4)
		want.MCSE *= unit
		got := Diagnose(mapped(draws, func(x float64) float64 { return x * unit }), 4)
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-9, 0)); diff != "" {
			t.Errorf("unit %g:\n%s", unit, diff)
		}
	}
}

func TestCorrelatedDrawsCountForLess(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	var ess []float64
	for range 101 {
		ess = append(ess, Diagnose(autoregressive(rng, 1, 1000, 0.95), 1).BulkESS)
	}
	slices.Sort(ess)
	if median := ess[50]; median < 21 || median > 31 {
		t.Errorf("median ESS = %.1f, want about 1000·0.05/1.95 = 26", median)
	}
}

func TestFoldingSeesUnequalWidths(t *testing.T) {
	draws := autoregressive(rand.New(rand.NewPCG(1, 4)), 4, 500, 0)
	for i := range 500 {
		draws[i] /= 3
	}
	if d := Diagnose(draws, 4); d.RHat < 1.05 {
		t.Errorf("R-hat = %.3f with one chain a third as wide", d.RHat)
	}
}

// BenchmarkDiagnose is one component of a default run.
func BenchmarkDiagnose(b *testing.B) {
	const components, total = 257, 2000
	draws := autoregressive(rand.New(rand.NewPCG(1, 5)), 4*components, total/4, 0.3)
	var a analyser
	for c := 0; b.Loop(); c = (c + 1) % components {
		a.diagnose(draws[c*total:][:total], 4)
	}
}
