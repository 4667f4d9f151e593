package operator_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/models/operator"
)

var large = []struct{ name, text string }{
	{"degree20", "a^20*exp(a)"},
	{"power12", "(a+b+c+d+e+f)^12"},
	{"monomial12", "(a*b*c*d*e*f)^2"},
	{"tilted12", "(a*b*c*d*e*f)^2*exp(a+b-c+d-e+f)"},
	{"wave12", "(a*b*c*d*e*f)^2*sin(a+b-c+d-e+f)"},
	{"products12", "(a*b+c*d+e*f)^6"},
	// All twelve factors share one covariance, so most of its products are alike.
	{"shifts12", "(a+b+c+1)*(a+b+c+2)*(a+b+c+3)*(a+b+c+4)*(a+b+c+5)*(a+b+c+6)*(a+b+c+7)*(a+b+c+8)*(a+b+c+9)*(a+b+c+10)*(a+b+c+11)*(a+b+c+12)"},
	{"forms12", "(a+b)^2*(b+c)^2*(c+d)^2*(d+e)^2*(e+f)^2*(f-a+1)^2"},
}

func six() operator.Gaussian {
	g := operator.Gaussian{Variables: []string{"a", "b", "c", "d", "e", "f"}}
	for i := range 6 {
		g.Mean = append(g.Mean, complex(0.1*float64(i), 0))
		g.Covariance = append(g.Covariance, []float64{0.02, 0.02, 0.02, 0.02, 0.02, 0.02})
		g.Covariance[i][i] = 0.1
	}
	return g
}

// The allowance of work bounds the time, so these cases must fit in it.
func TestLargeCasesAreWithinTheLimits(t *testing.T) {
	for _, c := range large {
		f, _ := operator.Parse(c.text)
		want, err := f.At(six())
		if err != nil {
			t.Fatalf("%s: %v", c.text, err)
		}
		demand(t, f, six(), want, 1e-10)
	}
}

// For six independent standard normals the sum of squares is χ² with moments 6·8·10·….
func TestValueNeedsNoClosedForm(t *testing.T) {
	g := six()
	for i := range g.Mean {
		g.Mean[i], g.Covariance[i] = 0, make([]float64, 6)
		g.Covariance[i][i] = 1
	}
	f, _ := operator.Parse("(a^2+b^2+c^2+d^2+e^2+f^2)^6")
	if got, err := f.At(g); err != nil || got != 6*8*10*12*14*16 {
		t.Errorf("got %v (%v)", got, err)
	}
}

// With its whole allowance of work spent, the error would not name the count.
func TestHugeClosedFormsAreCountedNotBuilt(t *testing.T) {
	for _, text := range []string{
		"(a^2+b^2+c^2+d^2+e^2+f^2)^6",
		"(a*b+b*c+c*d+d*e+e*f+f*a)^6*exp(a)",
		"(a*b*c*d*e*f)^2*normcdf(a+b)",
		"(a+b)*(a+c)*(a+d)*(a+e)*(a+f)*(b+c)*(b+d)*(b+e)*(b+f)*(c+d)*(c+e)*(c+f)",
	} {
		f, _ := operator.Parse(text)
		if _, err := f.Expect(); !errors.Is(err, operator.ErrTooLarge) || !strings.Contains(err.Error(), "more than 50000") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

// BenchmarkLarge times the whole job: reading, the value, and the printed closed form.
func BenchmarkLarge(b *testing.B) {
	for _, c := range large {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				f, _ := operator.Parse(c.text)
				_, errValue := f.At(six())
				closed, err := f.Expect()
				if errValue != nil || err != nil || closed.String() == "" {
					b.Fatal(errValue, err)
				}
			}
		})
	}
}
