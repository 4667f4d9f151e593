package normalorder

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
)

// A Step is one equality of a derivation.
type Step struct {
	// Rule names the step, and Why says it in words.
	Rule string `json:"rule"`
	Why  string `json:"why"`
	// Using lists the identities at work, for this very expression.
	Using  []string `json:"using,omitempty"`
	Result string   `json:"result"`
}

// Derive returns the steps from ⟨f⟩ to its closed form. It works by the
// commutation rules, independently of package expectation, but for very long results
// and terms with a quadratic exponent or a normal CDF. Steps that change nothing
// are left out.
func Derive(st notation.Style, f algebra.Sum) ([]Step, error) {
	return algebra.Within(algebra.MaxWork, func(w *algebra.Work) ([]Step, error) {
		d := derivation{rules: rules{w}, st: st}
		plain, quadratic, cdf := d.classify(f)
		d.pending = w.Plus(quadratic, cdf)
		if len(plain) > 0 || len(f) == 0 {
			if err := d.byOperators(plain); err != nil {
				return nil, err
			}
		}
		d.pending = cdf
		if err := d.byFormula(quadratic, squareRule, func(p algebra.Part) algebra.Sum { return p.Exponent.Exp() }); err != nil {
			return nil, err
		}
		d.pending = nil
		err := d.byFormula(cdf, cdfRule, func(p algebra.Part) algebra.Sum {
			return algebra.Symbols(algebra.CDF, p.Poly)[0].Poly().Sum()
		})
		return d.steps, err
	})
}

var (
	fieldRule    = Step{Rule: "operator form", Why: "put the field operator for each variable, and act on 1"}
	splitRule    = Step{Rule: "split into b and c", Why: "b multiplies by m; c is D times the derivative by m"}
	bchRule      = Step{Rule: "BCH", Why: "exp(X + Y) = exp(X + [Y, X]/2) exp(Y) when [Y, X] is a number"}
	expRule      = Step{Rule: "vacuum", Why: "c gives 0 on 1, so an exponential of c leaves 1 as it is"}
	passRule     = Step{Rule: "commutator", Why: "move the exponential to the left; each c that it passes gains a term"}
	orderRule    = Step{Rule: "commutator", Why: "move each c to the right of each b (normal order)"}
	expandRule   = Step{Rule: "multiply out", Why: "no c stands before a b"}
	vacuumRule   = Step{Rule: "vacuum", Why: "every term that ends in c gives 0 on 1"}
	shortcutRule = Step{Rule: "commutator and vacuum", Why: "move each c to the right, where it gives 0; the terms between are too many to show"}
	meanRule     = Step{Rule: "b is m", Why: "what is left multiplies 1"}
	squareRule   = Step{Rule: "complete the square", Why: "a quadratic exponent with Hessian -Q turns the Gaussian into one of covariance inv(1 + DQ) D, with this weight; the other factors take their moments from it"}
	cdfRule      = Step{Rule: "normal CDF", Why: "normcdf(u) is the chance that a standard normal lies below u; each c of the other factors differentiates this result"}
)

type derivation struct {
	rules
	st      notation.Style
	steps   []Step
	done    algebra.Sum // the closed form so far
	pending algebra.Sum // terms whose turn has not come
}

func (d *derivation) classify(f algebra.Sum) (plain, quadratic, cdf algebra.Sum) {
	var kinds [3][]algebra.Part
	for _, part := range f {
		exponent := d.Expand(part.Exponent)
		linked := part.Poly.Filter(func(t algebra.Term) bool { return t.Degree(algebra.CDF) > 0 })
		k := exponent.Degree(algebra.Variable) / 2
		kinds[k] = append(kinds[k], algebra.Part{Poly: part.Poly.Sub(linked), Exponent: exponent})
		kinds[2] = append(kinds[2], algebra.Part{Poly: linked, Exponent: exponent})
	}
	return d.Gather(kinds[0]...), d.Gather(kinds[1]...), d.Gather(kinds[2]...)
}

// add records a step, unless its result is that of the last.
func (d *derivation) add(step Step, result string, using ...string) {
	d.Spend(len(result))
	if len(d.pending) > 0 {
		result += " + " + d.st.Angle(d.st.Sum(d.pending))
	}
	if len(d.steps) > 0 && d.steps[len(d.steps)-1].Result == result {
		return
	}
	slices.Sort(using)
	step.Result, step.Using = result, slices.Compact(using)
	d.steps = append(d.steps, step)
}

// byFormula records the expectation of terms that are past the commutation
// rules, and beside it that of the factor that puts each there.
func (d *derivation) byFormula(f algebra.Sum, rule Step, factor func(algebra.Part) algebra.Sum) error {
	if len(f) == 0 {
		return nil
	}
	var using []string
	for _, part := range f {
		closed, err := expectation.Closed(factor(part), algebra.MaxWork/len(f))
		if err != nil {
			return err
		}
		using = append(using, d.st.Angle(d.st.Sum(factor(part)))+" = "+d.st.Sum(closed))
	}
	closed, err := expectation.Closed(f, algebra.MaxWork)
	d.done = d.Plus(d.done, closed)
	d.add(rule, d.st.Sum(d.done), using...)
	return err
}
