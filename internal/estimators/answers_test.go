package estimators_test

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fitCase fits the table of a case with its study, and returns the path that both have but for the ending.
func fitCase(t *testing.T, name, estimator string) (result models.Result, path string) {
	path = strings.TrimSuffix(testfiles.Shared(t, "cases", name+".toml"), ".toml")
	t.Chdir(filepath.Dir(path))
	var study struct{ Model formula.Spec }
	if err := toml.Unmarshal(must(os.ReadFile(path+".toml")), &study); err != nil {
		t.Fatal(err)
	}
	rows := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(path + ".csv"))))).ReadAll())
	numbers, design := map[string][]float64{}, models.Design{Noise: 1, Labels: map[string][]string{}}
	for _, row := range rows[1:] {
		for k, column := range rows[0] {
			if number, err := strconv.ParseFloat(row[k], 64); err == nil {
				numbers[column] = append(numbers[column], number)
			} else {
				design.Labels[column] = append(design.Labels[column], row[k])
			}
		}
	}
	design.Pixels, design.Sigma = len(numbers["d"]), numbers["sigma"]
	if numbers["y"] == nil {
		design.Positions = numbers["x"]
	}
	entry, _ := catalog.Find(estimator)
	return fitWith(t, entry.New(), must(study.Model.Build(design)), numbers["d"]), path
}

// numbers are one number or a list of them.
type numbers []float64

func (n *numbers) UnmarshalJSON(text []byte) error {
	return json.Unmarshal([]byte("["+strings.Trim(string(text), "[]")+"]"), (*[]float64)(n))
}

// The answers were computed without iftcheck. Means must lie within 0.3 sd and sds within 15%, as the rms over a quantity.
func TestKnownAnswers(t *testing.T) {
	for _, c := range [][2]string{
		{"telescopes", estimators.GibbsPlusName},
		{"precise", estimators.GibbsPlusName},
		{"blurred", estimators.GibbsCGName},
		{"blurred", estimators.MAPName},
	} {
		t.Run(c[0]+" "+c[1], func(t *testing.T) {
			checkAnswers(t, c[0], c[1], 0.3, 0.15)
		})
	}
}

// The logarithm of this sky stays uncertain by 2, and a Gaussian comes only so close to its posterior.
func TestGibbsCGComesCloseOnAFaintSky(t *testing.T) {
	checkAnswers(t, "faint", estimators.GibbsCGName, 0.33, 0.2)
}

func checkAnswers(t *testing.T, name, estimator string, mostShift, mostStretch float64) {
	result, path := fitCase(t, "answers/"+name, estimator)
	if !result.Status.OK() {
		t.Fatal(result.Detail)
	}
	var answers map[string]struct{ Mean, SD numbers }
	if err := json.Unmarshal(must(os.ReadFile(path+".json")), &answers); err != nil {
		t.Fatal(err)
	}
	for name, want := range answers {
		var shift, stretch float64
		for i, sd := range want.SD {
			got := result.Posterior.Marginal(name, i)
			shift += math.Pow((got.Mean()-want.Mean[i])/sd, 2) / float64(len(want.SD))
			stretch += math.Pow(got.StdDev()/sd-1, 2) / float64(len(want.SD))
		}
		if !(shift < mostShift*mostShift && stretch < mostStretch*mostStretch) {
			t.Errorf("%s: the means are off by %.2f sd, and the sds by %.0f%%", name, math.Sqrt(shift), 100*math.Sqrt(stretch))
		}
	}
}

func TestGibbsPlusFailsWhatItCannotFit(t *testing.T) {
	for name, cause := range map[string]string{"answers/two-fields": "curved ridge", "stress/ridge": "curved ridge", "stress/step": "t0 = 32."} {
		t.Run(name, func(t *testing.T) {
			if result, _ := fitCase(t, name, estimators.GibbsPlusName); result.Status != models.Untrusted || !strings.Contains(result.Detail, cause) {
				t.Errorf("%s, %q", result.Status, result.Detail)
			}
		})
	}
}

// The answers come from grids, with the amplitudes integrated out.
func TestMCMCFindsKnownPeriodsAndPlaces(t *testing.T) {
	for _, c := range []struct {
		name, scalar string
		mean, sd     float64
	}{{"period", "w", 3.71005, 0.00009}, {"step", "t0", 69.6, 6.8}, {"narrow-line", "m", 311.29, 0.11}} {
		t.Run(c.name, func(t *testing.T) {
			result, _ := fitCase(t, "stress/"+c.name, estimators.MCMCName)
			got := result.Posterior.Marginal(c.scalar, 0)
			if !result.Status.OK() || math.Abs(got.Mean()-c.mean) > 0.3*c.sd || math.Abs(got.StdDev()/c.sd-1) > 0.15 {
				t.Errorf("%s %s: %g ± %g", result.Status, result.Detail, got.Mean(), got.StdDev())
			}
		})
	}
}

func TestMeansOfAFaintSkyStayInRangeAndAddUp(t *testing.T) {
	const pixels = 17 * 18
	for _, estimator := range []string{estimators.GibbsCGName, estimators.MAPName} {
		result, _ := fitCase(t, "answers/faint", estimator)
		p, total := result.Posterior, 0.0
		for i := range pixels {
			sky, share := p.Marginal("sky", i).Mean(), p.Marginal("share", i).Mean()
			if response := p.Marginal("response", i).Mean(); !(sky > 0 && 0 < share && share < 1 && response > 0) {
				t.Errorf("%s: pixel %d has the means %g, %g and %g", estimator, i, sky, share, response)
			}
			total += sky
		}
		if flux := p.Marginal("flux", 0); math.Abs(flux.Mean()/total-1) > 1e-9 || math.Abs(flux.StdDev()/193-1) > 0.15 {
			t.Errorf("%s: the flux is %g ± %g, and its map sums to %g", estimator, flux.Mean(), flux.StdDev(), total)
		}
	}
}
