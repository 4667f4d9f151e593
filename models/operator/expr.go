// Package operator takes Gaussian expectations by the operator calculus of
// R. H. Leike and T. A. Enßlin, "Operator Calculus for Information Field
// Theory" (2016).
//
// [Parse] reads an [Expr]: a sum of polynomials times exponentials of linear or
// quadratic forms, with complex coefficients, each times at most one normal CDF
// of a linear form. [Expr.At] gives its expectation as a number, and
// [Expr.Expect] as a [Closed] form in the mean m and the covariance D. [Op] is
// the calculus itself: the operators b, c and Φ = b + c.
//
// All values are immutable and safe for concurrent use. An operation whose
// result is too large yields a value that carries the error, and the methods
// that return errors report it.
package operator

import (
	"cmp"

	"github.com/iftcheck/iftcheck/internal/symbolic/algebra"
	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/integrand"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

// Errors to test for with errors.Is.
var (
	// ErrDiverges reports an expectation that is not finite.
	ErrDiverges = expectation.ErrDiverges
	// ErrOverflow reports a finite number beyond the range of a float64.
	ErrOverflow = algebra.ErrOverflow
	// ErrTooLarge reports a result that would take more than a moment to compute.
	ErrTooLarge = algebra.ErrTooLarge
)

// An Expr is a function of jointly Gaussian variables. Its zero value is 0.
type Expr struct {
	sum algebra.Sum
	err error
}

// Parse reads an expression in real variables, such as "r^2*exp(2*a)". It knows
// + - * / ^, brackets, i, pi, exp, sin, cos, sinh, cosh, normcdf, erf, conj, re
// and im. An error names the column at fault.
func Parse(text string) (Expr, error) { return Options{}.Parse(text) }

// Options change how an expression is read.
type Options struct {
	// Complex lists the complex variables. D is the covariance of their real
	// parts and of their imaginary parts alike, and the two are independent.
	Complex []string
	// Known lists variables that have no variance, such as data. They count as
	// coefficients, and a closed form holds each as its mean.
	Known []string
	// Order, if positive, replaces each analytic part that is outside the class
	// by its Taylor polynomial of that order. Results are then approximate, and
	// the change from the order below shows by how much.
	Order int
	// About is the centre of those series, best the mean. The default is 0.
	About map[string]complex128
}

// Parse reads an expression with these options.
func (o Options) Parse(text string) (Expr, error) {
	tree, err := syntax.Parse(text)
	if err != nil {
		return Expr{err: err}, err
	}
	f, err := integrand.Settings(o).Build(tree)
	return Expr{f.Sum, err}, err
}

// String returns the expression, simplified and in a stable order.
func (e Expr) String() string {
	if e.err != nil {
		return e.err.Error()
	}
	return notation.Text.Sum(e.sum)
}

// Derive returns ∂e/∂x, whose expectation is ∂⟨e⟩/∂m_x. For a complex x it
// holds conj(x) fixed.
func (e Expr) Derive(x string) Expr {
	return e.then(func(w *algebra.Work) algebra.Sum {
		var terms []algebra.Sum
		for _, kind := range []algebra.Kind{algebra.Variable, algebra.Mean} {
			for _, domain := range []algebra.Domain{algebra.Real, algebra.Complex} {
				terms = append(terms, w.DeriveSum(e.sum, algebra.Named(kind, x, domain)))
			}
		}
		return w.Plus(terms...)
	})
}

// DeriveCovariance returns the expression whose expectation is ∂⟨e⟩/∂D_xy, with
// D_xy and D_yx counted apart. For real variables it is ½·∂²e/∂x∂y.
func (e Expr) DeriveCovariance(x, y string) Expr {
	return e.then(func(w *algebra.Work) algebra.Sum { return expectation.ByCovariance(w, e.sum, x, y) })
}

// then runs an operation on e, unless it carries an error.
func (e Expr) then(operation func(*algebra.Work) algebra.Sum) Expr {
	if e.err != nil {
		return e
	}
	sum, err := algebra.Within(algebra.MaxWork, func(w *algebra.Work) (algebra.Sum, error) {
		return operation(w), nil
	})
	return Expr{sum, err}
}

// A Gaussian gives values to m and D. The covariance may be singular.
type Gaussian struct {
	Variables  []string
	Mean       []complex128
	Covariance [][]float64
}

func (g Gaussian) point() (*expectation.Point, error) {
	return expectation.NewPoint(g.Variables, g.Mean, g.Covariance)
}

// At returns the expectation of e under g. It needs no closed form, and so
// reaches further than [Expr.Expect].
func (e Expr) At(g Gaussian) (complex128, error) {
	p, err := g.point()
	if err := cmp.Or(e.err, err); err != nil {
		return 0, err
	}
	estimate, err := p.Expect(e.sum)
	return estimate.Value, err
}

// Expect returns the expectation of e in closed form.
func (e Expr) Expect() (Closed, error) {
	if e.err != nil {
		return Closed{}, e.err
	}
	sum, err := expectation.Closed(e.sum, algebra.MaxWork)
	return Closed{sum, e.sum}, err
}
