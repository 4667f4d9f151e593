package cli

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

// referenceMoments reads a scalar as a list of one.
type referenceMoments struct{ Mean, SD oneOrMore }

type oneOrMore []float64

func (l *oneOrMore) UnmarshalJSON(text []byte) error {
	if text[0] != '[' {
		text = []byte("[" + string(text) + "]")
	}
	return json.Unmarshal(text, (*[]float64)(l))
}

type fitAnswer struct {
	Converged  bool
	Energy     float64
	Quantities map[string]referenceMoments
	Chains     struct {
		BulkESS float64 `json:"bulk_ess"`
	}
}

// fitAsJSON returns an estimator's own answer.
func fitAsJSON(t *testing.T, args ...string) (answer fitAnswer) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := Run(t.Context(), append([]string{"fit", "--json", "--unchecked"}, args...), nil, &stdout, &stderr); status != 0 {
		t.Fatalf("exit status %d: %s", status, &stderr)
	}
	if err := json.Unmarshal(stdout.Bytes(), &answer); err != nil || !answer.Converged {
		t.Fatalf("converged: %t, error: %v", answer.Converged, err)
	}
	return answer
}

// TestKernelsMatchReference compares each kernel, alone or in a sum, with dense algebra.
func TestKernelsMatchReference(t *testing.T) {
	for _, name := range []string{"cycle", "strict-cycle", "oscillator", "overdamped", "two-lengths", "stations"} {
		dir := testfiles.Path("reference", "kernels", name)
		var want fitAnswer
		text, err := os.ReadFile(filepath.Join(dir, "expected.json"))
		if err == nil {
			err = json.Unmarshal(text, &want)
		}
		if err != nil || len(want.Quantities) == 0 {
			t.Fatalf("%s has no reference values: %v", name, err)
		}
		got := fitAsJSON(t, filepath.Join(dir, "data.csv"), "--study", filepath.Join(dir, "study.toml"), "--estimator", "gibbs")
		for quantity, w := range want.Quantities {
			g := got.Quantities[quantity]
			for i := range w.Mean {
				if !(math.Abs(g.Mean[i]-w.Mean[i]) < 1e-5 && math.Abs(g.SD[i]-w.SD[i]) < 1e-5) {
					t.Fatalf("%s: %s[%d] = %v ± %v, want %v ± %v", name, quantity, i, g.Mean[i], g.SD[i], w.Mean[i], w.SD[i])
				}
			}
		}
	}
}

// TestFitMatchesReference compares the command with an independent implementation.
func TestFitMatchesReference(t *testing.T) {
	root := testfiles.Shared(t, "reference", "scalar-gain")
	cases, err := os.ReadDir(root)
	if err != nil || len(cases) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, c := range cases {
		dir := filepath.Join(root, c.Name())
		var expected map[string]struct {
			Energy                *float64
			GainMCSE              float64 `json:"gain_mcse"`
			Gain, Field, Response referenceMoments
		}
		text, err := os.ReadFile(filepath.Join(dir, "expected.json"))
		if err == nil {
			err = json.Unmarshal(text, &expected)
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, estimator := range []string{"gibbs", "map", "mcmc"} {
			t.Run(c.Name()+"/"+estimator, func(t *testing.T) {
				want := expected[estimator]
				got := fitAsJSON(t, filepath.Join(dir, "data.csv"), "--study", filepath.Join(dir, "study.toml"), "--estimator", estimator)
				if estimator == "gibbs" && math.Abs(got.Energy-*want.Energy) > 1e-5 {
					t.Errorf("energy %v, want %v", got.Energy, *want.Energy)
				}
				// Both limits are shares of the reference's sd.
				meanLimit, sdLimit := 1e-3, 1e-3
				if estimator == "mcmc" {
					meanLimit = 4 * math.Hypot(1/math.Sqrt(got.Chains.BulkESS), want.GainMCSE/want.Gain.SD[0])
					sdLimit = meanLimit
				}
				for name, w := range map[string]referenceMoments{"gain": want.Gain, "field": want.Field, "response": want.Response} {
					g := got.Quantities[name]
					for i := range w.Mean {
						if math.Abs(g.Mean[i]-w.Mean[i]) > meanLimit*w.SD[i] || math.Abs(g.SD[i]-w.SD[i]) > sdLimit*w.SD[i] {
							t.Fatalf("%s[%d] = %v ± %v, want %v ± %v", name, i, g.Mean[i], g.SD[i], w.Mean[i], w.SD[i])
						}
					}
				}
			})
		}
	}
}
