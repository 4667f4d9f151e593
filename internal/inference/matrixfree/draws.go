package matrixfree

import (
	"cmp"
	"math"
	"runtime"

	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/parallel"
	"github.com/iftcheck/iftcheck/internal/trace"
)

// workers returns how many solves run side by side. On a large grid the transforms of
// one solve already use all cores.
func workers(dim int) int {
	const small, large = DenseLimit, 1 << 19
	if dim <= small {
		return 1
	}
	return max(1, min(runtime.GOMAXPROCS(0), 4*large/dim, 16))
}

// A probe is one worker's differences along an axis δ of the covariance.
type probe struct {
	*metric
	// third is half the second derivative of ∇H along δ, and slope and bend are as in differences.
	third, slope, bend []float64
	err                error
}

// byAxes returns s, from vectors δ whose δδᵀ add up to D: the columns of its root if
// that is at hand, or else so many draws, each with a weight of one over their number.
// If visit is not nil, it gets the differences of the values along each, in order.
func (f *fitter) byAxes(seed uint64, count int, visit func(k int, weight float64, slope, bend []float64)) (s []float64, err error) {
	n, weight := len(f.z), 1/float64(count)
	if f.p.exact() {
		count, weight = n, 1
	}
	s, slopeAtMode := make([]float64, n), make([]float64, n)
	probes := make([]probe, workers(n))
	for w := range probes {
		if w > len(f.helpers) {
			f.helpers = append(f.helpers, newMetric(f.model))
		}
		p := &probes[w]
		*p = probe{metric: f.metric, third: make([]float64, n)}
		if w > 0 {
			p.metric = f.helpers[w-1]
			p.further = f.further
			p.target.Bind(f.data)
			if f.staged != nil {
				p.target.(instrument.Staged).Displace(f.offset)
			}
		}
		if visit != nil {
			p.slope, p.bend = make([]float64, len(f.centre)), make([]float64, len(f.centre))
		}
	}
	f.target.Misfit(slopeAtMode, f.z)
	for first := 0; first < count; first += len(probes) {
		batch := probes[:min(len(probes), count-first)]
		parallel.Each(len(batch), func(w int) { f.probe(&batch[w], seed, first+w, slopeAtMode) })
		for w, p := range batch {
			if p.err != nil {
				return nil, p.err
			}
			dense.Axpy(s, weight, p.third)
			if visit != nil {
				visit(first+w, weight, p.slope, p.bend)
			}
		}
		if !f.p.exact() {
			trace.Report(f.ctx, trace.Step{Stage: "draw", Energy: math.NaN(), Residual: 1 / math.Sqrt(2*float64(first+len(batch)))})
		}
	}
	for _, helper := range f.helpers {
		f.steps, helper.steps = f.steps+helper.steps, 0
	}
	f.Energy(f.z)
	return s, nil
}

func (f *fitter) probe(p *probe, seed uint64, k int, slopeAtMode []float64) {
	axis := p.cg.X
	if f.p.exact() {
		for i := range axis {
			axis[i] = f.p.root.Row(i)[k]
		}
		p.err = f.ctx.Err()
	} else {
		p.target.Misfit(p.cg.Z, f.z)
		axis, p.err = p.draw(f.ctx, f.p, stream(seed, k))
	}
	f.differentiate(p, axis, slopeAtMode)
}

// differentiate fills in a probe along an axis.
func (f *fitter) differentiate(p *probe, axis, slopeAtMode []float64) {
	point, ahead := p.cg.P, p.cg.Z
	side := func(step float64, gradient, sideValues []float64) {
		dense.AddScaled(point, f.z, step, axis)
		if f.Shift {
			p.target.Misfit(gradient, point)
		}
		if sideValues != nil {
			values(sideValues, f.model, p.target, point)
		}
	}
	side(nudge, ahead, p.slope)
	side(-nudge, p.third, p.bend)
	if f.Shift {
		differences(ahead, p.third, slopeAtMode)
	}
	differences(p.slope, p.bend, f.centre)
}

// mostDraws leave each sd off by 4%, before any smoothing.
const mostDraws = 320

// byDraws fills in the variances and the bends, and returns s.
func (f *fitter) byDraws(seed uint64) ([]float64, error) {
	count := (cmp.Or(f.Draws, mostDraws) + 1) / 2 * 2
	halves := [2][]float64{f.variance, f.drift}
	s, err := f.byAxes(seed, count, func(k int, weight float64, slope, bend []float64) {
		dense.Axpy(f.bend, weight, bend)
		dense.Mul(slope, slope, slope)
		dense.Axpy(halves[k%2], weight, slope)
	})
	if err == nil && !f.p.exact() {
		f.smoothVariances(halves, count)
	}
	dense.Add(f.variance, halves[0], halves[1])
	clear(f.drift)
	return s, err
}
