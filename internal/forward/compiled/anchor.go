package compiled

import (
	"math"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// An anchor holds the centroid of an image along one axis. It multiplies the prior by exp(−offset²/2).
type anchor struct {
	image *node
	lever []float64
}

func (m *Model) anchors() (anchors []anchor) {
	for _, n := range m.misfit {
		if operator, ok := n.linear.(instrument.Anchored); ok {
			for _, lever := range operator.Levers {
				anchors = append(anchors, anchor{n.inputs[0], lever})
			}
		}
	}
	return anchors
}

// Anchored reports that z is not standard normal under the prior, which also holds an image in
// its place. Only the form [Gains] knows of that.
func (s Structure) Anchored() bool {
	m, ok := ability.As[*Model](s.Model)
	return ok && m.anchors() != nil
}

func (a anchor) offset(r *run) float64 {
	image := r.value(a.image)
	return dense.Dot(a.lever, image) / dense.Sum(image)
}

// pull adds a multiple of the offset's gradient to the image's delta.
func (a anchor) pull(r *run, factor float64) {
	delta, factor := r.delta(a.image), factor/dense.Sum(r.value(a.image))
	dense.Axpy(delta, factor, a.lever)
	dense.Affine(delta, 1, delta, -factor*a.offset(r))
}

// mostRejected draws end the search for one that meets the anchors. A prior that they so contradict gives its nearest.
const mostRejected = 100_000

// drawZ draws from the prior, by rejection if that has anchors.
func (m *Model) drawZ(rng *rand.Rand) []float64 {
	z, anchors := make([]float64, m.Dim()), m.anchors()
	if anchors == nil {
		return dense.Normal(z, rng)
	}
	t := m.worker()
	defer m.workers.Put(t)
	t.addFields()
	values, nearest, least := make([]float64, m.unknownSize()), make([]float64, len(z)), math.Inf(1)
	for range mostRejected {
		t.Values(values, dense.Normal(z, rng))
		m.point(t.run, values)
		energy := 0.0
		for _, a := range anchors {
			t.eval(planFor(a.image), false)
			energy += math.Pow(a.offset(t.run), 2) / 2
		}
		if energy < rng.ExpFloat64() {
			return z
		}
		if energy < least {
			least = energy
			copy(nearest, z)
		}
	}
	return nearest
}
