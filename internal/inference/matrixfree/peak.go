package matrixfree

import (
	"context"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A Peak is the mode of a posterior at given settings of the fields' priors, without the cost of
// error bars. It serves a search that compares many models.
type Peak struct {
	// Z is the mode, and Energy is H there.
	Z      []float64
	Energy float64
	f      *fitter
}

// FindPeak descends from a start, and keeps the settings that it has. If learn is set, it first
// moves those toward their means.
func FindPeak(ctx context.Context, model models.Differentiable, data, start []float64, learn bool) (*Peak, error) {
	const tolerance, maxIterations = 0.2, 200 // the energy is then good to about 0.02
	f := NewFitter(model, Settings{Tolerance: tolerance, MaxIterations: maxIterations, Shift: true}).(*fitter)
	f.bind(ctx, data)
	f.data = data
	copy(f.z, start)
	if learn && len(f.settings) > 0 {
		if _, err := f.locate(0); err != nil {
			return nil, err
		}
		clear(f.source)
	}
	f.held, f.further, f.p = f.settings, nil, nil
	if len(f.held) > 0 {
		f.target.(settable).Hold(f.held)
	}
	o, err := f.minimise(generic.Descent{Tolerance: tolerance, MaxIterations: maxIterations})
	if err != nil {
		return nil, err
	}
	if o.Status == models.Overflow {
		return nil, fmt.Errorf("a trial fit ended in %s", o.Status)
	}
	return &Peak{Z: slices.Clone(f.z), Energy: f.Energy(f.z), f: f}, nil
}

// HasSettings reports whether scalars set the prior of a field.
func (p *Peak) HasSettings() bool { return len(p.f.settings) > 0 }

// Target returns one whose last Misfit is at the mode.
func (p *Peak) Target() models.Curved { return p.f.target }

// Variance returns that of slope·z about the mode, to about 1 part in 10,000. It may change the slope.
func (p *Peak) Variance(slope []float64) (float64, error) {
	f := p.f
	for _, k := range f.held {
		slope[k] = 0
	}
	f.refresh()
	x, err := f.solve(f.ctx, f.p, slope, 1e-4*f.p.square(f.cg.Z, slope))
	return dense.Dot(x, slope), err
}
