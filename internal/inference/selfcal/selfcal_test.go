package selfcal

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

const gains = "exp(i*(p[ant1] - p[ant2]))*g[ant1]*g[ant2]"

// array returns a design with a scan for each count of stations, which lie anywhere.
func array(noise float64, scans ...int) models.Design {
	rng, c := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}
	for scan, stations := range scans {
		x, y := dense.Normal(make([]float64, stations), rng), dense.Normal(make([]float64, stations), rng)
		for second := range stations {
			for first := range second {
				c["scan"], c["ant1"], c["ant2"] = append(c["scan"], float64(scan)), append(c["ant1"], float64(first)), append(c["ant2"], float64(second))
				c["u"], c["v"] = append(c["u"], 0.1*(x[first]-x[second])), append(c["v"], 0.1*(y[first]-y[second]))
			}
		}
	}
	return models.Design{Noise: noise, Columns: c}
}

// source returns a model of scalars alone, and image one of 6 × 6 pixels.
func source(response string) *formula.Spec {
	return &formula.Spec{Response: formula.Expression(response), Scalars: map[string]models.Prior{
		"p": {Kind: "phase", By: "ant1, ant2", Per: "scan"},
		"g": {Kind: "log-normal", SD: 0.1, By: "ant1, ant2", Per: "scan"},
		"b": {SD: 1},
	}}
}

func image() *formula.Spec {
	spec := source(gains + "*(sample(sky) + 0.1*b)")
	spec.Fields = map[string]*field.Spec{"a": {Shape: []int{6, 6}, SD: 0.7, Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 2.0}}}
	spec.Operators = map[string]formula.Operator{"sample": {Kind: "fourier", Aperture: instrument.Aperture{Sign: 1, Centre: []float64{2.5, 2.5}, Anchor: 0.1}}}
	spec.Derived = map[string]formula.Expression{"sky": "0.1*exp(a - ((x - 2.5)^2 + (y - 2.5)^2)/4)", "east": "sum(x*sky)/sum(sky)"}
	return spec
}

func gainsOf(t *testing.T, spec *formula.Spec, design models.Design) (*compiled.Gains, error) {
	t.Helper()
	model, err := spec.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	return compiled.StructureOf(model).Gains()
}

func form(t *testing.T, spec *formula.Spec, design models.Design) *compiled.Gains {
	t.Helper()
	g, err := gainsOf(t, spec, design)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func fit(t *testing.T, g *compiled.Gains, data []float64) models.Result {
	t.Helper()
	fitter, err := NewFitter(g, chains.Settings{Chains: 4, Warmup: 40, Draws: 200, MaxDraws: 400})
	if err != nil {
		t.Fatal(err)
	}
	result, err := fitter.Fit(t.Context(), data, rand.New(rand.NewPCG(3, 4)))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestDensityIsTheModelsOwn(t *testing.T) {
	design := array(0.1, 5, 2, 4)
	design.Missing = []int{3}
	g, rng := form(t, image(), design), rand.New(rand.NewPCG(5, 6))
	data := g.Draw(rng).Data
	d := newDensity(g, data)
	d.setFloor(0)

	var constants []float64
	x, values := make([]float64, g.Dim()), make([]float64, g.Layout().Size())
	for range 3 {
		energy := d.Energy(dense.Normal(x, rng))
		d.Values(values, nil)
		prior := dense.Dot(d.prior, x)
		for _, r := range d.residuals[2*len(d.samples):] {
			prior += r * r
		}
		constants = append(constants, energy-prior/2+g.LogLikelihood(values, data))
	}
	if !(stat.StdDev(constants, nil) < 1e-8) {
		t.Errorf("the misfit and the model's likelihood differ by %v, which is no constant", constants)
	}

	const step = 1e-6
	gradient := make([]float64, len(x))
	d.Gradient(gradient)
	for k, want := range gradient {
		x[k] += step
		above := d.Energy(x)
		x[k] -= 2 * step
		got := (above - d.Energy(x)) / (2 * step)
		x[k] += step
		if !(math.Abs(got-want) < 1e-5*(1+math.Abs(want))) {
			t.Errorf("entry %d of the gradient is %g, and differences give %g", k, want, got)
		}
	}
}

func TestDrawsOfThePriorMeetTheAnchor(t *testing.T) {
	g, rng := form(t, image(), array(0.1, 3)), rand.New(rand.NewPCG(7, 8))
	_, offset, _ := g.Layout().Find("east")
	var east []float64
	for range 200 {
		east = append(east, g.Draw(rng).Truth[offset])
	}
	// Without the anchor the sd is about 0.3.
	if mean, sd := stat.MeanStdDev(east, nil); math.Abs(mean-2.5) > 0.03 || sd < 0.08 || sd > 0.11 {
		t.Errorf("the centroid is %.3f ± %.3f, want 2.5 ± 0.095", mean, sd)
	}
}

func TestAnImageIsFoundThroughAnyPhases(t *testing.T) {
	g := form(t, image(), array(0.06, 6, 2, 6))
	scenario := g.Draw(rand.New(rand.NewPCG(9, 10)))
	result := fit(t, g, scenario.Data)
	if !result.Status.OK() {
		t.Fatalf("%s: %s", result.Status, result.Detail)
	}
	q, offset, _ := g.Layout().Find("a")
	var squares, width float64
	for i := range q.Size {
		m := result.Posterior.Marginal("a", i)
		squares += math.Pow((scenario.Truth[offset+i]-m.Mean())/m.StdDev(), 2) / float64(q.Size)
		width += m.StdDev() / float64(q.Size)
	}
	// The errors of the pixels count as about six.
	if squares > 3 || squares < 0.2 || width > 0.5 {
		t.Errorf("the mean squared z-score is %.2f, and the mean sd %.2f of the prior's 0.7", squares, width)
	}
}

func TestWhatCannotBeTrusted(t *testing.T) {
	for _, c := range []struct {
		want   string
		spec   *formula.Spec
		design models.Design
		spoil  func(data []float64)
	}{
		{"closed loop", image(), array(0.02, 2, 2, 2), nil},
		// Its two modes have the very same energy.
		{"R-hat", source(gains + "*(0.2 + b^2)"), array(0.01, 4, 4), nil},
		// A sign on one baseline belongs to no station.
		{"does not describe", source(gains + "*exp(b)"), array(0.02, 5), func(d []float64) { d[0], d[10] = -d[0], -d[10] }},
	} {
		g := form(t, c.spec, c.design)
		z := make([]float64, g.Dim())
		z[0] = 1
		data := g.DrawAt(z, rand.New(rand.NewPCG(11, 12))).Data
		if c.spoil != nil {
			c.spoil(data)
		}
		if result := fit(t, g, data); result.Status != models.Untrusted || !strings.Contains(result.Detail, c.want) {
			t.Errorf("%s: %s; want it untrusted for %q", result.Status, result.Detail, c.want)
		}
	}
}

func TestWhatIsAGain(t *testing.T) {
	const stations = 3
	for response, want := range map[string]string{
		gains + "*b": "6 gains",
		"b*g[ant1]*exp(i*p[ant1])*conj(g[ant2]*exp(i*p[ant2]))": "6 gains",
		"b*exp(i*(p[ant1] - p[ant2]))*(1 + g[ant1])":            "3 gains",
		gains + " + b":                       "one factor",
		"b*g[ant1]*exp(i*p[ant1])":           "one factor",
		"b*g[ant1]*exp(i*(p[ant1]+p[ant2]))": "one factor",
	} {
		g, err := gainsOf(t, source(response), array(1, stations))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(len(g.Members), " gains")
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", response, got, want)
		}
	}
}

func TestGainsAreNotLimitedTo500(t *testing.T) {
	scans := make([]int, 200)
	for k := range scans {
		scans[k] = 3
	}
	if g := form(t, image(), array(0.1, scans...)); len(g.Members) != 1200 {
		t.Errorf("%d gains, want 1200", len(g.Members))
	}
}
