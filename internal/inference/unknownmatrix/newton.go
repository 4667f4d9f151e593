package unknownmatrix

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// A newton is the [objective] that descends a [collapsed]: by Newton's method
// if r is minimised out, and by Gauss–Newton if it is integrated out.
type newton struct {
	*curvature
	// factor is that of the last curvature, unless the proposal was a saddle.
	factor         *dense.Factor
	downhill       []float64
	factorisations int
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

func (n *newton) propose(step []float64) proposal {
	n.gradient(n.downhill)
	dense.Scale(n.downhill, -1, n.downhill)
	if n.integrated {
		n.gaussNewton()
	} else {
		n.hessian()
	}
	n.factorisations++
	var p proposal
	if n.factor.Factorize(n.inModes.Data, nil) {
		n.factor.Whiten(step, n.downhill)
		p.residual = norm(step)
		n.factor.Color(step, step)
	} else {
		p = n.leaveSaddle(step)
	}
	dense.Scale(step, n.shortening(step, n.pixelWork), step)
	p.slope = -dense.Dot(step, n.downhill)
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

// leaveSaddle takes Newton's step with the absolute values of the eigenvalues.
// It moves along the lowest of them even where the gradient does not, as on a
// plane of symmetry.
func (n *newton) leaveSaddle(step []float64) proposal {
	// Both are in units of the prior, whose curvature is 1.
	const leastCurvature, leastEscape = 0.01, 0.25
	var eigen mat.EigenSym
	if !finite(dense.Sum(n.inModes.Data)) || !eigen.Factorize(mat.NewSymDense(n.modes, n.inModes.Data), true) {
		return proposal{residual: math.Inf(1)}
	}
	clear(step)
	p := proposal{saddle: true}
	for k, lambda := range eigen.RawValues() {
		vector := mat.Col(nil, k, eigen.RawQ())
		force := dense.Dot(vector, n.downhill)
		length := force / max(math.Abs(lambda), leastCurvature)
		p.residual += force * length
		if k == 0 {
			length = math.Copysign(max(math.Abs(length), leastEscape), length)
		}
		dense.Axpy(step, length, vector)
	}
	p.residual = math.Sqrt(p.residual)
	return p
}

// rounding bounds the error of the energy, which comes from that of the residual.
func (n *newton) rounding() float64 { return 16 * epsilon * (1 + norm(n.data)) }

// start sets z to the index-th of pixels + 1 starts: the prior's mean, then for
// each pixel the likeliest field in which it stands out. Minima differ mostly in
// which pixel accounts for a large datum.
func (m *Model) start(z []float64, index int) {
	const standardDeviations = 2
	clear(z)
	if index == 0 {
		return
	}
	if row := m.fieldRoot.Row(index - 1); norm(row) > 0 {
		dense.Scale(z, standardDeviations/norm(row), row)
	}
}

// distinctEnergy is the least difference by which one minimum is preferred to
// another, so that rounding does not choose between mirror images.
const distinctEnergy = 1e-7

// lowest sets z to the lowest point that a descent reaches from any start.
func (n *newton) lowest(ctx context.Context, d descent, z []float64) (outcome, error) {
	var best outcome
	candidate := make([]float64, n.modes)
	for index := range n.pixels + 1 {
		n.start(candidate, index)
		o, err := d.minimise(ctx, n, candidate, n.rounding())
		if err != nil {
			return o, err
		}
		if index == 0 || o.energy < best.energy-distinctEnergy-n.rounding() {
			best = o
			copy(z, candidate)
		}
		if best.energy < distinctEnergy {
			break // the energy is never negative
		}
	}
	return best, nil
}
