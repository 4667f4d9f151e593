package operator_test

import (
	"encoding/json"
	"math/cmplx"
	"os"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/models/operator"
)

// TestReference compares with values from Gauss–Hermite quadrature.
func TestReference(t *testing.T) {
	text, err := os.ReadFile(testfiles.Shared(t, "reference", "calculus.json"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Expr string
		At   struct {
			Variables  []string
			Mean       []float64
			MeanImag   []float64 `json:"mean_imag"`
			Covariance [][]float64
		}
		Value, Imag float64
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	for _, c := range cases {
		var options operator.Options
		g := operator.Gaussian{Variables: c.At.Variables, Covariance: c.At.Covariance}
		for i, m := range c.At.Mean {
			g.Mean = append(g.Mean, complex(m, 0))
			if c.At.MeanImag != nil {
				g.Mean[i] += complex(0, c.At.MeanImag[i])
				options.Complex = g.Variables
			}
		}
		f, _ := options.Parse(c.Expr)
		demand(t, f, g, complex(c.Value, c.Imag), 1e-8)
	}
}

// demand checks both routes to an expectation: the numerical one and the closed form.
func demand(t *testing.T, f operator.Expr, g operator.Gaussian, want complex128, tolerance float64) {
	t.Helper()
	closed, err := f.Expect()
	if err != nil {
		t.Fatalf("%v: %v", f, err)
	}
	for route, at := range map[string]func(operator.Gaussian) (complex128, error){"directly": f.At, "in closed form": closed.At} {
		if got, err := at(g); err != nil || !near(got, want, tolerance) {
			t.Errorf("⟨%v⟩ %s = %v (%v), want %v", f, route, got, err, want)
		}
	}
}

func near(got, want complex128, tolerance float64) bool {
	return cmplx.Abs(got-want) <= tolerance*(1+cmplx.Abs(want))
}
