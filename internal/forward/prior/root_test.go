package prior

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

func rootOf(t *testing.T, spec field.Spec) *SquareRoot {
	t.Helper()
	roots, err := NewRoots(models.Design{}, Field{Key: "a", Spec: spec, Highest: map[string]float64{"alpha": 4, "rho": 4}})
	if err != nil {
		t.Fatal(err)
	}
	return roots[0]
}

// rootSpecs has a case for each factor, and for each way to a torus.
func rootSpecs() map[string]field.Spec {
	smooth, uneven := matern(1.5, 2), make([]float64, 90)
	for i := range uneven {
		uneven[i] = float64(i*37%80) + math.Sin(float64(i*37%80))/3
	}
	return map[string]field.Spec{
		"periodic line":       {Pixels: new(7), SD: 2.0},
		"periodic kernel":     {Shape: []int{5, 8}, Spacing: []float64{0.5, 2}, Kernel: squaredExponential(2), Boundary: field.Periodic},
		"short line":          {Positions: unruly, Kernel: matern(2.5, 2)},
		"singular":            {Pixels: new(30), Kernel: squaredExponential(2)},
		"long uneven line":    {Positions: uneven, Kernel: matern(2.5, 2)},
		"long even line":      {Pixels: new(70), Kernel: smooth, SD: 0.5},
		"long cycle":          {Positions: uneven, Kernel: cycle(7, 3, 20.0), SD: 2.0},
		"long strict cycle":   {Pixels: new(70), Kernel: cycle(7, 2, nil)},
		"long oscillator":     {Positions: uneven, Kernel: oscillator(7, 3)},
		"two lengths":         {Shape: []int{23, 26}, Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: []float64{1, 3}}},
		"places":              {Places: [][]float64{{0, 1}, {3, 1}, {0, 1}, {0, -2}, {1.5, 0}}, Kernel: smooth},
		"open kernel":         {Shape: []int{23, 26}, Spacing: []float64{1, 0.7}, Kernel: smooth},
		"long open kernel":    {Shape: []int{23, 26}, Spacing: []float64{1, 0.7}, Kernel: matern(1.5, 20)},
		"long open cube":      {Shape: []int{9, 9, 10}, Kernel: matern(0.5, 4)},
		"open spectrum":       {Shape: []int{22, 25}, Boundary: field.Open},
		"small open cube":     {Shape: []int{2, 3, 4}, Spacing: []float64{3, 2, 1}, Kernel: smooth},
		"open cube":           {Shape: []int{8, 9, 10}, Spacing: []float64{3, 2, 4}, Kernel: smooth},
		"periodic cube":       {Shape: []int{4, 3, 6}},
		"periodic, one layer": {Shape: []int{1, 3, 6}, Kernel: smooth, Boundary: field.Periodic},
	}
}

func TestRootsSquareToTheCovariance(t *testing.T) {
	for name, spec := range rootSpecs() {
		r := rootOf(t, spec)
		p, err := New(models.Design{}, Field{Key: "a", Spec: spec})
		if err != nil {
			t.Fatal(err)
		}
		want, err := Covariance(p, 0)
		if err != nil {
			t.Fatal(err)
		}
		n, m, limit := r.pixels.Size(), r.NewMap(), 1e-8
		if n > denseGrid {
			limit = 2 * embeddingError
			if r.torus == nil {
				t.Errorf("%s has no torus", name)
			}
		}
		z, column := make([]float64, r.Dim()), make([]float64, n)
		for _, i := range []int{0, n / 3, n - 1} {
			clear(column)
			column[i] = 1
			m.Adjoint(z, column)
			m.Apply(column, z)
			for j, got := range column {
				if !(math.Abs(got-want.At(i, j)) < limit) {
					t.Fatalf("%s: entry %d, %d is %g, not %g", name, i, j, got, want.At(i, j))
				}
			}
		}
	}
}

func TestKernelOnACubeAndAtPlaces(t *testing.T) {
	for _, name := range []string{"places", "small open cube"} {
		spec := rootSpecs()[name]
		p, _ := New(models.Design{}, Field{Key: "a", Spec: spec})
		a, _ := Covariance(p, 0)
		g := p.Grid()
		z := append(g.Z, make([]float64, g.Pixels)...)
		for i := range g.Pixels {
			want := directKernel(spec.Kernel, floats.Norm([]float64{g.X[i] - g.X[0], g.Y[i] - g.Y[0], z[i] - z[0]}, 2))
			if math.Abs(a.At(0, i)-want) > 1e-9 {
				t.Errorf("%s: entry %d is %g, not %g", name, i, a.At(0, i), want)
			}
		}
	}
}

func TestRootsWithScalars(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, spec := range rootSpecs() {
		spec.SD = "alpha"
		switch k := spec.Kernel; {
		case k == nil:
			spec.Spectrum = &field.Spectrum{Knee: "rho"}
		case k.Kind == field.Oscillator:
			k.Period = "rho"
		case k.Kind == field.Cycle:
			k.Slope = "rho"
		case field.List(k.Length) != nil:
			k.Length = []any{1, "rho"}
		default:
			k.Length = "rho"
		}
		r := rootOf(t, spec)
		m, n := r.NewMap(), r.pixels.Size()
		z, g, a := dense.Normal(make([]float64, r.Dim()), rng), dense.Normal(make([]float64, n), rng), make([]float64, n)
		product := func(sd, scale float64) float64 {
			if !m.Set(sd, []float64{scale}) {
				t.Fatalf("%s refuses %g, %g", name, sd, scale)
			}
			m.Apply(a, z)
			return dense.Dot(g, a)
		}
		want := (product(1.5, 3.001) - product(1.5, 2.999)) / 0.002
		product(1.5, 3)
		if m.Set(1, []float64{-1}) || m.Set(math.NaN(), []float64{2}) {
			t.Errorf("%s takes a value out of range", name)
		}
		m.ByShape(a, z, 0)
		if slope := dense.Dot(g, a); !(math.Abs(slope-want) < 1e-4*(1+math.Abs(want))) {
			t.Errorf("%s has the slope %g, not %g", name, slope, want)
		}
		fixed := rootOf(t, spec.With(func(name string) field.Param { return map[string]float64{"alpha": 1.5, "rho": 3}[name] }))
		other := make([]float64, fixed.Dim())
		fixed.NewMap().Adjoint(other, g)
		m.Adjoint(z, g)
		if !(math.Abs(dense.Norm(z)/dense.Norm(other)-1) < 1e-4) {
			t.Errorf("%s gives a sum the sd %g, and with numbers for scalars %g", name, dense.Norm(z), dense.Norm(other))
		}
	}
}

func TestRootsRefuse(t *testing.T) {
	for cause, spec := range map[string]field.Spec{
		"of memory":     {Shape: []int{1000, 1000, 1000}},
		"too far":       {Shape: []int{70, 70}, Kernel: matern(2.5, 1e3)},
		"evenly spaced": {Places: [][]float64{{0, 0}, {1, 1}}},
		"[x, y]":        {Places: [][]float64{{0, 0}, {1}}, Kernel: matern(0.5, 1)},
	} {
		if _, err := NewRoots(models.Design{}, Field{Key: "a", Spec: spec}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}
