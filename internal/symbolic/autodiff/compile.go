package autodiff

import "slices"

// A Job names the inputs and outputs of a program, in the order of its [Args].
type Job struct {
	Uniforms []Expr
	// Planes are given for each pixel. They need not be inputs of the graph.
	Planes []Expr
	// Stores are wanted for each pixel, and Sums as totals over the pixels.
	Stores, Sums []Expr
	// Rule, unless it is empty, makes every output an average over its nodes.
	Rule Rule
}

// A Rule is a quadrature rule whose weights add up to 1.
type Rule struct {
	// Axes are the [Abscissa] inputs, which at node q have the values Nodes[q].
	Axes    []Expr
	Nodes   [][]float64
	Weights []float64
}

// A Program is compiled code. It is safe for concurrent use.
type Program struct {
	// outer is run once, and inner, which needs an abscissa, at each node.
	outer, inner stage
	// Slots hold the numbers that all pixels share: 1, the uniforms, the
	// abscissae, and what is computed from them.
	slots int
	// Vectors are the planes, then the registers.
	planes, registers int
	nodes             [][]float64
	weights           []float64
}

// A stage computes slots, then vectors.
type stage struct {
	// firstSlot is set by scalar[0], and the slots after it by the rest.
	firstSlot int
	scalar    []operation
	vector    []instruction
}

type opcode uint8

const (
	affine    opcode = iota // dst = α·x + β
	addScaled               // dst = x + α·y
	multiply                // dst = x·y
	apply                   // dst = f(x)
	fill                    // dst = α
	store                   // Stores[dst] = α·x
	total                   // Sums[dst] += α·Σx
)

// A coefficient is a number times a slot. Until the slots are laid out, it
// holds an operation's id instead.
type coefficient struct {
	scale float64
	slot  int32
}

type instruction struct {
	code        opcode
	f           Op
	dst, x, y   int32
	alpha, beta coefficient
}

// noVector marks an operand that an instruction lacks.
const noVector = -1

// A lazy value is a vector times a factor that all pixels share. The factor is
// not multiplied in until a sum or a function needs them.
type lazy struct {
	factor Expr
	vector int32
}

type compiler struct {
	g       *Graph
	lowered map[int32]lazy
	// Each instruction gets a vector of its own, until registers are allocated.
	emitted      map[instruction]int32
	isInner      []bool // by vector
	outer, inner []instruction
	factors      []Expr
}

// Compile returns the program for a job. It panics if an output needs an input
// that the job lacks.
func (g *Graph) Compile(job Job) *Program {
	c := compiler{g: g, lowered: map[int32]lazy{}, emitted: map[instruction]int32{}, isInner: make([]bool, len(job.Planes))}
	for k, plane := range job.Planes {
		c.lowered[plane.id] = lazy{g.Const(1 / plane.scale), int32(k)}
	}
	for k, e := range job.Stores {
		c.output(store, k, e)
	}
	for k, e := range job.Sums {
		c.output(total, k, e)
	}
	p := &Program{planes: len(job.Planes), nodes: job.Rule.Nodes, weights: job.Rule.Weights}
	p.outer.vector, p.inner.vector = c.outer, c.inner
	p.layOutSlots(g, slices.Concat(job.Uniforms, job.Rule.Axes), c.factors)
	p.allocateRegisters(len(c.isInner))
	return p
}

func (c *compiler) output(code opcode, index int, e Expr) {
	v := c.lower(e)
	if v.vector == noVector {
		v.vector = c.emit(instruction{code: fill, x: noVector, y: noVector, alpha: coefficient{scale: 1}})
	}
	c.append(instruction{code: code, dst: int32(index), x: v.vector, y: noVector, alpha: c.coefficient(v.factor)})
}

func (c *compiler) lower(e Expr) lazy {
	v, ok := c.lowered[e.id]
	if !ok {
		v = c.lowerOperation(c.g.at(e.id))
		c.lowered[e.id] = v
	}
	return lazy{v.factor.Scale(e.scale), v.vector}
}

func (c *compiler) lowerOperation(e Expr) lazy {
	n := e.operation()
	if n.kind&perPixel == 0 {
		return lazy{e, noVector}
	}
	argX, argY := e.Args()
	x, y := c.lower(argX), c.lower(argY)
	switch n.op {
	case Input:
		panic("program: an output needs a plane that the job lacks")
	case Add:
		return c.add(x, y)
	case Mul:
		low, high := min(x.vector, y.vector), max(x.vector, y.vector)
		if low != noVector {
			high = c.emit(instruction{code: multiply, x: low, y: high})
		}
		return lazy{x.factor.Mul(y.factor), high}
	case Abs:
		return lazy{x.factor.Apply(Abs), c.emit(instruction{code: apply, f: Abs, x: x.vector, y: noVector})}
	}
	return lazy{c.g.Const(1), c.emit(instruction{code: apply, f: n.op, x: c.affine(x, c.g.Const(0)), y: noVector})}
}

func (c *compiler) add(x, y lazy) lazy {
	if x.vector == y.vector {
		return lazy{x.factor.Add(y.factor), x.vector}
	}
	if x.vector == noVector || y.vector != noVector && !x.isPlain() {
		x, y = y, x
	}
	if y.vector == noVector {
		return lazy{c.g.Const(1), c.affine(x, y.factor)}
	}
	if !x.isPlain() {
		x = lazy{c.g.Const(1), c.affine(x, c.g.Const(0))}
	}
	alpha := c.coefficient(y.factor.Div(x.factor))
	return lazy{x.factor, c.emit(instruction{code: addScaled, x: x.vector, y: y.vector, alpha: alpha})}
}

// isPlain reports whether the factor is a constant that one can divide by.
func (v lazy) isPlain() bool { return v.factor.id == unity && !v.factor.IsZero() }

// affine returns the vector that holds x + offset.
func (c *compiler) affine(x lazy, offset Expr) int32 {
	if x.factor == c.g.Const(1) && offset.IsZero() {
		return x.vector
	}
	return c.emit(instruction{code: affine, x: x.vector, y: noVector, alpha: c.coefficient(x.factor), beta: c.coefficient(offset)})
}

func (c *compiler) coefficient(e Expr) coefficient {
	c.factors = append(c.factors, e)
	return coefficient{e.scale, e.id}
}

// emit returns the vector that holds the result of an instruction.
func (c *compiler) emit(in instruction) int32 {
	dst, ok := c.emitted[in]
	if !ok {
		dst = int32(len(c.isInner))
		c.emitted[in] = dst
		in.dst = dst
		c.isInner = append(c.isInner, c.append(in))
	}
	return dst
}

// append adds an instruction to its stage, and reports whether that is the inner one.
func (c *compiler) append(in instruction) (inner bool) {
	inner = (c.g.operations[in.alpha.slot].kind|c.g.operations[in.beta.slot].kind)&Abscissa != 0 ||
		in.x != noVector && c.isInner[in.x] || in.y != noVector && c.isInner[in.y]
	if inner {
		c.inner = append(c.inner, in)
	} else {
		c.outer = append(c.outer, in)
	}
	return inner
}
