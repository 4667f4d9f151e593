package prior

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// TestHarmonicsGiveTheCovariance compares columns of FFᵀ with the kernel itself, or the sum over Legendre's
// polynomials. An error counts against the variance of the difference of neighbours, which precise data test.
func TestHarmonicsGiveTheCovariance(t *testing.T) {
	matern := func(nu, length float64) field.Spec {
		return field.Spec{Kernel: &field.Kernel{Kind: field.Matern, Nu: nu, Length: length}}
	}
	for _, c := range []struct {
		spec      field.Spec
		tolerance float64
	}{
		{field.Spec{}, 1e-9}, {field.Spec{Lmax: new(7)}, 1e-9},
		{matern(0.5, 0.01), 0.01}, {matern(0.5, 6), 0.015}, {matern(1.5, 3), 0.015}, {matern(2.5, 200), 0.001},
		{field.Spec{Kernel: &field.Kernel{Kind: field.SquaredExponential, Length: 5.0}}, 1e-6},
	} {
		roots, err := NewRoots(models.Design{Nside: 16}, Field{Spec: c.spec})
		if err != nil {
			t.Fatal(err)
		}
		r, n := roots[0], roots[0].sites.Size()
		exact, _ := r.law.entries(r.sites)
		m, z, column := r.NewMap(), make([]float64, r.Dim()), make([]float64, n)
		if _, ok := m.at.(*harmonics); !ok {
			t.Fatalf("%s: the factor is a %T", c.spec.Describe(), m.at)
		}
		for _, i := range []int{0, 400, n / 2} {
			clear(column)
			column[i] = 1
			m.Adjoint(z, column)
			m.Apply(column, z)
			for j, got := range column {
				if !(math.Abs(got-exact(i, j)) < c.tolerance*2*(1-exact(i, i+1))) {
					t.Fatalf("%s: entry %d, %d is %g, want %g", c.spec.Describe(), i, j, got, exact(i, j))
				}
			}
		}
	}
}

// TestFreeSpectrumOnTheSky has no bend, and so is a power law.
func TestFreeSpectrumOnTheSky(t *testing.T) {
	free := field.Spec{Spectrum: &field.Spectrum{Kind: field.Free, Slope: -2.0, Knots: new(3), Steps: []float64{0, 0}}}
	table := field.Spec{Spectrum: &field.Spectrum{Table: [][]float64{{1, 1}, {2, 1.0 / 4}, {3, 1.0 / 9}, {4, 1.0 / 16}, {5, 1.0 / 25}}}}
	roots, err := NewRoots(models.Design{Nside: 2}, Field{Spec: free}, Field{Spec: table})
	if err != nil {
		t.Fatal(err)
	}
	z, got, want := dense.Normal(make([]float64, 36), rand.New(rand.NewPCG(1, 2))), make([]float64, 48), make([]float64, 48)
	roots[0].NewMap().Apply(got, z)
	roots[1].NewMap().Apply(want, z)
	dense.Sub(got, got, want)
	if !(dense.Norm(got) < 1e-10) {
		t.Errorf("the fields differ by %g", dense.Norm(got))
	}
}
