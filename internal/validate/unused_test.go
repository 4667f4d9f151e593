package validate_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// The data tell nothing at this noise, so the posterior is the prior.
const blindStudy = `
study = { noise = [1000], scenarios = 40, estimators = ["gibbs"] }
[model]
kind = "formula"
response = "f"
derived.total = "sum(f)"
fields.f.pixels = 12
`

// The scalar s is as good as 3.
const nearlyThree = `scalars.s = { kind = "log-normal", mean = 1.0986, sd = 0.01 }` + "\n"

func TestATruthOrASweepSwapsNumbersAndScalars(t *testing.T) {
	t.Parallel()
	for key, beside := range map[string]string{
		"sd":            "",
		"kernel.length": "fields.f.kernel.kind = 'matern'\nfields.f.kernel.nu = 1.5\n",
		"spectrum.knee": "",
	} {
		t.Run(key, func(t *testing.T) {
			t.Parallel()
			set := func(value string) string { return fmt.Sprintf("fields.f.%s = %s\n", key, value) }
			// The sum has the RMSE of the truth's prior, and the sd of the model's.
			totals := func(text string) (rows []validate.Row) {
				summary := mustRun(t, loadStudy(t, blindStudy+beside+text), validate.Options{})
				for _, row := range summary.Rows {
					if row.Quantity == "total" && row.Failed == 0 {
						rows = append(rows, row)
					}
				}
				return rows
			}
			plain := totals(set("1") + fmt.Sprintf("[sweep]\n'model.fields.f.%s' = [0.5, 3]", key))
			half, three := plain[0].MeanSD, plain[1].MeanSD
			if max(half/three, three/half) < 1.8 {
				t.Fatalf("the sds %g and %g are too close to tell apart", half, three)
			}
			sweep := func(table, values string) string {
				return fmt.Sprintf("[sweep]\n'%s.fields.f.%s' = %s", table, key, values)
			}
			for _, c := range []struct {
				text         string
				truth, model []float64
			}{
				{nearlyThree + set("'s'") + "[truth]\n" + set("0.5"), []float64{half}, []float64{three}},
				{nearlyThree + set("0.5") + "[truth]\n" + set("'s'"), []float64{three}, []float64{half}},
				{nearlyThree + set("'s'") + sweep("model", "[0.5, 3]"), []float64{half, three}, []float64{half, three}},
				{nearlyThree + set("1") + sweep("model", "[0.5, 's']"), []float64{half, three}, []float64{half, three}},
				{set("0.5") + "[truth]\n" + nearlyThree + sweep("truth", "[0.5, 's']"), []float64{half, three}, []float64{half, half}},
			} {
				rows := totals(c.text)
				if len(rows) != len(c.truth) {
					t.Fatalf("%s\ngave %d rows", c.text, len(rows))
				}
				for k, row := range rows {
					// The RMSE of 40 scenarios is good to 11%.
					if math.Abs(row.RMSE/c.truth[k]-1) > 0.35 || math.Abs(row.MeanSD/c.model[k]-1) > 0.02 {
						t.Errorf("%s\nat %q the RMSE is %g and the sd %g, want %g and %g", c.text, row.At, row.RMSE, row.MeanSD, c.truth[k], c.model[k])
					}
				}
			}
		})
	}
}

func TestAScalarThatNothingNamesIsStillRefused(t *testing.T) {
	t.Parallel()
	for _, table := range []string{"[truth]\nfields.f.sd = 3", "[sweep]\n'model.fields.f.sd' = [1, 3]"} {
		_, err := validate.Run(t.Context(), loadStudy(t, blindStudy+nearlyThree+table), validate.Options{})
		if err == nil || !strings.Contains(err.Error(), "no formula uses s") {
			t.Errorf("with %s the error is %v", table, err)
		}
	}
}

// replay --export saves such a study.
func TestAPointOfASweepStandsAlone(t *testing.T) {
	t.Parallel()
	point, err := loadStudy(t, blindStudy+nearlyThree+"[sweep]\n'model.fields.f.sd' = [1, 's']").At("model.fields.f.sd=1")
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	if err := point.Write(&text); err != nil {
		t.Fatal(err)
	}
	if _, err := loadStudy(t, text.String()).Build(models.Design{Noise: 1}); err != nil {
		t.Error(err)
	}
}

func TestATruthMayHaveOtherLabels(t *testing.T) {
	t.Parallel()
	study := loadStudy(t, `
[model]
kind = "formula"
response = 'f + 1000*(band == "g")'
fields.f.pixels = 2
columns.band = ["g", "r"]
[truth]
columns.band = ["r", "g"]`)
	replay, err := study.Replay(t.Context(), 1, 1, "map")
	if err != nil {
		t.Fatal(err)
	}
	if data := replay.Scenario.Data; data[0] > 500 || data[1] < 500 {
		t.Errorf("the data are %v", data)
	}
}
