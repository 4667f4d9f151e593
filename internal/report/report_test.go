package report_test

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/validate"
)

type view func(io.Writer, *validate.Summary) error

var views = map[string]view{"terminal": report.Terminal, "markdown": report.Markdown, "html": report.HTML}

func render(t *testing.T, v view, s *validate.Summary) string {
	t.Helper()
	var out strings.Builder
	if err := v(&out, s); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// demand checks every view for the phrases, wherever its lines break.
func demand(t *testing.T, s *validate.Summary, phrases ...string) {
	t.Helper()
	for name, v := range views {
		text := strings.Join(strings.Fields(strings.ReplaceAll(render(t, v, s), "&#39;", "'")), " ")
		for _, phrase := range phrases {
			if !strings.Contains(text, phrase) {
				t.Errorf("%s lacks %q", name, phrase)
			}
		}
	}
}

func TestEveryViewCopesWithEveryShape(t *testing.T) {
	const largestPage = 720_000
	debris := regexp.MustCompile(`NaN|Inf\b|%!|ZgotmplZ|<nil>|\x1b`)
	for shape, summary := range shapes {
		s := summary()
		for name, v := range views {
			text := render(t, v, s)
			if found := debris.FindString(text); found != "" || len(text) > largestPage {
				t.Errorf("%s as %s: %d bytes, with %q", shape, name, len(text), found)
			}
			if text != render(t, v, s) {
				t.Errorf("%s as %s differs the second time", shape, name)
			}
		}
	}
}

func TestFindingsAreGrouped(t *testing.T) {
	demand(t, typical(),
		"The fastest estimator whose error bars hold is gibbs-mix at every noise level (11 ms a fit).",
		"gibbs is overconfident: its error bars are too narrow for gain, field and response at every noise level.",
		"map is biased low for gain, field and response at every noise level.",
		"It fails the log-likelihood test at every noise level: its draws fit the data worse than the truth does.",
		"gibbs-mix and mcmc are calibrated in every quantity at every noise level.",
		"200 scenarios could have shown error bars")
}

func TestNothingInDoubtIsRecommended(t *testing.T) {
	demand(t, shapes["one-level"](), "too few scenarios to show", "20 scenarios could have shown")
	demand(t, shapes["no-success"](), "No fit succeeded, so there is no verdict.", "0 of 30 fits succeeded", "and 20 more", "The gate failed")

	s := plant(100, []float64{1}, []string{"gain"}, planted{name: "flaky", width: 1, seconds: 0.001, failed: 3}, exact)
	demand(t, s, "hold is mcmc at σ = 1", "flaky at σ = 1: 97 of 100 fits succeeded", "cause 1", "cause 2", "cause 3")

	// An estimator that returns the prior is calibrated in all but this.
	s = plant(100, []float64{1}, []string{"gain", validate.LogLikelihood}, planted{name: "prior", width: 1}, exact)
	s.Rows[1].Verdict, s.Rows[1].Calibrated = validate.BiasedLow, new(false)
	demand(t, s, "hold is mcmc at σ = 1", "prior fails the log-likelihood test at σ = 1", "It is calibrated for gain at σ = 1.")
}

func TestAnEstimatorThatOmitsQuantitiesIsNotRecommended(t *testing.T) {
	onlyGain := func(s *validate.Summary) *validate.Summary {
		s.Rows = slices.DeleteFunc(s.Rows, func(row validate.Row) bool { return row.Estimator == "mine" && row.Quantity != "gain" })
		s.Pairs = nil
		return s
	}
	quantities, mine := []string{"gain", "field", "response"}, planted{name: "mine", width: 1, seconds: 0.001}
	const finding = "mine gave no answer for field and response at σ = 1. It is calibrated for gain at σ = 1."
	demand(t, onlyGain(plant(100, []float64{1}, quantities, mine, exact)), finding, "hold is mcmc at σ = 1", "mcmc is calibrated in every quantity")
	demand(t, onlyGain(plant(100, []float64{1}, quantities, mine)), finding, "No estimator's error bars are shown to hold in every quantity.")
}

func TestSlightFaultsAreToldFromGrossOnes(t *testing.T) {
	s := plant(5000, []float64{1}, []string{"gain"},
		planted{name: "gross", width: 2, seconds: 0.001}, planted{name: "close", width: 1.13, seconds: 0.002}, exact)
	demand(t, s, "hold is mcmc at σ = 1 (120 ms a fit). Only slightly off is close at σ = 1 (2.0 ms a fit).",
		"gross is overconfident", "close is slightly overconfident", "2.0× too narrow")
}

func TestASmallDoubtLeavesASlightFaultSlight(t *testing.T) {
	s := plant(5000, []float64{1}, []string{"gain", "field"}, planted{name: "close", width: 1.13, seconds: 0.002}, exact)
	s.Rows[1].Verdict, s.Rows[1].Calibrated = validate.Undecided, nil
	demand(t, s, "Only slightly off is close", "“Undecided” means that a fault is suspected")
}

func TestAGraveMarkNamesTheFaultThatEarnsIt(t *testing.T) {
	s := plant(5000, []float64{1}, []string{"field"}, planted{name: "close", width: 1.13, seconds: 0.002}, exact)
	s.Rows[0].Also = "wrong correlations: the correlation of neighbours is biased low 0.44 sd"
	cell := regexp.MustCompile(`✗ field 1\.1\d× too narrow; wrong correlations,`)
	if text := render(t, report.Markdown, s); !cell.MatchString(text) {
		t.Errorf("no cell matches %s:\n%s", cell, text)
	}
}

func TestTerminalFitsItsWidthAtAnyScale(t *testing.T) {
	for _, shape := range []string{"typical", "units"} {
		s := shapes[shape]()
		s.Rows[0].Distance = &validate.Distance{Mean: 0.5, SDRatio: 0.2}
		for line := range strings.Lines(render(t, report.Terminal, s)) {
			if utf8.RuneCountInString(line) > 125 {
				t.Errorf("%s: too long: %s", shape, line)
			}
		}
	}
	demand(t, shapes["units"](), "1.00e-15", "1.00e15")
}

func TestWorstScenarioShowsItsErrorAndReplay(t *testing.T) {
	s := shapes["one-fit"]()
	gain := &s.Worst[0].Estimates[0]
	gain.Mean[0], gain.SD[0] = 3.0000421, 1.3e-5
	page := render(t, report.HTML, s)
	for _, phrase := range []string{"gain is 3, estimated as 3.000042 ± 1.3e-05", "iftcheck replay out --scenario 17"} {
		if !strings.Contains(page, phrase) {
			t.Errorf("the page lacks %q", phrase)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	s := withMarkup()
	fenced := regexp.MustCompile("(?s)\n````text\n.*?\n````\n")
	for name, text := range map[string]string{
		"html":     render(t, report.HTML, s),
		"markdown": fenced.ReplaceAllString(render(t, report.Markdown, s), ""),
	} {
		if strings.Contains(text, "<script") || strings.Contains(text, "<img src=x") || !strings.Contains(text, "&lt;script&gt;") {
			t.Errorf("%s has live HTML", name)
		}
		for _, markup := range []string{"| *b*", "[a](b)", "`c`", "\n# h"} {
			if name == "markdown" && strings.Contains(text, markup) {
				t.Errorf("markdown has a live %q", markup)
			}
		}
	}
	if text := render(t, report.Terminal, s); !strings.Contains(text, markupName) || !strings.Contains(text, `\x1b[2J`) {
		t.Errorf("the terminal does not spell the text out:\n%s", text)
	}
}

func TestWriteReplacesFilesWholeOrNotAtAll(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	s := withMarkup()
	s.Notes = []string{"[\n1, 2 ]"}
	if err := report.Write(dir, s); err != nil {
		t.Fatal(err)
	}
	unwritable := typical()
	unwritable.Rows[0].RMSE = math.NaN()
	if err := report.Write(dir, unwritable); err == nil {
		t.Error("NaN was written")
	}
	text, err := os.ReadFile(filepath.Join(dir, "summary.json"))
	if err != nil {
		t.Fatal(err)
	}
	var read validate.Summary
	if err := json.Unmarshal(text, &read); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(s, &read); diff != "" {
		t.Error(diff)
	}
	if files, _ := filepath.Glob(filepath.Join(dir, "*")); len(files) != 3 {
		t.Errorf("the folder holds %q", files)
	}
}
