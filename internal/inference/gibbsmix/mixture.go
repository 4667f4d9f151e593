package gibbsmix

import (
	"math"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/internal/inference/posterior"
	"github.com/iftcheck/iftcheck/internal/inference/profile"
	"github.com/iftcheck/iftcheck/models"
)

// A mixture is the posterior q(t)·N(the rest; given t) along a path.
type mixture struct {
	line  *profile.Line
	model *pixelwise.Model
	// solver lends its iterate and its covariance, for which it has no more use.
	solver      *newton.Solver
	responses   posterior.Responses
	drawer      *pixelwise.Drawer
	derived     posterior.Drawn
	data, batch []float64
}

func newMixture(line *profile.Line) *mixture {
	s := line.Walker.Solver
	m := &mixture{line: line, model: s.Model, solver: s, drawer: pixelwise.NewDrawer(s.Model, s.Free())}
	m.responses, m.derived = posterior.Exact(s.Model, m), posterior.NewDrawn(s.Model, m)
	return m
}

// reset tells the mixture that its line is now that of a fit to data.
func (m *mixture) reset(data []float64) {
	m.responses.Reset()
	m.derived.Reset()
	m.data = append(m.data[:0], data...)
}

// Weights returns the probability of each cell.
func (m *mixture) Weights() []float64 { return m.line.Weights }

// Component returns the Gaussian in the middle of cell k.
func (m *mixture) Component(k int) *pixelwise.State {
	q, c := m.solver.At, &m.line.Cells[k]
	clear(q.Flat)
	c.Stencil.AddTo(q.Flat, 0)
	q.Global[m.line.Scalar] = c.Value
	for i := range m.model.Pixels() {
		m.keepPositive(c, i)
	}
	return &q.State
}

// Pixel is Component for the scalars and pixel i alone.
func (m *mixture) Pixel(k, i int) *pixelwise.State {
	q, c, n := m.solver.At, &m.line.Cells[k], m.model.Pixels()
	for index := range q.Global {
		q.Global[index] = c.Stencil.Entry(index)
	}
	q.Global[m.line.Scalar] = c.Value
	for l, plane := range q.Local {
		plane[i] = c.Stencil.Entry(len(q.Global) + l*n + i)
	}
	for pair, plane := range q.Gamma {
		plane[i] = c.Stencil.Entry(len(q.Point) + pair*n + i)
	}
	m.keepPositive(c, i)
	return &q.State
}

// keepPositive takes the nearest node's Γ where interpolation leaves no variance.
func (m *mixture) keepPositive(c *profile.Cell, i int) {
	gamma := m.solver.At.Gamma
	for f := range m.model.Fields {
		if !(gamma[pixelwise.Pair(f, f)][i] > 0) {
			for pair, plane := range c.Stencil.Nearest().Gamma {
				gamma[pair][i] = plane[i]
			}
		}
	}
}

// Marginal returns the distribution of one component.
func (m *mixture) Marginal(quantity string, i int) models.Marginal {
	switch place := posterior.Find(m.model, quantity); {
	case place == posterior.Place{Kind: posterior.Scalar, Index: m.line.Scalar}:
		return m.line.Marginal()
	case place.Kind == posterior.Response:
		return m.responses.Marginal(place.Index, i)
	case place.Kind != posterior.Unknown:
		return m.blend(place, i)
	}
	return m.derived.Marginal(quantity, i)
}

// blend returns a mixture of one Gaussian for each cell. At low noise they are
// narrower than their spacing, so each is widened by the spread of its mean
// across the cell, which keeps the CDF from being a staircase.
func (m *mixture) blend(place posterior.Place, i int) models.Marginal {
	count := len(m.line.Cells)
	planes := pixelwise.Planes(2, count)
	means, spreads := planes[0], planes[1]
	var mean, variance float64
	for k, w := range m.line.Weights {
		means[k], spreads[k] = place.Moments(m.model, m.Pixel(k, i), i)
		mean += w * means[k]
	}
	for k, w := range m.line.Weights {
		variance += w * (spreads[k] + (means[k]-mean)*(means[k]-mean))
		step := min(math.Abs(means[k]-means[(k+1)%count]), math.Abs(means[k]-means[(k+count-1)%count]))
		spreads[k] = math.Sqrt(2 * (spreads[k] + step*step/12))
	}
	return posterior.Marginal{Mu: mean, Sigma: math.Sqrt(variance), Below: func(x float64) float64 {
		sum := 0.0
		for k, w := range m.line.Weights {
			sum += w * math.Erfc((means[k]-x)/spreads[k])
		}
		return sum / 2
	}}
}
