package instrument

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
	"github.com/iftcheck/iftcheck/models"
)

func TestBeamScalesEachDegree(t *testing.T) {
	const nside, lmax = 32, 95
	sky, err := grid.Place(models.Design{Nside: nside})
	if err != nil {
		t.Fatal(err)
	}
	transform, rng, n := healpix.New(nside, lmax), rand.New(rand.NewPCG(1, 2)), sky.Size()
	z := dense.Normal(make([]float64, transform.Modes()), rng)
	blurred := func(degrees float64) []float64 {
		amplitudes, pixels := make([]float64, lmax+1), make([]float64, n)
		for l := range amplitudes {
			amplitudes[l] = math.Exp(-float64(l*(l+1))*math.Pow(degrees*math.Pi/180, 2)/2) / math.Hypot(4, float64(l))
		}
		transform.SynthesiseScaled(pixels, z, transform.ByDegree(amplitudes))
		return pixels
	}
	// A pixel is 1.8° wide.
	for degrees, tolerance := range map[float64]float64{1e-4: 1e-7, 1: 0.01, 4: 1e-3, 60: 1e-4} {
		beam, err := Spec{Kind: ConvolutionKind, Gaussian: &degrees}.Build(Setting{Domain: sky})
		if err != nil {
			t.Fatal(err)
		}
		x, want, got := blurred(0), blurred(degrees), make([]float64, n)
		y, back := dense.Normal(make([]float64, n), rng), make([]float64, n)
		beam.Apply(got, x)
		beam.Adjoint(back, y)
		if a, b := dense.Dot(got, y), dense.Dot(x, back); !(math.Abs(a-b) < 1e-9) {
			t.Errorf("%g°: y·Rx = %g, but x·Rᵀy = %g", degrees, a, b)
		}
		dense.Sub(got, got, want)
		if off := dense.Norm(got) / dense.Norm(x); !(off < tolerance) {
			t.Errorf("%g°: off by %g of the map", degrees, off)
		}
	}
}
