package normalorder

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/integrand"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sumOf(formula string) algebra.Sum {
	return must(integrand.Settings{Complex: []string{"z"}}.Build(must(syntax.Parse(formula)))).Sum
}

func b(x string) Op { return Ordered(algebra.Named(algebra.Creator, x, algebra.Real).Poly().Sum()) }
func c(x string) Op { return Ordered(algebra.Named(algebra.Annihilator, x, algebra.Real).Poly().Sum()) }

func product(ops ...Op) Op {
	if len(ops) == 1 {
		return ops[0]
	}
	return Product{ops[0], product(ops[1:]...)}
}

// A normal form is known by its value with numbers for all of its symbols.
const (
	bx, by, cx, cy     = 0.7, -0.4, 1.3, 0.6
	mx, my, mz         = 0.2, -1.1, 0.5 + 0.9i
	dxx, dxy, dyy, dzz = 0.5, -0.3, 0.8, 0.35
)

var values = map[string]complex128{
	"b_x": bx, "b_y": by, "c_x": cx, "c_y": cy, "m_x": mx, "m_y": my, "m_z": mz, "conj(m_z)": cmplx.Conj(mz),
	"D_xx": dxx, "D_xy": dxy, "D_yy": dyy, "D_zz": dzz,
}

func valueOf(s algebra.Sum) complex128 {
	return s.At(func(s *algebra.Symbol) complex128 { return values[notation.Text.Symbol(s)] })
}

func near(t *testing.T, what string, got, want complex128) {
	t.Helper()
	if !(cmplx.Abs(got-want) <= 1e-12*(1+cmplx.Abs(want))) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestTextbookIdentities(t *testing.T) {
	for _, identity := range []struct {
		op   Op
		want complex128
	}{
		{Commutator{c("x"), b("y")}, dxy},
		{Commutator{b("x"), c("x")}, -dxx},
		{Commutator{c("x"), c("y")}, 0},
		{product(b("y"), c("x")), by * cx},
		{product(c("x"), c("x"), b("y"), b("y")), by*by*cx*cx + 4*dxy*by*cx + 2*dxy*dxy},
		{Commutator{c("x"), Exp{b("y")}}, dxy * cmplx.Exp(by)},
		{product(Exp{c("x")}, b("y"), b("y")), (by + dxy) * (by + dxy) * cmplx.Exp(cx)}, // a shift
		{product(Exp{c("x")}, Exp{b("y")}), cmplx.Exp(by + cx + dxy)},                   // Weyl's relation
		{Exp{Sum{b("y"), c("x")}}, cmplx.Exp(by + cx + dxy/2)},                          // BCH
		{Commutator{Field(sumOf("x^2")), Field(sumOf("exp(y)"))}, 0},
		{Field(sumOf("x^3")), (bx+cx)*(bx+cx)*(bx+cx) + 3*dxx*(bx+cx)}, // Wick's theorem
	} {
		near(t, Print(notation.Text, identity.op), valueOf(must(Order(identity.op))), identity.want)
	}
}

// (bc)ⁿ = Σ S(n, k)·Dⁿ⁻ᵏ·bᵏcᵏ, with Stirling's numbers of the second kind.
func TestPowersOfTheNumberOperator(t *testing.T) {
	var want float64
	for k, stirling := range []float64{0, 1, 15, 25, 10, 1} {
		want += stirling * math.Pow(dxx, float64(5-k)) * math.Pow(bx*cx, float64(k))
	}
	n := product(b("x"), c("x"))
	near(t, "(bc)⁵", valueOf(must(Order(product(n, n, n, n, n)))), complex(want, 0))
}

func TestFieldsOnTheVacuumGiveGaussianExpectations(t *testing.T) {
	const abs2 = mz * (0.5 - 0.9i)
	names := strings.Fields("m_x m_y m_z D_xx D_xy D_yy D_zz")
	var numbers []complex128
	for _, name := range names {
		numbers = append(numbers, values[name])
	}
	for formula, want := range map[string]complex128{
		"x^4":          mx*mx*mx*mx + 6*mx*mx*dxx + 3*dxx*dxx,
		"x^2*y^2":      (mx*mx+dxx)*(my*my+dyy) + 4*mx*my*dxy + 2*dxy*dxy,
		"x^2*exp(2*y)": ((mx+2*dxy)*(mx+2*dxy) + dxx) * cmplx.Exp(2*my+2*dyy),
		"y*cos(x)":     (my*cmplx.Cos(mx) - dxy*cmplx.Sin(mx)) * cmplx.Exp(-dxx/2),
		"z^2":          mz * mz,
		"abs(z)^4":     abs2*abs2 + 8*abs2*dzz + 8*dzz*dzz,
	} {
		near(t, formula, valueOf(must(OnVacuum(Field(sumOf(formula))))), want)

		steps := must(Derive(notation.Text, sumOf(formula)))
		last := steps[len(steps)-1].Result
		near(t, "the last step, "+last, must(syntax.CompileComplex(must(syntax.Parse(last)), names))(numbers), want)
	}
}

func TestAnExponentMustBeLinear(t *testing.T) {
	if _, err := Order(Exp{product(b("x"), c("x"))}); err == nil {
		t.Error("exp(bc) was put in order as if b and c commuted")
	}
}
