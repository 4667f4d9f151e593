package calibration

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// planted draws a sample whose errors are N(shift, width²) in reported sds.
func planted(rng *rand.Rand, n int, shift, width float64) Sample {
	var s Sample
	for range n {
		z := shift + width*rng.NormFloat64()
		s.Z, s.PIT = append(s.Z, z), append(s.PIT, distuv.UnitNormal.CDF(-z))
	}
	return s
}

// plantedVector is planted for 32 components with the given correlation.
func plantedVector(rng *rand.Rand, n int, shift, width, correlation float64) Sample {
	var s Sample
	pit := make([]float64, 32)
	for range n {
		common := math.Sqrt(correlation) * rng.NormFloat64()
		for i := range pit {
			pit[i] = distuv.UnitNormal.CDF(-shift - width*(common+math.Sqrt(1-correlation)*rng.NormFloat64()))
		}
		s.PIT = append(s.PIT, pit[0])
		s.MeanPIT = append(s.MeanPIT, Mean(pit).Value)
		s.Covered68 = append(s.Covered68, Covered(pit, Level68))
		s.Covered95 = append(s.Covered95, Covered(pit, Level95))
	}
	return s
}

func TestVerdictsNameAndSizeThePlantedFault(t *testing.T) {
	const trials = 50
	for _, c := range []struct {
		shift, width float64
		want         Verdict
	}{
		{0, 1, Calibrated}, {0, 1.6, TooNarrow}, {0, 4.8, TooNarrow}, {0, 300, TooNarrow},
		{0, 0.6, TooWide}, {0, 0.01, TooWide}, {0.6, 1, BiasedHigh}, {-0.6, 1, BiasedLow}, {40, 1, BiasedHigh},
	} {
		rng := rand.New(rand.NewPCG(3, 3))
		right, shift, width := 0, 0.0, 0.0
		for range trials {
			a := Judge(planted(rng, 200, c.shift, c.width), DefaultAlpha)
			if a.Verdict == c.want {
				right++
			}
			shift, width = shift+a.Shift/trials, width+a.Width/trials
		}
		if right < trials-1 || math.Abs(shift-c.shift) > 0.05*c.width || math.Abs(width/c.width-1) > 0.05 {
			t.Errorf("%+v: right in %d of %d, with shift %.3g and width %.3g", c, right, trials, shift, width)
		}
	}
}

func TestFalseAlarmsStayBelowAlpha(t *testing.T) {
	const trials, alpha = 400, 0.05
	rng := rand.New(rand.NewPCG(4, 4))
	for name, draw := range map[string]func() Sample{
		"scalar":             func() Sample { return planted(rng, 100, 0, 1) },
		"independent pixels": func() Sample { return plantedVector(rng, 50, 0, 1, 0) },
		"identical pixels":   func() Sample { return plantedVector(rng, 50, 0, 1, 1) },
	} {
		alarms := 0
		for range trials {
			if Judge(draw(), alpha).Verdict.Rejected() {
				alarms++
			}
		}
		if atLeast(alarms, trials, alpha) < 0.01 {
			t.Errorf("%s: %d alarms in %d trials", name, alarms, trials)
		}
	}
}

func TestDetectableErrorsAreDetected(t *testing.T) {
	const trials = 100
	rng := rand.New(rand.NewPCG(5, 5))
	for _, n := range []int{20, 200} {
		d := Judge(planted(rng, n, 0, 1), DefaultAlpha).Detectable
		for _, fault := range [][2]float64{{0, d.Narrow}, {0, 1 / d.Wide}, {d.Shift, 1}} {
			found := 0
			for range trials {
				if Judge(planted(rng, n, fault[0], fault[1]), DefaultAlpha).Verdict.Rejected() {
					found++
				}
			}
			t.Logf("n = %d, shift and width %.2f: found in %d of %d", n, fault, found, trials)
			if found < 75 {
				t.Error("that is too few")
			}
		}
	}
}

func TestVectorMeansAddPower(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	if a := Judge(plantedVector(rng, 200, 0, 1.15, 0.05), DefaultAlpha); a.Verdict != TooNarrow || math.Abs(a.Width-1.15) > 0.04 {
		t.Errorf("1.15 times too narrow: %v", a)
	}
	tails := Sample{PIT: uniforms(rng, 200), MeanPIT: slices.Repeat([]float64{0.5}, 200), Covered95: slices.Repeat([]float64{0.9}, 200)}
	for covered68, want := range map[float64]Verdict{0.67: TooNarrow, 0.69: Misshapen} {
		tails.Covered68 = slices.Repeat([]float64{covered68}, 200)
		if a := Judge(tails, DefaultAlpha); a.Verdict != want {
			t.Errorf("coverage of %g and 0.9: %v", covered68, a)
		}
	}
	if a := Judge(plantedVector(rng, 200, -0.2, 1, 0.05), DefaultAlpha); a.Verdict != BiasedLow || math.Abs(a.Shift+0.2) > 0.05 {
		t.Errorf("low by 0.2 sd: %v", a)
	}
}

func TestCoverageFarFromItsIdealIsNeverCalibrated(t *testing.T) {
	rng, doubted := rand.New(rand.NewPCG(8, 8)), 0
	for range 100 {
		s := plantedVector(rng, 100, 0, 1.1, 0.5)
		a, coverage := Judge(s, DefaultAlpha), Mean(s.Covered68)
		if a.Verdict == Calibrated && math.Abs(coverage.Value-Level68) > doubtSEs*coverage.SE {
			t.Fatalf("a coverage of %v is called calibrated", coverage)
		}
		if a.Doubtful {
			doubted++
		}
	}
	if doubted == 0 {
		t.Error("no sample fell between calibrated and rejected")
	}
}

func TestEdgeCasesInWords(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	twoPoint := Sample{PIT: slices.Repeat([]float64{0.22, 0.78}, 100)}
	for _, c := range []struct {
		sample Sample
		want   string
	}{
		{Sample{Failed: 9}, "no verdict"},
		{Sample{PIT: uniforms(rng, 200), Constant: true}, "constant"},
		{Sample{PIT: uniforms(rng, 1)}, "undecided: 1 scenario could not have shown"},
		{Sample{PIT: uniforms(rng, 20)}, "undecided: 20 scenarios could have shown error bars"},
		{Sample{PIT: uniforms(rng, 97), Failed: 3}, "calibrated: 97 scenarios could have shown"},
		{Sample{PIT: uniforms(rng, 150), Failed: 50}, "undecided: only 150 of 200"},
		{Sample{PIT: slices.Repeat([]float64{0}, 50)}, "biased high by at least 8.0 sd"},
		{Sample{PIT: slices.Repeat([]float64{1}, 50)}, "biased low by at least 8.0 sd"},
		{Sample{PIT: slices.Repeat([]float64{0, 1}, 25)}, "error bars at least 1"},
		{Sample{PIT: slices.Repeat([]float64{0.5}, 50)}, "error bars at least 1e+06 times too wide"},
		{Sample{PIT: slices.Repeat([]float64{0, 1}, 25), Z: slices.Repeat([]float64{math.Inf(1), math.Inf(-1)}, 25)}, "error bars at least"},
		{Sample{PIT: slices.Repeat([]float64{0.991, 0.999}, 25), Z: slices.Repeat([]float64{-0.4, -0.5}, 25)}, "biased low by 2.7 sd"},
		{planted(rng, 200, 1.5, 0.05), "biased high by 1.5 sd, with error bars"},
		{twoPoint, "miscalibrated in shape"},
		{planted(rng, 20_000, 1, 2), "error bars 2.0 times too narrow and biased high by"},
	} {
		a := Judge(c.sample, DefaultAlpha)
		if !strings.HasPrefix(a.String(), c.want) {
			t.Errorf("got %q, want %q", a, c.want)
		}
		if _, err := json.Marshal(a); err != nil {
			t.Errorf("%s: %v", c.want, err)
		}
	}
}

func BenchmarkJudge(b *testing.B) {
	sample := plantedVector(rand.New(rand.NewPCG(8, 8)), 100_000, 0, 1, 0.5)
	for b.Loop() {
		bands.Clear()
		Judge(sample, 1e-5)
	}
}
