package autodiff

import (
	"math"
	"slices"
)

// slope returns f′(x) for e = f(x), an unscaled function of one argument.
func (e Expr) slope() Expr {
	x, _ := e.Args()
	switch e.Op() {
	case Exp:
		return e
	case Expm1:
		return x.Apply(Exp)
	case Log:
		return x.Apply(Recip)
	case Log1p:
		return x.Shift(1).Apply(Recip)
	case Sqrt:
		return e.Apply(Recip).Scale(0.5)
	case Recip:
		return e.Pow(2).Neg()
	case Sin:
		return x.Apply(Cos)
	case Cos:
		return x.Apply(Sin).Neg()
	case Tanh:
		return e.Pow(2).Neg().Shift(1)
	case Atan:
		return x.Pow(2).Shift(1).Apply(Recip)
	case Erfc:
		return x.Pow(2).Neg().Apply(Exp).Scale(-2 / math.SqrtPi)
	case Sigmoid:
		return e.Mul(e.Complement())
	case Softplus:
		return x.Apply(Sigmoid)
	case LogSoftplus:
		return x.Neg().Apply(Softplus).Add(e).Neg().Apply(Exp)
	case LogErfc:
		return x.Pow(2).Add(e).Neg().Apply(Exp).Scale(-2 / math.SqrtPi)
	case LogGamma:
		return x.Apply(Digamma)
	case Digamma:
		return x.Apply(Trigamma)
	case Trigamma:
		panic("autodiff: ln Γ has only two derivatives here")
	case Abs:
		return x.Apply(Sign)
	}
	return e.g.Const(0)
}

// partials returns the derivatives of an unscaled expression by its operands.
func (e Expr) partials() (byX, byY Expr) {
	x, y := e.Args()
	switch e.Op() {
	case Input:
		return x, y
	case Add:
		return e.g.Const(1), e.g.Const(1)
	case Mul:
		return y, x
	}
	return e.slope(), y
}

// A sparse set of expressions, by the id of an operation, is 0 where it has no entry.
type sparse map[int32]Expr

func (s sparse) at(e Expr) Expr {
	if entry, ok := s[e.id]; ok {
		return entry
	}
	return e.g.Const(0)
}

// adjoints returns the parts of e and the derivative of e by each.
func (e Expr) adjoints() (parts []Expr, adjoint sparse) {
	parts, adjoint = e.g.Parts(e), sparse{e.id: e.g.Const(e.scale)}
	push := func(operand, outer, inner Expr) {
		if operand.id != unity {
			adjoint[operand.id] = adjoint.at(operand).Add(outer.Mul(inner).Scale(operand.scale))
		}
	}
	for _, part := range slices.Backward(parts) {
		x, y := part.Args()
		byX, byY := part.partials()
		push(x, adjoint.at(part), byX)
		push(y, adjoint.at(part), byY)
	}
	return parts, adjoint
}

// Gradient returns the derivatives of e by the inputs.
func (e Expr) Gradient(inputs []Expr) []Expr {
	_, adjoint := e.adjoints()
	gradient := make([]Expr, len(inputs))
	for k, input := range inputs {
		gradient[k] = adjoint.at(input)
	}
	return gradient
}

// Hessian returns the packed lower triangle of the derivatives of a gradient by
// its inputs: entry (k, l ≤ k) is at k(k+1)/2 + l.
func (g *Graph) Hessian(gradient, inputs []Expr) []Expr {
	var hessian []Expr
	for k, input := range inputs {
		hessian = append(hessian, g.tangents(gradient[:k+1], input)...)
	}
	return hessian
}

// tangents returns the derivatives of the roots by one input.
func (g *Graph) tangents(roots []Expr, input Expr) []Expr {
	result := slices.Repeat([]Expr{g.Const(0)}, len(roots))
	if g.full {
		return result
	}
	tangent := sparse{input.id: g.Const(1)}
	of := func(e Expr) Expr { return tangent.at(e).Scale(e.scale) }
	for _, part := range g.Parts(roots...) {
		x, y := part.Args()
		if dx, dy := of(x), of(y); !dx.IsZero() || !dy.IsZero() {
			byX, byY := part.partials()
			tangent[part.id] = dx.Mul(byX).Add(dy.Mul(byY))
		}
	}
	for k, root := range roots {
		result[k] = of(root)
	}
	return result
}

// roundings is how many machine epsilons of relative error a product of a few
// factors and library functions is taken to have.
const roundings = 4

// Magnitude returns an expression that, times the machine epsilon, bounds the
// rounding error of e to first order. What is [Known] counts as exact.
//
// Products only pass relative errors on. They grow where a sum cancels, to those
// of its terms, so each sum counts with a term times the derivative of e by it.
func (e Expr) Magnitude() Expr {
	parts, adjoint := e.adjoints()
	magnitude := e.Apply(Abs)
	for _, part := range parts {
		if n := part.operation(); n.op == Add && n.kind != Known {
			_, y := part.Args()
			magnitude = magnitude.Add(adjoint.at(part).Mul(y).Apply(Abs))
		}
	}
	return magnitude.Scale(roundings)
}
