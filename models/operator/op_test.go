package operator_test

import (
	"math/rand/v2"
	"testing"

	"github.com/iftcheck/iftcheck/internal/harness/selfcheck"
	"github.com/iftcheck/iftcheck/models/operator"
)

var (
	bx, by     = operator.B("x"), operator.B("y")
	cx, cy     = operator.C("x"), operator.C("y")
	phiX, phiY = operator.Phi("x"), operator.Phi("y")
)

func ordered(t *testing.T, op operator.Op) string {
	t.Helper()
	normal, err := op.NormalOrder()
	if err != nil {
		t.Fatalf("%v: %v", op, err)
	}
	return normal.String()
}

func field(text string, complex ...string) operator.Op {
	f, _ := operator.Options{Complex: complex}.Parse(text)
	return f.Op()
}

func TestRules(t *testing.T) {
	for _, c := range []struct {
		op              operator.Op
		written, normal string
	}{
		{phiX, "Φ_x", "b_x + c_x"},
		{bx.Commutator(by), "[b_x, b_y]", "0"},
		{cx.Commutator(cy), "[c_x, c_y]", "0"},
		{cx.Commutator(by), "[c_x, b_y]", "D_xy"},
		{phiX.Commutator(phiY), "[Φ_x, Φ_y]", "0"},
		{cx.Mul(by), "c_x*b_y", "b_y*c_x + D_xy"},
		{phiX.Exp(), "exp(Φ_x)", "exp(b_x + D_xx/2)*exp(c_x)"},
		{cx.Commutator(by.Exp()), "[c_x, exp(b_y)]", "exp(b_y)*D_xy"},
		{cx.Exp().Mul(by.Exp()), "exp(c_x)*exp(b_y)", "exp(b_y + D_xy)*exp(c_x)"},
		{cx.Exp().Mul(by), "exp(c_x)*b_y", "(b_y + D_xy)*exp(c_x)"},
		{bx.Add(cx).Mul(operator.Number(-2)), "(b_x + c_x)*(-2)", "-2*b_x - 2*c_x"},
		{field("z", "z").Commutator(field("conj(z)", "z")), "[Φ_z, conj(Φ_z)]", "0"},
		{operator.Op{}.Add(bx), "0 + b_x", "b_x"},
	} {
		if got := ordered(t, c.op); c.op.String() != c.written || got != c.normal {
			t.Errorf("%v = %s, want %s = %s", c.op, got, c.written, c.normal)
		}
	}
}

func TestVacuum(t *testing.T) {
	for want, op := range map[string]operator.Op{"0": by.Mul(cx), "1": cx.Exp(), "m_x": bx, "D_xy": cx.Mul(by)} {
		if got, err := op.OnVacuum(); err != nil || got.String() != want {
			t.Errorf("%v·1 = %v (%v), want %s", op, got, err, want)
		}
	}
}

// randomOp returns a word in b, c and their exponentials, or a sum of such.
func randomOp(rng *rand.Rand, depth int) operator.Op {
	if depth == 0 {
		letters := []operator.Op{bx, by, cx, cy, bx.Exp(), cy.Exp(), by.Add(cx).Exp(), operator.Number(2i)}
		return letters[rng.IntN(len(letters))]
	}
	f, g := randomOp(rng, depth-1), randomOp(rng, rng.IntN(depth))
	if rng.IntN(3) == 0 {
		return f.Add(g)
	}
	return f.Mul(g)
}

func TestDerivationAndAssociativity(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		f, g, h := randomOp(rng, 2), randomOp(rng, 2), randomOp(rng, 1)
		for _, sides := range [][2]operator.Op{
			{cx.Commutator(f.Mul(g)), cx.Commutator(f).Mul(g).Add(f.Mul(cx.Commutator(g)))},
			{f.Mul(g).Mul(h), f.Mul(g.Mul(h))},
		} {
			if left, right := ordered(t, sides[0]), ordered(t, sides[1]); left != right {
				t.Fatalf("%v = %s,\nbut %v = %s", sides[0], left, sides[1], right)
			}
		}
	}
}

// With F = f(Φ) and ⟨g⟩ = G(m), ⟨fg⟩ = ⟨f⟩⟨g⟩ + [F, G(b)]·1.
func TestProductRule(t *testing.T) {
	f := field("x^2*exp(x)")
	g := by.Mul(by).Add(cy.Commutator(by)) // ⟨y²⟩, with b for m
	whole, errWhole := field("x^2*exp(x)*y^2").OnVacuum()
	parts, errParts := g.Mul(f).Add(f.Commutator(g)).OnVacuum()
	if errWhole != nil || errParts != nil || whole.String() != parts.String() {
		t.Errorf("⟨fg⟩ = %v (%v), but the rule gives %v (%v)", whole, errWhole, parts, errParts)
	}
}

func TestNormalOrderAgreesWithTilting(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for k := range 24 {
		family := selfcheck.Family(k) % selfcheck.Quadratic
		first, second := selfcheck.NewCase(rng, family), selfcheck.NewCase(rng, family)
		options := operator.Options{Complex: first.Complex}
		f, _ := options.Parse(first.Text)
		factor := []string{second.Text, "x", "exp(y)*z"}[k%3]
		g, _ := options.Parse(factor)
		product, _ := options.Parse("(" + first.Text + ")*(" + factor + ")")
		closed, err := f.Op().Mul(g.Op()).OnVacuum()
		if err != nil {
			t.Fatalf("%v: %v", product, err)
		}
		want, err := closed.At(first.Gaussian)
		if err != nil {
			t.Fatal(err)
		}
		demand(t, product, first.Gaussian, want, 1e-11)
	}
}

func TestOperatorsWithoutNormalOrder(t *testing.T) {
	for _, op := range []operator.Op{bx.Mul(cx).Exp(), bx.Exp().Exp(), field("exp(x^2)"), field("normcdf(x)"), bx.Mul(field("("))} {
		if normal, err := op.NormalOrder(); err == nil {
			t.Errorf("%v has the normal order %v", op, normal)
		}
	}
}
