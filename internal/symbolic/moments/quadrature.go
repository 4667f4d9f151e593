package moments

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

const (
	// MaxAxes is the greatest dimension of a quadrature.
	MaxAxes = 3
	// MaxOrder is the greatest order of a rule. From about 7000, gonum gives NaN.
	MaxOrder = 5000
	// Reach is how many standard deviations from the mean a node may lie. Beyond
	// it the weights are below 1e-13.
	Reach = 8
	// maxCandidates bounds the search for axes to a few thousand trials.
	maxCandidates = 24
	maxNonlinear  = 8
)

// ErrTooManyAxes reports an expression that no quadrature within the limit can average.
var ErrTooManyAxes = fmt.Errorf("it has no closed form, and would need quadrature in more than the limit of %d dimensions", MaxAxes)

// Axes returns as few linear forms as must be held fixed so that each of closed
// has a closed form and each of linear is a linear form. An axis need only be linear
// given those before it, as a + b·f is given b.
func (q *Gaussian) Axes(closed, linear []autodiff.Expr) ([]autodiff.Expr, error) {
	err := q.try(nil, closed, linear)
	if err != errNotClosed {
		return nil, err
	}
	candidates := q.candidates(slices.Concat(closed, linear))
	for size := 1; size <= min(MaxAxes, len(candidates)); size++ {
		for _, choice := range combin.Combinations(len(candidates), size) {
			axes := make([]autodiff.Expr, size)
			for j, k := range choice {
				axes[j] = candidates[k]
			}
			switch q.try(axes, closed, linear) {
			case nil:
				return axes, nil
			case ErrTooLarge:
				err = ErrTooLarge
			}
		}
	}
	if err == errNotClosed {
		err = ErrTooManyAxes
	}
	return nil, err
}

// candidates returns the variables, then their sums in the roots, largest first, and
// last the sums that are not linear.
func (q *Gaussian) candidates(roots []autodiff.Expr) []autodiff.Expr {
	var sums, nonlinear []autodiff.Expr
	for _, part := range q.g.Parts(roots...) {
		if part.Op() != autodiff.Add {
			continue
		}
		if x, y := part.Args(); q.degree(q.hold(x)) == affine && q.degree(q.hold(y)) == affine {
			sums = append(sums, part)
		} else if q.degree(q.hold(part)) == curved && slices.ContainsFunc(q.inputs, func(input autodiff.Expr) bool { return q.isLinearGiven(input, part) }) {
			nonlinear = append(nonlinear, part)
		}
	}
	slices.Reverse(sums)
	slices.Reverse(nonlinear)
	candidates := slices.Concat(q.inputs, sums)
	if len(q.inputs) > maxCandidates/2 {
		// Of so many variables, few are axes by themselves.
		candidates = slices.Concat(sums[:min(len(sums), MaxAxes)], q.inputs, sums)
	}
	return slices.Concat(candidates[:min(len(candidates), maxCandidates)], nonlinear[:min(len(nonlinear), maxNonlinear)])
}

// isLinearGiven reports whether e is a linear form once a variable is held.
func (q *Gaussian) isLinearGiven(input, e autodiff.Expr) bool {
	return q.degree(q.g.Substitute(map[autodiff.Expr]autodiff.Expr{input: q.g.Input(autodiff.Abscissa)}, q.hold(e))[0]) == affine
}

// try reports why holding the axes is not enough.
func (q *Gaussian) try(axes, closed, linear []autodiff.Expr) error {
	held := maps.Clone(q.held)
	x := newExpander(q.g, q.inputs)
	for _, axis := range axes {
		if x.degree(q.g.Substitute(held, axis)[0]) == curved {
			return errNotClosed
		}
		held[axis] = q.g.Input(autodiff.Abscissa)
	}
	for _, e := range q.g.Substitute(held, linear...) {
		if x.degree(e) == curved {
			return errNotClosed
		}
	}
	for _, e := range q.g.Substitute(held, closed...) {
		x.expand(e)
	}
	return x.err
}

// Hermite returns the product Gauss–Hermite rule for independent standard normal
// abscissae, without the nodes that are out of [Reach].
func Hermite(abscissae []autodiff.Expr, order int) autodiff.Rule {
	x, w := hermite(order)
	rule := autodiff.Rule{Axes: abscissae}
	for _, choice := range combin.Cartesian(slices.Repeat([]int{order}, len(abscissae))) {
		node, weight := make([]float64, len(choice)), 1.0
		for j, k := range choice {
			node[j], weight = math.Sqrt2*x[k], weight*w[k]
		}
		if floats.Norm(node, 2) <= Reach {
			rule.Nodes, rule.Weights = append(rule.Nodes, node), append(rule.Weights, weight)
		}
	}
	floats.Scale(1/floats.Sum(rule.Weights), rule.Weights)
	return rule
}

// rules holds the nodes and weights of each order asked for, since a high one
// takes a tenth of a second to find.
var rules sync.Map

// hermite returns the rule for the weight e^−x², only to be read.
func hermite(order int) (x, w []float64) {
	if rule, ok := rules.Load(order); ok {
		return rule.([]float64)[:order], rule.([]float64)[order:]
	}
	rule := make([]float64, 2*order)
	quad.Hermite{}.FixedLocations(rule[:order], rule[order:], math.Inf(-1), math.Inf(1))
	rules.Store(order, rule)
	return rule[:order], rule[order:]
}
