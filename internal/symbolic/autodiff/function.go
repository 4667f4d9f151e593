package autodiff

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Apply returns f(e) for a function f of one argument.
func (e Expr) Apply(f Op) Expr {
	g := e.g
	if e.id == unity {
		return g.Const(functions[f].value(e.scale))
	}
	if simpler, ok := e.throughExp(f); ok {
		return simpler
	}
	if simpler, ok := e.logistic(f); ok {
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
	return g.intern(operation{op: f, x: e.id, c: e.scale}).Scale(factor)
}

// logistic rewrites ln(c + e^x) and 1/(c + e^x) as a softplus and a sigmoid, which
// do not overflow.
func (e Expr) logistic(f Op) (simpler Expr, ok bool) {
	x, y := e.Args()
	c, constant := y.Value()
	if f != Log && f != Recip || e.Op() != Add || x.Op() != Exp || !constant || c < 0 {
		return e, false
	}
	exponent, _ := x.Args()
	exponent = exponent.Shift(-math.Log(c))
	if f == Log {
		return exponent.Apply(Softplus).Shift(math.Log(c * e.scale)), true
	}
	return exponent.Neg().Apply(Sigmoid).Scale(1 / (c * e.scale)), true
}

// Complement returns 1 − e, which for a sigmoid or a normal CDF keeps its digits
// where e is near 1.
func (e Expr) Complement() Expr {
	if e.Op() == Sigmoid && e.scale == 1 || e.Op() == Erfc && e.scale == 0.5 {
		x, _ := e.Args()
		return x.Neg().Apply(e.Op()).Scale(e.scale)
	}
	return e.Neg().Shift(1)
}

// throughExp applies a logarithm, root or reciprocal to the exponents of a
// product, so that exponentials stay exponentials and their logarithms are exact.
// Other factors that can underflow count as exponentials.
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
	case op == Sigmoid:
		return e.g.Const(e.scale), x.Neg().Apply(Softplus).Neg()
	case op == Softplus:
		return e.g.Const(e.scale), x.Apply(LogSoftplus)
	case op == Erfc:
		return e.g.Const(e.scale), x.Apply(LogErfc)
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

	Step:        {step, 0},
	Sigmoid:     {func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }, 0},
	Softplus:    {softplus, 0},
	LogSoftplus: {logSoftplus, 0},
	LogErfc:     {logErfc, 0},
	LogGamma:    {onPositives(logGamma), 0},
	Digamma:     {onPositives(mathext.Digamma), 0},
	Trigamma:    {onPositives(trigamma), 0},
}

func step(x float64) float64 {
	if x > 0 {
		return 1
	}
	return 0
}

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func logSoftplus(x float64) float64 {
	const exponential = -37 // below which softplus rounds to e^x
	if x < exponential {
		return x
	}
	return math.Log(softplus(x))
}

func logErfc(x float64) float64 {
	const far = 25 // where erfc is 1e-273, and the series' next term 1e-13
	if x < far {
		return math.Log(math.Erfc(x))
	}
	u := 0.5 / (x * x)
	return -x*x - math.Log(x*math.SqrtPi) + math.Log1p(-u*(1-3*u*(1-5*u*(1-7*u))))
}

// onPositives gives a function that is NaN, and takes no time, unless x > 0.
func onPositives(f func(float64) float64) func(float64) float64 {
	return func(x float64) float64 {
		if !(x > 0) {
			return math.NaN()
		}
		return f(x)
	}
}

func logGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// trigamma steps up to where its asymptotic series is good to 1e-13.
func trigamma(x float64) (sum float64) {
	for ; x < 12; x++ {
		sum += 1 / (x * x)
	}
	u := 1 / (x * x)
	return sum + u/2 + (1+u*(1.0/6-u*(1.0/30-u*(1.0/42-u*(1.0/30-u*5/66)))))/x
}
