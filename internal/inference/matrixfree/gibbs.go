package matrixfree

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/system/memory"
)

// Under a Gaussian of variance γ, the mean of φ(a) is about φ(a + c), with the offset c = ½γφ″/φ′. For an
// exponential that is exact. So a staged model meets the Gibbs condition where ∇H + s = 0, with the offset
// added to its field, and with only the rest in s. Both depend on D. Each round holds them, finds the mode
// and D anew, and takes one linear step for their change. That step is the last if it hardly changes M.

// A condition is what D at one point makes of the Gibbs condition.
type condition struct {
	// s is the source plus the part from the scalars' axes, if that is not nil. The latter serves the last step only:
	// it takes the mean off a curved ridge, and the point of expansion must stay on that.
	source, ofAxes []float64
	// offset is nil where φ is straight. from is the tangent at that point, and nil if there can be no further round.
	offset []float64
	from   *tangent
}

// offset returns c for the sds of the field, or nil if it is 0.
func (p *tangent) offset(sds []float64) []float64 {
	if largest(p.curving) == 0 {
		return nil
	}
	c := p.vector()
	for i, sd := range sds {
		c[i] = p.curving[i] * sd * sd / 2
	}
	return c
}

// isIterating reports that the first round is over.
func (h *hamiltonian) isIterating() bool { return len(h.source) > h.scalars }

// change returns a new offset less the present one, or nil if there are none.
func (f *fitter) change(offset []float64) []float64 {
	if offset == nil && f.offset == nil {
		return nil
	}
	change := f.staged.vector()
	copy(change, offset)
	if f.offset != nil {
		dense.Sub(change, change, f.offset)
	}
	return change
}

// offsetBy returns the present offset plus a multiple of a change.
func (f *fitter) offsetBy(step float64, change []float64) []float64 {
	if change == nil {
		return f.offset
	}
	offset := f.staged.vector()
	copy(offset, f.offset)
	dense.Axpy(offset, step, change)
	return offset
}

// alongOffset returns the derivative of the misfit's gradient along a change of the offset, in cg.Z.
func (f *fitter) alongOffset(change []float64) []float64 {
	step := 1e-4 * f.staged.priorSD / max(largest(change), 1e-2*f.staged.priorSD)
	f.displace(f.offsetBy(step, change))
	f.target.Misfit(f.cg.Z, f.z)
	f.displace(f.offsetBy(-step, change))
	f.target.Misfit(f.cg.P, f.z)
	f.displace(f.offset)
	dense.Sub(f.cg.Z, f.cg.Z, f.cg.P)
	dense.Scale(f.cg.Z, 1/(2*step), f.cg.Z)
	return f.cg.Z
}

// splitOffset takes the offset's part out of all of s, which the whole matrix has given with the moments.
func (f *fitter) splitOffset(s []float64) (condition, error) {
	if f.staged == nil || !f.Shift || !f.p.exact() || f.staged.scalars > maxSolved {
		return condition{source: s}, nil
	}
	p := f.staged.tangent(f.z, f.offset)
	if f.offset == nil && (!p.monotone() || p.offset(p.slope) == nil) {
		return condition{source: s}, nil
	}
	if _, err := f.findAxes(axisError); err != nil {
		return condition{}, err
	}
	sds, way := slices.Clone(p.field(f.variance)), p.vector()
	if p.margin != nil {
		for i, k := range p.margin.Place {
			sds[i] = p.field(f.variance)[k]
		}
	}
	for _, axis := range f.p.axes {
		p.root.Apply(way, axis[p.scalars:])
		dense.Mul(way, way, way)
		dense.Sub(sds, sds, way)
	}
	for i, variance := range sds {
		sds[i] = math.Sqrt(max(variance, 0))
	}
	next := condition{source: s, offset: p.offset(sds), from: p, ofAxes: f.alongAxes(false)}
	if next.ofAxes != nil {
		dense.Sub(s, s, next.ofAxes)
	}
	if next.offset != nil {
		dense.Sub(s, s, f.alongOffset(next.offset))
	}
	return next, nil
}

// step sets the shift toward a condition, and returns the change of the energy by its offset.
func (f *fitter) step(next condition, finished bool) (rise float64, err error) {
	b, change := memory.Fresh(len(f.z)), f.change(next.offset)
	copy(b, next.source)
	if next.ofAxes != nil {
		if f.isIterating() {
			f.keepScalars(next.ofAxes)
		}
		dense.Add(b, b, next.ofAxes)
	}
	f.Energy(f.z)
	if change != nil {
		rise = next.from.rise(change)
		f.staged.stages.PushField(f.rows, change)
		f.target.Pull(f.cg.Z, f.rows)
		dense.Add(b, b, f.cg.Z)
	}
	// What is left of the gradient goes in too, as this solve has been audited.
	if finished {
		dense.Add(b, b, f.gradient)
	}
	dense.Sub(b[:len(f.source)], b[:len(f.source)], f.source)
	limit := 1e-12 * f.p.square(f.cg.Z, b)
	if !f.p.exact() { // or else one step is the whole solve
		limit = max(limit, f.Tolerance*f.Tolerance)
	}
	x, err := f.solve(f.ctx, f.p, b, limit)
	f.shift = b
	dense.Scale(f.shift, -1, x)
	return rise, err
}

// keepScalars changes s so that −Ds moves no scalar. Away from the mode, H alone misjudges their skew.
func (f *fitter) keepScalars(s []float64) {
	for k, axis := range slices.Backward(f.p.axes) {
		s[k] -= dense.Dot(axis, s) / axis[k]
	}
}

// advance moves on toward a condition for another round, unless the shift already ends near enough to it.
func (f *fitter) advance(next condition, pace *relaxation) (moved bool, err error) {
	const nearEnough = 0.04 // the sds change by about half as much
	if next.from == nil {
		return false, nil
	}
	next.from.t, next.from.curving = nil, nil // which frees them
	shift := f.shift
	distance := f.distance(next, shift)
	if distance >= nearEnough && next.ofAxes != nil {
		x, err := f.solve(f.ctx, f.p, next.ofAxes, f.Tolerance*f.Tolerance)
		if err != nil {
			return false, err
		}
		shift = next.ofAxes
		dense.Add(shift, f.shift, x)
		distance = f.distance(next, shift)
	}
	if distance < nearEnough {
		return false, nil
	}

	share := pace.share(shift, distance, largest(shift[:f.scalars]))
	source := make([]float64, len(f.z))
	dense.Scale(source[:len(f.source)], 1-share, f.source)
	dense.Axpy(source, share, next.source)
	f.source, f.offset = source, f.offsetBy(share, f.change(next.offset))
	f.displace(f.offset)
	dense.Axpy(f.z, share, shift)
	return true, nil
}

// distance returns the greater of the rms changes of ln φ′ and of ½ ln W at the end of a shift.
func (f *fitter) distance(next condition, shift []float64) float64 {
	const unseen = 0.03 // where no data are, φ′ matters only to sums over the pixels, and counts so much less
	p := next.from
	z := f.cg.X
	dense.Add(z, f.z, shift)
	f.displace(next.offset)
	if f.scalars > 0 {
		f.Energy(z)
	}
	there := f.staged.tangent(z, next.offset)
	f.displace(f.offset)
	if f.scalars > 0 {
		f.Energy(f.z)
	}
	// A pixel counts as far as the data inform it.
	own := p.vector()
	seen := p.spread(p.weight)
	p.adjoint(own, seen)
	informed := func(i int) float64 {
		x := math.Abs(own[i]*p.slope[i]) * p.priorSD * p.priorSD
		return (x + unseen) / (1 + x)
	}
	even := func(int) float64 { return 1 }
	return max(logChange(p.slope, there.slope, informed), logChange(p.weight, there.weight, even)/2)
}

// A relaxation damps the rounds, which would overshoot where the data are faint. It holds the last shift, and the share of it that was taken.
type relaxation struct {
	shift []float64
	taken float64
}

// share returns how much of a shift to take, by Aitken's rule once there have been two. No scalar moves by over an sd of its prior.
func (r *relaxation) share(shift []float64, distance, ofScalars float64) float64 {
	const least = 0.1
	share := 1 / (1 + 3*distance)
	if r.shift != nil {
		gap := floats.Distance(r.shift, shift, 2)
		share = r.taken * (dense.Dot(r.shift, r.shift) - dense.Dot(r.shift, shift)) / (gap * gap)
		if !(share > 0 && share < 1) {
			share = 1
		}
	}
	r.shift, r.taken = shift, min(max(share, least), 1/ofScalars)
	return r.taken
}

// logChange returns the weighted rms of ln(after/before), where before is not 0.
func logChange(before, after []float64, weight func(i int) float64) float64 {
	sum, total := 0.0, math.SmallestNonzeroFloat64
	for i, v := range before {
		if v != 0 {
			change, w := 2*(after[i]-v)/(math.Abs(after[i])+math.Abs(v)), weight(i)
			sum, total = sum+w*change*change, total+w
		}
	}
	return math.Sqrt(sum / total)
}
