package series

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// simulate returns n values of a signal with unit noise, at even positions or at random ones.
func simulate(seed uint64, n int, even bool, signal func(x float64) float64) (d Data) {
	rng := rand.New(rand.NewPCG(seed, 1))
	for i := range n {
		x := float64(i)
		if !even {
			x = float64(n) * rng.Float64()
		}
		d.X, d.Values = append(d.X, x), append(d.Values, signal(x)+rng.NormFloat64())
	}
	return d
}

func find(t *testing.T, d Data) *Result {
	t.Helper()
	r, err := Search(t.Context(), d)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wave(x, period float64) float64 { return math.Sin(2 * math.Pi * x / period) }

func TestSearchFindsPeriods(t *testing.T) {
	for name, c := range map[string]struct {
		even    bool
		signal  func(x float64) float64
		periods []float64
	}{
		"on a slope":        {true, func(x float64) float64 { return x/5 + 2*wave(x, 12) }, []float64{12}},
		"at uneven times":   {false, func(x float64) float64 { return 2 * wave(x, 1.7) }, []float64{1.7}},
		"a strong harmonic": {true, func(x float64) float64 { return 2*wave(x, 10) + 3*wave(x, 5) + wave(x, 2.5) + 2*wave(3*x, 10) }, []float64{10}},
		"two":               {true, func(x float64) float64 { return 4*wave(x, 7) + 2*wave(x, 4.3) }, []float64{7, 4.3}},
	} {
		best := find(t, simulate(1, 120, c.even, c.signal)).Best()
		if best == nil || len(best.Cycles) != len(c.periods) {
			t.Errorf("%s: found %+v", name, best)
			continue
		}
		for k, want := range c.periods {
			if got := best.Cycles[k].Period; math.Abs(got/want-1) > 0.02 {
				t.Errorf("%s: the period is %g, want %g", name, got, want)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	d := simulate(2, 80, true, func(x float64) float64 { return 30 + x/4 + 3*wave(x, 6) })
	for i := range d.Values {
		d.Values[i] = math.Exp(d.Values[i] / 10)
	}
	want := find(t, d).Best()
	for i := range d.X {
		d.X[i], d.Values[i] = 3600*d.X[i]-1.7e9, 1e-19*d.Values[i]
	}
	got := find(t, d).Best()
	if !want.Log || !got.Log || math.Abs(got.Cycles[0].Period/want.Cycles[0].Period/3600-1) > 1e-3 ||
		math.Abs(got.LogEvidence+80*math.Log(1e-19)-want.LogEvidence) > 0.5 {
		t.Errorf("in other units the search finds %+v, not %+v", got, want)
	}
}

// cyclesInNoise counts the series of pure noise that are given a cycle or spikes.
func cyclesInNoise(t *testing.T, files, n int) (count int) {
	for seed := range uint64(files) {
		r := find(t, simulate(seed, n, seed%2 == 0, func(float64) float64 { return 10 }))
		if len(r.Structures[0].Cycles) > 0 || r.Spikes != nil {
			count++
		}
	}
	return count
}

func TestNoiseHasNoCycle(t *testing.T) {
	if count := cyclesInNoise(t, 12, 50); count > 0 {
		t.Errorf("%d of 12 series have a cycle", count)
	}
}

func TestShortDipsAreNamed(t *testing.T) {
	r := find(t, simulate(3, 1500, true, func(x float64) float64 {
		if math.Mod(x, 150) < 4 {
			return -2.5
		}
		return 0
	}))
	if r.Spikes == nil || !r.Spikes.Dips || math.Abs(r.Spikes.Period-150) > 0.5 {
		t.Errorf("found the spikes %+v, want dips every 150", r.Spikes)
	}
}

func TestTooLittleGivesNoStructure(t *testing.T) {
	flat := simulate(1, 40, true, math.Sin)
	clear(flat.Values)
	for _, d := range []Data{{}, simulate(1, FewestData-1, true, math.Sin), flat} {
		if r := find(t, d); r.Best() != nil || r.Rival() != 0 {
			t.Errorf("found %+v", r.Best())
		}
	}
}

func TestTheSentence(t *testing.T) {
	moments := func(name string) (mean, sd float64) {
		if name == SlopeName {
			return -3, 1
		}
		return 365.2422, 0.34
	}
	got := (&Structure{Slope: true, Cycles: []Cycle{{Harmonics: 2}}}).Describe(moments, "days")
	if !strings.Contains(got, "a falling trend and a cycle of 365.24 ± 0.34 days.") {
		t.Error(got)
	}
}
