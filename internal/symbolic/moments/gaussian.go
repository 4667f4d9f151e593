package moments

import (
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// A Variable is an input of a graph that stands for Mean + Σ_c Loadings[c]·u_c,
// where u is a Gaussian vector of mean zero.
type Variable struct {
	Input    autodiff.Expr
	Mean     autodiff.Expr
	Loadings []autodiff.Expr
}

// A Gaussian is a joint distribution of variables.
type Gaussian struct {
	g *autodiff.Graph
	// The random variables, and the covariance of their u.
	inputs, means []autodiff.Expr
	loadings      [][]autodiff.Expr // by component of u, then variable
	metric        [][]autodiff.Expr
	// held gives the values of the variables and linear forms that are not random.
	held map[autodiff.Expr]autodiff.Expr

	*expander
	forms       map[autodiff.Complex]form
	polynomials map[shape]autodiff.Complex
	covariances map[[2]shape]autodiff.Complex
}

// New returns the distribution of the variables, given the covariance of u as a
// full matrix. A variable whose loadings are all zero is a plain number.
func New(g *autodiff.Graph, variables []Variable, covariance [][]autodiff.Expr) *Gaussian {
	q := Gaussian{g: g, metric: covariance, loadings: make([][]autodiff.Expr, len(covariance)), held: map[autodiff.Expr]autodiff.Expr{}}
	for _, v := range variables {
		if !slices.ContainsFunc(v.Loadings, func(e autodiff.Expr) bool { return !e.IsZero() }) {
			q.held[v.Input] = v.Mean
			continue
		}
		q.inputs, q.means = append(q.inputs, v.Input), append(q.means, v.Mean)
		for c, loading := range v.Loadings {
			q.loadings[c] = append(q.loadings[c], loading)
		}
	}
	return q.fresh()
}

// fresh returns a copy that remembers no result, and may be changed.
func (q Gaussian) fresh() *Gaussian {
	q.means, q.held = slices.Clone(q.means), maps.Clone(q.held)
	q.expander = newExpander(q.g, q.inputs)
	q.forms = map[autodiff.Complex]form{}
	q.polynomials = map[shape]autodiff.Complex{}
	q.covariances = map[[2]shape]autodiff.Complex{}
	return &q
}

// A form is a linear form in the variables, as its mean and its loadings on u.
type form struct {
	mean     autodiff.Complex
	loadings []autodiff.Complex
}

func (q *Gaussian) form(z autodiff.Complex) form {
	if f, ok := q.forms[z]; ok {
		return f
	}
	atMean := map[autodiff.Expr]autodiff.Expr{}
	for v, input := range q.inputs {
		atMean[input] = q.means[v]
	}
	mean := q.g.Substitute(atMean, z.Re, z.Im)
	f := form{mean: autodiff.Complex{Re: mean[0], Im: mean[1]}}
	re, im := z.Re.Gradient(q.inputs), z.Im.Gradient(q.inputs)
	for _, row := range q.loadings {
		f.loadings = append(f.loadings, autodiff.Complex{Re: q.g.Dot(re, row), Im: q.g.Dot(im, row)})
	}
	q.forms[z] = f
	return f
}

// cross returns the covariance of two forms, without a conjugate.
func (q *Gaussian) cross(x, y form) autodiff.Complex {
	sum := q.g.Const(0).Complex()
	for c, row := range q.metric {
		for d, entry := range row {
			if !entry.IsZero() {
				sum = sum.Add(x.loadings[c].Mul(y.loadings[d]).Mul(entry.Complex()))
			}
		}
	}
	return sum
}

// hold returns e with what is not random replaced by its value.
func (q *Gaussian) hold(e autodiff.Expr) autodiff.Expr { return q.g.Substitute(q.held, e)[0] }

// IsLinear reports whether e is a linear form, or not random at all.
func (q *Gaussian) IsLinear(e autodiff.Expr) bool { return q.degree(q.hold(e)) != curved }

// Tilt returns ⟨e^y⟩ for a linear form y, and the Gaussian whose density is
// proportional to e^y times that of q.
func (q *Gaussian) Tilt(y autodiff.Expr) (weight autodiff.Expr, tilted *Gaussian) {
	exponent := q.hold(y).Complex()
	tilted = q.fresh()
	for v, input := range q.inputs {
		tilted.means[v] = q.means[v].Add(q.cross(q.form(input.Complex()), q.form(exponent)).Re)
	}
	return q.logWeight(exponent).Re.Apply(autodiff.Exp), tilted
}

const (
	// leastVariance keeps the derivatives of a standard deviation finite where it
	// is 0, as that of b·x is at x = 0. Its powers down to −5/2 do not overflow.
	leastVariance = 1e-70
	// leastShare of an axis's variance is taken to be its own, should the axes
	// before it explain all the rest to within rounding.
	leastShare = 1e-14
)

// Given returns the Gaussian in which each axis, a linear form, lies at an
// abscissa: so many standard deviations from its mean given the axes before it.
func (q *Gaussian) Given(axes, abscissae []autodiff.Expr) *Gaussian {
	given, zero := q, q.g.Const(0)
	for j, axis := range axes {
		linear := q.hold(axis).Complex()
		if !q.IsLinear(axis) {
			linear = given.hold(axis).Complex()
		}
		y := given.form(linear)
		variance := given.cross(y, y).Re
		if j > 0 {
			variance = variance.Add(q.cross(q.form(linear), q.form(linear)).Re.Scale(leastShare))
		}
		sd := variance.Apply(autodiff.Abs).Shift(leastVariance).Apply(autodiff.Sqrt)

		// What the axis explains becomes a component of u with variance −1.
		next := given.fresh()
		next.held[axis] = y.mean.Re.Add(sd.Mul(abscissae[j]))
		explained := make([]autodiff.Expr, len(q.inputs))
		for v, input := range q.inputs {
			explained[v] = given.cross(given.form(input.Complex()), y).Re.Div(sd)
			next.means[v] = given.means[v].Add(explained[v].Mul(abscissae[j]))
		}
		next.loadings = append(slices.Clip(given.loadings), explained)
		next.metric = append(slices.Clip(given.metric), append(slices.Repeat([]autodiff.Expr{zero}, len(given.metric)), q.g.Const(-1)))
		given = next
	}
	return given
}
