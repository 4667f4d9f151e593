package healpix

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

// A reference is what testdata/reference.py wrote.
type reference struct {
	Transforms []struct {
		Nside, Lmax          int
		Pixels, Coefficients []float64
	}
	Grids []struct {
		Nside              int
		Lon, Lat, Ring, At []float64
	}
}

func readReference(t *testing.T) (r reference) {
	content, err := os.ReadFile("testdata/reference.json")
	if err == nil {
		err = json.Unmarshal(content, &r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func listOf(n int, at func(k int) float64) []float64 {
	values := make([]float64, n)
	for k := range values {
		values[k] = at(k)
	}
	return values
}

func sample(values []float64) []float64 {
	return listOf(40, func(k int) float64 { return values[k*(len(values)-1)/39] })
}

func compare(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if off := floats.Distance(got, want, 2); !(off <= 1e-10*floats.Norm(want, 2)) {
		t.Errorf("%s: off by %g of %g", what, off, floats.Norm(want, 2))
	}
}

func TestTransformsMatchDucc0AndHealpy(t *testing.T) {
	best := level
	defer func() { level = best }()
	for _, want := range readReference(t).Transforms {
		isLarge := want.Lmax > 1000
		if isLarge && !testfiles.Slow {
			continue
		}
		transform := New(want.Nside, want.Lmax)
		for level = range best + 1 {
			if isLarge && level < best {
				continue
			}
			what := fmt.Sprintf("nside %d, lmax %d, kernels %d", want.Nside, want.Lmax, level)
			pixels := make([]float64, Pixels(want.Nside))
			coefficients := listOf(transform.Modes(), func(k int) float64 { return math.Sin(float64(k * k % 1009)) })
			transform.Synthesise(pixels, coefficients)
			compare(t, what+", synthesis", sample(pixels), want.Pixels)
			transform.Adjoint(coefficients, listOf(len(pixels), func(k int) float64 { return math.Cos(float64(k * k % 1013)) }))
			compare(t, what+", adjoint", sample(coefficients), want.Coefficients)
		}
	}
}

func TestPixelsMatchHealpy(t *testing.T) {
	for _, want := range readReference(t).Grids {
		nside := want.Nside
		longitudes, latitudes := Centres(nside)
		compare(t, "longitudes", sample(longitudes), want.Lon)
		compare(t, "latitudes", sample(latitudes), want.Lat)
		compare(t, "NESTED", sample(listOf(Pixels(nside), func(k int) float64 { return float64(RingOfNested(nside, k)) })), want.Ring)
		compare(t, "places", listOf(len(want.At), func(k int) float64 {
			return float64(PixelAt(nside, 7.3*float64(k)-400.1, 89.9*math.Sin(float64(k)+0.5)))
		}), want.At)
	}
}

func TestEachCentreLiesInItsPixel(t *testing.T) {
	for _, nside := range []int{1, 3, 6, 16} {
		longitudes, latitudes := Centres(nside)
		for i := range longitudes {
			if got := PixelAt(nside, longitudes[i], latitudes[i]); got != i {
				t.Fatalf("nside %d: the centre of %d lies in %d", nside, i, got)
			}
		}
	}
}

func BenchmarkTransform(b *testing.B) {
	for _, nside := range []int{32, 64, 256} {
		transform := New(nside, 2*nside)
		pixels, coefficients := make([]float64, Pixels(nside)), listOf(transform.Modes(), func(k int) float64 { return math.Sin(float64(k)) })
		b.Run(fmt.Sprint("synthesis/nside=", nside), func(b *testing.B) {
			for b.Loop() {
				transform.Synthesise(pixels, coefficients)
			}
		})
		b.Run(fmt.Sprint("adjoint/nside=", nside), func(b *testing.B) {
			for b.Loop() {
				transform.Adjoint(coefficients, pixels)
			}
		})
	}
}
