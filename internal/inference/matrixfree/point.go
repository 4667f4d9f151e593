package matrixfree

import (
	"context"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A Point is a z with the metric there, at which the settings of the fields' priors are held. It
// can descend to the mode without the cost of error bars, and so serves a search among many models.
type Point struct{ f *fitter }

// NewPoint returns one at z.
func NewPoint(ctx context.Context, model models.Differentiable, data, z []float64) Point {
	const tolerance, maxIterations = 0.2, 200 // the energy of a mode is then good to about 0.02
	p := Point{NewFitter(model, Settings{Tolerance: tolerance, MaxIterations: maxIterations, Shift: true}).(*fitter)}
	p.f.bind(ctx, data)
	p.f.data = data
	copy(p.f.z, z)
	p.hold(p.f.settings)
	return p
}

func (p Point) hold(entries []int) {
	f := p.f
	if len(f.settings) > 0 {
		f.target.(settable).Hold(entries)
	}
	f.held, f.further, f.p = entries, nil, nil
	clear(f.source)
	f.Energy(f.z)
}

// HasSettings reports whether scalars set the prior of a field.
func (p Point) HasSettings() bool { return len(p.f.settings) > 0 }

// Learn moves the settings toward their means.
func (p Point) Learn() error {
	p.hold(nil)
	_, err := p.f.locate(0)
	p.hold(p.f.settings)
	return err
}

// Descend moves to the mode, or as near as the limit on steps allows, and returns z and H there.
func (p Point) Descend() (z []float64, energy float64, err error) {
	f := p.f
	o, err := f.minimise(generic.Descent{Tolerance: f.Tolerance, MaxIterations: f.MaxIterations})
	if err == nil && o.Status == models.Overflow {
		err = fmt.Errorf("a trial fit ended in %s", o.Status)
	}
	return slices.Clone(f.z), f.Energy(f.z), err
}

// Target returns one whose last Misfit is at the point.
func (p Point) Target() models.Curved { return p.f.target }

// Step returns −D∇H, the way to the mode if the model were linear.
func (p Point) Step() ([]float64, error) {
	x, err := p.solve(p.f.gradient)
	step := make([]float64, len(x))
	dense.Scale(step, -1, x)
	return step, err
}

// Variance returns slope·D·slope, to about 1 part in 10,000. It may change the slope.
func (p Point) Variance(slope []float64) (float64, error) {
	x, err := p.solve(slope)
	return dense.Dot(x, slope), err
}

func (p Point) solve(b []float64) ([]float64, error) {
	f := p.f
	for _, k := range f.held {
		b[k] = 0
	}
	f.refresh()
	return f.solve(f.ctx, f.p, b, 1e-4*f.p.square(f.cg.Z, b))
}
