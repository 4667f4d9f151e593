package unknownmatrix

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/inference/generic"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// A newton is the [generic.Surface] that descends a [collapsed]: by Newton's method
// if r is minimised out, and by Gauss–Newton if it is integrated out.
type newton struct {
	*curvature
	// factor is that of the last curvature, unless the proposal was a saddle.
	factor         *dense.Factor
	downhill       []float64
	factorisations int
	// ends holds those of the descents of the last search.
	ends []*minimum
}

func newNewton(f *frame, data []float64, integrated bool) *newton {
	return &newton{
		curvature: newCurvature(newCollapsed(f, data, integrated)),
		factor:    dense.NewFactor(f.modes),
		downhill:  make([]float64, f.modes),
	}
}

// maxFieldStep bounds the change of any aᵢ in one step. No quadratic describes
// eᵃ over a factor of more than e².
const maxFieldStep = 2

func (n *newton) Propose(step []float64) generic.Proposal {
	n.Gradient(n.downhill)
	dense.Scale(n.downhill, -1, n.downhill)
	if n.integrated {
		n.gaussNewton()
	} else {
		n.hessian()
	}
	n.factorisations++
	p := generic.NewtonStep(step, n.downhill, n.inModes, n.factor)
	dense.Scale(step, n.shortening(step, n.pixelWork), step)
	p.Slope = -dense.Dot(step, n.downhill)
	return p
}

// shortening returns the factor that keeps a step in z within maxFieldStep.
func (m *Model) shortening(step, pixelWork []float64) float64 {
	m.fieldRoot.MulVec(pixelWork, step)
	largest := float64(maxFieldStep)
	for _, v := range pixelWork {
		largest = max(largest, math.Abs(v))
	}
	return maxFieldStep / largest
}

// Rounding bounds the error of the energy, which comes from that of the residual.
func (n *newton) Rounding() float64 { return 16 * float.Epsilon * (1 + dense.Norm(n.data)) }

// start sets z to the index-th of pixels + 1 starts: the prior's mean, then for
// each pixel the likeliest field in which it stands out. Minima differ mostly in
// which pixel accounts for a large datum.
func (m *Model) start(z []float64, index int) {
	const standardDeviations = 2
	clear(z)
	if index == 0 {
		return
	}
	if row := m.fieldRoot.Row(index - 1); dense.Norm(row) > 0 {
		dense.Scale(z, standardDeviations/dense.Norm(row), row)
	}
}

// A minimum is where a descent ended. For G it also holds the regression's solution there.
type minimum struct {
	generic.Outcome
	at, regression []float64
}

// lowest sets z to the lowest point that a descent reaches from any start, and keeps all their ends.
func (n *newton) lowest(ctx context.Context, d generic.Descent, z []float64) (generic.Outcome, error) {
	// The energy is never negative, so nothing can improve on one this small.
	const perfect = 1e-7
	search := modes.Search[*minimum]{Most: 1}
	n.ends = nil
	search.Descend = func(ctx context.Context, z []float64) {
		o, _ := d.Minimise(ctx, n, z)
		n.ends = append(n.ends, &minimum{Outcome: o, at: slices.Clone(z)})
		search.Add(n.ends[len(n.ends)-1], true) // a lower point is the better start, converged or not
	}
	for index := range n.pixels + 1 {
		n.start(z, index)
		search.Try(ctx, z)
		if err := ctx.Err(); err != nil {
			return generic.Outcome{}, err
		}
		if search.Best().Energy < perfect {
			break
		}
	}
	copy(z, search.Best().at)
	return search.Best().Outcome, nil
}

// warning tells of the other minima with weight among those ends. Two are one if they lie
// within half a standard deviation of the prior.
func (n *newton) warning() string {
	search := modes.Search[*minimum]{Most: len(n.ends), Margin: modes.Negligible}
	for _, end := range n.ends {
		search.Distance = func(m *minimum) float64 { return floats.Distance(m.at, end.at, 2) }
		if end.Status.OK() && !search.Known() {
			search.Add(end, true)
		}
	}
	return search.Warning(func(m *minimum) float64 { return -m.Energy }, func(_, _ *minimum) string { return "differs in the field a" })
}
