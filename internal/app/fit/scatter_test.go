package fit

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func TestAPlainFitPicksALikelihoodThatTheDataAllow(t *testing.T) {
	slowWave := func(x float64) float64 { return 10 + 2*math.Sin(x/15) }
	for _, c := range []struct {
		file, note string
		family     Family
		truth      func(x float64) float64
		mostError  float64
	}{
		{"published/errors-understated.csv", "times too small", "", slowWave, 0.13},
		{"published/outliers.csv", "Found 4 outliers", "", slowWave, 0.08},
		{"published/overdispersed.csv", "overdispersed", Poisson, func(x float64) float64 { return 40 * math.Exp(0.5*math.Sin(x/20)) }, 6},
		{"stress/counts.csv", "the model is Poisson", "", func(x float64) float64 { return math.Exp(2 + 2.5*math.Sin(x/8)) }, 3.5},
		{"stress/limits.csv", "39 limits as censored", "", func(x float64) float64 { return 10 + 3*math.Sin(x/6) }, 0.45},
	} {
		t.Run(c.file, func(t *testing.T) {
			t.Parallel()
			o := run(t, Request{Path: testfiles.Path("cases", c.file), Family: c.family, Bands: true})
			if !o.Trusted() || !strings.Contains(strings.Join(o.Notes, " "), c.note) {
				t.Errorf("got the faults %q and the notes %q", o.Faults, o.Notes)
			}
			response, _ := o.Find("response")
			var covered, squares float64
			for i, x := range o.Data.X.Values {
				if band := response.Band(i); band[0] <= c.truth(x) && c.truth(x) <= band[3] {
					covered++
				}
				squares += math.Pow(response.Mean[i]-c.truth(x), 2)
			}
			if n := float64(response.Size); covered < 0.9*n || math.Sqrt(squares/n) > c.mostError {
				t.Errorf("the band holds %g of %g, and the error is %g", covered, n, math.Sqrt(squares/n))
			}
		})
	}
}

func writeStudy(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.toml")
	err := os.WriteFile(path, []byte("[model]\nkind = \"formula\"\n"+text), 0o666)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Given m < 0 from a precise datum, a standard normal m has the mean −√(2/π) and the variance 1 − 2/π.
func TestAStudyTakesLimitsOnEitherSide(t *testing.T) {
	study := writeStudy(t, "response = \"m + x*k\"\nscalars = { m.sd = 1, k.sd = 1e-6 }")
	for sign, limit := range map[float64]string{-1: "<0", 1: ">0"} {
		o := fitText(t, fmt.Sprintf("x,d,sigma\n0,%s,0.1\n1,0,1000\n", limit), Request{Study: study})
		if m, _ := o.Find("m"); !o.Trusted() || math.Abs(m.Mean[0]-sign*0.794) > 0.07 || math.Abs(m.SD[0]/0.608-1) > 0.1 {
			t.Errorf("%s gives %g ± %g, with the faults %q", limit, m.Mean[0], m.SD[0], o.Faults)
		}
	}
	heavy := writeStudy(t, "response = \"m\"\nlikelihood = \"student-t\"\nnu = 4\nscalars.m.sd = 1")
	if o := fitText(t, "d,sigma\n<0,1\n1,1\n", Request{Study: heavy}); o.Trusted() {
		t.Error("a fit that leaves out a limit is trusted")
	}
}

func TestAPeakInPreciseDataContradictsAGaussianField(t *testing.T) {
	t.Parallel()
	study := writeStudy(t, "response = 'f'\nfields.f = { sd = 1, kernel = { kind = 'matern', nu = 0.5, length = 1 } }")
	for peak, trusted := range map[float64]bool{3: true, 25: false} {
		data := draw(t, matern(1, 0.1, 0.5, 1), 200, 0.1, 1)
		data[100] = peak
		o := fitText(t, tableWithout(data, -1), Request{Study: study, Fixed: Fixed{Noise: new(1e-4)}})
		if o.LOO != nil || o.Trusted() != trusted {
			t.Errorf("with a peak of %g, the faults are %q and the predictions %v", peak, o.Faults, o.LOO)
		}
	}
}

func TestDataThatContradictAStudyAreAFault(t *testing.T) {
	t.Parallel()
	study := writeStudy(t, "response = \"level + f\"\nscalars.level.sd = 30\nfields.f = { sd = 2, kernel = { kind = \"matern\", nu = 2.5, length = 25 } }")
	for _, file := range []string{"errors-understated.csv", "outliers.csv"} {
		o := run(t, Request{Path: testfiles.Path("cases", "published", file), Study: study})
		if o.Trusted() || !strings.HasPrefix(o.Faults[0], misfit) {
			t.Errorf("%s has the faults %q", file, o.Faults)
		}
	}
}
