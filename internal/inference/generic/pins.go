package generic

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

const (
	// maxPins is as many as a proposal that ignores the chain's place can move at once. The
	// members of a group are close to Gaussian together, so there may be mostPinnedMembers.
	maxPins, mostPinnedMembers = 6, 24
	// leastBend repays a first pin, or that of a member. Once there are pins, one more
	// scalar costs less than the steps that it saves from leastFurther on.
	leastBend, leastFurther = 2, 0.4
)

// choosePins adds to some pins the scalars that separate the modes, and then, one by one, the scalar
// along which the posterior of those that are still free bends or narrows the most.
func (h *hamiltonian) choosePins(pins []int, modes []*mode) []int {
	n, best, singles := len(h.z), modes[0], scalars(h.model)
	if singles > 0 {
		pins = separating(pins, modes, singles)
	}
	for len(pins) < maxPins {
		// A move of the pins costs about n gradients, and a trajectory in proportion to the bend.
		least := max(leastBend, math.Sqrt(float64(n))/4)
		if len(pins) > 0 {
			least = leastFurther
		}
		k, bend := h.mostBent(pins, best.z)
		if !(bend > least) {
			break
		}
		if k >= singles {
			if more := h.withGroup(pins, best.z); more != nil {
				return more
			}
		}
		pins = append(pins, k)
	}
	return pins
}

// separating adds, for each mode that no pin tells from the best, the one of the first few scalars that does so best.
func separating(pins []int, modes []*mode, candidates int) []int {
	n, best := len(modes[0].z), modes[0]
	variance := make([]float64, n)
	best.factor.InverseDiag(variance)
	for _, m := range modes[1:] {
		const apart = 2 // standard deviations
		distances := make([]float64, n)
		for k := range distances {
			distances[k] = math.Abs(m.z[k]-best.z[k]) / math.Sqrt(variance[k])
		}
		k := floats.MaxIdx(distances[:candidates])
		if !slices.ContainsFunc(pins, func(j int) bool { return j == k || distances[j] > apart }) && len(pins) < maxPins {
			pins = append(pins, k)
		}
	}
	return pins
}

// mostBent returns the free scalar, or member of a group, with the largest bend at z.
func (h *hamiltonian) mostBent(pins []int, z []float64) (place int, most float64) {
	singles, candidates := scalars(h.model), h.scalarsAndMembers()
	if candidates == 0 {
		return 0, 0
	}
	p := h.pin(pins)
	p.phi = p.take(z)
	c := p.newConditional()
	p.Energy(z)
	if !p.linearise(c) {
		return 0, 0
	}
	for k := range candidates {
		if slices.Contains(pins, k) {
			continue
		}
		if bend := p.bend(c.factor, z, k); bend > most && (k < singles || bend > leastBend) {
			place, most = k, bend
		}
	}
	return place, most
}

func (h *hamiltonian) scalarsAndMembers() int {
	if target, ok := h.target.(scannable); ok {
		return len(target.Direct())
	}
	return scalars(h.model)
}

// withGroup returns the pins and a whole group, if one leaves the rest all but straight, as the
// gains of several instruments do. Otherwise it returns nil.
func (h *hamiltonian) withGroup(pins []int, z []float64) []int {
	offset := 0
	for _, q := range h.model.Layout() {
		from := offset
		offset += q.Size
		if q.Scalar || q.Size > mostPinnedMembers || offset > h.scalarsAndMembers() {
			continue
		}
		more := slices.Clone(pins)
		for k := from; k < offset; k++ {
			if !slices.Contains(pins, k) {
				more = append(more, k)
			}
		}
		// The settings of a prior bend in any case, and get pins of their own.
		for range maxPins - len(pins) {
			k, bend := h.mostBent(more, z)
			if !(bend > leastFurther) {
				return more
			}
			if k >= scalars(h.model) {
				break
			}
			more = append(more, k)
		}
	}
	return nil
}

// bend estimates by how much, in the Frobenius norm and relative to itself, the Hessian
// changes along a step of one standard deviation in z[k] and all that is tied to it.
func (p *pinned) bend(factor *dense.Factor, z []float64, k int) float64 {
	const small = 1e-3
	n := len(z)
	along, across, point, gradient, total := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	along[k] = 1
	factor.Solve([][]float64{along}, [][]float64{along})
	dense.Scale(along, 1/math.Sqrt(along[k]), along)
	factor.Color(across, dense.Normal(across, rand.New(rand.NewPCG(1, 1))))
	for _, corner := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		dense.AddScaled(point, z, corner[0], along)
		dense.Axpy(point, corner[1]*small, across)
		if !float.Finite(p.Energy(point)) {
			return math.Inf(1)
		}
		p.Gradient(gradient)
		dense.Axpy(total, corner[0]*corner[1], gradient)
	}
	factor.Whiten(total, total)
	return dense.Norm(total) / (4 * small)
}
