package autodiff

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

const (
	// chunk is long enough to hide the cost of decoding an instruction, and
	// short enough that a few dozen registers stay in the nearest cache.
	chunk = 256
	// stride keeps registers from falling on the same cache sets.
	stride = chunk + 8
)

// Args holds the inputs and outputs of a run, in the order of the [Job]. No
// store may overlap a plane.
type Args struct {
	Pixels   int
	Uniforms []float64
	Planes   [][]float64
	Stores   [][]float64
	Sums     []float64
	// Skip lists, in rising order, pixels whose outputs are 0 whatever their inputs.
	Skip []int
}

// A Machine runs a program in a workspace whose size does not depend on the
// number of pixels. It is not safe for concurrent use.
type Machine struct {
	*Program
	slot   []float64
	vector [][]float64
	memory []float64

	// The chunk in hand, and the skipped pixels within it.
	start, end int
	skip       []int
	// partial holds the chunk's share of the sums, and lost what rounding took
	// from the chunks before it.
	partial, lost []float64
}

// NewMachine returns a machine for the program.
func (p *Program) NewMachine() *Machine {
	m := &Machine{
		Program: p,
		slot:    make([]float64, p.slots),
		vector:  make([][]float64, p.planes+p.registers),
		memory:  make([]float64, p.registers*stride),
	}
	m.slot[unity] = 1
	p.eachInstruction(func(in *instruction, _ bool) {
		if in.code == total {
			m.partial, m.lost = append(m.partial, 0), append(m.lost, 0)
		}
	})
	return m
}

// Run overwrites the stores and sums. It does not allocate.
func (m *Machine) Run(args *Args) {
	axes := m.slot[1+copy(m.slot[1:], args.Uniforms):]
	m.scalars(&m.outer)
	clear(args.Sums[:len(m.partial)])
	clear(m.lost)
	skip := args.Skip
	for m.start = 0; m.start < args.Pixels; m.start += chunk {
		m.end = min(m.start+chunk, args.Pixels)
		count := 0
		for count < len(skip) && skip[count] < m.end {
			count++
		}
		m.skip, skip = skip[:count], skip[count:]
		m.point(args.Planes)
		clear(m.partial)

		m.vectors(&m.outer, args.Stores, 1, true)
		for q, weight := range m.weights {
			copy(axes, m.nodes[q])
			m.scalars(&m.inner)
			m.vectors(&m.inner, args.Stores, weight, q == 0)
		}
		m.accumulate(args.Sums)
	}
}

// point aims the vectors at the chunk in hand.
func (m *Machine) point(planes [][]float64) {
	for k := range m.planes {
		m.vector[k] = planes[k][m.start:m.end]
	}
	registers := m.vector[m.planes:]
	if n := m.end - m.start; len(registers) > 0 && len(registers[0]) != n {
		for k := range registers {
			registers[k] = m.memory[k*stride:][:n]
		}
	}
}

// accumulate adds the chunk's share to the sums by Kahan's method.
func (m *Machine) accumulate(sums []float64) {
	for k, share := range m.partial {
		share += m.lost[k]
		sum := sums[k] + share
		if !math.IsInf(sum, 0) {
			m.lost[k] = share - (sum - sums[k])
		}
		sums[k] = sum
	}
}

func (m *Machine) scalars(s *stage) {
	for k, n := range s.scalar {
		x, dst := m.slot[n.x], &m.slot[s.firstSlot+k]
		switch n.op {
		case Add:
			*dst = x + n.c*m.slot[n.y]
		case Mul:
			*dst = x * m.slot[n.y]
		default:
			*dst = functions[n.op].value(n.c * x)
		}
	}
}

// vectors runs a stage on the chunk. Its outputs count with the weight, and
// unless it is the first they are added to what the stores hold.
func (m *Machine) vectors(s *stage, stores [][]float64, weight float64, first bool) {
	v := m.vector
	for k := range s.vector {
		in := &s.vector[k]
		alpha := in.alpha.scale * m.slot[in.alpha.slot]
		switch in.code {
		case affine:
			dense.Affine(v[in.dst], alpha, v[in.x], in.beta.scale*m.slot[in.beta.slot])
		case addScaled:
			dense.AddScaled(v[in.dst], v[in.x], alpha, v[in.y])
		case multiply:
			dense.Mul(v[in.dst], v[in.x], v[in.y])
		case apply:
			applyTo(v[in.dst], in.f, v[in.x])
		case fill:
			for i := range v[in.dst] {
				v[in.dst][i] = alpha
			}
		case store:
			m.store(stores[in.dst], weight*alpha, v[in.x], first)
		case total:
			m.partial[in.dst] += weight * alpha * m.sum(v[in.x])
		}
	}
}

func applyTo(dst []float64, f Op, x []float64) {
	x = x[:len(dst)]
	switch f {
	case Exp:
		dense.Exp(dst, x)
	case Expm1:
		dense.Expm1(dst, x)
	case Log:
		dense.Log(dst, x)
	case Tanh:
		const flat = 20 // beyond which tanh rounds to 1
		for i := range dst {
			dst[i] = 2 * min(x[i], flat)
		}
		dense.Expm1(dst, dst)
		for i, e := range dst {
			dst[i] = e / (e + 2)
		}
	case Sigmoid:
		dense.Scale(dst, -1, x)
		dense.Exp(dst, dst)
		for i, e := range dst {
			dst[i] = 1 / (1 + e)
		}
	case Softplus:
		var buffer [chunk]float64
		for i := range dst {
			buffer[i] = -math.Abs(x[i])
		}
		small := buffer[:len(dst)]
		dense.Exp(small, small)
		for i, e := range small {
			// The last term restores what rounding took from 1 + e, faster than math.Log1p.
			dst[i] = max(x[i], 0) + math.Log(1+e) + (e-((1+e)-1))/(1+e)
		}
	case Abs:
		for i := range dst {
			dst[i] = math.Abs(x[i])
		}
	case Recip:
		for i := range dst {
			dst[i] = 1 / x[i]
		}
	default:
		value := functions[f].value
		for i := range dst {
			dst[i] = value(x[i])
		}
	}
}

func (m *Machine) store(plane []float64, alpha float64, x []float64, first bool) {
	if first {
		dense.Scale(plane[m.start:m.end], alpha, x)
	} else {
		dense.Axpy(plane[m.start:m.end], alpha, x)
	}
	for _, i := range m.skip {
		plane[i] = 0
	}
}

// sum adds up x between the skipped pixels.
func (m *Machine) sum(x []float64) float64 {
	sum, from := 0.0, 0
	for _, i := range m.skip {
		if to := i - m.start; to > from {
			sum += dense.Sum(x[from:to])
		}
		from = i - m.start + 1
	}
	return sum + dense.Sum(x[from:])
}
