package prior

import (
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// The most square matrices, of the order of all unknowns, that a dense form
// shares among its workspaces and that each workspace holds.
const (
	sharedMatrices = 2
	ownMatrices    = 3
)

// A matrix is the covariance of one field. It is safe for concurrent use.
type matrix interface {
	// inverse returns A⁻¹, if A is well enough conditioned to work with that.
	inverse() (inverse, bool)
	// basis returns a B with A = BBᵀ.
	basis() dense.Matrix
	draw(dst []float64, rng *rand.Rand)
}

// A denseForm works with A⁻¹ if every field has one, and else with bases.
type denseForm struct {
	n        int
	matrices []matrix
	// workspaces does the shared work once, and returns a maker of workspaces.
	workspaces func() func() Conditional
}

func newDenseForm(sites grid.Domain, laws []law) (*denseForm, error) {
	d := &denseForm{n: sites.Size()}
	order := float64(d.n) * float64(len(laws))
	work := fmt.Sprintf("a dense covariance of %.0f unknowns", order)
	const wayOut = `use fewer pixels; or a formula model with the estimator gibbs-cg, which needs no matrix; or fields with kernel = { kind = "matern", … } and boundary = "open" ` +
		`on a line, whose state-space form takes linear time and memory`
	if err := memory.Require(8*(sharedMatrices+ownMatrices)*order*order, work, wayOut); err != nil {
		return nil, models.Under(laws[0].key, err)
	}
	for _, l := range laws {
		m, err := l.matrix(sites)
		if err != nil {
			return nil, models.Under(l.key, err)
		}
		d.matrices = append(d.matrices, m)
	}
	d.workspaces = sync.OnceValue(d.prepare)
	return d, nil
}

func (d *denseForm) prepare() func() Conditional {
	var inverses []inverse
	for _, m := range d.matrices {
		inverse, ok := m.inverse()
		if !ok {
			bases := newBases(d.matrices)
			return func() Conditional { return newWhitened(bases) }
		}
		inverses = append(inverses, inverse)
	}
	return func() Conditional { return newPrecision(inverses) }
}

func (d *denseForm) NewConditional() Conditional { return d.workspaces()() }

func (d *denseForm) Memory() int64 {
	order := int64(d.n * len(d.matrices))
	return 8 * ownMatrices * order * order
}

func (d *denseForm) Draw(dst []float64, rng *rand.Rand) {
	for f, m := range d.matrices {
		m.draw(block(dst, f, d.n), rng)
	}
}

// block returns the part of a vector that belongs to field f.
func block(v []float64, f, n int) []float64 { return v[f*n : (f+1)*n] }

// plane returns the index of the plane that couples fields f and g.
func plane(f, g int) int { return max(f, g)*(max(f, g)+1)/2 + min(f, g) }

func fillNormal(dst []float64, rng *rand.Rand) {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
}
