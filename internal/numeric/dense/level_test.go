package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// best is the highest level to test, which IFTCHECK_KERNELS may have lowered.
var best = level

// atEveryLevel runs test with each set of kernels, and the same random numbers.
func atEveryLevel(t *testing.T, test func(*testing.T, *rand.Rand)) {
	defer func() { level = best }()
	for l := range best + 1 {
		level = l
		t.Run(Kernels(), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// sentinel surrounds the vectors of a test. As a NaN it spoils any result that
// reads it, and its payload shows any write.
var sentinel = math.Float64frombits(0x7ff8_0000_dead_beef)

// guarded returns n normal draws at a random alignment, and fails the test if
// their neighbours in memory have changed when it ends.
func guarded(t *testing.T, rng *rand.Rand, n int) []float64 {
	start := side + rng.IntN(side)
	buffer := make([]float64, start+n+side)
	for i := range buffer {
		buffer[i] = sentinel
	}
	t.Cleanup(func() {
		for i, v := range buffer {
			if (i < start || i >= start+n) && math.Float64bits(v) != math.Float64bits(sentinel) {
				t.Errorf("element %d of a vector of %d was written", i-start, n)
			}
		}
	})
	x := buffer[start : start+n : start+n]
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func guardedVectors(t *testing.T, rng *rand.Rand, count, n int) [][]float64 {
	vectors := make([][]float64, count)
	for k := range vectors {
		vectors[k] = guarded(t, rng, n)
	}
	return vectors
}

// roundoff bounds the difference between two orders of summation, for the few
// hundred terms of order one and the well-conditioned matrices of these tests.
const roundoff = 1e-12

func wantClose(t *testing.T, what string, n int, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, roundoff) {
		t.Fatalf("%s at size %d is off by %g", what, n, floats.Distance(got, want, 1))
	}
}

func wantSame(t *testing.T, what string, n int, got, want []float64) {
	t.Helper()
	if !floats.Same(got, want) {
		t.Fatalf("%s at size %d differs by %g", what, n, floats.Distance(got, want, 1))
	}
}

func TestCapLevel(t *testing.T) {
	for _, c := range []struct {
		best kernelLevel
		name string
		want kernelLevel
	}{
		{avx512, "", avx512},
		{avx512, "avx2", avx2},
		{avx512, "off", off},
		{avx2, " OFF ", off},
		{avx2, "avx512", avx2},
		{off, "avx2", off},
	} {
		if got := capLevel(c.best, c.name); got != c.want {
			t.Errorf("%s capped by %q is %s", levelNames[c.best], c.name, levelNames[got])
		}
	}
}
