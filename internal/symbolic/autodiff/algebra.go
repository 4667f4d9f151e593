package autodiff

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
	return e.g.intern(operation{op: Add, x: e.id, y: f.id, c: f.scale / e.scale}).Scale(e.scale)
}

// Mul returns e·f.
func (e Expr) Mul(f Expr) Expr {
	if e.id < f.id {
		e, f = f, e
	}
	if f.id == unity {
		return e.Scale(f.scale)
	}
	if n := e.operation(); n.op == Recip && n.x == f.id {
		return e.g.Const(e.scale * f.scale)
	}
	if n, m := e.operation(), f.operation(); n.op == Sigmoid && m.op == Exp && n.x == m.x && n.c == -m.c {
		return e.g.at(m.x).Scale(m.c).Apply(Sigmoid).Scale(e.scale * f.scale) // e^x/(1 + e^x)
	}
	return e.g.intern(operation{op: Mul, x: e.id, y: f.id}).Scale(e.scale * f.scale)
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
