package fit

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models"
)

// numbers is one number, or a list of them.
type numbers []float64

func (n *numbers) UnmarshalJSON(text []byte) error {
	if text[0] != '[' {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	return json.Unmarshal(text, (*[]float64)(n))
}

func run(t *testing.T, r Request) *Outcome {
	t.Helper()
	o, err := Run(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// keepsThePromise fits with no flag, and holds the answer against moments found without the estimators.
func keepsThePromise(t *testing.T, data, study, expected string, longTailed ...string) *Outcome {
	t.Helper()
	var want map[string]struct{ Mean, SD numbers }
	text, err := os.ReadFile(expected)
	if err == nil {
		err = json.Unmarshal(text, &want)
	}
	if err != nil || len(want) == 0 {
		t.Fatalf("no reference values: %v", err)
	}
	o := run(t, Request{Path: data, Study: study})
	if !o.Trusted() || o.Check == "" {
		t.Fatalf("%s has the faults %q", o.Estimator, o.Faults)
	}
	for name, w := range want {
		e, _ := o.Find(name)
		var mean, sd float64
		for i := range w.Mean {
			mean, sd = mean+math.Pow((e.Mean[i]-w.Mean[i])/w.SD[i], 2), sd+math.Pow(e.SD[i]/w.SD[i]-1, 2)
		}
		mean, sd = math.Sqrt(mean/float64(e.Size)), math.Sqrt(sd/float64(e.Size))
		if !(mean < 0.3 && (sd < 0.15 || slices.Contains(longTailed, name))) {
			t.Errorf("by %s, %s is off by %.2f sd, and its sd by %.0f%%", o.Estimator, name, mean, 100*sd)
		}
	}
	return o
}

func keepsThePromiseOn(t *testing.T, name string, longTailed ...string) *Outcome {
	t.Helper()
	stem := testfiles.Path("cases", "answers", name)
	return keepsThePromise(t, stem+".csv", stem+".toml", stem+".json", longTailed...)
}

func TestEverydayModelsAreRight(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"counts", "decay", "gain", "heavy", "noisy-field", "saturation", "spread", "telescopes", "unknown-prior"} {
		t.Run(name, func(t *testing.T) {
			dir := testfiles.Path("reference", "ordinary", name+"-1")
			keepsThePromise(t, filepath.Join(dir, "data.csv"), filepath.Join(dir, "study.toml"), filepath.Join(dir, "expected.json"))
		})
	}
	keepsThePromiseOn(t, "trend", "alpha", "rho")
	keepsThePromiseOn(t, "total")
	keepsThePromiseOn(t, "blurred")
}

func TestAScalarFarOutInAnyPriorIsNamed(t *testing.T) {
	for name, want := range map[string]string{"far-gain": "g[east] = 1.19", "far-scalar": "k = 1.59"} {
		o := keepsThePromiseOn(t, name)
		if len(o.Warnings) != 1 || !strings.Contains(o.Warnings[0], want) || !strings.Contains(o.Warnings[0], "log-normal") {
			t.Errorf("%s: got the warnings %q", name, o.Warnings)
		}
	}
}

func TestANamedEstimatorIsJudgedToo(t *testing.T) {
	r := Request{Path: testfiles.Path("cases", "stress", "gain-small.csv"), Study: testfiles.Path("cases", "stress", "gain.toml"), Estimator: "gibbs"}
	o := run(t, r)
	if gain, _ := o.Find("gain"); o.Trusted() || gain.SD[0] > 0.1 || !strings.Contains(o.Faults[0], "times too narrow") {
		t.Errorf("gibbs gives the gain an sd of %g, with the faults %q", gain.SD[0], o.Faults)
	}
	r.Estimator = ""
	o = run(t, r)
	if gain, _ := o.Find("gain"); !o.Trusted() || math.Abs(gain.SD[0]/0.76-1) > 0.1 {
		t.Errorf("%s gives the gain an sd of %g, with the faults %q", o.Estimator, gain.SD[0], o.Faults)
	}
}

// A simulation is all that checks a large fit, so it must tell gibbs from gibbs-plus at low noise.
func TestASimulationCatchesAnOverconfidentFit(t *testing.T) {
	t.Parallel()
	spec := matern(5, 0.6, 0.5, 300)
	spec.Gain.SD = 2
	problems, _, err := pose(Request{Path: "-", Stdin: strings.NewReader(dataFile(draw(t, spec, 2000, 0.1, 1), 1)), Learn: []string{learnNothing},
		Fixed: Fixed{Noise: new(0.1), Gain: &spec.Gain, Amplitude: new(0.6), Nu: new(0.5), Length: new(300.0)}})
	if err != nil {
		t.Fatal(err)
	}
	p := problems[0]
	err = p.plan()
	if err != nil {
		t.Fatal(err)
	}
	for name, isWrong := range map[string]bool{"gibbs": true, "gibbs-plus": false} {
		v, err := p.checkBySimulation(t.Context(), &Answer{Estimator: name, study: p.study})
		if err != nil || strings.Contains(v.fault, "too narrow") != isWrong || (v.check == "") != isWrong {
			t.Errorf("%s gets the fault %q and the error %v", name, v.fault, err)
		}
	}
}

func TestChainsInALesserModeDoNotWin(t *testing.T) {
	answer := func(mean float64, logLikelihoods ...float64) *Answer {
		e := Estimate{Quantity: models.Quantity{Name: "w", Size: 1}, Mean: []float64{mean}, SD: []float64{0.01}}
		return &Answer{Estimates: []Estimate{e}, logLikelihoods: logLikelihoods}
	}
	chains := answer(2.7, -43, -41, -40)
	if !answer(3.7, -9, -8, -7).outshines(chains) || answer(2.7, -9, -8, -7).outshines(chains) || answer(3.7, -42, -41, -39).outshines(chains) {
		t.Error("only an answer that is elsewhere and far likelier outshines")
	}
}
