package matrixfree

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/krylov"
	"github.com/iftcheck/iftcheck/models"
)

// A metric multiplies and solves with M at one point. It is one worker's.
type metric struct {
	target models.Curved
	rows   []float64
	cg     krylov.CG
	// further holds more rows of B, on the leading coordinates. B ignores those that are
	// held, which must be 0 in what is solved for.
	further [][]float64
	held    []int
	// precision, if not nil, is the diagonal that takes the place of I in M.
	precision []float64
	// steps counts the iterations of all solves.
	steps int
}

// maxSteps bounds the iterations of one solve.
const maxSteps = 5000

// errUnconverged reports a solve whose answer must not be used.
var errUnconverged = fmt.Errorf("conjugate gradients did not converge within %d iterations, so the error bars are unknown", maxSteps)

func newMetric(model models.Differentiable) *metric {
	n, target := model.Dim(), model.NewTarget().(models.Curved)
	vector := func() []float64 { return make([]float64, n) }
	return &metric{target: target, rows: make([]float64, target.Rows()), cg: krylov.CG{X: vector(), R: vector(), Z: vector(), P: vector()}}
}

// multiply sets dst = Mv.
func (m *metric) multiply(dst, v []float64) {
	if slices.ContainsFunc(m.held, func(k int) bool { return v[k] != 0 }) {
		copy(dst, v) // a column of the identity
		return
	}
	m.target.Push(m.rows, v)
	m.target.Pull(dst, m.rows)
	for _, k := range m.held {
		dst[k] = 0
	}
	for _, row := range m.further {
		dense.Axpy(dst[:len(row)], dense.Dot(row, v[:len(row)]), row)
	}
	if m.precision != nil {
		dense.MulAdd(dst, m.precision, v, dst)
		return
	}
	dense.Add(dst, dst, v)
}

// solve returns Db, until its squared error in standard deviations seems to be within
// the limit. The result is valid until the next solve, even one that fails.
func (m *metric) solve(ctx context.Context, p *preconditioner, b []float64, limit float64) ([]float64, error) {
	copy(m.cg.R, b)
	clear(m.cg.X)
	steps, converged := m.cg.Solve(m.multiply, func(dst, r []float64) {
		p.solve(dst, r)
		if ctx.Err() != nil {
			clear(dst) // which ends the iteration
		}
	}, limit*math.Exp(-p.hides), maxSteps)
	m.steps += steps
	if !converged {
		return m.cg.X, cmp.Or(ctx.Err(), errUnconverged)
	}
	return m.cg.X, ctx.Err()
}

// solveClosely is solve to a thousandth of the solution's size.
func (m *metric) solveClosely(ctx context.Context, p *preconditioner, b []float64) ([]float64, error) {
	return m.solve(ctx, p, b, 1e-6*p.square(m.cg.Z, b))
}

// draw returns a draw from N(0, D): the solution for η₁ + Bᵀη₂, whose covariance is M.
func (m *metric) draw(ctx context.Context, p *preconditioner, rng *rand.Rand) ([]float64, error) {
	x, b := m.cg.X, m.cg.R
	dense.Normal(x, rng)
	if p.exact() {
		p.Color(b, x)
		copy(x, b)
		return x, ctx.Err()
	}
	m.target.Pull(b, dense.Normal(m.rows, rng))
	for _, row := range m.further {
		dense.Axpy(b[:len(row)], rng.NormFloat64(), row)
	}
	dense.Add(b, b, x)
	return m.solve(ctx, p, b, drawError*drawError*float64(len(b)))
}

// drawError is the error of a draw in standard deviations, as the root of the mean
// square over all directions.
const drawError = 5e-3

// audit finds how much error the preconditioner hides. Where precise data border on
// none, it expects far more curvature than there is, so a solve seems done before it has
// filled the gap. A problem whose solution is known shows that.
func (m *metric) audit(ctx context.Context, p *preconditioner) error {
	const tighten, most = 2, 40
	off := dense.Normal(make([]float64, len(m.cg.X)), stream(0, 0)) // the solution, less what has been found of it
	wanted := drawError * drawError * float64(len(off))
	for p.hides = 0; p.hides < most; p.hides += tighten {
		m.multiply(m.cg.R, off)
		x, err := m.solve(ctx, p, m.cg.R, wanted)
		if err != nil {
			return err
		}
		dense.Sub(off, off, x)
		m.multiply(m.cg.R, off)
		if dense.Dot(off, m.cg.R) <= 2*wanted {
			return nil
		}
	}
	return errUnconverged
}

// largest returns the greatest absolute value. gonum's norm of that kind is several times slower.
func largest(x []float64) (size float64) {
	for _, v := range x {
		if math.Abs(v) > size {
			size = math.Abs(v)
		}
	}
	return size
}

// signs fills dst with ±1.
func signs(dst []float64, rng *rand.Rand) []float64 {
	var bits uint64
	for i := range dst {
		if i%64 == 0 {
			bits = rng.Uint64()
		}
		dst[i], bits = float64(bits&1)*2-1, bits>>1
	}
	return dst
}

// stream returns the numbered one of a family of random streams.
func stream(seed uint64, index int) *rand.Rand { return rand.New(rand.NewPCG(seed, uint64(index))) }
