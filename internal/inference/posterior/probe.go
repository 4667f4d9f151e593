package posterior

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A probe evaluates the responses at given standard normal coordinates of a
// Gaussian: first ξ, then one η for each field. All pixels share the η, which is
// right for their marginals and for nothing else.
type probe struct {
	model             *pixelwise.Model
	theta, root       []float64
	fields, responses [][]float64
}

func newProbe(m *pixelwise.Model) *probe {
	return &probe{
		model: m, theta: make([]float64, len(m.Scalars)), root: make([]float64, pixelwise.Pair(len(m.Fields), 0)),
		fields: pixelwise.Planes(len(m.Fields), m.Pixels()), responses: pixelwise.Planes(len(m.Likelihood.Responses()), m.Pixels()),
	}
}

// respond returns the responses, which are valid until the next call.
func (p *probe) respond(at *pixelwise.State, z []float64) [][]float64 {
	count := len(p.fields)
	xi, eta := z[:len(at.Local)/count-1], z[len(at.Local)/count-1:]
	pixelwise.Combine(p.theta, at.Global, xi)
	for f, plane := range p.fields {
		copy(plane, at.Local[f])
		for c, weight := range xi {
			dense.Axpy(plane, weight, at.Local[(c+1)*count+f])
		}
	}
	if count == 1 {
		for i, gamma := range at.Gamma[0] {
			p.fields[0][i] += math.Sqrt(max(0, gamma)) * eta[0]
		}
	} else {
		for i := range p.fields[0] {
			p.scatter(at, i, eta)
		}
	}
	p.model.Likelihood.Respond(p.responses, p.theta, p.fields)
	return p.responses
}

// scatter adds the Cholesky factor of Γ_i, which may be singular, times eta.
func (p *probe) scatter(at *pixelwise.State, i int, eta []float64) {
	for f := range p.fields {
		for g := range f + 1 {
			x := at.Gamma[pixelwise.Pair(f, g)][i]
			for k := range g {
				x -= p.root[pixelwise.Pair(f, k)] * p.root[pixelwise.Pair(g, k)]
			}
			switch pivot := p.root[pixelwise.Pair(g, g)]; {
			case g == f:
				x = math.Sqrt(max(0, x))
			case pivot > 0:
				x /= pivot
			default:
				x = 0
			}
			p.root[pixelwise.Pair(f, g)] = x
			p.fields[f][i] += x * eta[g]
		}
	}
}
