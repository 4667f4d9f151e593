package formula_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

const skyRows, skyColumns = 12, 15

func starSpec(response formula.Expression, x, y []float64) *formula.Spec {
	return &formula.Spec{
		Response:  response,
		Sources:   map[string]formula.Sources{"stars": {Flux: models.Prior{Kind: "log-normal", Mean: 3, SD: 1}, X: x, Y: y}},
		Fields:    map[string]*field.Spec{"a": {Shape: []int{skyRows, skyColumns}, Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 4.0}}},
		Operators: map[string]formula.Operator{"psf": {Kind: "convolution", Gaussian: new(1.3)}},
	}
}

func drawn(t *testing.T, spec *formula.Spec) func(name string) []float64 {
	t.Helper()
	model, err := spec.Build(models.Design{Noise: 1})
	if err != nil {
		t.Fatal(err)
	}
	truth := model.Draw(rand.New(rand.NewPCG(1, 2))).Truth
	return func(name string) []float64 {
		q, offset, _ := model.Layout().Find(name)
		return truth[offset:][:q.Size]
	}
}

func TestSourcesAreTheKernelMovedToEach(t *testing.T) {
	x, y := []float64{4.4, -1.5}, []float64{7.7, 3} // the second is beyond the frame
	spec := starSpec("psf(3*(exp(a) - stars/(-2)))", x, y)
	spec.Derived = map[string]formula.Expression{"light": "response - psf(3*exp(a))", "total": "sum(stars)", "moment": "sum(x*stars)"}
	value := drawn(t, spec)
	flux := value("stars")
	for i, got := range value("light") {
		want := 0.0
		for k := range x {
			r := math.Hypot(float64(i%skyColumns)-x[k], float64(i/skyColumns)-y[k]) / 1.3
			want += 1.5 * flux[k] * math.Exp(-r*r/2) / (2 * math.Pi * 1.3 * 1.3)
		}
		if math.Abs(got-want) > 1e-7 {
			t.Fatalf("pixel %d has %g, want %g", i, got, want)
		}
	}
	if total, moment := value("total")[0], value("moment")[0]; math.Abs(total-flux[0]) > 1e-9 || math.Abs(moment/total-x[0]) > 1e-9 {
		t.Errorf("unblurred, the sources hold %g at x = %g, want %g at %g", total, moment/total, flux[0], x[0])
	}
}

func TestSourcesWrapWithAPeriodicField(t *testing.T) {
	spec := starSpec("psf(stars + exp(a))", []float64{0.2}, []float64{11.4})
	spec.Fields["a"].Boundary = field.Periodic
	spec.Derived = map[string]formula.Expression{"light": "sum(response - exp(a))"}
	value := drawn(t, spec)
	if got, want := value("light")[0], value("stars")[0]; math.Abs(got-want) > 1e-6 {
		t.Errorf("the map holds %g of the flux %g", got, want)
	}
}

func TestSourcesHaveTheirGradientAndMetric(t *testing.T) {
	spec := starSpec("psf(exp(a/3)*stars + a)", []float64{4.4, 13, 6}, []float64{7.7, 0.2, 8})
	stars := spec.Sources["stars"]
	stars.PositionSD = []float64{0.5, 0.2, 1}
	spec.Sources["stars"] = stars
	built, err := spec.Build(models.Design{Noise: 1})
	if err != nil {
		t.Fatal(err)
	}
	model, rng := built.(models.Differentiable), rand.New(rand.NewPCG(3, 4))
	vector := func(n int) []float64 { return dense.Normal(make([]float64, n), rng) }
	target := model.NewTarget().(models.Curved)
	target.Bind(model.Draw(rng).Data)
	const step = 1e-5
	z, way, gradient, moved := vector(model.Dim()), vector(model.Dim()), vector(model.Dim()), vector(model.Dim())
	ahead := target.Misfit(gradient, floats.AddScaledTo(moved, z, step, way))
	behind := target.Misfit(gradient, floats.AddScaledTo(moved, z, -step, way))
	target.Misfit(gradient, z)
	if got, want := floats.Dot(gradient, way), (ahead-behind)/(2*step); math.Abs(got/want-1) > 1e-6 {
		t.Errorf("the slope is %g, want %g", got, want)
	}
	rows, pushed := vector(target.Rows()), vector(target.Rows())
	target.Push(pushed, way)
	target.Pull(moved, rows)
	if got, want := floats.Dot(pushed, rows), floats.Dot(moved, way); math.Abs(got/want-1) > 1e-10 {
		t.Errorf("Push gives %g, and Pull %g", got, want)
	}
}

func TestBadSourcesAreRefused(t *testing.T) {
	one := []float64{3}
	for want, spec := range map[string]*formula.Spec{
		"source 2 lies at x = 40, y = 3, too far outside": starSpec("psf(stars) + a", []float64{3, 40}, []float64{3, 3}),
		"source 1 lies at x = 3, y = -1e+300":             starSpec("psf(stars) + a", one, []float64{-1e300}),
		"has 2 values, and x has 1":                       starSpec("psf(stars) + a", one, []float64{1, 2}),
		"must be a finite number":                         starSpec("psf(stars) + a", one, []float64{math.NaN()}),
		"may only be multiplied and added to":             starSpec("psf(exp(stars + a))", one, one),
		"no formula uses stars":                           starSpec("psf(a)", one, one),
	} {
		if _, err := spec.Build(models.Design{Noise: 1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
