package matrixfree

import (
	"context"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// A hamiltonian is H, plus a linear term, as a [generic.Objective]. Its
// steps are those of Fisher scoring, each solved roughly by conjugate gradients.
type hamiltonian struct {
	*metric
	model models.Differentiable
	ctx   context.Context
	// scalars counts the leading coordinates of z that are scalars or belong to groups.
	scalars int
	// settings lists those of them that set a field's prior.
	settings []int
	// These are nil unless the model has such a form.
	staged  *staged
	blurred *blurred
	fewData bool

	p *preconditioner
	// builtAt is the count of steps when p was last built.
	builtAt int
	// moved is the length of the steps since then.
	moved float64
	// proposals counts the steps of this descent, and lastWay is nil until they are many.
	proposals int
	lastWay   []float64
	tolerance float64

	z, gradient []float64
	// source is the linear term, on the scalars or on all of z. The offset, if not nil, is added to a staged field.
	source, offset []float64
}

func newHamiltonian(model models.Differentiable) *hamiltonian {
	n := model.Dim()
	h := &hamiltonian{metric: newMetric(model), model: model, z: make([]float64, n), gradient: make([]float64, n)}
	labels := ability.Describe(model).Labels
	for _, q := range model.Layout() {
		if q.Derived || !q.Scalar && labels[q.Name] == nil {
			break
		}
		h.scalars = min(n, h.scalars+q.Size)
	}
	if target, ok := h.target.(settable); ok {
		h.settings = target.Settings()
	}
	h.staged = newStaged(model, h.target)
	h.blurred, h.fewData = newBlurred(h.staged), h.staged.hasFewData()
	return h
}

// bind starts on new data.
func (h *hamiltonian) bind(ctx context.Context, data []float64) {
	h.target.Bind(data)
	h.ctx, h.p, h.further, h.steps = ctx, nil, nil, 0
	h.source, h.offset = make([]float64, h.scalars), nil
	h.displace(nil)
	if h.blurred != nil {
		h.blurred.gaps = slices.ContainsFunc(data, math.IsNaN)
	}
}

// displace gives the target an offset for its field, if it takes one.
func (h *hamiltonian) displace(offset []float64) {
	if h.staged != nil {
		h.staged.stages.Displace(offset)
	}
}

func (h *hamiltonian) Energy(z []float64) float64 {
	energy := h.target.Misfit(h.gradient, z) + dense.Dot(z, z)/2 + dense.Dot(h.source, z[:len(h.source)])
	dense.Add(h.gradient, h.gradient, z)
	dense.Add(h.gradient[:len(h.source)], h.gradient[:len(h.source)], h.source)
	for _, k := range h.held {
		h.gradient[k] = 0
	}
	return energy
}

func (h *hamiltonian) Rounding() float64 { return 16 * float.Epsilon * float64(len(h.z)+len(h.rows)) }

const (
	// forcing is the share of the gradient that the solve for a step may leave. Fisher
	// scoring gains no more than that in a step anyway.
	forcing = 0.25
	// After so many steps the solves get closer, as stars and curved ridges make rough ones zigzag.
	patience = 10
	// stale is the length of the steps after which the weights have changed too much for a preconditioner.
	stale = 0.3
	// longestStep bounds a step in any component of z, so that none leaves the prior.
	longestStep = 4
)

func (h *hamiltonian) Propose(step []float64) generic.Proposal {
	h.refresh()
	square := h.p.square(step, h.gradient)
	if !(square > h.tolerance*h.tolerance) {
		return generic.Proposal{Residual: math.Sqrt(square)}
	}
	share := forcing
	if h.proposals++; h.blurred != nil && h.proposals > patience {
		share = forcing / 5
	}
	// Even an unfinished solve leads downhill.
	x, _ := h.solve(h.ctx, h.p, h.gradient, share*share*square)
	if h.proposals > patience {
		h.conjugate(x)
	}
	length := h.length(x)
	h.moved += length
	dense.Scale(step, -longestStep/max(longestStep, length), x)
	return generic.Proposal{Residual: math.Sqrt(square), Slope: dense.Dot(step, h.gradient)}
}

// conjugate replaces a way uphill by Newton's in the plane of it and the last one. Fisher scoring alone creeps
// where the residuals bend H much, as around bright peaks.
func (h *hamiltonian) conjugate(way []float64) {
	const nudge, mostGrowth = 1e-3, 10
	gradient, point := slices.Clone(h.gradient), make([]float64, len(way))
	curvature := func(along, with []float64) (own, mixed float64) {
		dense.AddScaled(point, h.z, nudge, along)
		h.Energy(point)
		dense.Sub(point, h.gradient, gradient)
		return dense.Dot(point, along) / nudge, dense.Dot(point, with) / nudge
	}
	if h.lastWay != nil {
		a, b := curvature(way, h.lastWay)
		c, _ := curvature(h.lastWay, way)
		h.Energy(h.z)
		// Less its part along the last way, the new one has this curvature and slope.
		ofLast := dense.Dot(gradient, h.lastWay)
		own, slope := a-b*b/c, dense.Dot(gradient, way)-ofLast*b/c
		if c > 0 && own > 0 {
			size := max(-mostGrowth, min(slope/own, mostGrowth))
			dense.Scale(way, size, way)
			dense.Axpy(way, (ofLast-size*b)/c, h.lastWay)
		}
	}
	h.lastWay = slices.Clone(way)
}

// length returns that of a step, in sds of the prior. A rough solve leaves large errors in the short waves
// of a blurred field, which hardly move its pixels, so those count instead.
func (h *hamiltonian) length(step []float64) float64 {
	length, b := largest(step), h.blurred
	if length <= 0.1 || b == nil {
		return length
	}
	pixels := h.cg.P[:b.size]
	b.root.Apply(pixels, step[b.scalars:])
	return max(largest(step[:b.scalars]), largest(pixels)/b.priorSD)
}

// refresh builds the preconditioner anew once it is stale, or if it is dear, once the solves have cost as much.
func (h *hamiltonian) refresh() {
	size := blockSize(len(h.z))
	switch {
	case h.blurred != nil:
		if h.p == nil || h.p.bands == nil || h.moved > stale {
			h.p = h.blurred.precondition(h.metric, h.p)
			if len(h.held) == 0 {
				h.findAxes(0.3) // without which each rough solve would miss a ridge; they only help, so they may fail
			}
			h.moved = 0
		}
		return
	case h.p == nil:
		size = 0
	case h.steps-h.builtAt < size+h.scalars:
		return
	}
	h.p = h.precondition(h.ctx, h.scalars, size)
	h.builtAt = h.steps
}

// minimise moves z to the mode, and leaves the target there.
func (h *hamiltonian) minimise(d generic.Descent) (generic.Outcome, error) {
	h.tolerance, h.proposals, h.lastWay = d.Tolerance, 0, nil
	return d.Minimise(h.ctx, h, h.z)
}

// values fills in a whole vector of values.
func values(dst []float64, model models.Model, target models.Target, z []float64) {
	target.Values(dst, z)
	model.Derive(dst)
}
