// Package notation prints the values of package algebra as text or LaTeX.
package notation

import (
	"math"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
)

// A Style is a way to write formulas.
type Style int

// The styles. Text uses the syntax of the input.
const (
	Text Style = iota
	LaTeX
)

// Choose returns the first string as text, the second as LaTeX.
func (st Style) Choose(text, latex string) string {
	if st == LaTeX {
		return latex
	}
	return text
}

// Sum prints s. Two parts whose exponents are conjugate print as a cosine and a sine.
func (st Style) Sum(s algebra.Sum) string {
	var terms []string
	for _, w := range waves(s) {
		var tail []string
		if len(w.Exponent) > 0 {
			tail = append(tail, st.Call("exp", st.Poly(w.Exponent)))
		}
		if w.function != "" {
			tail = append(tail, st.Call(w.function, st.Poly(w.angle)))
		}
		terms = append(terms, st.Times(w.Poly, tail...))
	}
	return Join(terms)
}

// Poly prints p.
func (st Style) Poly(p algebra.Poly) string {
	var terms []string
	printed := factorTexts{}
	for _, t := range p.Sorted() {
		terms = append(terms, st.term(nil, t, nil, printed))
	}
	if last := len(terms) - 1; last > 0 && terms[0][0] == '-' && terms[last][0] != '-' {
		terms = append(terms[last:], terms[:last]...) // 1 - x, not -x + 1
	}
	return Join(terms)
}

// Times prints the product of p and factors that are printed already.
func (st Style) Times(p algebra.Poly, factors ...string) string { return st.Between(nil, p, factors) }

// Between prints the product of p and printed factors before and after it.
func (st Style) Between(before []string, p algebra.Poly, after []string) string {
	switch {
	case len(before)+len(after) == 0:
		return st.Poly(p)
	case len(p) == 1:
		return st.term(before, p.Sorted()[0], after, factorTexts{})
	}
	common := commonFactor(p)
	return st.term(before, algebra.Term{Coef: common}, append([]string{st.Bracket(st.Poly(p.Scale(1 / common)))}, after...), nil)
}

// commonFactor returns the first coefficient of p if the others are small whole
// multiples of it, and otherwise 1.
func commonFactor(p algebra.Poly) complex128 {
	const largestMultiple = 1e6
	first := p.Sorted()[0].Coef
	for _, t := range p {
		ratio := t.Coef / first
		if imag(ratio) != 0 || real(ratio) != math.Round(real(ratio)) || math.Abs(real(ratio)) > largestMultiple || ratio == 0 || !algebra.Finite(1/first) {
			return 1
		}
	}
	return first
}

// Join adds up printed terms, each of which may begin with a minus sign.
func Join(terms []string) string {
	if len(terms) == 0 {
		return "0"
	}
	var b strings.Builder
	b.WriteString(terms[0])
	for _, term := range terms[1:] {
		if rest, negative := strings.CutPrefix(term, "-"); negative {
			b.WriteString(" - " + rest)
		} else {
			b.WriteString(" + " + term)
		}
	}
	return b.String()
}

// Product multiplies printed factors.
func (st Style) Product(factors ...string) string {
	if len(factors) == 0 {
		return "1"
	}
	return strings.Join(factors, st.Choose("*", " "))
}

// Bracket puts x in brackets.
func (st Style) Bracket(x string) string {
	return st.Choose("(", `\left(`) + x + st.Choose(")", `\right)`)
}

// Angle puts x in the brackets of an expectation.
func (st Style) Angle(x string) string {
	return st.Choose("⟨", `\left\langle `) + x + st.Choose("⟩", ` \right\rangle`)
}

// Call prints exp, sin or cos of x.
func (st Style) Call(function, x string) string {
	return st.Choose("", `\`) + function + st.Bracket(x)
}

// Power prints base^n for a base that needs no brackets.
func (st Style) Power(base string, n int) string {
	if n == 1 {
		return base
	}
	return base + st.Choose("^", "^{") + strconv.Itoa(n) + st.Choose("", "}")
}

// factorTexts remembers how factors print, since a long sum repeats a few of them.
type factorTexts map[factorKey]string

type factorKey struct {
	symbol algebra.ID
	power  int
}

func (printed factorTexts) of(st Style, f algebra.Factor) string {
	key := factorKey{f.ID(), f.Power}
	text, ok := printed[key]
	if ok {
		return text
	}
	if f.Kind == algebra.InverseRoot {
		text = st.root(f)
	} else {
		text = st.Power(st.Symbol(f.Symbol), f.Power)
	}
	printed[key] = text
	return text
}

func (st Style) term(head []string, t algebra.Term, tail []string, printed factorTexts) string {
	sign, above, below := st.coefficient(t.Coef)
	above = append(above, head...)
	for _, f := range t.Factors {
		if f.Kind == algebra.InverseRoot {
			below = append(below, printed.of(st, f))
		} else {
			above = append(above, printed.of(st, f))
		}
	}
	switch {
	case len(below) == 0:
		return sign + st.Product(append(above, tail...)...)
	case st == LaTeX:
		fraction := `\frac{` + st.Product(above...) + "}{" + st.Product(below...) + "}"
		return sign + st.Product(append([]string{fraction}, tail...)...)
	case len(below) > 1:
		below = []string{st.Bracket(st.Product(below...))}
	}
	return sign + st.Product(append(above, tail...)...) + "/" + below[0]
}

// root prints the denominator that a power of an inverse root stands for.
func (st Style) root(f algebra.Factor) string {
	arg := st.Poly(f.Arg)
	switch halves := strconv.Itoa(f.Power) + "/2"; {
	case f.Power == 1:
		return st.Choose("sqrt("+arg+")", `\sqrt{`+arg+"}")
	case f.Power%2 == 1:
		return st.Bracket(arg) + st.Choose("^("+halves+")", "^{"+halves+"}")
	}
	return st.Power(st.Bracket(arg), f.Power/2)
}
