package autodiff

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A sample is an expression beside a plain way to compute it from the inputs.
type sample struct {
	expr  Expr
	plain func(in []float64) float64
}

// randomSamples grows a pool of expressions of moderate size and slope, which
// share many parts.
func randomSamples(rng *rand.Rand, inputs []Expr, count int) []sample {
	g := inputs[0].g
	pool := []sample{{g.Const(0.5), func([]float64) float64 { return 0.5 }}}
	for k, input := range inputs {
		pool = append(pool, sample{input, func(in []float64) float64 { return in[k] }})
	}
	for len(pool) < count {
		x, y, c := pool[rng.IntN(len(pool))], pool[rng.IntN(len(pool))], float64(rng.IntN(5)-2)/2
		var s sample
		switch f := Exp + Op(rng.IntN(int(Abs-Exp))); rng.IntN(4) {
		case 0:
			s = sample{x.expr.Add(y.expr.Scale(c)), func(in []float64) float64 { return x.plain(in) + c*y.plain(in) }}
		case 1:
			s = sample{x.expr.Mul(y.expr).Scale(0.7), func(in []float64) float64 { return 0.7 * x.plain(in) * y.plain(in) }}
		case 2:
			s = sample{x.expr.Scale(c).Apply(Sin), func(in []float64) float64 { return math.Sin(c * x.plain(in)) }}
		default:
			positive := x.expr.Apply(Tanh).Apply(Exp).Mul(y.expr.Apply(Cos).Shift(2)).Scale(0.2)
			s = sample{positive.Apply(f), func(in []float64) float64 {
				return functions[f].value(0.2 * math.Exp(math.Tanh(x.plain(in))) * (2 + math.Cos(y.plain(in))))
			}}
		}
		pool = append(pool, s)
	}
	return pool
}

func planes(count, n int, fill func() float64) [][]float64 {
	all := make([][]float64, count)
	for k := range all {
		for range n {
			all[k] = append(all[k], fill())
		}
	}
	return all
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func TestProgramsAgreeWithPlainArithmetic(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g := NewGraph(10_000)
		uniforms, known, varying, axis := g.Inputs(Uniform, 2), g.Input(Known), g.Input(Varying), g.Input(Abscissa)
		samples := randomSamples(rng, append(slices.Clone(uniforms), known, varying, axis), 30)
		var outputs []Expr
		for _, s := range samples {
			outputs = append(outputs, s.expr)
		}
		n := []int{1, 7, chunk, 2*chunk + 3}[seed%4]
		args := &Args{Pixels: n, Uniforms: []float64{rng.Float64(), -rng.Float64()}, Planes: planes(2, n, rng.Float64)}
		for i := range n {
			if rng.IntN(5) == 0 {
				args.Skip, args.Planes[1][i] = append(args.Skip, i), math.NaN()
			}
		}

		hoisted := g.Hoist(outputs...)
		args.Stores = planes(len(hoisted), n, math.NaN)
		g.Compile(Job{Planes: []Expr{known}, Stores: hoisted}).NewMachine().Run(args)
		args.Planes = append(args.Planes, args.Stores...)

		rule := Rule{Axes: []Expr{axis}, Nodes: [][]float64{{-1}, {0.3}}, Weights: []float64{0.25, 0.75}}
		args.Stores, args.Sums = planes(len(outputs), n, math.NaN), planes(1, len(outputs), math.NaN)[0]
		job := Job{Uniforms: uniforms, Planes: append([]Expr{known, varying}, hoisted...), Stores: outputs, Sums: outputs, Rule: rule}
		machine := g.Compile(job).NewMachine()
		if allocations := testing.AllocsPerRun(20, func() { machine.Run(args) }); allocations != 0 {
			t.Errorf("a run made %g allocations", allocations)
		}

		for k, s := range samples {
			sum := 0.0
			for i := range n {
				want := 0.0
				for q, weight := range rule.Weights {
					if !slices.Contains(args.Skip, i) {
						want += weight * s.plain([]float64{args.Uniforms[0], args.Uniforms[1], args.Planes[0][i], args.Planes[1][i], rule.Nodes[q][0]})
					}
				}
				sum += want
				if !near(args.Stores[k][i], want, 1e-12) {
					t.Fatalf("seed %d, output %d, pixel %d: got %g, want %g", seed, k, i, args.Stores[k][i], want)
				}
			}
			if !near(args.Sums[k], sum, 1e-11) {
				t.Fatalf("seed %d, sum %d: got %g, want %g", seed, k, args.Sums[k], sum)
			}
		}
	}
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	const step, tolerance = 1e-4, 1e-4
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g := NewGraph(10_000)
		inputs := g.Inputs(Uniform, 2)
		s := randomSamples(rng, inputs, 12)[11]
		gradient := s.expr.Gradient(inputs)
		x, y := rng.Float64(), rng.Float64()
		got := g.Substitute(map[Expr]Expr{inputs[0]: g.Const(x), inputs[1]: g.Const(y)}, append(gradient, g.Hessian(gradient, inputs)...)...)
		f := func(i, j float64) float64 { return s.plain([]float64{x + i*step, y + j*step}) }
		for k, want := range []float64{
			(f(1, 0) - f(-1, 0)) / (2 * step),
			(f(0, 1) - f(0, -1)) / (2 * step),
			(f(1, 0) - 2*f(0, 0) + f(-1, 0)) / (step * step),
			(f(1, 1) - f(1, -1) - f(-1, 1) + f(-1, -1)) / (4 * step * step),
			(f(0, 1) - 2*f(0, 0) + f(0, -1)) / (step * step),
		} {
			if value, _ := got[k].Value(); !near(value, want, tolerance) {
				t.Errorf("seed %d, derivative %d: got %g, want %g", seed, k, value, want)
			}
		}
	}
}

func TestSimplification(t *testing.T) {
	g := NewGraph(100)
	x, y := g.Input(Varying), g.Input(Varying)
	for name, pair := range map[string][2]Expr{
		"x + y = y + x":          {x.Add(y), y.Add(x)},
		"2x·3y = 6yx":            {x.Scale(2).Mul(y.Scale(3)), y.Mul(x).Scale(6)},
		"2x − 2y = −2(y − x)":    {x.Scale(2).Sub(y.Scale(2)), y.Sub(x).Scale(-2)},
		"x − x = 0":              {x.Sub(x), g.Const(0)},
		"x/2x = ½":               {x.Div(x.Scale(2)), g.Const(0.5)},
		"sin(−x) = −sin x":       {x.Neg().Apply(Sin), x.Apply(Sin).Neg()},
		"1/e^x = e^−x":           {x.Apply(Exp).Apply(Recip), x.Neg().Apply(Exp)},
		"ln(y·e^x·e^x) = ln y+…": {y.Mul(x.Apply(Exp).Pow(2)).Apply(Log), y.Apply(Log).Add(x.Scale(2))},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s does not hold", name)
		}
	}
}

func TestRegistersAreReused(t *testing.T) {
	g := NewGraph(10_000)
	x := g.Input(Varying)
	e := x
	for range 1000 {
		e = e.Apply(Sin).Add(x)
	}
	if p := g.Compile(Job{Planes: []Expr{x}, Stores: []Expr{e}}); p.registers != 1 {
		t.Errorf("a chain takes %d registers", p.registers)
	}
}

func TestGraphStopsAtItsLimit(t *testing.T) {
	g := NewGraph(10)
	e := g.Input(Varying)
	for k := range 20 {
		e = e.Apply(Sin)
		if g.Full() != (k >= 8) || len(g.operations) > 10 {
			t.Fatalf("after %d functions there are %d nodes, and Full is %t", k+1, len(g.operations), g.Full())
		}
	}
}
