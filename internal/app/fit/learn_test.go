package fit

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// In the linear model each fit is exact, so a grid of them is the true average.
func TestTheAverageOverSettingsMatchesAGrid(t *testing.T) {
	text := dataFile(draw(t, matern(5, 0.3, 1.5, 12), 20, 0.4, 5), 1)
	fixed := Fixed{Noise: new(0.4), Nu: new(1.5), Length: new(12.0)}
	got := fitText(t, text, Request{Family: Linear, Estimator: "gibbs-plus", Fixed: fixed})
	q := got.Learnt[0]
	var amplitudes, cumulative []float64
	var total, variance float64
	for z := -4.0; z < 4; z += 0.1 {
		a := math.Exp(q.prior.Mean + z*q.prior.SD)
		fixed.Amplitude = &a
		o := fitText(t, text, Request{Family: Linear, Estimator: "gibbs", Fixed: fixed})
		level, _ := o.Find("level")
		weight := math.Exp(got.Result.Energy - o.Result.Energy - z*z/2)
		total, variance = total+weight, variance+weight*level.SD[0]*level.SD[0]
		amplitudes, cumulative = append(amplitudes, a), append(cumulative, total)
	}
	if level, _ := got.Find("level"); math.Abs(level.SD[0]/math.Sqrt(variance/total)-1) > 0.06 {
		t.Errorf("the level's sd is %g, want %g", level.SD[0], math.Sqrt(variance/total))
	}
	for k, p := range []float64{0.025, 0.975} {
		if at, _ := slices.BinarySearch(cumulative, p*total); math.Abs(q.Interval[k]/amplitudes[at]-1) > 0.15 {
			t.Errorf("the amplitude's quantile at %g is %g, want %g", p, q.Interval[k], amplitudes[at])
		}
	}
}

func TestNoiseIsNotTakenForSignal(t *testing.T) {
	for seed := range uint64(4) {
		o := fitText(t, dataFile(draw(t, matern(10, 1e-6, 1.5, 1), 20, 1, seed), 1), Request{Estimator: "gibbs-plus"})
		response, _ := o.Find("response")
		for i, mean := range response.Mean {
			if math.Abs(mean-10) > 3.5*response.SD[i] {
				t.Errorf("seed %d: response[%d] = %g ± %g", seed, i, mean, response.SD[i])
			}
		}
		if noise := o.Learnt[2].Value; noise < 0.55 || len(o.Warnings) > 0 {
			t.Errorf("seed %d: the noise is %g, with warnings %q", seed, noise, o.Warnings)
		}
	}
}

func TestAValidationDoesWhatTheFitDid(t *testing.T) {
	r := Request{Family: Linear, Estimator: "gibbs-plus"}
	data := draw(t, matern(5, 0.3, 1.5, 12), 20, 0.4, 5)
	o := fitText(t, dataFile(data, 1), r)
	var saved bytes.Buffer
	if err := o.Study.Write(&saved); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "fit.toml")
	if err := os.WriteFile(path, saved.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	study, err := validate.LoadStudy(path)
	if err != nil {
		t.Fatal(err)
	}
	study.Design.Noise = study.Noise[0]
	model, err := study.Build(study.Design)
	if err != nil {
		t.Fatal(err)
	}
	fitter, err := study.Prepare(r.Estimator, model, study.Design)
	if err != nil {
		t.Fatal(err)
	}
	defer trial.Close(fitter)
	result, err := fitter.Fit(t.Context(), data, rand.New(rand.NewPCG(1, 1)))
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"level", "amplitude", "length", "noise"} {
		want, found := o.Find(name)
		if !found {
			t.Fatalf("the fit has no scalar %s", name)
		}
		if got := result.Posterior.Marginal(name, 0).StdDev(); math.Abs(got/want.SD[0]-1) > 1e-6 {
			t.Errorf("the sd of the %s is %g by the saved study, and was %g in the fit", name, got, want.SD[0])
		}
	}
	if !strings.HasSuffix(study.Name, "held fixed: the learnt nu") {
		t.Errorf("the study is named %q", study.Name)
	}
}

func TestIntercalibrationFindsGainsAndOffsets(t *testing.T) {
	o := fitText(t, sixTelescopes(), Request{By: "tel", Fixed: Fixed{Nu: new(0.5)}})
	gains, _ := o.Find("gain")
	offsets, _ := o.Find("offset")
	gain0, offset0 := telescope(int(o.Common.Reference[0] - 'A'))
	for k, label := range gains.Labels {
		gain, offset := telescope(int(label[0] - 'A'))
		gain, offset = gain/gain0, offset-gain/gain0*offset0
		if math.Abs(gains.Mean[k]-gain) > 3.5*gains.SD[k] || math.Abs(offsets.Mean[k]-offset) > 3.5*offsets.SD[k] || gains.SD[k] > 0.25 {
			t.Errorf("%s: gain %g ± %g and offset %g ± %g, want %g and %g", label, gains.Mean[k], gains.SD[k], offsets.Mean[k], offsets.SD[k], gain, offset)
		}
	}
	curve, _ := o.Find(CurveName)
	for i, d := range o.Common.Values {
		if math.Abs(d-curve.Mean[i]) > 3.5*o.Common.Sigma[i] {
			t.Errorf("datum %d is %g on the common scale, and the curve %g", i, d, curve.Mean[i])
		}
	}
}
