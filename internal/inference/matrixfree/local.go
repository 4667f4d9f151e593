package matrixfree

import (
	"errors"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/matrixfree/tiles"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/krylov"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// D is the covariance of the field given the scalars, plus uuᵀ for one axis u a scalar. For a blurred model, or
// one with few data, the former gives each pixel's sd without draws, and the axes take a solve each.

// pixelSDs holds those of a and of t/Rφ′ given the scalars, with ln det of the field's part of M.
type pixelSDs struct {
	field, relative []float64
	logDet          float64
	// The algebra in the space of the data also gives each pixel's leverage, and products with the field's part of D.
	leverage []float64
	solve    krylov.Operator
}

// isLocal reports whether the moments are to come from such sds.
func (f *fitter) isLocal() bool {
	return (f.blurred != nil || f.fewData) && !f.unsuited && f.Draws == 0 && len(f.z) > f.denseLimit
}

// pixelSDs finds them in the space of few data, by the rule if that will do, or on tiles.
func (f *fitter) pixelSDs(p *tangent) (pixelSDs, error) {
	if !p.monotone() {
		return pixelSDs{}, tiles.ErrUnsuited
	}
	if f.blurred == nil {
		return p.inDataSpace(f.ctx, f.cg.P[f.scalars:])
	}
	if f.blurred.uniform() && !slices.Contains(p.slope, 0) {
		if found, ok := f.blurred.byRule(p, f.cg.P[f.scalars:]); ok {
			return found, nil
		}
	}
	memory.Collect(p.size)
	v, err := f.blurred.Solve(f.ctx, p.slope, p.weight)
	for i := range v.Field {
		v.Field[i], v.Blurred[i] = math.Sqrt(v.Field[i]), math.Sqrt(v.Blurred[i])
	}
	return pixelSDs{field: v.Field, relative: v.Blurred, logDet: v.LogDet}, err
}

// findAxes solves for the scalars' axes to a relative error, and they then serve the preconditioner too.
// It returns what they add to ln det M.
func (h *hamiltonian) findAxes(relative float64) (logDet float64, err error) {
	var axes [][]float64
	for k := range h.staged.scalars {
		axis := memory.Fresh(len(h.z))
		axis[k] = 1
		column, err := h.solve(h.ctx, h.p, axis, relative*relative*h.p.square(h.cg.Z, axis))
		if err != nil {
			return 0, err
		}
		copy(axis, column)
		for _, earlier := range axes {
			dense.Axpy(axis, -earlier[k], earlier)
		}
		if !(axis[k] > 0) {
			return 0, errUnconverged
		}
		logDet -= math.Log(axis[k])
		dense.Scale(axis, 1/math.Sqrt(axis[k]), axis)
		axes = append(axes, axis)
	}
	h.p.axes = axes
	return logDet, nil
}

// axisError leaves the variance of a scalar right to about 1 part in 10,000.
const axisError = 3e-3

// expandLocally fills in the moments, and returns the Gibbs condition and ln det M.
func (f *fitter) expandLocally(seed uint64) (next condition, logDet float64, err error) {
	p := f.staged.tangent(f.z, f.offset)
	sds, err := f.pixelSDs(p)
	if errors.Is(err, tiles.ErrUnsuited) {
		f.unsuited = true
	}
	if err != nil {
		return next, 0, err
	}
	if sds.solve != nil {
		f.p.ofField, f.p.scalars, f.p.hides = sds.solve, p.scalars, 0
	}
	next.source = memory.Fresh(len(f.z))
	if f.Shift {
		next.from, next.offset = p, p.offset(sds.field)
		f.scatterSlope(next.source, p, sds)
	}
	f.displace(f.offset) // which frees the target's work for the stages
	memory.Collect(p.size)
	f.startMoments()
	others := f.pixelMoments(p, sds)
	next.ofAxes = f.alongAxes(true)
	if len(others) > 0 {
		err = f.drawOnly(seed, others)
	}
	return next, sds.logDet + f.axesLogDet, err
}

// scatterSlope fills dst with the gradient of S. One function for the scalars and the field keeps their
// large terms from leaving any error along a ridge, such as that of a level and the field's mean.
func (f *fitter) scatterSlope(dst []float64, p *tangent, sds pixelSDs) {
	const step = 1e-4
	p.scatterSlope(dst[p.scalars:], sds)
	for k, at := range f.z[:p.scalars] {
		for _, side := range []float64{1, -1} {
			f.z[k] = at + side*step
			f.Energy(f.z)
			dst[k] += side * f.staged.tangent(f.z, f.offset).scatter(sds.relative) / (2 * step)
		}
		f.z[k] = at
	}
}

// alongAxes returns the part of s from the scalars' axes, or nil if there is none. If asked to, it adds theirs to the moments.
func (f *fitter) alongAxes(withMoments bool) (s []float64) {
	if len(f.p.axes) == 0 {
		return nil
	}
	p := &probe{metric: f.metric, third: f.cg.X}
	if withMoments {
		p.slope, p.bend = f.drift, memory.Fresh(len(f.centre))
	}
	if f.Shift {
		s = memory.Fresh(len(f.z))
	}
	f.target.Misfit(f.cg.R, f.z)
	for _, axis := range f.p.axes {
		f.differentiate(p, axis, f.cg.R)
		if withMoments {
			dense.MulAdd(f.variance, p.slope, p.slope, f.variance)
			dense.Add(f.bend, f.bend, p.bend)
		}
		if f.Shift {
			dense.Add(s, s, p.third)
		}
	}
	clear(p.slope)
	return s
}

// drawOnly replaces the moments of some quantities by those from draws.
func (f *fitter) drawOnly(seed uint64, quantities []models.Quantity) error {
	variance, bend := f.variance, f.bend
	f.variance, f.bend = make([]float64, len(variance)), make([]float64, len(bend))
	_, err := f.byDraws(seed)
	for _, q := range quantities {
		_, offset, _ := f.model.Layout().Find(q.Name)
		copy(variance[offset:], f.variance[offset:][:q.Size])
		copy(bend[offset:], f.bend[offset:][:q.Size])
	}
	f.variance, f.bend = variance, bend
	return err
}

// pixelMoments fills in the variances and the bends given the scalars. It returns the maps for which it
// cannot, since they are not functions of a or of t at their own pixel. Two nudges of the field,
// by its sds with equal and with random signs, show which are.
func (f *fitter) pixelMoments(p *tangent, sds pixelSDs) (others []models.Quantity) {
	n, layout, ahead := p.size, f.model.Layout(), f.drift
	ofT := func(spare []float64) []float64 { return slices.Grow(spare[:0], p.outputs)[:p.outputs] }
	sign, way, evenT, mixedT, bendT := f.cg.P[:n], f.cg.Z[:n], ofT(f.cg.X), ofT(f.cg.R), ofT(f.gradient)
	for i, sd := range sds.field {
		way[i] = p.curving[i] * p.slope[i] * sd * sd / 2
	}
	p.apply(bendT, way)
	along := func(slopeOfT, slope, bend []float64) {
		for k, v := range [][]float64{slope, bend} {
			copy(v, f.centre)
			p.margin.Add(p.field(v), nudge*float64(1-2*k), way)
			f.model.Derive(v)
		}
		differences(slope, bend, f.centre)
		dense.Mul(way, way, p.slope)
		p.apply(slopeOfT, way)
	}
	dense.Mul(way, sds.field, signs(sign, stream(0, 0)))
	along(mixedT, ahead, f.bend)
	ofSums := map[string][]float64{} // random signs leave a sum where it is
	for _, q := range layout {
		_, offset, _ := layout.Find(q.Name)
		if q.Size <= maxSolved {
			ofSums[q.Name] = slices.Clone(f.bend[offset:][:q.Size])
		}
	}
	copy(way, sds.field)
	along(evenT, f.variance, f.bend)

	sign, evenT, mixedT, bendT = p.inFrame(sign), p.inFrame(evenT), p.inFrame(mixedT), p.inFrame(bendT)
	sdT := p.inFrame(p.spread(sds.relative))
	_, sloped := f.target.(ability.Sloped)
	offset := 0
	for _, q := range layout {
		even, mixed, bend := f.variance[offset:][:q.Size], ahead[offset:][:q.Size], f.bend[offset:][:q.Size]
		switch {
		case q.Unreported:
		case q.Size <= maxSolved && sloped:
			copy(bend, ofSums[q.Name])
		case q.Size == len(sign) && proportional(mixed, even, func(i int) float64 { return sign[i] }):
		case q.Size == len(evenT) && proportional(mixed, even, func(i int) float64 { return mixedT[i] / evenT[i] }):
			for i := range even {
				if evenT[i] != 0 {
					linear, ratio := even[i]/evenT[i]*bendT[i], sdT[i]/evenT[i]
					bend[i], even[i] = linear+(bend[i]-linear)*ratio*ratio, even[i]*ratio
				}
			}
		default:
			others = append(others, q)
		}
		dense.Mul(even, even, even)
		offset += q.Size
	}
	clear(f.drift)
	return others
}

// proportional reports whether x is y times the ratio, but for the error of differences.
func proportional(x, y []float64, ratio func(i int) float64) bool {
	var off, size float64
	for i, v := range x {
		if y[i] != 0 {
			v -= y[i] * ratio(i)
		}
		off, size = off+v*v, size+x[i]*x[i]
	}
	return off <= 1e-6*size
}
