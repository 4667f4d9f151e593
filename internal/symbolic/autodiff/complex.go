package autodiff

// A Complex is an expression Re + i·Im. A part that is zero costs nothing.
type Complex struct{ Re, Im Expr }

// Complex returns e + 0i.
func (e Expr) Complex() Complex { return Complex{e, e.g.Const(0)} }

// IsZero reports whether z is the constant 0.
func (z Complex) IsZero() bool { return z.Re.IsZero() && z.Im.IsZero() }

// Conj returns the complex conjugate.
func (z Complex) Conj() Complex { return Complex{z.Re, z.Im.Neg()} }

// Add returns z + w.
func (z Complex) Add(w Complex) Complex { return Complex{z.Re.Add(w.Re), z.Im.Add(w.Im)} }

// Sub returns z − w.
func (z Complex) Sub(w Complex) Complex { return z.Add(w.Scale(-1)) }

// Mul returns z·w.
func (z Complex) Mul(w Complex) Complex {
	return Complex{z.Re.Mul(w.Re).Sub(z.Im.Mul(w.Im)), z.Re.Mul(w.Im).Add(z.Im.Mul(w.Re))}
}

// Scale returns c·z.
func (z Complex) Scale(c complex128) Complex {
	g := z.Re.g
	return z.Mul(Complex{g.Const(real(c)), g.Const(imag(c))})
}

// Norm returns z·conj(z).
func (z Complex) Norm() Expr { return z.Mul(z.Conj()).Re }

// Pow returns zⁿ.
func (z Complex) Pow(n int) Complex {
	switch {
	case z.Im.IsZero() || n == 0:
		return z.Re.Pow(n).Complex()
	case n < 0:
		return z.Conj().Mul(z.Norm().Apply(Recip).Complex()).Pow(-n)
	case n%2 == 1:
		return z.Pow(n - 1).Mul(z)
	}
	root := z.Pow(n / 2)
	return root.Mul(root)
}

// Exp returns e^z.
func (z Complex) Exp() Complex {
	size := z.Re.Apply(Exp)
	return Complex{size.Mul(z.Im.Apply(Cos)), size.Mul(z.Im.Apply(Sin))}
}

// Expm1 returns e^z − 1, accurately for small z.
func (z Complex) Expm1() Complex {
	cosm1 := z.Im.Scale(0.5).Apply(Sin).Pow(2).Scale(-2)
	return Complex{z.Re.Apply(Expm1).Mul(z.Im.Apply(Cos)).Add(cosm1), z.Exp().Im}
}
