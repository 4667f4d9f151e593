package studies_test

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/studies"
)

// description is a first line that fits the list of iftcheck init.
var description = regexp.MustCompile(`\A# .{20,110}\r?\n`)

func load(t *testing.T, file string) *validate.Study {
	t.Helper()
	study, err := validate.LoadStudy(file)
	if err != nil {
		t.Fatal(err)
	}
	return study
}

func run(t *testing.T, study *validate.Study, scenarios int) *validate.Summary {
	t.Helper()
	study.Scenarios = scenarios
	summary, err := validate.Run(t.Context(), study, validate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestEveryStudyIsDescribedAndBuilds(t *testing.T) {
	for name, text := range studies.Texts() {
		if !description.Match(text) {
			t.Errorf("the first line of %s is no short comment", name)
		}
	}
	files, err := filepath.Glob("*.toml")
	if err != nil || len(files) == 0 {
		t.Fatalf("the studies are %v: %v", files, err)
	}
	for _, file := range files {
		t.Run(file, func(t *testing.T) {
			study := load(t, file)
			design := study.Design
			design.Noise = 1
			if len(study.Noise) > 0 {
				design.Noise = study.Noise[0]
			}
			if _, err := study.Build(design); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestDefaultFileIsTheBuiltInDefault(t *testing.T) {
	file, builtIn := load(t, "default.toml"), validate.DefaultStudy()
	if file.Scenarios != builtIn.Scenarios {
		t.Errorf("%d scenarios, want %d", file.Scenarios, builtIn.Scenarios)
	}
	for name, method := range file.Methods {
		entry, _ := catalog.Find(name)
		if diff := cmp.Diff(entry.New(), method.Estimator); diff != "" {
			t.Errorf("the settings of %s (−built in +file):\n%s", name, diff)
		}
	}
	// The rows depend on the priors, the seed, the noise levels and the estimators.
	timings := cmpopts.IgnoreFields(validate.Row{}, "Seconds")
	if diff := cmp.Diff(run(t, builtIn, 1).Rows, run(t, file, 1).Rows, timings); diff != "" {
		t.Errorf("the rows (−built in +file):\n%s", diff)
	}
}

func TestPlainStudyShowsBothRegimesAndPasses(t *testing.T) {
	const scenarios = 3
	study := load(t, "plain.toml")
	lowest, highest := study.Noise[0], study.Noise[len(study.Noise)-1]
	study.Noise = []float64{lowest, highest}
	summary := run(t, study, scenarios)
	if !summary.Passed() {
		t.Errorf("gates: %+v", summary.Gates)
	}
	failed := map[float64]int{}
	for _, row := range summary.Rows {
		if row.Estimator == "gibbs-plain" {
			failed[row.Noise] = row.Failed
		}
	}
	if diff := cmp.Diff(map[float64]int{lowest: scenarios, highest: 0}, failed); diff != "" {
		t.Errorf("failed fits by noise level (−want +got):\n%s", diff)
	}
}
