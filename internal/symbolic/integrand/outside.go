package integrand

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// Outside reports a part of a formula that has no closed form here. If the
// expectation of that part diverges, it wraps [expectation.ErrDiverges].
type Outside struct {
	part     syntax.Node
	why      string
	diverges bool
}

func (o *Outside) Error() string {
	if o.diverges {
		return fmt.Sprintf("the expectation of %s diverges: it grows faster than any Gaussian decays", quote(o.part))
	}
	return fmt.Sprintf("%s is outside the class: %s", quote(o.part), o.why)
}

func (o *Outside) Unwrap() error {
	if o.diverges {
		return expectation.ErrDiverges
	}
	return nil
}

// Analytic reports whether a Taylor series may help.
func (o *Outside) Analytic() bool {
	call, ok := o.part.(*syntax.Call)
	return !o.diverges && !(ok && call.Func == syntax.Abs)
}

// mayConvergeIn stops reporting the part as divergent, since the other factor of n may
// decay faster than it grows. If approximate is set, n as a whole gets the series.
func (o *Outside) mayConvergeIn(n *syntax.Binary, approximate bool) {
	o.diverges = false
	if approximate {
		o.part = n
	}
}

func outside(n syntax.Node, why string) error {
	return &syntax.Error{Span: n.Where(), Err: &Outside{n, why, false}}
}

// quote returns the text of n, shortened to suit a message.
func quote(n syntax.Node) string {
	const longest = 60
	text := []rune(n.String())
	if len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return string(text)
}

// badPower explains why x^y is outside the class.
func (b *builder) badPower(n syntax.Node, x, y algebra.Sum) error {
	power, constantPower := y.Constant()
	u, affine := b.affine(x)
	switch {
	case !constantPower:
		if name, ok := n.(*syntax.Binary).X.(*syntax.Name); ok && name.Name == "e" {
			return syntax.Errorf(n.Where(), "%s is outside the class: e is a variable like any other; write exp(…)", quote(n))
		}
		return outside(n, "a power may have a variable in its base or in its exponent, not in both")
	case real(power) <= -1 && affine && u.Has(algebra.Variable) && b.IsReal(u):
		return outside(n, "it divides by a variable, and an expectation across such a pole diverges unless the numerator cancels it")
	case real(power) < 0:
		return outside(n, "a denominator must be a number or a single exponential")
	}
	return outside(n, "the power of a variable must be a whole number")
}

// badExponent explains why exp(x) is outside the class.
func (b *builder) badExponent(n syntax.Node, x algebra.Sum) error {
	const why = "its exponent or angle is neither linear nor quadratic in the variables"
	return &syntax.Error{Span: n.Where(), Err: &Outside{n, why, b.outgrowsSquare(x)}}
}

// doubtDivergence stops reporting that the first operand of a product or
// quotient makes it diverge, if the second is outside the class too. Only such
// a factor can make it converge, as in exp(x^3)*exp(-x^4).
func (b *builder) doubtDivergence(n *syntax.Binary, err error, approximate bool) {
	fault, ok := errors.AsType[*Outside](err)
	if !ok || !fault.diverges || n.Op != syntax.Mul && n.Op != syntax.Div {
		return
	}
	_, err = b.operand(n, n.Y, false)
	if _, ok := errors.AsType[*Outside](err); ok {
		fault.mayConvergeIn(n, approximate)
	}
}

// outgrowsSquare reports whether the real part of x is seen to outgrow every
// quadratic in some direction. It can miss a direction but does not invent one.
func (b *builder) outgrowsSquare(x algebra.Sum) bool {
	if slices.ContainsFunc(x.Polys(), func(p algebra.Poly) bool { return p.Has(algebra.Mean) || p.Has(algebra.CDF) }) {
		return false
	}
	p, isPoly := x.Poly()
	if !isPoly {
		// Positive multiples of real exponentials of linear forms, and any polynomial.
		return !slices.ContainsFunc(x, func(part algebra.Part) bool {
			c, _ := part.Poly.Constant()
			return len(part.Exponent) > 0 && !(real(c) > 0 && part.Exponent.Degree(algebra.Variable) == 1 && b.IsReal(part.Exponent))
		})
	}
	p = b.Expand(p)
	p = p.Add(b.Conj(p))
	degree := p.Degree(algebra.Variable)
	leading := p.Filter(func(t algebra.Term) bool { return t.Degree(algebra.Variable) == degree })
	const directions = 64
	for k := range uint64(directions) {
		b.Spend(len(leading))
		if degree > 2 && real(leading.At(direction(k))) > 0 {
			return true
		}
	}
	return false
}

// direction returns the k-th of a fixed sequence of values for the variables.
func direction(k uint64) func(*algebra.Symbol) complex128 {
	values := map[string]complex128{}
	rng := rand.New(rand.NewPCG(k, 0))
	return func(s *algebra.Symbol) complex128 {
		if _, ok := values[s.X]; !ok {
			values[s.X] = complex(rng.NormFloat64(), rng.NormFloat64())
		}
		z := values[s.X]
		if s.Domain == algebra.Real {
			return complex(real(z), 0)
		}
		return s.Domain.Of(z)
	}
}
