package matrixfree

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// A staged model has one field a of a fixed prior, which reaches the data as t = Rφ(a). Its maps
// cover the frame and its margin, row by row.
type staged struct {
	stages instrument.Staged
	// operator is nil if there is no R, and margin unless the field goes on beyond the frame.
	operator models.Linear
	margin   *grid.Margin
	root     *prior.Map
	// size counts the field's pixels, outputs those of R, and scalars the numbers in z before the field's.
	size, outputs, scalars int
	priorSD                float64
}

// newStaged returns nil for a target of another form.
func newStaged(model models.Differentiable, target models.Target) *staged {
	stages, ok := target.(instrument.Staged)
	if !ok {
		return nil
	}
	root, operator, ok := stages.Stages()
	if !ok {
		return nil
	}
	s := &staged{stages: stages, operator: operator, margin: stages.Margin(), root: root.NewMap(), scalars: model.Dim() - root.Dim()}
	s.size = unknownSize(model.Layout()) - s.scalars
	s.outputs = s.size
	if operator != nil {
		s.outputs, _ = operator.Dims()
	}
	first, row := s.vector(), make([]float64, root.Dim())
	first[0] = 1
	s.root.Adjoint(row, first)
	s.priorSD = dense.Norm(row)
	return s
}

// vector returns a new map of the field, and output one of t. Spent ones are freed first.
func (s *staged) vector() []float64 { return memory.Fresh(s.size) }
func (s *staged) output() []float64 { return memory.Fresh(s.outputs) }

// field returns the part of a vector of values that holds the field.
func (s *staged) field(values []float64) []float64 { return values[s.scalars:][:s.size] }

// inFrame returns the entries of a map that lie in the frame.
func (s *staged) inFrame(all []float64) []float64 {
	if s.margin == nil {
		return all
	}
	inside := memory.Fresh(len(s.margin.Inside))
	for i, k := range s.margin.Inside {
		inside[i] = all[k]
	}
	return inside
}

// apply sets dst = Rx, and adjoint dst = Rᵀy.
func (s *staged) apply(dst, x []float64) {
	if s.operator == nil {
		copy(dst, x)
		return
	}
	s.operator.Apply(dst, x)
}

func (s *staged) adjoint(dst, y []float64) {
	if s.operator == nil {
		copy(dst, y)
		return
	}
	s.operator.Adjoint(dst, y)
}

// A tangent holds the stages at one point, with the scalars of the target's last Misfit.
type tangent struct {
	*staged
	// slope is φ′, curving φ″/φ′, and weight the Fisher weight of t.
	t, slope, curving, weight []float64
}

func (s *staged) tangent(z, offset []float64) *tangent {
	p := &tangent{staged: s, t: s.output(), slope: s.vector(), curving: s.vector(), weight: s.output()}
	a, value, step := s.vector(), s.vector(), 1e-3*s.priorSD
	s.root.Apply(a, z[s.scalars:])
	if offset != nil {
		dense.Add(a, a, offset)
	}
	s.stages.Inner(value, a)
	s.apply(p.t, value)
	dense.Affine(a, 1, a, step)
	s.stages.Inner(p.slope, a)
	dense.Affine(a, 1, a, -2*step)
	memory.Collect(s.size)
	s.stages.Inner(p.curving, a)
	for i, centre := range value {
		rise, bend := p.slope[i]-p.curving[i], p.slope[i]-centre+(p.curving[i]-centre)
		p.slope[i], p.curving[i] = rise/(2*step), 0
		if math.Abs(bend) > 1e-13*(math.Abs(centre)+1e3*math.Abs(rise)) { // or else it is rounding
			p.curving[i] = 2 * bend / (step * rise)
		}
	}
	if s.outputs != s.size {
		value = s.output()
	}
	memory.Collect(s.size)
	s.stages.Outer(value, p.weight, p.t)
	return p
}

// monotone reports that φ′ does not change sign, and that φ bends no faster than a steep exponential.
func (p *tangent) monotone() bool {
	const steepest = 20 // in the prior's sds
	oneSign := floats.Min(p.slope) >= 0 || floats.Max(p.slope) <= 0
	return oneSign && largest(p.curving)*p.priorSD < steepest
}

// spread returns the sd of t, with the sign of Rφ′, given that of t/Rφ′.
func (p *tangent) spread(relative []float64) []float64 {
	sd := p.output()
	p.apply(sd, p.slope)
	dense.Mul(sd, sd, relative)
	return sd
}

// rise returns the derivative of the misfit along a change of the field.
func (p *tangent) rise(change []float64) float64 {
	way, ofT, slope := p.vector(), p.output(), p.output()
	p.stages.Outer(slope, ofT, p.t)
	dense.Mul(way, change, p.slope)
	p.apply(ofT, way)
	return dense.Dot(slope, ofT)
}

// along returns the derivatives of the misfit's slope h′ along some sds of t: h″·sd and ½h‴·sd².
func (p *tangent) along(sd []float64) (second, third []float64) {
	point, weights := p.output(), p.output()
	at := func(step float64) []float64 {
		slope := p.output()
		dense.AddScaled(point, p.t, step, sd)
		p.stages.Outer(slope, weights, point)
		return slope
	}
	return differences(at(nudge), at(-nudge), at(0))
}

// scatter returns S = ½ Σ h″ Var t, by which the spread of t raises the misfit, given the sd of t/Rφ′.
func (p *tangent) scatter(relative []float64) float64 {
	sd := p.spread(relative)
	second, _ := p.along(sd)
	return dense.Dot(second, sd) / 2
}

// scatterSlope fills dst with the gradient of S by the field's part of z. That shares out the leverage
// of each datum as the pixels contribute to it, unless their own are known.
func (p *tangent) scatterSlope(dst []float64, sds pixelSDs) {
	sd := p.spread(sds.relative)
	second, third := p.along(sd)
	if sds.leverage != nil {
		dense.Mul(sd, sd, p.weight)
		dense.Sub(second, second, sd)
	}
	leverage, total := p.vector(), p.vector()
	dense.Mul(second, second, sds.relative)
	p.adjoint(leverage, second)
	dense.Mul(leverage, leverage, p.slope)
	if sds.leverage != nil {
		dense.Add(leverage, leverage, sds.leverage)
	}
	p.adjoint(total, third)
	dense.Mul(total, total, p.slope)
	dense.MulAdd(total, leverage, p.curving, total)
	p.root.Adjoint(dst, total)
}
