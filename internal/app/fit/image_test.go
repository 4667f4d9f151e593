package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func gridText(side int, at func(row, col int) float64) string {
	var text strings.Builder
	for row := range side {
		for col := range side {
			fmt.Fprintf(&text, "%.3f ", at(row, col))
		}
		text.WriteString("\n")
	}
	return text.String()
}

func gridFile(t *testing.T, side int, at func(row, col int) float64) string {
	path := filepath.Join(t.TempDir(), "grid.txt")
	if err := os.WriteFile(path, []byte(gridText(side, at)), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAnImageShowsItsSkyBehindAPSFAndABackground(t *testing.T) {
	const side, noise = 24, 0.5
	rng := rand.New(rand.NewPCG(1, 2))
	sky := func(row, col int) float64 {
		return 40 + 20*math.Sin(float64(row)/3+float64(col)/5) + 10*math.Cos(float64(col)/1.5-float64(row)/4)
	}
	psf := func(row, col int) float64 { return float64((2 - (row-1)*(row-1)) * (2 - (col-1)*(col-1))) } // which sums to 16
	background := func(row, _ int) float64 { return 100 + 5*float64(row) }
	text := gridText(side, func(row, col int) float64 {
		d := background(row, col) + noise*rng.NormFloat64()
		for k := range 9 {
			d += psf(k/3, k%3) / 16 * sky(row+k/3-1, col+k%3-1)
		}
		return d
	})
	o := fitText(t, text, Request{Plan: gridding.Plan{Grid: true}, Family: Linear, Estimator: estimators.GibbsCGName, Unchecked: true,
		PSF: gridFile(t, 3, psf), Background: gridFile(t, side, background)})
	got, _ := o.Find(skyName)
	squares := 0.0
	for i, mean := range got.Mean {
		squares += math.Pow((mean-sky(i/side, i%side))/got.SD[i], 2)
	}
	if rms := math.Sqrt(squares / (side * side)); !o.Trusted() || o.Route != estimators.SpectralRoute || rms < 0.5 || rms > 1.2 {
		t.Errorf("by the route %s the sky is off by %.2f sds, with the faults %q", o.Route, rms, o.Faults)
	}
	if learnt, _ := o.Find("noise"); math.Abs(learnt.Mean[0]-noise) > 3*learnt.SD[0] {
		t.Errorf("the noise is %.3f ± %.3f, want %g", learnt.Mean[0], learnt.SD[0], noise)
	}
}

func TestFaultsOfAnInstrument(t *testing.T) {
	constant := func(side int, value float64) string {
		return gridFile(t, side, func(int, int) float64 { return value })
	}
	image := gridFile(t, 8, func(row, col int) float64 { return float64(row * col % 5) })
	for want, r := range map[string]Request{
		"must add up to a positive number": {PSF: constant(3, 0)},
		"its shape is [3 3]":               {Background: constant(3, 1)},
		"cannot be negative":               {Background: constant(8, -1), Family: Poisson},
		"build their own model":            {PSF: constant(3, 1), Study: "study.toml"},
		"--predict does not apply":         {PSF: constant(3, 1), Predict: "+1"},
	} {
		r.Path, r.Plan.Grid = image, true
		if _, err := Run(t.Context(), r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLargeImagesShowTheirNoise(t *testing.T) {
	if !testfiles.Slow {
		t.Skip("these fits take ten seconds; give -tags slow")
	}
	for name, want := range map[string]struct {
		noise  float64
		scalar string
	}{"terrain-slow.txt": {1, "level"}, "image-slow.fits": {5, "gain"}} {
		o, err := Run(t.Context(), Request{Path: testfiles.Shared(t, "cases", "published", name), Plan: gridding.Plan{Grid: strings.HasSuffix(name, ".txt")}})
		if err != nil {
			t.Fatal(err)
		}
		noise, _ := o.Find("noise")
		if _, isFamily := o.Find(want.scalar); !o.Trusted() || !isFamily || math.Abs(noise.Mean[0]/want.noise-1) > 0.1 {
			t.Errorf("%s: the noise is %.3g, in a model of %v with the faults %q", name, noise.Mean, o.Layout, o.Faults)
		}
	}
}
