package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

func fitText(t *testing.T, text string, r Request) *Outcome {
	t.Helper()
	r.Path, r.Stdin = "-", strings.NewReader(text)
	o, err := Run(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	if !o.Result.Status.OK() {
		t.Fatalf("%s: %s", o.Result.Status, o.Result.Detail)
	}
	return o
}

// dataFile writes data at positions 0, unit, 2·unit, …, in that unit too.
func dataFile(data []float64, unit float64) string {
	var text strings.Builder
	text.WriteString("x,d\n")
	for i, d := range data {
		fmt.Fprintf(&text, "%g,%g\n", float64(i)*unit, d*unit)
	}
	return text.String()
}

func draw(t *testing.T, spec *scalargain.Spec, pixels int, noise float64, seed uint64) []float64 {
	t.Helper()
	model, err := spec.Build(models.Design{Pixels: pixels, Noise: noise})
	if err != nil {
		t.Fatal(err)
	}
	return model.Draw(rand.New(rand.NewPCG(seed, 1))).Data
}

func matern(gain, sd, nu, length float64) *scalargain.Spec {
	return &scalargain.Spec{
		Gain:  models.Prior{Mean: gain, SD: 0.1},
		Field: field.Spec{SD: sd, Kernel: &field.Kernel{Kind: field.Matern, Nu: nu, Length: length}},
	}
}

func TestLearningRecoversThePrior(t *testing.T) {
	// A rough field hides weak noise, and strong noise hides how smooth a field is.
	for nu, noise := range map[float64]float64{0.5: 4, 2.5: 0.8} {
		o := fitText(t, dataFile(draw(t, matern(20, 0.4, nu, 6), 600, noise, 1), 1), Request{Family: LogNormal})
		// A hundred correlation lengths fix a setting only to some 15%.
		want := map[string]float64{"amplitude": 0.4, "length": 6, "noise": noise, "nu": nu}
		for _, q := range o.Learnt {
			if math.Abs(q.Value/want[q.Name]-1) > 0.3 || q.Bound != 0 {
				t.Errorf("ν = %g: learnt %s %g (bound %d), want %g", nu, q.Name, q.Value, q.Bound, want[q.Name])
			}
		}
		if len(o.Learnt) != len(want) || len(o.Warnings) > 0 {
			t.Errorf("ν = %g: learnt %d settings, with warnings %q", nu, len(o.Learnt), o.Warnings)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	positive := draw(t, matern(5, 0.6, 1.5, 8), 30, 0.5, 3)
	centred := make([]float64, len(positive))
	for i, d := range positive {
		centred[i] = d - stat.Mean(positive, nil)
	}
	for scalar, data := range map[string][]float64{"gain": positive, "level": centred} {
		want := fitText(t, dataFile(data, 1), Request{})
		for _, unit := range []float64{1e-15, 2.54e15} {
			got := fitText(t, dataFile(data, unit), Request{})
			for _, name := range []string{scalar, "response"} {
				g, found := got.Find(name)
				w, _ := want.Find(name)
				if !found {
					t.Fatalf("unit %g: there is no %s", unit, name)
				}
				for i := range w.Mean {
					if math.Abs(g.Mean[i]/unit-w.Mean[i]) > 1e-3*w.SD[i] || math.Abs(g.SD[i]/unit/w.SD[i]-1) > 1e-3 {
						t.Fatalf("unit %g: %s[%d] = %g ± %g, want %g ± %g", unit, name, i, g.Mean[i]/unit, g.SD[i]/unit, w.Mean[i], w.SD[i])
					}
				}
			}
		}
	}
}

func TestMisfitWarnings(t *testing.T) {
	asIs := func(noise float64) Request {
		return Request{Learn: []string{learnNothing}, Fixed: Fixed{Noise: &noise}}
	}
	for seed := range uint64(6) {
		noise := []float64{0.1, 1, 10}[seed%3]
		if o := fitText(t, dataFile(draw(t, scalargain.Default(), 128, noise, seed), 1), asIs(noise)); len(o.Warnings)+len(o.Faults) > 0 {
			t.Errorf("seed %d: a true model gets %q and %q", seed, o.Faults, o.Warnings)
		}
	}
	wave := make([]float64, 400)
	for i := range wave {
		wave[i] = 3 + math.Sin(float64(i)/2)
	}
	for want, o := range map[string]*Outcome{
		"mean squared residual":     fitText(t, dataFile(draw(t, scalargain.Default(), 128, 1, 1), 1), asIs(0.5)),
		"residuals correlate":       fitText(t, dataFile(wave, 1), asIs(0.8)),
		"prior standard deviations": fitText(t, "d\n1e4\n1e4\n1e4\n", asIs(1)),
	} {
		if !strings.Contains(strings.Join(slices.Concat(o.Faults, o.Warnings), " "), want) {
			t.Errorf("got %q, and %q, want one of %q", o.Faults, o.Warnings, want)
		}
	}
}

func TestOnlyASignalThatChangesSignIsLinear(t *testing.T) {
	wave := make([]float64, 100)
	for i := range wave {
		wave[i] = math.Sin(float64(i) / 5)
	}
	for scalar, o := range map[string]*Outcome{
		"level": fitText(t, dataFile(wave, 1), Request{Fixed: Fixed{Noise: new(0.05), Nu: new(1.5)}}),
		"gain":  fitText(t, dataFile(draw(t, matern(1, 1, 1.5, 8), 100, 1, 2), 1), Request{Fixed: Fixed{Noise: new(1.0), Nu: new(1.5)}}),
	} {
		if _, ok := o.Find(scalar); !ok {
			t.Errorf("there is no %s: %q", scalar, o.Notes)
		}
	}
}

func TestAGapIsLessSure(t *testing.T) {
	o := fitText(t, "d\n1\n0\nNA\n\nNaN\n2\n", Request{Fixed: Fixed{Noise: new(0.1)}})
	f, _ := o.Find("field")
	if len(o.Data.Missing()) != 3 || f.Size != 6 || f.SD[3] <= max(f.SD[0], f.SD[1], f.SD[5]) {
		t.Errorf("missing %v, sd %v", o.Data.Missing(), f.SD)
	}
}

func TestAFitTooLargeForMemoryIsRefused(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(200 << 20))
	_, err := Run(t.Context(), Request{
		Path: "-", Stdin: strings.NewReader(strings.Repeat("3\n", 50_000)), Estimator: "mcmc",
		Learn: []string{learnNothing}, Fixed: Fixed{Noise: new(1.0), Length: new(5.0)},
	})
	if err == nil || !strings.Contains(err.Error(), "a fit by mcmc needs about") {
		t.Errorf("got %v", err)
	}
}

func TestLongFilesLearnFromAPart(t *testing.T) {
	o := fitText(t, dataFile(draw(t, matern(5, 0.6, 1.5, 40), 12_000, 0.5, 4), 1), Request{Fixed: Fixed{Nu: new(1.5), Noise: new(0.5), Amplitude: new(0.6)}})
	if length := o.Learnt[0].Value; math.Abs(length/40-1) > 0.15 || o.Learnt[0].Bound != 0 {
		t.Errorf("length %g, notes %q", length, o.Notes)
	}
}

func TestBandsAreQuantiles(t *testing.T) {
	for _, pixels := range []int{20, MostExactBands + 1} {
		design := models.Design{Pixels: pixels, Noise: 0.5}
		model, err := matern(5, 0.6, 1.5, 40).Build(design)
		if err != nil {
			t.Fatal(err)
		}
		fitter, err := validate.DefaultStudy().Prepare("gibbs", model, design)
		if err != nil {
			t.Fatal(err)
		}
		rng := rand.New(rand.NewPCG(4, 1))
		data := model.Draw(rng).Data
		result, err := fitter.Fit(t.Context(), data, rng)
		if err != nil {
			t.Fatal(err)
		}
		p := problem{data: &gridding.Data{Values: data, Pixels: pixels}, model: model}
		var a Answer
		a.Estimates, _ = estimate(t.Context(), p.blankEstimates(), result.Posterior, 0, false)
		response, _ := a.Find("response")
		if err := response.findBands(t.Context(), result.Posterior); err != nil {
			t.Fatal(err)
		}
		for i := 0; i < pixels; i += 1 + pixels/100 {
			for k, p := range []float64{0.025, 0.16, 0.84, 0.975} {
				if got := result.Posterior.Marginal("response", i).CDF(response.Band(i)[k]); math.Abs(got-p) > 1e-3 {
					t.Fatalf("pixel %d of %d: the end at %g of a band has the CDF %g", i, pixels, p, got)
				}
			}
		}
	}
}

func TestALargeMapNeedsNoMatrix(t *testing.T) {
	rng, text := rand.New(rand.NewPCG(1, 1)), "x,y,d\n"
	for i := range 52 * 52 {
		text += fmt.Sprintf("%d,%d,%g\n", i%52, i/52, 5+math.Sin(float64(i%52)/4)*math.Cos(float64(i/52)/5)+0.2*rng.NormFloat64())
	}
	o, err := Run(t.Context(), Request{
		Path: "-", Stdin: strings.NewReader(text), Fixed: Fixed{Amplitude: new(0.15), Length: new(10.0), Nu: new(2.5), Gain: &models.Prior{Mean: 5, SD: 1}},
	})
	if err != nil {
		t.Fatal(err)
	}
	if _, ok := o.Find("gain"); !ok || o.Estimator != "gibbs-cg" || math.Abs(o.Learnt[0].Value/0.2-1) > 0.15 {
		t.Errorf("%s, with the noise %g: %q", o.Estimator, o.Learnt[0].Value, o.Notes)
	}
}
