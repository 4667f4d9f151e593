package validate_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

const fullStudy = `name = "größer <b>"
[model]
kind = "conjugate"
sd = 2
[study]
noise = 1
scenarios = 1e3
estimators = ["a b"]
seed = -7
[estimator."a b"]
kind = "planted"
role = "exhibit"
narrow = 3
[design]
sigma = [1, 0.5]
columns.t = [1, 2]
[fit]
learn = ["noise"]
[[gate]]
calibrated = false
min.coverage68 = 0
`

func TestLoadAndWrite(t *testing.T) {
	t.Parallel()
	want := &validate.Study{
		Name: "größer <b>", Model: &conjugate{Pixels: 4, SD: 2}, Noise: []float64{1}, Scenarios: 1000, Seed: -7,
		Estimators:   []string{"a b"},
		Methods:      map[string]validate.Method{"a b": {Estimator: &planted{Narrow: 3}, Role: validate.Exhibit}},
		Design:       models.Design{Sigma: []float64{1, 0.5}, Columns: map[string][]float64{"t": {1, 2}}},
		Learn:        []string{"noise"},
		Requirements: []validate.Requirement{{Calibrated: new(false), Min: map[string]float64{"coverage68": 0}}},
	}
	var written strings.Builder
	if err := want.Write(&written); err != nil {
		t.Fatal(err)
	}
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(fullStudy)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"plain": fullStudy, "written": written.String(), "UTF-16": wide,
		"BOM and CRLF": "\uFEFF" + strings.ReplaceAll(fullStudy, "\n", "\r\n"),
	} {
		got, err := validate.LoadStudy(writeStudy(t, text))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(validate.Study{}, "Dir"),
			cmpopts.IgnoreUnexported(validate.Study{}, validate.Method{}, conjugate{}, planted{})); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestBadStudies(t *testing.T) {
	t.Parallel()
	// Each case follows these two lines, and has | for a line break.
	const head = "estimator.planted.shift = 0\nmodel.kind = 'conjugate'\n"
	for text, want := range map[string]string{
		"[study":                                   "study.toml:3:7: not valid TOML",
		"[stduy]":                                  `study.toml:3: unknown key "stduy"; did you mean "study"?`,
		"[study]||Seed = 1":                        `study.toml:5: study: unknown key "Seed"; did you mean "seed"?`,
		"model.colour = 1":                         `study.toml:3: model: unknown key "colour"; choose from drop_cross_term, pixels, sd`,
		"model.sd = 'one'":                         `study.toml:3: model.sd: must be a finite number, not the text "one"`,
		"model.sd = nan":                           "study.toml:3: model.sd: must be a finite number, not NaN",
		"|model.sd = -1":                           "study.toml:4: model.sd: must be positive",
		"model.pixels = 2.5":                       "must be a whole number, not 2.5",
		"study = 3":                                "study: must be a table, not 3",
		"study.scenarios = 0":                      "study.toml:3: study.scenarios: the number of scenarios must be from 1",
		"study.noise = [1, inf]":                   "study.toml:3: study.noise.2: must be a finite number",
		"study.noise = [1, 0]":                     "must be a positive number, not 0",
		"study.noise = [1, 1e-200]":                "must lie between 1e-150 and 1e150",
		"study.noise = [1, 1.0]":                   "the noise level 1 is listed twice",
		"study.noise = []":                         "list at least one noise level",
		"study.estimators = ['plated']":            `study.toml:3: study.estimators: unknown estimator "plated"; did you mean "planted"?`,
		"study.estimators = ['planted','planted']": "listed twice",
		"[estimator.mine]|narrow = 1":              "study.toml:3: estimator.mine.kind: unknown estimator",
		"[estimator.'a,b']":                        "no comma",
		"estimator.planted.role = 'truth'":         `unknown role "truth"`,
		"estimator.planted.narow = 1":              `did you mean "narrow"?`,
		"|estimator.planted.narrow = -1":           "study.toml:4: estimator.planted.narrow: must be positive",
		"[[gate]]|max.rmse = 1|[[gate]]":           "study.toml:5: gate.2: the gate demands nothing",
		"gate = [{max.rmse = 1},|{max.rsme = 1}]":  `study.toml:4: gate.2.max.rsme: unknown figure "rsme"; did you mean "rmse"?`,
		"[[gate]]|max.rmse = 1|quantity = 'feild'": `study.toml:5: gate.1.quantity: unknown quantity "feild"`,
		"[[gate]]|max.rmse = 1|noise = 7":          "gate.1.noise: the study has no noise level 7",
	} {
		status, output := command(t, "validate", writeStudy(t, head+strings.ReplaceAll(text, "|", "\n")+"\n"))
		if status != 2 || !strings.Contains(output, want) {
			t.Errorf("%s: exit status %d, want 2 and %q in:\n%.300s", text, status, want, output)
		}
	}
}

func TestANamedEstimatorMustApply(t *testing.T) {
	t.Parallel()
	study := newStudy(1, map[string]planted{"exact": {}})
	study.Model = zero{}
	_, err := validate.Run(t.Context(), study, validate.Options{})
	wantError(t, err, "estimator exact: the estimator does not apply")
}
