package operator_test

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/models/operator"
)

// anyFormula returns a random formula with no regard for the class.
func anyFormula(rng *rand.Rand, depth int) string {
	pick := func(choices string) string {
		list := strings.Fields(choices)
		return list[rng.IntN(len(list))]
	}
	if depth == 0 {
		return pick("x y x y (x-y) 0 0.3 1 2 i pi")
	}
	a, b := anyFormula(rng, depth-1), anyFormula(rng, rng.IntN(depth))
	switch rng.IntN(4) {
	case 0:
		return fmt.Sprintf("%s(%s)", pick("- exp exp sin cos sinh cosh conj re im normcdf erf log sqrt abs"), a)
	case 1:
		return fmt.Sprintf("(%s)^%s", a, pick("2 2 3 0 -1 0.5 y"))
	}
	return fmt.Sprintf("((%s)%s(%s))", a, pick("+ - * * /"), b)
}

// Whatever is not refused must be right: as a value, as a closed form, and as
// the text of that closed form, read back.
func TestAnyAcceptedFormulaIsRight(t *testing.T) {
	names := []string{"x", "y"}
	settings := []struct {
		operator.Options
		operator.Gaussian
		loadings [2][2]complex128
	}{
		{
			operator.Options{},
			operator.Gaussian{Variables: names, Mean: []complex128{0.4, -0.7}, Covariance: [][]float64{{0.01, 0.004}, {0.004, 0.0052}}},
			[2][2]complex128{{0.1, 0}, {0.04, 0.06}},
		},
		{
			operator.Options{Complex: names},
			operator.Gaussian{Variables: names, Mean: []complex128{0.4 + 0.2i, -0.7 - 0.3i}, Covariance: [][]float64{{0.01, -0.02}, {-0.02, 0.04}}},
			[2][2]complex128{{0.1, 0.1i}, {-0.2, -0.2i}},
		},
	}
	rng := rand.New(rand.NewPCG(9, 10))
	const formulas = 800
	accepted := 0
	for k := range formulas {
		text, s := anyFormula(rng, 2+rng.IntN(3)), settings[k%2]
		f, _ := s.Parse(text)
		if _, err := f.At(s.Gaussian); err != nil {
			continue
		}
		want := quadrature(t, text, [2]complex128(s.Mean), s.loadings)
		if cmplx.IsNaN(want) {
			continue
		}
		accepted++
		demand(t, f, s.Gaussian, want, 1e-7)
		closed, _ := f.Expect()
		if printed := closed.String(); len(printed) < syntax.MaxLength && !strings.Contains(printed, "normpdf") {
			if got := readBack(t, printed, s.Gaussian); !near(got, want, 1e-7) {
				t.Errorf("⟨%s⟩ prints as %s, which is %v, not %v", text, printed, got, want)
			}
		}
	}
	if accepted < formulas/3 {
		t.Errorf("only %d of %d formulas were accepted", accepted, formulas)
	}
}

func readBack(t *testing.T, closed string, g operator.Gaussian) complex128 {
	t.Helper()
	tree, err := syntax.Parse(closed)
	if err != nil {
		t.Fatalf("%s: %v", closed, err)
	}
	f, err := syntax.CompileComplex(tree, []string{"m_x", "m_y", "D_xx", "D_xy", "D_yy"})
	if err != nil {
		t.Fatalf("%s: %v", closed, err)
	}
	d := g.Covariance
	return f([]complex128{g.Mean[0], g.Mean[1], complex(d[0][0], 0), complex(d[0][1], 0), complex(d[1][1], 0)})
}
