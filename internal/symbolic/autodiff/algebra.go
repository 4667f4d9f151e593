package autodiff

import "math"

// Scale returns c·e.
func (e Expr) Scale(c float64) Expr {
	if e.scale == 0 || c*e.scale == 0 {
		return e.g.Const(0)
	}
	return Expr{e.g, c * e.scale, e.id}
}

// Neg returns −e.
func (e Expr) Neg() Expr { return e.Scale(-1) }

// Shift returns e + c.
func (e Expr) Shift(c float64) Expr { return e.Add(e.g.Const(c)) }

// Sub returns e − f.
func (e Expr) Sub(f Expr) Expr { return e.Add(f.Neg()) }

// Add returns e + f.
func (e Expr) Add(f Expr) Expr {
	switch {
	case e.IsZero():
		return f
	case f.IsZero():
		return e
	case e.id == f.id:
		return e.g.at(e.id).Scale(e.scale + f.scale)
	case e.id < f.id:
		e, f = f, e
	}
	return e.g.intern(node{op: Add, x: e.id, y: f.id, c: f.scale / e.scale}).Scale(e.scale)
}

// Mul returns e·f.
func (e Expr) Mul(f Expr) Expr {
	if e.id < f.id {
		e, f = f, e
	}
	if f.id == unity {
		return e.Scale(f.scale)
	}
	if n := e.node(); n.op == Recip && n.x == f.id {
		return e.g.Const(e.scale * f.scale)
	}
	return e.g.intern(node{op: Mul, x: e.id, y: f.id}).Scale(e.scale * f.scale)
}

// Div returns e/f.
func (e Expr) Div(f Expr) Expr { return e.Mul(f.Apply(Recip)) }

// Pow returns eⁿ.
func (e Expr) Pow(n int) Expr {
	switch {
	case n < 0:
		return e.Apply(Recip).Pow(-n)
	case n == 0:
		return e.g.Const(1)
	case n%2 == 1:
		return e.Pow(n - 1).Mul(e)
	}
	root := e.Pow(n / 2)
	return root.Mul(root)
}

// Dot returns Σ xₖyₖ.
func (g *Graph) Dot(x, y []Expr) Expr {
	sum := g.Const(0)
	for k := range x {
		sum = sum.Add(x[k].Mul(y[k]))
	}
	return sum
}

// Apply returns f(e) for a function f of one argument.
func (e Expr) Apply(f Op) Expr {
	g := e.g
	if e.id == unity {
		return g.Const(functions[f].value(e.scale))
	}
	if simpler, ok := e.throughExp(f); ok {
		return simpler
	}
	factor := 1.0
	switch parity := functions[f].parity; {
	case f == Recip:
		factor, e = 1/e.scale, g.at(e.id)
	case f == Abs:
		factor, e = math.Abs(e.scale), g.at(e.id)
	case parity != 0 && e.scale < 0:
		factor, e = parity, e.Neg()
	}
	return g.intern(node{op: f, x: e.id, c: e.scale}).Scale(factor)
}

// throughExp applies a logarithm, root or reciprocal to the exponents of a
// product, so that exponentials stay exponentials and their logarithms are exact.
func (e Expr) throughExp(f Op) (simpler Expr, ok bool) {
	if f != Log && f != Sqrt && f != Recip {
		return e, false
	}
	rest, exponent := e.peel(maxPeel)
	switch {
	case rest == e:
		return e, false
	case f == Log:
		return rest.Apply(Log).Add(exponent), true
	case f == Sqrt:
		return rest.Apply(Sqrt).Mul(exponent.Scale(0.5).Apply(Exp)), true
	}
	return rest.Apply(Recip).Mul(exponent.Neg().Apply(Exp)), true
}

// maxPeel bounds the search for exponential factors, whose cost doubles with
// each level of a repeated square.
const maxPeel = 12

// peel writes e as rest·exp(exponent).
func (e Expr) peel(depth int) (rest, exponent Expr) {
	x, y := e.Args()
	switch op := e.Op(); {
	case op == Exp:
		return e.g.Const(e.scale), x
	case op == Mul && depth > 0:
		restX, exponentX := x.peel(depth - 1)
		restY, exponentY := y.peel(depth - 1)
		return restX.Mul(restY).Scale(e.scale), exponentX.Add(exponentY)
	}
	return e, e.g.Const(0)
}

// A function is what the package knows of an operation of one argument.
type function struct {
	value func(float64) float64
	// parity is f(−x)/f(x) for an even or odd function, and else 0.
	parity float64
}

var functions = [...]function{
	Exp:   {math.Exp, 0},
	Expm1: {math.Expm1, 0},
	Log:   {math.Log, 0},
	Log1p: {math.Log1p, 0},
	Sqrt:  {math.Sqrt, 0},
	Recip: {func(x float64) float64 { return 1 / x }, -1},
	Sin:   {math.Sin, -1},
	Cos:   {math.Cos, 1},
	Tanh:  {math.Tanh, -1},
	Atan:  {math.Atan, -1},
	Erfc:  {math.Erfc, 0},
	Abs:   {math.Abs, 1},
	Sign:  {func(x float64) float64 { return math.Copysign(1, x) }, 0},
}

// Substitute returns the roots with each key of with, an unscaled expression,
// replaced by its value.
func (g *Graph) Substitute(with map[Expr]Expr, roots ...Expr) []Expr {
	image := map[int32]Expr{unity: g.Const(1)}
	of := func(e Expr) Expr { return image[e.id].Scale(e.scale) }
	for _, part := range g.Parts(roots...) {
		x, y := part.Args()
		replacement, replaced := with[part]
		switch op := part.Op(); {
		case replaced:
			image[part.id] = replacement
		case op == Input:
			image[part.id] = part
		case op == Add:
			image[part.id] = of(x).Add(of(y))
		case op == Mul:
			image[part.id] = of(x).Mul(of(y))
		default:
			image[part.id] = of(x).Apply(op)
		}
	}
	result := make([]Expr, len(roots))
	for k, root := range roots {
		result[k] = of(root)
	}
	return result
}
