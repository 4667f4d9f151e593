package normalorder

import (
	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

// A worked term is p(Φ)·exp(k·Φ) at each stage of its way into normal order.
type worked struct {
	algebra.Part
	bracketed algebra.Poly // p(b + c)
	kb, kc    algebra.Poly // the two sides of the exponent
	afterBCH  algebra.Poly // k·b + ½[k·c, k·b]
}

// mostOrdered is the greatest number of terms of a normal order that is shown.
const mostOrdered = 200

// byOperators records the derivation for polynomials times exponentials of linear forms.
func (d *derivation) byOperators(f algebra.Sum) error {
	st := d.st
	var terms []worked
	for _, part := range f.Sorted() {
		t := worked{Part: part, bracketed: d.mapFactors(part.Poly, d.split())}
		t.kb, t.kc = sides(d.split()(part.Exponent))
		t.afterBCH = t.kb.Add(d.contraction(t.kc, t.kb).Scale(0.5))
		terms = append(terms, t)
	}
	stage := func(rule Step, print func(t worked) (term string, using []string)) {
		var printed, identities []string
		for _, t := range terms {
			term, using := print(t)
			printed, identities = append(printed, term), append(identities, using...)
		}
		d.add(rule, d.onOne(notation.Join(printed)), identities...)
	}

	fields := d.Renamer(algebra.Variable, algebra.Field)
	stage(fieldRule, func(t worked) (string, []string) {
		return st.Times(fields(t.Poly), exps(st, fields(t.Exponent))...), nil
	})
	stage(splitRule, func(t worked) (string, []string) {
		var using []string
		for _, x := range algebra.Symbols(algebra.Variable, t.Poly, t.Exponent) {
			using = append(using, st.Poly(fields(x.Poly()))+" = "+st.Poly(d.split()(x.Poly())))
		}
		return st.Times(t.bracketed, exps(st, t.kb.Add(t.kc))...), using
	})
	stage(bchRule, func(t worked) (string, []string) {
		return st.Times(t.bracketed, exps(st, t.afterBCH, t.kc)...), d.commutators(t.kc, creators(t.kb))
	})
	stage(expRule, func(t worked) (string, []string) {
		return st.Times(t.bracketed, exps(st, t.afterBCH)...), nil
	})
	stage(passRule, func(t worked) (string, []string) {
		return st.Between(exps(st, t.afterBCH), d.mapFactors(t.Poly, d.shifter(t)), nil), d.passes(t)
	})
	return d.finish(f, terms)
}

// finish records the normal ordering of the polynomials, and its action on 1.
func (d *derivation) finish(f algebra.Sum, terms []worked) error {
	var using []string
	for _, t := range terms {
		variables := algebra.Symbols(algebra.Variable, t.Poly)
		for i, x := range variables {
			for _, y := range variables[i:] {
				if d.meet(t.Poly, x, y) {
					using = append(using, d.commutators(x.As(algebra.Annihilator).Poly(), y.As(algebra.Creator).Poly())...)
				}
			}
		}
	}
	ordered, err := algebra.Within(algebra.MaxWork/16, func(w *algebra.Work) (Normal, error) {
		return rules{w}.order(terms, keep), nil
	})
	if err == nil && ordered.Terms() <= mostOrdered {
		rule := orderRule
		if len(using) == 0 {
			rule = expandRule
		}
		d.add(rule, d.onOne(notation.Join(printNormal(d.st, ordered))), using...)
		ordered = d.vacuum(ordered)
		d.add(vacuumRule, d.onOne(notation.Join(printNormal(d.st, ordered))))
	} else {
		ordered, err = d.onVacuum(f, terms)
		if err != nil {
			return err
		}
		d.add(shortcutRule, d.onOne(notation.Join(printNormal(d.st, ordered))), using...)
	}
	d.done = d.Map(ordered, d.Renamer(algebra.Creator, algebra.Mean))
	d.add(meanRule, d.st.Sum(d.done))
	return nil
}

// onVacuum returns the terms of the normal order that have no c. Ordering
// multiplies out every commutator, so if that is too much it takes them from
// the recurrence of the moments, which keeps a long commutator in brackets.
func (d *derivation) onVacuum(f algebra.Sum, terms []worked) (Normal, error) {
	ordered, err := algebra.Within(algebra.MaxWork/16, func(w *algebra.Work) (Normal, error) {
		return rules{w}.order(terms, rules{w}.vacuum), nil
	})
	if err == nil {
		return ordered, nil
	}
	closed, err := expectation.Closed(f, algebra.MaxWork)
	return d.Map(closed, d.Renamer(algebra.Mean, algebra.Creator)), err
}

// meet reports whether x and y stand in different factors of one term of p.
func (r rules) meet(p algebra.Poly, x, y *algebra.Symbol) bool {
	return len(r.Derive(r.Derive(p, x), y)) > 0
}

// order returns Σ exp(k·b + …)·p(b + Dk + c) in normal order, with b + Dk in brackets.
func (r rules) order(terms []worked, prune func(Normal) Normal) Normal {
	var sum []Normal
	for _, t := range terms {
		shift := r.shifter(t)
		p := r.apply(t.Poly, func(factor algebra.Poly) algebra.Poly {
			left, right := sides(shift(factor))
			return algebra.Apply(algebra.Group, left).Add(right)
		}, algebra.Const(1).Sum(), prune)
		sum = append(sum, r.Times(r.Map(p, r.Ungroup), t.afterBCH.Exp()))
	}
	return r.Plus(sum...)
}

// shifter returns what a factor of p becomes when exp(k·b) has passed it.
func (r rules) shifter(t worked) func(algebra.Poly) algebra.Poly {
	split := r.split()
	return func(factor algebra.Poly) algebra.Poly {
		form := r.Expand(split(factor))
		_, lc := sides(form)
		return form.Add(r.contraction(lc, t.kb))
	}
}

// mapFactors returns p with the image of each factor, in brackets, in its place.
func (r rules) mapFactors(p algebra.Poly, image func(algebra.Poly) algebra.Poly) algebra.Poly {
	var sum algebra.Collector
	for _, t := range p {
		product := algebra.Const(1)
		for _, f := range t.Factors {
			product = r.Mul(product, r.Pow(algebra.Apply(algebra.Group, r.Expand(image(f.Poly()))), f.Power))
		}
		sum.AddProduct(r.Work, algebra.Const(t.Coef), product)
	}
	return sum.Poly()
}

func creators(p algebra.Poly) algebra.Poly {
	return p.Filter(func(t algebra.Term) bool { return t.Degree(algebra.Creator) > 0 })
}

// commutators prints [l·c, k·b] and its value, if there is a c.
func (d *derivation) commutators(lc, kb algebra.Poly) []string {
	if len(lc) == 0 {
		return nil
	}
	return []string{commutator(d.st.Poly(lc), d.st.Poly(kb)) + " = " + d.st.Poly(d.contraction(lc, kb))}
}

// passes prints [c_x, exp(k·b)] for each variable x of the polynomial.
func (d *derivation) passes(t worked) []string {
	kb := creators(t.kb)
	if len(kb) == 0 {
		return nil
	}
	var using []string
	for _, x := range algebra.Symbols(algebra.Variable, t.Poly) {
		c := x.As(algebra.Annihilator).Poly()
		using = append(using, commutator(d.st.Poly(c), d.st.Sum(kb.Exp()))+" = "+d.st.Sum(d.commute(c, kb.Exp())))
	}
	return using
}

func (d *derivation) onOne(operator string) string {
	return d.st.Choose("{"+operator+"}·1", `\left\{`+operator+`\right\} \cdot 1`)
}
