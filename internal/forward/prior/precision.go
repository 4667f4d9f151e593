package prior

import (
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// An inverse is A⁻¹ of one field.
type inverse struct {
	dense.Matrix
	logDet float64
}

// A precision holds C as the Cholesky factor of A⁻¹ + Λ.
type precision struct {
	n int
	// inverses holds A⁻¹ of each field, and is shared.
	inverses []inverse
	factor   *dense.Factor
	// priorLogDet is ln det A⁻¹.
	priorLogDet float64
	// joint is room for a matrix over all fields, if there are several.
	joint dense.Matrix
}

func newPrecision(inverses []inverse) *precision {
	n := inverses[0].Rows
	order := n * len(inverses)
	p := &precision{n: n, inverses: inverses, factor: dense.NewFactor(order)}
	for _, inverse := range inverses {
		p.priorLogDet += inverse.logDet
	}
	if len(inverses) > 1 {
		p.joint = dense.NewMatrix(order, order)
	}
	return p
}

func (p *precision) Update(lambda [][]float64) bool {
	if len(p.inverses) == 1 {
		return p.factor.Factorize(p.inverses[0].Data, lambda[0])
	}
	for f, inverse := range p.inverses {
		for i := range p.n {
			row := p.joint.Row(f*p.n + i)
			clear(row[:f*p.n])
			copy(block(row, f, p.n), inverse.Row(i))
			for g := range f + 1 {
				row[g*p.n+i] += lambda[plane(f, g)][i]
			}
		}
	}
	return p.factor.Factorize(p.joint.Data, nil)
}

func (p *precision) LogDet() float64 { return p.factor.LogDet() - p.priorLogDet }

func (p *precision) Gamma(dst [][]float64) {
	if len(p.inverses) == 1 {
		p.factor.InverseDiag(dst[0])
		return
	}
	p.factor.Inverse(p.joint.Data)
	for f := range p.inverses {
		for g := range f + 1 {
			for i := range p.n {
				dst[plane(f, g)][i] = p.joint.Row(f*p.n + i)[g*p.n+i]
			}
		}
	}
}

func (p *precision) Solve(z, r [][]float64) { p.factor.Solve(z, r) }

func (p *precision) Draw(dst []float64, rng *rand.Rand) {
	fillNormal(dst, rng)
	p.factor.Color(dst, dst)
}

func (p *precision) Reconcile(value, dual []float64) {
	for f, inverse := range p.inverses {
		inverse.MulVec(block(dual, f, p.n), block(value, f, p.n))
	}
}
